"""The picture in small cells: how bright they are, and which have changed beyond recognition."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.sensing.band import DARK_LEVELS
from monitor.sensing.compiled import compiled
from monitor.sensing.sample import Floats

CELL_PX = 4
# Frames are compared this far apart, so that the test is of speed whatever the frame rate.
_LAG_S = 0.15
# A cell has changed when the energy of the difference passes this share of that of both pictures,
# which is a shift of about an eighth of the band's wavelength, and stands clear of the noise.
_CHANGED_SHARE = 0.25
_NOISE_MARGIN = 8.0
# Strong compression leaves most cells with no noise at all, and moves the rest by a grey level.
_FAINTEST = 0.008**2
# A cell of the rim is covered when its brightness is off by this share. What has lain there still
# for this long belongs there.
_UNLIKE, _STAYS_S = 0.12, 30.0
# A camera's first frames may be black, or exposed otherwise.
_OPENING_S = 1.0
_RIM_DARK_LEVELS = 20.0
_COMPARE_EVERY_S = 0.45
_NEWEST_COMPARED_S = 4.5
"""A key frame lies between a picture and one this old, with most cameras."""
_OLDEST_COMPARED_S = 9.0

_LEVEL, _ENERGY, _MOVED, _NOISE = range(4)


@compiled
def _cells(
    luma: Floats, band: Floats, before: Floats, black: float, level: float, dark: float
) -> Floats:
    """For each cell: its grey level, its energy, that of its change, and that in grey levels."""
    rows, columns = band.shape[0] // CELL_PX, band.shape[1] // CELL_PX
    cells, lines = (
        np.empty((4, rows * columns), np.float32),
        np.empty((3, band.shape[1]), np.float32),
    )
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
def _changed(cells: Floats, before: Floats, noise: float, dark: float) -> Floats:
    changed = np.empty(cells.shape[1], np.float32)
    for at in range(len(changed)):
        limit = _CHANGED_SHARE * (cells[_ENERGY, at] + before[_ENERGY, at]) + _FAINTEST
        # Noise is alike everywhere in grey levels, and so far larger in the band where it is dark.
        limit += _NOISE_MARGIN * noise / (cells[_LEVEL, at] + dark) ** 2
        changed[at] = cells[_MOVED, at] > limit
    return changed


@compiled
def _zone_means(values: Floats, members: NDArray[np.uint32], ends: NDArray[np.intp]) -> Floats:
    means = np.empty(len(ends) - 1, np.float64)
    for zone in range(len(means)):
        total = 0.0
        for member in members[ends[zone] : ends[zone + 1]]:
            total += values[member]
        means[zone] = total / max(ends[zone + 1] - ends[zone], 1)
    return means


@compiled
def _bed(cells: Floats, before: Floats, members: NDArray[np.intp]) -> tuple[float, Floats]:
    """The members' mean change of level, and their energies."""
    change, energy = 0.0, np.empty(len(members), np.float32)
    for at, member in enumerate(members):
        change += abs(cells[_LEVEL, member] - before[_LEVEL, member])
        energy[at] = cells[_ENERGY, member]
    return change / len(members), energy


class Zones:
    """Sets of cells."""

    def __init__(self, masks: Sequence[NDArray[np.bool_]]) -> None:
        self._members = np.nonzero(masks)[1].astype(np.uint32)
        self._ends = np.cumsum([0, *np.sum(masks, axis=1)]).astype(np.intp)

    def means(self, values: Floats) -> Floats:
        """0 for an empty zone."""
        return _zone_means(values, self._members, self._ends)


class Change:
    """After `changed`, `levels` are those of each cell."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.rows, self.columns = shape[0] // CELL_PX, shape[1] // CELL_PX
        self._past: deque[tuple[float, Floats, Floats]] = deque()

    def changed(
        self, luma: Floats, band: Floats, black: float, level: float, time_s: float
    ) -> Floats:
        """1 for each cell that has changed and 0 for the rest."""
        past = self._past
        while len(past) > 1 and past[1][0] <= time_s - _LAG_S:
            past.popleft()
        cells = _cells(luma, band, past[0][1] if past else band, black, level, DARK_LEVELS)
        past.append((time_s, band, cells))
        self.levels, noise = cells[_LEVEL], cells[_NOISE]
        noise.partition(len(noise) // 3)
        return _changed(cells, past[0][2], float(noise[len(noise) // 3]), DARK_LEVELS)

    def liveliness_and_detail(self, members: NDArray[np.intp]) -> tuple[float, float]:
        """Of some cells: their mean change since the picture before, in grey levels, and the depth
        of their strongest details, as a share of their brightness."""
        past, first = self._past, len(self._past) == 1
        change, energy = _bed(past[-1][2], past[-1 if first else -2][2], members)
        energy.partition(strong := len(energy) * 9 // 10)
        return 255.0 if first else change, float(energy[strong]) ** 0.5


class Novelty:
    """How unlike its own recent past a picture is.

    An encoder spoils a frozen picture at each key frame and then mends it, so it keeps coming back
    to what it was. A live picture has new noise each time, however seldom the encoder sends it.
    """

    def __init__(self) -> None:
        self._past: deque[tuple[float, Floats]] = deque()
        self._latest = 0.0

    def of(self, levels: Floats, members: NDArray[np.intp], time_s: float) -> float:
        """The members' mean difference from the earlier picture most like them, in grey levels."""
        past = self._past
        if past and time_s - past[-1][0] < _COMPARE_EVERY_S:
            return self._latest
        past.append((time_s, levels[members]))
        while past[0][0] < time_s - _OLDEST_COMPARED_S:
            past.popleft()
        earlier = [each for at_s, each in past if at_s <= time_s - _NEWEST_COMPARED_S]
        differences = np.abs(np.array(earlier or [past[-1][1]]) - past[-1][1])
        self._latest = float(differences.mean(axis=1).min())
        return self._latest


class Rim:
    """Whether something lies across the picture's rim that was not there before, as an arm does."""

    def __init__(self, cells: NDArray[np.bool_]) -> None:
        self._cells = np.flatnonzero(cells)
        self._usual: Floats | None = None
        self._disturbed_s = self._learnt_s = -np.inf
        self._first_s = np.inf

    def covered(self, levels: Floats, disturbed: bool, time_s: float) -> float:
        """The share of the rim's cells that are unlike their usual selves, light apart."""
        if disturbed:
            self._disturbed_s = time_s
        self._first_s = min(self._first_s, time_s)
        if time_s - self._first_s < _OPENING_S:
            self._usual = None
        calm = self._usual is None or time_s - self._disturbed_s > _STAYS_S
        if not self._cells.size or (calm and time_s - self._learnt_s < 0.5):
            return 0.0
        looks = np.log(levels[self._cells] + _RIM_DARK_LEVELS)
        if calm or self._usual is None:
            self._usual = looks if self._usual is None else (self._usual + looks) / 2
            self._learnt_s = time_s
            return 0.0
        unlike = looks - self._usual
        unlike -= np.partition(unlike, len(unlike) // 2)[len(unlike) // 2]
        return int(np.count_nonzero(np.abs(unlike) > _UNLIKE)) / len(unlike)
