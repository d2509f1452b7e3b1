"""Samples on an even grid, a second at a time, and the recent past of such series."""

import math
from collections.abc import Sequence
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from monitor.sensing.sample import Floats, Sample
from monitor.vitals.reading import WAVE_HZ

Flags = NDArray[np.bool_]

GRID_HZ = WAVE_HZ
# The grid ends this long before its second does, so that a later sample exists to interpolate to.
GRID_LAG_S = 0.2
# Across a longer gap between samples, a breath or a beat could have been missed.
_MAX_GAP_S = 0.45
# An ordinary step is at most this many times the median one of the last so many seconds.
_ORDINARY, _ORDINARY_OVER_S = 2, 6
_OFFSETS_S = np.arange(1 - GRID_HZ, 1) / GRID_HZ - GRID_LAG_S


class Second:
    """The second that ends at `time_s`. `samples` reach back before it, and are never empty."""

    def __init__(self, time_s: float, samples: Sequence[Sample]) -> None:
        self.time_s, self.samples = time_s, samples
        self.latest = samples[-1]
        self.fresh = [sample for sample in samples if sample.time_s > time_s - 1 - GRID_LAG_S]
        self.grid_s = time_s + _OFFSETS_S
        times = np.array([sample.time_s for sample in samples])
        place = np.interp(self.grid_s, times, np.arange(len(times)))
        self._weights = np.maximum(1 - np.abs(place[:, None] - np.arange(len(times))), 0)
        before, after = times[np.floor(place).astype(int)], times[np.ceil(place).astype(int)]
        gaps_s = np.abs(self.grid_s - before) + np.abs(after - self.grid_s)
        self.seen: Flags = (gaps_s <= _MAX_GAP_S) & (self.grid_s >= times[0] - 1 / GRID_HZ)

    def __getitem__(self, field: str) -> Floats:
        """That field of Sample at each grid point, as grid points x values."""
        values = np.array([getattr(sample, field) for sample in self.samples], float)
        return np.asarray(self._weights @ values.reshape(len(values), -1))

    def change(self, field: str) -> Floats:
        """How much a running sum among Sample's fields has grown in this second."""
        values = self[field]
        return np.asarray((values[-1] - values[0]) * GRID_HZ / (GRID_HZ - 1))


class History:
    """The last `seconds` of a series of rows, oldest first, with `fill` before it began."""

    def __init__(self, seconds: float, fill: float = 0.0) -> None:
        self._length, self._fill = round(seconds * GRID_HZ), fill
        self.rows: Floats = np.empty(0, np.float32)

    def push(self, rows: Floats | Flags) -> None:
        if self.rows.shape[1:] != rows.shape[1:] or not self.rows.size:
            self.rows = np.full((self._length, *rows.shape[1:]), self._fill, np.float32)
        self.rows[: -len(rows)] = self.rows[len(rows) :]
        self.rows[-len(rows) :] = rows


class Steps(History):
    """A History of the steps from each row to the next, so that a jump can be left out."""

    _last: Floats = np.empty(0)

    def push(self, rows: Floats | Flags, torn: Flags | None = None) -> None:
        """Steps that are `torn` may hold a jump, so they are cut down to an ordinary size."""
        rows = np.asarray(rows, float)
        before = self._last if self._last.shape == rows[:1].shape else rows[:1]
        super().push(rows - np.concatenate([before, rows[:-1]]))
        self._last = np.asarray(rows[-1:], float)
        if torn is not None and torn.any():
            most = _ORDINARY * middle(np.abs(self.rows[-_ORDINARY_OVER_S * GRID_HZ :].T))
            latest = self.rows[-len(rows) :]
            latest[torn] = latest[torn].clip(-most, most)


@cache
def _bell(sigma_s: float) -> Floats:
    sigma = sigma_s * GRID_HZ
    return np.asarray(cv2.getGaussianKernel(2 * math.ceil(2.5 * sigma) + 1, sigma, cv2.CV_32F))


def smoothed(series: Floats, sigma_s: float) -> Floats:
    """Along time, by a Gaussian: no delay, and no ringing that could pass for a breath."""
    columns = np.asarray(series, np.float32).reshape(len(series), -1)
    if columns.shape[1] == 1:
        out = cv2.filter2D(columns.T, -1, _bell(sigma_s).T, borderType=cv2.BORDER_REPLICATE)
    else:
        out = cv2.sepFilter2D(columns, -1, _ONE, _bell(sigma_s), borderType=cv2.BORDER_REPLICATE)
    return np.asarray(out, np.float32).reshape(series.shape)


_ONE = np.ones(1, np.float32)


def baseline(series: Floats, span_s: float) -> Floats:
    """The running mean over `span_s`."""
    columns = np.asarray(series, np.float32).reshape(len(series), -1)
    means = cv2.blur(columns, (1, round(span_s * GRID_HZ) | 1))
    return np.asarray(means, np.float32).reshape(series.shape)


def widened(flags: Flags, by_s: float) -> Flags:
    """True within `by_s` of any true value."""
    reach = np.ones(2 * round(by_s * GRID_HZ) + 1)
    return np.convolve(flags, reach)[len(reach) // 2 :][: len(flags)] > 0


def runs(flags: Flags) -> list[list[int]]:
    """The start and the end of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(edges.reshape(-1, 2).tolist())


def middle(values: Floats) -> Floats:
    """The median along the last axis, or the upper of the two middle values. Quick."""
    return np.sort(values)[..., values.shape[-1] // 2]
