"""How the whole picture moves, from the tiles of the background."""

import cv2
import numpy as np

from monitor.sensing.motion import TileMotion
from monitor.sensing.sample import Floats

# With fewer tiles of background than this, shake cannot be told from breathing.
_MIN_TILES = 6
_MEMORY_S = 3.0
_RIDGE = 1e-4 * np.eye(4, dtype=np.float32)
# A region reads a shake up to this much larger or smaller than the background does, since noise and
# compression blunt the two differently. The difference is learnt from steps larger than noise.
_MAX_GAIN_ERROR = 0.25
_GAIN_MEMORY_S = 20.0
_NOISE_STEP_PX = 0.03


def rigid_response(x: Floats, y: Floats, crosstalk: Floats) -> Floats:
    """What tiles at x, y (from the view's middle, in half widths) read for each kind of shake."""
    one, zero = np.ones_like(x), np.zeros_like(x)
    right, down = np.stack([one, zero, -y, x], 1), np.stack([zero, one, x, y], 1)
    return np.asarray(np.vstack([right, down]) + crosstalk[:, None] * np.vstack([down, right]))


class Shake:
    """Fits a shift, a turn and a zoom to the background's steps, ignoring tiles that disagree."""

    def __init__(self, x: Floats, y: Floats, free: np.typing.NDArray[np.bool_]) -> None:
        self._x, self._y = x, y
        self._free = np.flatnonzero(np.tile(free, 2))
        self._crosstalk: Floats | None = None
        self._misfit: Floats = np.zeros(len(self._free), np.float32)

    def step(self, motion: TileMotion, steps: Floats, elapsed_s: float) -> Floats:
        """The whole picture's step: right, down, turn and zoom, the last two at its edge."""
        if len(self._free) < 2 * _MIN_TILES:
            return np.zeros(4, np.float32)
        if motion.crosstalk is not self._crosstalk:
            self._crosstalk = motion.crosstalk
            self._model = rigid_response(self._x, self._y, motion.crosstalk)[self._free]
            # A few very sharp tiles, such as a clock burnt into the picture, must not rule.
            detail = motion.sharpness[self._free] ** 2
            self._weights = detail / (detail + np.sort(detail)[len(detail) * 2 // 3])
            self._weights /= self._weights.sum()
            self._usual = self._solver(self._misfit, 1)
        steps = steps[self._free]
        fit = self._usual @ steps
        misfit = (steps - self._model @ fit) ** 2
        if fit @ fit > _NOISE_STEP_PX**2:
            fit = self._solver(misfit, 2) @ steps
            misfit = (steps - self._model @ fit) ** 2
        self._misfit += min(elapsed_s / _MEMORY_S, 1.0) * (misfit - self._misfit)
        return np.asarray(fit)

    def _solver(self, misfit: Floats, severity: int) -> Floats:
        """The matrix from steps to the fit, in which tiles count less the worse they fitted."""
        doubt = misfit * self._weights
        weights = self._weights / (1 + doubt * (len(doubt) / (doubt.sum() + 1e-12))) ** severity
        weighted = self._model.T * weights
        return np.asarray(cv2.solve(weighted @ self._model + _RIDGE, weighted)[1], np.float32)


class Steadied:
    """Where some tiles are once the shake is taken out."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self._x, self._y = x, y
        self._crosstalk: Floats | None = None
        self._places: Floats = np.zeros(2 * len(x))
        self._left_over = self._shaken = 0.0

    def places(self, motion: TileMotion, steps: Floats, shake: Floats, elapsed_s: float) -> Floats:
        if motion.crosstalk is not self._crosstalk:
            self._crosstalk = motion.crosstalk
            self._response = rigid_response(self._x, self._y, motion.crosstalk)
        expected = self._response @ shake
        own = steps - expected
        weighted, share = motion.shares * expected, elapsed_s / _GAIN_MEMORY_S
        self._left_over += share * (float(weighted @ own) - self._left_over)
        self._shaken += share * (float(weighted @ expected) - self._shaken)
        error = self._left_over / (self._shaken + _NOISE_STEP_PX**2)
        error = min(max(error, -_MAX_GAIN_ERROR), _MAX_GAIN_ERROR)
        self._places = self._places + (own - error * expected)
        return self._places
