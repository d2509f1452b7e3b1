"""Filters along time, for series on the grid: grid points x anything.

Each runs many times a second on a small array, where a call into NumPy or OpenCV would cost more
than the arithmetic.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from monitor.sensing.compiled import compiled_for
from monitor.sensing.sample import Floats
from monitor.vitals.reading import WAVE_HZ

Flags = NDArray[np.bool_]


def _columns(series: Floats) -> Floats:
    return np.ascontiguousarray(series, np.float32).reshape(len(series), -1)


@cache
def _bell(sigma_s: float) -> Floats:
    sigma = sigma_s * WAVE_HZ
    bell = np.exp(-0.5 * (np.arange(-(reach := math.ceil(2.5 * sigma)), reach + 1) / sigma) ** 2)
    return np.asarray(bell / bell.sum(), np.float32)


@compiled_for("(f4[::1], i8, f4[::1])")
def _convolved(flat: Floats, width: int, taps: Floats) -> Floats:
    """Of rows of this width, laid end to end. The first and the last go on beyond the ends."""
    size, reach = len(flat), len(taps) // 2
    out, margin = np.zeros(size, np.float32), reach * width
    for first in range(margin, size - margin, 1024):
        count = min(1024, size - margin - first)
        for tap in range(len(taps)):
            into, of, weight = np.uintp(first), np.uintp(first + (tap - reach) * width), taps[tap]
            for at in range(count):
                out[into + np.uintp(at)] += weight * flat[of + np.uintp(at)]
    rows = size // width
    for row in range(rows):
        if row < reach or row >= rows - reach:
            for tap in range(len(taps)):
                into, weight = np.uintp(row * width), taps[tap]
                of = np.uintp(min(max(row + tap - reach, 0), rows - 1) * width)
                for at in range(width):
                    out[into + np.uintp(at)] += weight * flat[of + np.uintp(at)]
    return out


def convolved(series: Floats, taps: Floats) -> Floats:
    """With an odd number of symmetric taps."""
    flat, taps = np.ascontiguousarray(series, np.float32).ravel(), np.asarray(taps, np.float32)
    return (_convolved(flat, flat.size // len(series), taps) if flat.size else flat).reshape(
        series.shape
    )


def smoothed(series: Floats, sigma_s: float) -> Floats:
    """By a Gaussian: no delay, and no ringing that could pass for a breath."""
    return convolved(series, _bell(sigma_s))


@compiled_for("(f4[:, ::1], i8)")
def _running_mean(series: Floats, reach: int) -> Floats:
    """The series is mirrored beyond its ends."""
    (length, width), share = series.shape, 1 / (2 * reach + 1)
    out, sums, last = np.empty((length, width), np.float32), np.zeros(width), length - 1
    for row in range(-2 * reach, length):
        new = max(last - abs(last - abs(row + reach)), 0)
        for at in range(width):
            sums[at] += series[new, at]
        if row >= 0:
            old = max(last - abs(last - abs(row - reach)), 0)
            for at in range(width):
                out[row, at] = sums[at] * share
                sums[at] -= series[old, at]
    return out


def baseline(series: Floats, span_s: float) -> Floats:
    """The running mean over `span_s`."""
    return _running_mean(_columns(series), round(span_s * WAVE_HZ) // 2).reshape(series.shape)


@compiled_for("(f4[:, ::1], b1[::1])")
def _summed(steps: Floats, seen: Flags) -> Floats:
    out, sums = np.empty(steps.shape, np.float32), np.zeros(steps.shape[1], np.float32)
    for row in range(len(steps)):
        share = np.float32(seen[row])
        for at in range(len(sums)):
            sums[at] += share * steps[row, at]
            out[row, at] = sums[at]
    return out


def summed(steps: Floats, seen: Flags) -> Floats:
    """The running sum of the steps that were seen."""
    return _summed(_columns(steps), seen).reshape(steps.shape)


@compiled_for("(f4[:, ::1], i8)")
def _changes(series: Floats, reach: int) -> Floats:
    out = np.empty(series.shape, np.float32)
    for row in range(len(series)):
        before, after = max(row - reach, 0), min(row + reach, len(series) - 1)
        for at in range(series.shape[1]):
            out[row, at] = series[after, at] - series[before, at]
    return out


def changes(series: Floats, span_s: float) -> Floats:
    """The change over `span_s` around each point."""
    return _changes(_columns(series), round(span_s * WAVE_HZ / 2)).reshape(series.shape)


@compiled_for("(b1[::1], i8)")
def _widened(flags: Flags, reach: int) -> Flags:
    out = np.zeros(len(flags), np.bool_)
    for at in range(len(flags)):
        if flags[at]:
            for near in range(max(at - reach, 0), min(at + reach + 1, len(flags))):
                out[near] = True
    return out


def widened(flags: Flags, by_s: float) -> Flags:
    """True within `by_s` of any true value."""
    return _widened(np.ascontiguousarray(flags, bool), round(by_s * WAVE_HZ))


def autocorrelation(wave: Floats) -> Floats:
    """(grid points,): at each lag from none up, as a share of the wave's variance."""
    wave = wave - wave.mean()
    power = np.abs(np.fft.rfft(wave, 2 * len(wave))) ** 2
    return np.asarray(np.fft.irfft(power)[: len(wave)] / (wave @ wave + 1e-20))


def shared_power(one: Floats, other: Floats) -> float:
    """From 0 to 1: the share of one wave's power that follows the other."""
    return float((one @ other) ** 2 / ((one @ one) * (other @ other) + 1e-30))
