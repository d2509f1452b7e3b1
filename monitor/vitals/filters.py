"""Filters along time, for series on the grid.

A series has the shape (grid points, ...). Each filter works along the first axis, and returns
float32 of the same shape. Only `summed` is compiled: docs/performance.md gives the rule.

Do not import scipy.signal here. It would add 70 MB to every camera's process.
"""

import math
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from monitor.sensing.compiled import compiled_for
from monitor.sensing.sample import Floats
from monitor.vitals.reading import WAVE_HZ

Flags = NDArray[np.bool_]

_GAUSSIAN_SIGMAS = 2.5
"""A Gaussian's taps reach this many standard deviations to either side, and hold 99 % of it."""


def _columns(series: Floats) -> Floats:
    """(grid points, ...) as contiguous float32 of (grid points, columns)."""
    return np.ascontiguousarray(series, np.float32).reshape(len(series), -1)


@cache
def _gaussian_taps(sigma_s: float) -> Floats:
    sigma = sigma_s * WAVE_HZ
    reach = math.ceil(_GAUSSIAN_SIGMAS * sigma)
    taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    return np.asarray(taps / taps.sum(), np.float32)


def convolved(series: Floats, taps: Floats) -> Floats:
    """series: (grid points, ...), whose first and last points are repeated beyond its ends.
    taps: (an odd number,), symmetric."""
    if not series.size:
        return np.empty(series.shape, np.float32)
    kernel = np.asarray(taps, np.float32)[:, None]
    filtered = cv2.filter2D(_columns(series), -1, kernel, borderType=cv2.BORDER_REPLICATE)
    return np.asarray(filtered, np.float32).reshape(series.shape)


def smoothed(series: Floats, sigma_s: float) -> Floats:
    """(grid points, ...), by a Gaussian: no delay, and no ringing that could pass for a breath."""
    return convolved(series, _gaussian_taps(sigma_s))


def baseline(series: Floats, span_s: float) -> Floats:
    """(grid points, ...): the running mean over `span_s`. The series is mirrored at its ends."""
    reach = round(span_s * WAVE_HZ) // 2
    series = np.asarray(series, np.float32)
    return np.asarray(ndimage.uniform_filter1d(series, 2 * reach + 1, axis=0, mode="mirror"))


@compiled_for("(f4[:, ::1], b1[::1])")
def _summed(increments: Floats, seen: Flags) -> Floats:
    """(grid points, columns). It adds a row at a time, where NumPy walks down each column."""
    out, sums = np.empty(increments.shape, np.float32), np.zeros(increments.shape[1], np.float32)
    for row in range(len(increments)):
        weight = np.float32(seen[row])
        for column in range(len(sums)):
            sums[column] += weight * increments[row, column]
            out[row, column] = sums[column]
    return out


def summed(increments: Floats, seen: Flags) -> Floats:
    """The running sum of `increments` (grid points, ...) where they were `seen` (grid points,)."""
    return _summed(_columns(increments), seen).reshape(increments.shape)


def changes(series: Floats, span_s: float) -> Floats:
    """(grid points, ...): the change over `span_s` around each point, cut short at the ends."""
    series = np.asarray(series, np.float32)
    points, reach = np.arange(len(series)), round(span_s * WAVE_HZ / 2)
    change = series.take(points + reach, axis=0, mode="clip")
    change -= series.take(points - reach, axis=0, mode="clip")
    return change


def widened(flags: Flags, by_s: float) -> Flags:
    """(grid points,): true within `by_s` of any true value."""
    reach = round(by_s * WAVE_HZ)
    return np.asarray(ndimage.maximum_filter1d(np.asarray(flags, bool), 2 * reach + 1))


def autocorrelation(wave: Floats) -> Floats:
    """(grid points,): at each lag from none up, as a share of the wave's variance."""
    wave = wave - wave.mean()
    power = np.abs(np.fft.rfft(wave, 2 * len(wave))) ** 2
    return np.asarray(np.fft.irfft(power)[: len(wave)] / (wave @ wave + 1e-20))


def coherence(one: Floats, other: Floats) -> float:
    """From 0 to 1: the share of one wave's power that follows the other, with no delay. Both are
    (grid points,)."""
    return float((one @ other) ** 2 / ((one @ one) * (other @ other) + 1e-30))
