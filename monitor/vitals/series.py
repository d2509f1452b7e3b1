"""Samples on an even grid, a second at a time, and the recent past of such series."""

from collections.abc import Sequence
from dataclasses import fields
from operator import attrgetter

import numpy as np

from monitor.sensing.sample import Floats, Sample
from monitor.vitals.filters import Flags
from monitor.vitals.reading import WAVE_HZ

GRID_HZ = WAVE_HZ
"""Samples come unevenly. They are interpolated to this many evenly spaced points a second."""
GRID_LAG_S = 0.2
"""The grid ends this long before its second does, so that there is a later sample to use."""
GRID_OFFSETS_S = np.arange(1 - GRID_HZ, 1) / GRID_HZ - GRID_LAG_S
"""(grid points,): their times, from the end of their second."""
_MAX_GAP_S = 0.45
"""Across a longer gap between samples, a breath or a beat could have been missed."""
_ORDINARY_RATIO = 2
"""An ordinary increment is at most this many times the median one."""
_ORDINARY_OVER_S = 6
"""That median is taken over this many seconds."""
_NUMBERS = {
    name: at
    for at, name in enumerate(f.name for f in fields(Sample) if f.type in (float, int, bool))
}
"""The column of each field of Sample that is one number. These are interpolated all at once."""
_numbers_of = attrgetter(*_NUMBERS)


class GridSecond:
    """The second that ends at `time_s`, on the grid. `second["chest"]` gives a field of Sample.

    `samples` reach back before the second, and are never empty.
    """

    def __init__(self, time_s: float, samples: Sequence[Sample]) -> None:
        self.time_s, self.samples = time_s, samples
        self.latest = samples[-1]
        self.fresh = [sample for sample in samples if sample.time_s > time_s - 1 - GRID_LAG_S]
        """The samples since this second's grid began."""
        self.overloaded = any(sample.overloaded for sample in samples)
        self.grid_s = time_s + GRID_OFFSETS_S
        times = np.array([sample.time_s for sample in samples])
        # For each grid point, the fractional index of the sample at its time.
        index = np.interp(self.grid_s, times, np.arange(len(times)))
        self._weights = np.maximum(1 - np.abs(index[:, None] - np.arange(len(times))), 0)
        """(grid points, samples): those of a linear interpolation."""
        before, after = times[np.floor(index).astype(int)], times[np.ceil(index).astype(int)]
        gaps_s = np.abs(self.grid_s - before) + np.abs(after - self.grid_s)
        self.seen: Flags = (gaps_s <= _MAX_GAP_S) & (self.grid_s >= times[0] - 1 / GRID_HZ)
        """(grid points,): those that have samples close enough on both sides."""
        self._numbers: Floats = self._weights @ np.array([*map(_numbers_of, samples)], float)
        self._fields: dict[str, Floats] = {}

    def __getitem__(self, field: str) -> Floats:
        """(grid points, values): that field of Sample, flattened, in its own unit."""
        if field in _NUMBERS:
            return self._numbers[:, _NUMBERS[field], None]
        if field not in self._fields:
            values = np.array([getattr(sample, field) for sample in self.samples])
            weights = self._weights.astype(values.dtype, copy=False)
            self._fields[field] = weights @ values.reshape(len(values), -1)
        return self._fields[field]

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
        """Add (grid points, ...). Rows of another shape than before begin the history anew."""
        if self.rows.shape[1:] != rows.shape[1:] or not self.rows.size:
            self.rows = np.full((self._length, *rows.shape[1:]), self._fill, np.float32)
        self.rows[: -len(rows)] = self.rows[len(rows) :]
        self.rows[-len(rows) :] = rows


class Increments(History):
    """A History of the increments from each row to the next, so that a jump can be left out."""

    _last: Floats = np.empty((0, 0, 0))

    def push(self, rows: Floats | Flags, torn: Flags | None = None) -> None:
        """Add the increments of (grid points, ...). Those that are `torn`, (grid points,), may hold
        a jump, so they are cut down to an ordinary size."""
        rows = np.asarray(rows, float)
        increments = rows.copy()
        increments[0] -= self._last if self._last.shape == rows.shape[1:] else rows[0]
        increments[1:] -= rows[:-1]
        super().push(increments)
        self._last = np.asarray(rows[-1], float)
        if torn is not None and torn.any():
            recent = self.rows[-_ORDINARY_OVER_S * GRID_HZ :]
            most = _ORDINARY_RATIO * quick_median(np.abs(recent.T))
            latest = self.rows[-len(rows) :]
            latest[torn] = latest[torn].clip(-most, most)


def runs(flags: Flags) -> list[list[int]]:
    """For each run of true values in (points,): its first index, and the one after its last."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return list(edges.reshape(-1, 2).tolist())


def quick_median(values: Floats) -> Floats:
    """The median along the last axis. Of two central values, it takes the upper."""
    return np.sort(values)[..., values.shape[-1] // 2]
