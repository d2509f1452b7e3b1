"""How the whole picture moves, from the tiles of the background."""

import numpy as np

from monitor.sensing.compiled import compiled
from monitor.sensing.motion import TileMotion
from monitor.sensing.sample import Floats

# With fewer tiles of background than this, shake cannot be told from breathing.
_MIN_TILES = 6
_MEMORY_S = 3.0
# Tiles under this sharpness count for little, and the guess that nothing shakes counts as this
# share of one sharp tile. So a bare background's noise is not taken for a shake.
_SHARP, _RIDGE = 0.01, 0.1
_ITERATIONS, _EXACT = 3, 1e-12
# A tile's weight is quartered at this many times the median squared misfit. It is remembered as at
# most this many times worse than that, so that it soon counts again once someone has gone by.
_OUTLIER, _WORST = 16.0, 30.0
# A region reads a shake up to this much larger or smaller than the background does, since noise and
# compression blunt the two differently. The difference is learnt from steps larger than noise.
_MAX_GAIN_ERROR = 0.25
_GAIN_MEMORY_S = 20.0
_NOISE_STEP_PX = 0.03


class _Response:
    """What tiles at x, y (from the view's middle, in half widths) read for each kind of shake."""

    def __init__(self, x: Floats, y: Floats) -> None:
        one, zero = np.ones_like(x), np.zeros_like(x)
        right, down = np.stack([one, zero, -y, x]), np.stack([zero, one, x, y])
        self._own, self._other = np.hstack([right, down]), np.hstack([down, right])
        self._crosstalk: Floats | None = None

    def renewed(self, motion: TileMotion) -> bool:
        """Bring `matrix`, which is kinds x tiles, up to date. True if it changed."""
        if motion.crosstalk is self._crosstalk:
            return False
        self._crosstalk = motion.crosstalk
        self.matrix: Floats = self._own + motion.crosstalk * self._other
        return True


@compiled
def _fit(model: Floats, weighed: Floats, steps: Floats) -> Floats:
    """Weighted least squares."""
    kinds, tiles = model.shape
    system = np.empty((kinds, kinds + 1), np.float64)
    for row in range(kinds):
        for column in range(kinds + 1):
            total, other = np.float32(0), model[column] if column < kinds else steps
            for at in range(tiles):
                total += weighed[at] * model[row, at] * other[at]
            system[row, column] = total + _RIDGE * (row == column)
    for pivot in range(kinds):
        for row in range(kinds):
            share = (row != pivot) * system[row, pivot] / system[pivot, pivot]
            for column in range(kinds + 1):
                system[row, column] -= share * system[pivot, column]
    fit = np.empty(kinds, np.float32)
    for row in range(kinds):
        fit[row] = system[row, kinds] / system[row, row]
    return fit


@compiled
def _expected(model: Floats, shake: Floats) -> Floats:
    steps = np.zeros(model.shape[1], np.float32)
    for kind in range(len(shake)):
        for at in range(len(steps)):
            steps[at] += shake[kind] * model[kind, at]
    return steps


@compiled
def _shake_step(
    model: Floats, weights: Floats, misfit: Floats, steps: Floats, share: float
) -> Floats:
    """Iteratively reweighted least squares, starting from a still picture.

    A tile counts less the further it is off the fit, now or of late, on the scale of the median
    tile. So people who fill a good part of the background are not taken for a shake.
    """
    free = np.flatnonzero(weights)
    off = weights * steps * steps
    for _ in range(_ITERATIONS):
        scale = np.float32(_OUTLIER) * np.median(off[free]) + np.float32(_EXACT)
        weighed = weights / (np.float32(1) + (off + misfit) / scale) ** 2
        fit = _fit(model, weighed, steps)
        off = weights * (steps - _expected(model, fit)) ** 2
    misfit += np.float32(share) * (np.minimum(off, np.float32(_WORST) * scale) - misfit)
    return fit


class Shake:
    """Fits a shift, a turn and a zoom to the background's steps, ignoring tiles that disagree."""

    def __init__(self, x: Floats, y: Floats, free: np.typing.NDArray[np.bool_]) -> None:
        self._response, self._free = _Response(x, y), np.tile(free, 2)
        self._enough = free.sum() >= _MIN_TILES
        self._misfit: Floats = np.zeros(len(self._free), np.float32)

    def step(self, motion: TileMotion, steps: Floats, elapsed_s: float) -> Floats:
        """The whole picture's step: right, down, turn and zoom, the last two at its edge."""
        if not self._enough:
            return np.zeros(4, np.float32)
        if self._response.renewed(motion):
            # A few very sharp tiles, such as a clock burnt into the picture, must not rule.
            detail = motion.sharpness**2
            ranked = np.sort(detail[self._free])
            enough = max(ranked[len(ranked) * 2 // 3], np.float32(_SHARP**2))
            self._weights = self._free * detail / (detail + enough)
        share = min(elapsed_s / _MEMORY_S, 1.0)
        return _shake_step(self._response.matrix, self._weights, self._misfit, steps, share)


@compiled
def _steadied(
    model: Floats,
    shares: Floats,
    shake: Floats,
    steps: Floats,
    share: float,
    sums: Floats,
    places: Floats,
) -> Floats:
    """The new places. `sums` remembers how much of the shake is left over, and how much it was."""
    expected, moved = _expected(model, shake), np.empty_like(places)
    sums[0], sums[1] = (1 - share) * sums[0], (1 - share) * sums[1]
    for at in range(len(steps)):
        sums[0] += share * shares[at] * expected[at] * (steps[at] - expected[at])
        sums[1] += share * shares[at] * expected[at] ** 2
    error = min(max(sums[0] / (sums[1] + _NOISE_STEP_PX**2), -_MAX_GAIN_ERROR), _MAX_GAIN_ERROR)
    for at in range(len(steps)):
        moved[at] = places[at] + steps[at] - (1 + error) * expected[at]
    return moved


class Steadied:
    """Where some tiles are once the shake is taken out."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self._response = _Response(x, y)
        self._places: Floats = np.zeros(2 * len(x))
        self._sums: Floats = np.zeros(2)

    def places(self, motion: TileMotion, steps: Floats, shake: Floats, calm_s: float) -> Floats:
        """`calm_s` is how much of this step to learn from. A moving region misreads the shake."""
        self._response.renewed(motion)
        model, share = self._response.matrix, calm_s / _GAIN_MEMORY_S
        self._places = _steadied(
            model, motion.shares, shake, steps, share, self._sums, self._places
        )
        return self._places
