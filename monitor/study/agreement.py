"""How well rates agree with a reference. Series have one value a second, and NaN for a blank."""

from collections.abc import Sequence

import numpy as np

from monitor.history.agreement.errors import Errors
from monitor.sensing.sample import Floats
from monitor.vitals.published.stages import Band, spectrum
from monitor.vitals.reading import WAVE_HZ

Figures = dict[str, float | None]

_SNR_WINDOW_S = 10
"""Each SNR is taken from the spectrum of this much waveform."""
_SIGNAL_BAND_PER_MIN = 12.0
"""Power within this of the true rate is signal. At the second harmonic, the band is doubled."""


def agreement(shown: Floats, true: Floats, bin_per_min: float | Floats) -> Figures:
    """`shown` and `true` are (seconds,), per minute. An error up to `bin_per_min` is accepted.

    Coverage is of the seconds that have a reference. The other figures are of those with both.
    """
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
    # Lin's concordance is twice the covariance, over the two variances and the squared bias.
    apart = float(shown.var() + true.var() + sums.bias**2)
    together = 2 * float(np.mean((shown - shown.mean()) * (true - true.mean())))
    return figures | {
        **sums.figures(),
        "concordance": together / apart if apart else 1.0,
        "average_relative_error": float(np.mean(np.abs(errors) / true)),
        "acceptance_rate": float(np.mean(accepted[both])),
    }


def snrs_db(waves: Sequence[Sequence[float]], true: Floats, band: Band) -> list[float]:
    """For each unbroken 10 s: the power at the true rate and twice that, over the rest of the band.

    `waves` has WAVE_HZ samples for each second, or none. `true` is (seconds,), per minute.
    """
    found = []
    for end in range(_SNR_WINDOW_S, len(waves) + 1):
        seconds, rate = waves[end - _SNR_WINDOW_S : end], true[end - 1]
        if np.isnan(rate) or any(len(second) != WAVE_HZ for second in seconds):
            continue
        rates, power = spectrum(np.concatenate(seconds), band)
        inside = np.any(
            [np.abs(rates - n * rate) <= n * _SIGNAL_BAND_PER_MIN for n in (1, 2)], axis=0
        )
        if inside.any() and not inside.all():
            found.append(10 * float(np.log10(power[inside].sum() / power[~inside].sum())))
    return found
