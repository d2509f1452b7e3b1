"""Stages that the published methods share. Signals are on the grid; rates are per minute."""

from functools import cache

import cv2
import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.series import GRID_HZ

Band = tuple[float, float]
"""The slowest and the fastest rate."""

_POS_WINDOW_S = 1.6
"""The length of the short windows of POS."""
_SPECTRUM_POINTS = 2048
"""A signal is padded to this many points. On the grid, that is a bin for every 0.7 a minute."""
_NATURAL_SPREAD_PER_MIN = 9.0
"""A pulse varies by this much with each breath, so no window makes its spectral peak narrower."""
_PEAK_BINS = 1.5
"""A spectral peak reaches this many bins of the unpadded window to either side."""
_KOPELIOVICH_PEAK_PER_MIN = 15
"""In Kopeliovich's SNR, a peak reaches this far to either side: 0.25 Hz."""

# Projections: from (grid points, 3) of red, green and blue to one signal, (grid points,).


def normalised(rgb: Floats) -> Floats:
    """Each column over its own mean."""
    return np.asarray(rgb / (rgb.mean(axis=0) + 1e-9))


def standardised(signals: Floats) -> Floats:
    """Each column with a mean of 0 and a standard deviation of 1."""
    return np.asarray((signals - signals.mean(axis=0)) / (signals.std(axis=0) + 1e-12))


def pos(rgb: Floats, window_s: float = _POS_WINDOW_S) -> Floats:
    """The plane orthogonal to the skin, in short windows that overlap (Wang et al. 2017)."""
    length = min(round(window_s * GRID_HZ), len(rgb))
    windows = np.lib.stride_tricks.sliding_window_view(rgb, length, axis=0)
    red, green, blue = (windows / (windows.mean(axis=2, keepdims=True) + 1e-9)).transpose(1, 0, 2)
    first, second = green - blue, green + blue - 2 * red
    pulses = first + (first.std(axis=1) / (second.std(axis=1) + 1e-12))[:, None] * second
    pulses -= pulses.mean(axis=1, keepdims=True)
    # Overlap and add.
    points = np.arange(len(pulses))[:, None] + np.arange(length)
    return np.bincount(points.ravel(), pulses.ravel()) / length


def chrom(rgb: Floats, band: Band) -> Floats:
    """Two chrominance signals, scaled to cancel each other's motion (de Haan and Jeanne 2013)."""
    x, y = band_pass(normalised(rgb) @ np.array([[3, 1.5], [-2, 1], [0, -1.5]]), band).T
    return np.asarray(x - x.std() / (y.std() + 1e-12) * y)


# Filters: along the first axis, to an array of the same shape.


@cache
def _butterworth(band: Band, rate_hz: float) -> Floats:
    from scipy.signal import butter

    return np.asarray(butter(2, np.divide(band, 60), "bandpass", fs=rate_hz, output="sos"))


def band_pass(signals: Floats, band: Band, rate_hz: float = GRID_HZ) -> Floats:
    """Butterworth of order 2, forwards and backwards within the window."""
    from scipy.signal import sosfiltfilt

    padding = min(len(signals) - 1, round(60 / band[0] * rate_hz))
    return np.asarray(sosfiltfilt(_butterworth(band, rate_hz), signals, axis=0, padlen=padding))


def loess(signal: Floats, span_s: float) -> Floats:
    """A parabola fitted around each point with tricube weights. On an even grid, a convolution."""
    half = max(round(span_s * GRID_HZ / 2), 2)
    offsets = np.arange(-half, half + 1) / (half + 1)
    root = np.sqrt((1 - np.abs(offsets) ** 3) ** 3)
    kernel = np.linalg.pinv(np.vander(offsets, 3) * root[:, None])[-1] * root
    return np.convolve(np.pad(signal, half, mode="reflect"), kernel, "valid")


def gaussian(signal: Floats, sigma_s: float) -> Floats:
    """(grid points,), smoothed by a Gaussian with this standard deviation."""
    return np.ravel(cv2.GaussianBlur(signal[None], (0, 0), sigma_s * GRID_HZ, sigmaY=1e-3))


# Rates: a signal is (points,). `rates` and their `power` are (rates,).


def spectrum(signal: Floats, band: Band, rate_hz: float = GRID_HZ) -> tuple[Floats, Floats]:
    """Rates within the band and their power, under a Hamming window and padded with zeros."""
    amplitude = np.abs(
        np.fft.rfft((signal - signal.mean()) * np.hamming(len(signal)), _SPECTRUM_POINTS)
    )
    rates = 60 * np.fft.rfftfreq(_SPECTRUM_POINTS, 1 / rate_hz)
    inside = (rates >= band[0]) & (rates <= band[1])
    return rates[inside], amplitude[inside] ** 2 + 1e-30


def peaks(
    signal: Floats, apart: float = 1, prominence: float | None = None
) -> np.typing.NDArray[np.intp]:
    """The indices of the local maxima. Of two that are under `apart` points apart, the higher."""
    from scipy.signal import find_peaks

    return np.asarray(find_peaks(signal, distance=max(apart, 1), prominence=prominence)[0])


def highest_peak(
    rates: Floats, power: Floats, passing_over: Band | None = None
) -> tuple[float, float] | None:
    """The rate and power of the highest local peak outside `passing_over`, if there is one."""
    found = peaks(power)
    if passing_over:
        found = found[(rates[found] < passing_over[0]) | (rates[found] > passing_over[1])]
    if not len(found):
        return None
    best = found[power[found].argmax()]
    return float(rates[best]), float(power[best])


def peak_width_per_min(points: int, rate_hz: float = GRID_HZ) -> float:
    """How far a steady tone's spectral peak reaches to either side, in a window of this length."""
    return _PEAK_BINS * 60 * rate_hz / points


def intervals_s(signal: Floats, at: np.typing.NDArray[np.intp]) -> Floats:
    """The times between these peaks, which a parabola points between points."""
    before, top, after = signal[at - 1], signal[at], signal[at + 1]
    shift = 0.5 * (before - after) / np.minimum(before - 2 * top + after, -1e-30)
    return np.diff(at + shift) / GRID_HZ


# Quality.


def entropy(power: Floats) -> float:
    """From 0 for one spectral peak to 1 for white noise, within the band."""
    shares = power / power.sum()
    return float(-(shares * np.log(shares)).sum() / np.log(len(shares)))


def peak_share(rates: Floats, power: Floats) -> float:
    """Kopeliovich's SNR: the share of the power within 0.25 Hz of its peak."""
    near = np.abs(rates - rates[power.argmax()]) <= _KOPELIOVICH_PEAK_PER_MIN
    return float(power[near].sum() / power.sum())


def self_quality(signal: Floats, rate: float, band: Band, passed_over: Band | None = None) -> float:
    """The share of the band's power that lies at `rate` and twice that (Gangal 2019).

    The spectrum is first freed of its slope, or the low end of any drift would pass for a pulse.
    A side lobe of a peak that the method `passed_over` has no quality: the power is that peak's.
    Higher harmonics count as noise, or the steps that key frames leave would pass for a pulse.
    """
    rates, power = spectrum(signal, band)
    width = max(peak_width_per_min(len(signal)), _NATURAL_SPREAD_PER_MIN)
    strongest_nearby = rates[np.argmax(power * (np.abs(rates - rate) <= width))]
    if passed_over and passed_over[0] <= strongest_nearby <= passed_over[1]:
        return 0.0
    logs = np.log(rates)
    power = power / np.exp(np.polyval(np.polyfit(logs, np.log(power), 1), logs))
    at_rate, at_double = (power[np.abs(rates - n * rate) <= width].sum() for n in (1, 2))
    # The harmonic counts for no more than the fundamental, so it cannot stand in for one.
    return min(float((at_rate + min(at_double, at_rate)) / power.sum()), 1.0)
