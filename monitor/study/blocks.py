"""A long waveform as short, evenly sampled blocks that overlap, so that it takes little memory."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from monitor.sensing.sample import Floats
from monitor.study.lazy import Series
from monitor.vitals.filters import Flags

_BLOCK_S = 300.0
"""Each block gives the beats of this much time."""
_MARGIN_S = 30.0
"""It reaches this much further each way, for filters to settle and beats to have neighbours."""
_DROPOUT_S = 1.0
"""This long with no samples, or with one value, may be a lead that has come off."""
_FASTEST_HZ = 1000.0
"""Faster sampling adds nothing to a beat's time."""
_FEWEST_SAMPLES = 30
"""Fewer cannot be filtered."""
_ROWS_AT_ONCE = 100_000
"""Rows whose steps in time are held in memory together."""


@dataclass(frozen=True)
class Block:
    """All arrays are (samples,)."""

    rate_hz: float
    times_s: Floats
    wave: Floats
    missing: Flags
    """Where the file has no samples, and `wave` is only a line drawn across."""
    own: Flags
    """The part whose beats this block gives. The rest is margin."""

    def samples(self, length_s: float) -> int:
        return max(round(length_s * self.rate_hz), 1)

    def flat(self) -> Flags:
        """Where the wave holds one value for as long as a dropout."""
        reach = self.samples(_DROPOUT_S) | 1
        highest = ndimage.maximum_filter1d(self.wave, reach)
        return np.asarray(highest == ndimage.minimum_filter1d(self.wave, reach))

    def lost(self, flat: Flags) -> Flags:
        """These flat samples and the missing ones, out to the edges of each dropout."""
        reach = self.samples(_DROPOUT_S) | 1
        return np.asarray(ndimage.maximum_filter1d(flat | self.missing, reach))

    def filtered(self, low_hz: float, high_hz: float, order: int = 2) -> Floats:
        edges_hz = np.minimum((low_hz, high_hz), 0.45 * self.rate_hz)
        sections = signal.butter(order, edges_hz, "bandpass", fs=self.rate_hz, output="sos")
        padding = min(len(self.wave) - 1, self.samples(1 / low_hz))
        return np.asarray(signal.sosfiltfilt(sections, self.wave, padlen=padding))


def usual_step_s(times_s: Series, values: Series | None = None) -> float:
    """The median time between rows, or between those that have a value. Infinite if none do."""
    medians_s = []
    for start in range(0, len(times_s), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        some_s = times_s[rows] if values is None else times_s[rows][~np.isnan(values[rows])]
        if len(some_s) > 1:
            medians_s.append(np.median(np.diff(some_s)))
    return float(np.median(medians_s)) if medians_s else np.inf


def blocks(times_s: Series, values: Series) -> Iterator[Block]:
    """Both are (rows,), with NaN for a blank value. Time without rows is skipped."""
    rate_hz = min(1 / usual_step_s(times_s, values), _FASTEST_HZ)
    stop = 0
    end_s = -np.inf
    while stop < len(times_s):
        start_s = end_s if times_s[stop] < end_s + _MARGIN_S else times_s[stop]
        end_s = start_s + _BLOCK_S
        first, stop, last = (
            bisect_left(times_s, at_s) for at_s in (start_s - _MARGIN_S, end_s, end_s + _MARGIN_S)
        )
        some = values[first:last]
        known = ~np.isnan(some)
        known_s = times_s[first:last][known]
        if len(known_s) < _FEWEST_SAMPLES:
            continue
        # All blocks share one grid, so that two of them give a beat the same time.
        ticks = np.round((known_s[[0, -1]] - times_s[0]) * rate_hz)
        grid_s = times_s[0] + np.arange(ticks[0], ticks[1] + 1) / rate_hz
        if len(grid_s) < _FEWEST_SAMPLES:
            continue
        following = np.searchsorted(known_s, grid_s).clip(max=len(known_s) - 1)
        yield Block(
            rate_hz,
            grid_s,
            wave=np.interp(grid_s, known_s, some[known]),
            missing=np.diff(known_s, prepend=known_s[0])[following] > _DROPOUT_S,
            own=(grid_s >= start_s) & (grid_s < end_s),
        )
