"""The picture in small cells: how bright they are, and which have changed beyond recognition."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.sensing.band import LumaRange
from monitor.sensing.compiled import compiled
from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats

CELL_PX = 4
"""The side of a cell, in pixels of the band."""

# The rows of an array of the cells' measures, which is (4, cells).
_LEVEL = 0
"""A cell's mean brightness, in grey levels."""
_ENERGY = 1
"""The mean square of its band."""
_MOVED = 2
"""The mean square of the change in its band."""
_NOISE = 3
"""The same in squared grey levels. In a cell that lies still, that is the camera's noise."""


@compiled
def _cells(
    luma: Floats, band: Floats, before: Floats, black: float, level: float, dark: float
) -> Floats:
    """The cells' measures. `luma`, its `band` and the band `before` are (rows, columns)."""
    rows, columns = band.shape[0] // CELL_PX, band.shape[1] // CELL_PX
    cells = np.empty((4, rows * columns), np.float32)
    # The first three measures, summed down one row of cells.
    lines = np.empty((3, band.shape[1]), np.float32)
    for row in range(rows):
        lines[:] = 0
        for y in range(row * CELL_PX, (row + 1) * CELL_PX):
            for x in range(band.shape[1]):
                lines[_LEVEL, x] += luma[y, x]
            for x in range(band.shape[1]):
                now, change = band[y, x], band[y, x] - before[y, x]
                lines[_ENERGY, x] += now * now
                lines[_MOVED, x] += change * change
        for kind in range(3):
            for column in range(columns):
                total = np.float32(0)
                for x in range(CELL_PX):
                    total += lines[kind, column * CELL_PX + x]
                cells[kind, np.uintp(row * columns + column)] = total * np.float32(1 / CELL_PX**2)
    for at in range(rows * columns):
        cells[_LEVEL, at] = max(cells[_LEVEL, at] - black, 0) / level
        cells[_NOISE, at] = cells[_MOVED, at] * (cells[_LEVEL, at] + dark) ** 2
    return cells


@compiled
def _changed(
    cells: Floats, before: Floats, share: float, least: float, noise: float, dark: float
) -> Floats:
    """(cells,): 1 where the change passes `share` of the energy now and `before`, plus `least`,
    plus `noise`. That is in squared grey levels."""
    changed = np.empty(cells.shape[1], np.float32)
    for at in range(len(changed)):
        limit = share * (cells[_ENERGY, at] + before[_ENERGY, at]) + least
        # Noise is alike everywhere in grey levels, and so far larger in the band where it is dark.
        limit += noise / (cells[_LEVEL, at] + dark) ** 2
        changed[at] = cells[_MOVED, at] > limit
    return changed


@compiled
def _zone_means(values: Floats, members: NDArray[np.uint32], ends: NDArray[np.intp]) -> Floats:
    """(zones,). Zone n has the cells members[ends[n] : ends[n + 1]]. values: (cells,)."""
    means = np.empty(len(ends) - 1, np.float64)
    for zone in range(len(means)):
        total = 0.0
        for member in members[ends[zone] : ends[zone + 1]]:
            total += values[member]
        means[zone] = total / max(ends[zone + 1] - ends[zone], 1)
    return means


@compiled
def _change_and_energies(
    cells: Floats, before: Floats, members: NDArray[np.intp]
) -> tuple[float, Floats]:
    """The members' mean change in grey levels since `before`, and their energies: (members,)."""
    change, energy = 0.0, np.empty(len(members), np.float32)
    for at, member in enumerate(members):
        change += abs(cells[_LEVEL, member] - before[_LEVEL, member])
        energy[at] = cells[_ENERGY, member]
    return change / len(members), energy


class Zones:
    """Sets of cells, which may overlap. Each is given as a mask of (cells,)."""

    def __init__(self, masks: Sequence[NDArray[np.bool_]]) -> None:
        self._members = np.nonzero(masks)[1].astype(np.uint32)
        self._ends = np.cumsum([0, *np.sum(masks, axis=1)]).astype(np.intp)

    def means(self, values: Floats) -> Floats:
        """(zones,), from values of (cells,). An empty zone has 0."""
        return _zone_means(values, self._members, self._ends)


class _Measured(NamedTuple):
    time_s: float
    band: Floats
    cells: Floats


class Change:
    """Finds the cells that have changed more than a small shift would explain.

    1. The band is compared with that of a moment ago, cell by cell.
    2. The noise is the change that a third of the cells stay under.
    3. A cell has changed if its change is large beside both its own detail and that noise.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.rows, self.columns = shape[0] // CELL_PX, shape[1] // CELL_PX
        self._past: deque[_Measured] = deque()

    def changed(self, luma: Floats, band: Floats, luma_range: LumaRange, time_s: float) -> Floats:
        """(cells,), row by row: 1 for each that has changed, and 0 for the rest.

        `luma` and its `band` are (rows, columns). It also sets `levels`: (cells,), in grey levels.
        """
        past = self._past
        while len(past) > 1 and past[1].time_s <= time_s - P.change_lag_s:
            past.popleft()
        cells = _cells(luma, band, past[0].band if past else band, *luma_range, P.dark_levels)
        past.append(_Measured(time_s, band, cells))
        self.levels, changes = cells[_LEVEL], cells[_NOISE]
        third = len(changes) // 3
        changes.partition(third)
        noise = P.change_over_noise * float(changes[third])
        least = P.faintest_change**2
        return _changed(cells, past[0].cells, P.changed_share, least, noise, P.dark_levels)

    def liveliness_and_detail(self, members: NDArray[np.intp]) -> tuple[float, float]:
        """Of the cells with these indices: their mean change since the picture before, in grey
        levels, and the depth of their strongest details, as a share of their brightness."""
        is_first = len(self._past) == 1
        now, before = self._past[-1], self._past[-1 if is_first else -2]
        change, energies = _change_and_energies(now.cells, before.cells, members)
        ninth_decile = len(energies) * 9 // 10
        energies.partition(ninth_decile)
        return 255.0 if is_first else change, float(energies[ninth_decile]) ** 0.5


class Novelty:
    """How unlike its own recent past a picture is.

    An encoder spoils a frozen picture at each key frame and then mends it, so it keeps coming back
    to what it was. A live picture has new noise each time, however seldom the encoder sends it.
    """

    def __init__(self) -> None:
        self._past: deque[tuple[float, Floats]] = deque()
        self._latest = 0.0

    def of(self, levels: Floats, members: NDArray[np.intp], time_s: float) -> float:
        """The members' mean difference from the earlier picture most like them, in grey levels.

        levels: (cells,). `members` are indices of it.
        """
        past = self._past
        if past and time_s - past[-1][0] < P.novelty_every_s:
            return self._latest
        past.append((time_s, levels[members]))
        while past[0][0] < time_s - P.novelty_oldest_s:
            past.popleft()
        earlier = [each for at_s, each in past if at_s <= time_s - P.novelty_newest_s]
        differences = np.abs(np.array(earlier or [past[-1][1]]) - past[-1][1])
        self._latest = float(differences.mean(axis=1).min())
        return self._latest


class BorderCover:
    """Whether something new lies across the border of the picture, as an arm does.

    1. While the border is undisturbed, its usual log brightness is learnt.
    2. After a disturbance, each cell is compared with its usual value.
    3. The median difference is a change of light, and is taken out.
    """

    def __init__(self, cells: NDArray[np.bool_]) -> None:
        """cells: (cells,), True for those of the border."""
        self._cells = np.flatnonzero(cells)
        self._usual: Floats | None = None
        self._disturbed_s = self._learnt_s = -np.inf
        self._first_s = np.inf

    def covered(self, levels: Floats, disturbed: bool, time_s: float) -> float:
        """The share of the border that is covered. levels: (cells,), in grey levels."""
        if disturbed:
            self._disturbed_s = time_s
        self._first_s = min(self._first_s, time_s)
        if time_s - self._first_s < P.opening_s:
            self._usual = None
        if not self._cells.size:
            return 0.0
        if self._usual is None or time_s - self._disturbed_s > P.border_accepts_s:
            self._learn(levels, time_s)
            return 0.0
        differences = self._log_brightness(levels) - self._usual
        half = len(differences) // 2
        differences -= np.partition(differences, half)[half]
        return int(np.count_nonzero(np.abs(differences) > P.border_unlike)) / len(differences)

    def _learn(self, levels: Floats, time_s: float) -> None:
        if time_s - self._learnt_s >= P.border_learns_every_s:
            now = self._log_brightness(levels)
            self._usual = now if self._usual is None else (self._usual + now) / 2
            self._learnt_s = time_s

    def _log_brightness(self, levels: Floats) -> Floats:
        return np.asarray(np.log(levels[self._cells] + P.border_dark_levels))
