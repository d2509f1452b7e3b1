"""How the whole picture moves, from the tiles of the background, and how to take that out.

A shake is (4,): rightward, downward, turn and zoom, in pixels. The last two are measured at the
view's left and right edges. Arrays of (2 * tiles,) are laid out as in TileMotion.
"""

import numpy as np

from monitor.sensing.compiled import compiled
from monitor.sensing.motion import TileMotion
from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats

_LEAST_SCALE = 1e-12
"""It prevents a division by zero when the fit is exact."""


class _Response:
    """What each tile reads for one pixel of each kind of shake."""

    def __init__(self, x: Floats, y: Floats) -> None:
        """x, y: (tiles,), from the centre of the view and in halves of its width."""
        one, zero = np.ones_like(x), np.zeros_like(x)
        right, down = np.stack([one, zero, -y, x]), np.stack([zero, one, x, y])
        self._same_axis, self._other_axis = np.hstack([right, down]), np.hstack([down, right])
        self._crosstalk: Floats | None = None

    def renewed(self, motion: TileMotion) -> bool:
        """Bring `matrix`, which is (4, 2 * tiles), up to date. Returns whether it changed."""
        if motion.crosstalk is self._crosstalk:
            return False
        self._crosstalk = motion.crosstalk
        self.matrix: Floats = self._same_axis + motion.crosstalk * self._other_axis
        return True


@compiled
def _fit(response: Floats, weights: Floats, increments: Floats, ridge: float) -> Floats:
    """The shake, by weighted ridge regression. response: (4, 2 * tiles). Others: (2 * tiles,)."""
    kinds, tiles = response.shape
    # The normal equations, with their right-hand side as the last column.
    system = np.empty((kinds, kinds + 1), np.float64)
    for row in range(kinds):
        for column in range(kinds + 1):
            total, other = np.float32(0), response[column] if column < kinds else increments
            for at in range(tiles):
                total += weights[at] * response[row, at] * other[at]
            system[row, column] = total + ridge * (row == column)
    # Gauss-Jordan elimination.
    for pivot in range(kinds):
        for row in range(kinds):
            share = (row != pivot) * system[row, pivot] / system[pivot, pivot]
            for column in range(kinds + 1):
                system[row, column] -= share * system[pivot, column]
    shake = np.empty(kinds, np.float32)
    for row in range(kinds):
        shake[row] = system[row, kinds] / system[row, row]
    return shake


@compiled
def _expected(response: Floats, shake: Floats) -> Floats:
    """(2 * tiles,): the increments that this shake alone would give, in pixels."""
    increments = np.zeros(response.shape[1], np.float32)
    for kind in range(len(shake)):
        for at in range(len(increments)):
            increments[at] += shake[kind] * response[kind, at]
    return increments


@compiled
def _robust_fit(
    response: Floats,
    weights: Floats,
    usual_misfit: Floats,
    increments: Floats,
    new_share: float,
    iterations: int,
    ridge: float,
    outlier: float,
    worst: float,
) -> Floats:
    """The shake, by iteratively reweighted least squares that starts from a still picture.

    response: (4, 2 * tiles). The other arrays are (2 * tiles,). `usual_misfit` is a running mean,
    which is moved by `new_share` towards this fit's. The last four arguments are SensingParameters.
    """
    used = np.flatnonzero(weights)
    misfit = weights * increments * increments
    for _ in range(iterations):
        scale = np.float32(outlier) * np.median(misfit[used]) + np.float32(_LEAST_SCALE)
        reweighted = weights / (np.float32(1) + (misfit + usual_misfit) / scale) ** 2
        shake = _fit(response, reweighted, increments, ridge)
        misfit = weights * (increments - _expected(response, shake)) ** 2
    most_misfit = np.float32(worst) * scale
    usual_misfit += np.float32(new_share) * (np.minimum(misfit, most_misfit) - usual_misfit)
    return shake


class Shake:
    """Fits a shift, a turn and a zoom to the increments of the background's tiles.

    1. Each tile is weighted by its detail, up to a limit.
    2. A tile counts less the further it is off the fit, now or of late, compared with the median
       tile. So people who fill a good part of the background are not taken for a shake.
    """

    def __init__(self, x: Floats, y: Floats, background: np.typing.NDArray[np.bool_]) -> None:
        """All are (tiles,). x and y are from the centre of the view, in halves of its width."""
        self._response, self._background = _Response(x, y), np.tile(background, 2)
        self._enough_tiles = background.sum() >= P.least_shake_tiles
        self._usual_misfit: Floats = np.zeros(len(self._background), np.float32)

    def step(self, motion: TileMotion, increments: Floats, elapsed_s: float) -> Floats:
        """The increment of the shake, from those of the tiles: (2 * tiles,), in pixels."""
        if not self._enough_tiles:
            return np.zeros(4, np.float32)
        if self._response.renewed(motion):
            self._weights = self._weights_for(motion.sharpness)
        return _robust_fit(
            self._response.matrix,
            self._weights,
            self._usual_misfit,
            increments,
            min(elapsed_s / P.misfit_memory_s, 1.0),
            P.shake_iterations,
            P.shake_ridge,
            P.outlier_misfit,
            P.worst_misfit,
        )

    def _weights_for(self, sharpness: Floats) -> Floats:
        """(2 * tiles,), from 0 to 1. They level off in the sharpest third of the tiles, so that a
        few very sharp ones, such as a clock burnt into the picture, do not decide the fit."""
        detail = sharpness**2
        ranked = np.sort(detail[self._background])
        enough = max(ranked[len(ranked) * 2 // 3], np.float32(P.sharp_tile**2))
        return np.asarray(self._background * detail / (detail + enough))


@compiled
def _steadied(
    response: Floats,
    shares: Floats,
    shake: Floats,
    increments: Floats,
    new_share: float,
    means: Floats,
    displacements: Floats,
    noise_power: float,
    most_error: float,
) -> Floats:
    """The new displacements. Those, `shares` and `increments` are (2 * tiles,).

    means: (2,), running means that are moved on by `new_share`. The first is of the expected
    increments times what they leave over, and the second of their squares.
    """
    expected, moved = _expected(response, shake), np.empty_like(displacements)
    means[0], means[1] = (1 - new_share) * means[0], (1 - new_share) * means[1]
    for at in range(len(increments)):
        means[0] += new_share * shares[at] * expected[at] * (increments[at] - expected[at])
        means[1] += new_share * shares[at] * expected[at] ** 2
    gain_error = min(max(means[0] / (means[1] + noise_power), -most_error), most_error)
    for at in range(len(increments)):
        moved[at] = displacements[at] + increments[at] - (1 + gain_error) * expected[at]
    return moved


class Steadied:
    """Adds up some tiles' increments, less the shake, and learns how large they read a shake."""

    def __init__(self, x: Floats, y: Floats) -> None:
        """x, y: (tiles,), from the centre of the view and in halves of its width."""
        self._response = _Response(x, y)
        self._displacements: Floats = np.zeros(2 * len(x))
        self._means: Floats = np.zeros(2)

    def displacements(
        self, motion: TileMotion, increments: Floats, shake: Floats, learn_s: float
    ) -> Floats:
        """(2 * tiles,), in pixels, after these increments of the tiles and of the shake.

        `learn_s` is the time since the last call, or 0 while the region moves and so misreads the
        shake.
        """
        self._response.renewed(motion)
        self._displacements = _steadied(
            self._response.matrix,
            motion.shares,
            shake,
            increments,
            learn_s / P.gain_memory_s,
            self._means,
            self._displacements,
            P.noise_increment_px**2,
            P.most_gain_error,
        )
        return self._displacements
