"""How well rates agree with a reference. Series have one value a second, and NaN for a blank."""

from collections.abc import Sequence

import numpy as np

from monitor.history.agreement.errors import Errors
from monitor.sensing.sample import Floats
from monitor.vitals.published.stages import Band, spectrum
from monitor.vitals.reading import WAVE_HZ

Figures = dict[str, float | None]

_SNR_WINDOW_S = 10
# Half the width of the template at the rate, per minute. At twice the rate it is twice this.
_SNR_TEMPLATE = 12.0


def agreement(shown: Floats, true: Floats, bin_per_min: float | Floats) -> Figures:
    """Over the seconds that have a reference. All but coverage are of those with a rate too."""
    known = np.isfinite(true)
    both = known & np.isfinite(shown)
    figures: Figures = {
        "seconds": int(known.sum()),
        "coverage": float(both.sum() / known.sum()) if known.any() else None,
    }
    if not both.any():
        return figures
    accepted = np.abs(shown - true) <= bin_per_min
    shown, true = shown[both], true[both]
    errors = shown - true
    sums = Errors(len(errors), *(float(each.sum()) for each in (errors, abs(errors), errors**2)))
    apart = float(shown.var() + true.var() + sums.bias**2)
    together = 2 * float(np.mean((shown - shown.mean()) * (true - true.mean())))
    return figures | {
        **sums.figures(),
        "concordance": together / apart if apart else 1.0,
        "average_relative_error": float(np.mean(np.abs(errors) / true)),
        "acceptance_rate": float(np.mean(accepted[both])),
    }


def snrs_db(waves: Sequence[Sequence[float]], true: Floats, band: Band) -> list[float]:
    """For each unbroken 10 s: the power at the true rate and twice that, over the rest."""
    found = []
    for end in range(_SNR_WINDOW_S, len(waves) + 1):
        seconds, rate = waves[end - _SNR_WINDOW_S : end], true[end - 1]
        if np.isnan(rate) or any(len(second) != WAVE_HZ for second in seconds):
            continue
        rates, power = spectrum(np.concatenate(seconds), band)
        inside = np.any([np.abs(rates - n * rate) <= n * _SNR_TEMPLATE for n in (1, 2)], axis=0)
        if inside.any() and not inside.all():
            found.append(10 * float(np.log10(power[inside].sum() / power[~inside].sum())))
    return found
