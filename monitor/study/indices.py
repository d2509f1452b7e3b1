"""San Fabián's (2018) measures of the pulse signal itself: two SNRs, and six that need no rate."""

from array import array

import numpy as np
from scipy import stats

from monitor.sensing.sample import Floats, Sample
from monitor.vitals.published import stages
from monitor.vitals.series import GRID_HZ

_WINDOW_S = 15
"""Each measure is taken over this long."""
_SIGNAL_BINS = 3
"""Power within this many bins of the rate, either way, is signal."""


class Skin:
    """The face's mean colour in each sample, which is all that these measures need of it."""

    def __init__(self) -> None:
        self.times_s = array("d")
        self.rgb = array("d")

    def add(self, sample: Sample) -> None:
        if sample.skin.size:
            self.times_s.append(sample.time_s)
            self.rgb.extend(sample.skin.mean(axis=0).tolist())


def snr_and_noise_db(signal: Floats, rate: float, band: stages.Band) -> tuple[float, float]:
    """The power near `rate` over the power in the rest of the band, and the power in that rest.

    `signal` is (samples,) at GRID_HZ. `rate` and `band` are per minute.
    """
    rates = 60 * np.fft.rfftfreq(len(signal), 1 / GRID_HZ)
    power = 2 * np.abs(np.fft.rfft(signal) / len(signal)) ** 2
    inside = (rates >= band[0]) & (rates <= band[1])
    near = np.abs(np.arange(len(rates)) - round(rate / rates[1])) <= _SIGNAL_BINS
    own, noise = (float(power[inside & part].sum()) + 1e-30 for part in (near, ~near))
    return 10 * float(np.log10(own / noise)), 10 * float(np.log10(noise))


def free_indices(raw: Floats, filtered: Floats) -> dict[str, float]:
    """The six that need no rate, from one window before and after the band-pass, (samples,)."""
    squares = raw[raw != 0] ** 2
    return {
        "perfusion": 100 * float(np.ptp(filtered)) / (abs(float(raw.mean())) + 1e-30),
        "skewness": float(stats.skew(raw)),
        "kurtosis": float(stats.kurtosis(raw, fisher=False)),
        "entropy": float(-(squares * np.log(squares)).sum()),
        "zero_crossing": float((filtered < 0).mean()),
        "variance_ratio": float(np.abs(filtered).var() / raw.var()),
    }


def by_second(skin: Skin, shown: Floats, true: Floats, band: stages.Band) -> list[dict[str, float]]:
    """Each second's measures, from the face's POS signal, which is the same for every method.

    `shown` and `true` are the heart rates, (seconds,), per minute, with NaN for a blank.
    """
    if not skin.times_s:
        return []
    grid_s = np.arange(len(true) * GRID_HZ) / GRID_HZ
    colours = np.reshape(skin.rgb, (-1, 3)).T
    pulse = stages.pos(np.column_stack([np.interp(grid_s, skin.times_s, each) for each in colours]))
    rows = []
    for second in range(_WINDOW_S, len(true) + 1):
        raw = pulse[(second - _WINDOW_S) * GRID_HZ : second * GRID_HZ]
        if raw.std() < 1e-12:
            continue
        row = free_indices(raw, stages.band_pass(raw, band))
        for name, rates in (("reference", true), ("camera", shown)):
            if known := [rate for rate in rates[second - _WINDOW_S : second] if rate > 0]:
                found = snr_and_noise_db(raw, float(np.mean(known)), band)
                row[f"snr_at_{name}_db"], row[f"noise_at_{name}_db"] = found
        rows.append(row)
    return rows
