"""The signals in which a pulse might show: patches of skin, each in three mixes of colour."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.filters import Flags, baseline, smoothed, widened
from monitor.vitals.pulse.cancel import PULSE_SMOOTHING_S, Canceller
from monitor.vitals.pulse.method import FaceSecond
from monitor.vitals.pulse.nuisance import DARK_LEVELS, GUARD_S, Regressors, log_levels
from monitor.vitals.pulse.parameters import PulseParameters
from monitor.vitals.pulse.patches import FACE_SKIN, LUMA, patches_of
from monitor.vitals.pulse.spectrum import RADIANS_PER_POINT, WINDOW_S
from monitor.vitals.series import GRID_HZ, History, quick_median

MIXES = 3
"""Brightness wins in dim, compressed video, whose colour is mostly noise. A colour difference wins
when the skin moves under the light. The third mix is fitted: the least noise for blood's colour."""
_DIFFERENCE = np.array([-1, 2, -1], np.float32)
"""The second mix, of log red, green and blue. A change of brightness alone cancels in it."""
_BLOOD = np.array([0.33, 0.77, 0.53], np.float32)
"""The pulse's direction in log red, green and blue (de Haan and van Leest 2014)."""
BLOOD_GAINS = np.array([LUMA @ _BLOOD, _DIFFERENCE @ _BLOOD, 1]) / _BLOOD[1]
"""(mixes,): the size of a pulse in each, over its size in green."""
_DIAGONAL_LOADING = 3e-4 * np.eye(3, dtype=np.float32)
"""This is added to the colours' covariance, whose trace is 1, so that it can be inverted."""
_MEDIAN_EVERY_POINTS = 8
"""To save time, the median power is taken from only one in this many grid points."""


class Candidates:
    """Each second, `push` makes the arrays below anew, over the last WINDOW_S:

    1. Pool the cells' increments of log colour into patches.
    2. Cancel what follows the regressors, and any steady drift.
    3. Mix each patch's red, green and blue in three ways.
    4. Weigh down the moments that are noisier than usual.
    """

    increments: Floats
    """(grid points, mixes, patches): the signals. They are 0 where they are not usable."""
    usable: Flags
    """(grid points,)"""
    over_green: Floats
    """(grid points, 2 * patches): by how much the increments of red and blue exceed green's."""
    contrast: Floats
    """(patches,): the share of a relative change of green that is left after `log_levels`."""
    coefficients: Floats
    """(regressors, signals): how much of each regressor was subtracted from each signal."""

    def __init__(self, parameters: PulseParameters) -> None:
        self._p, self._canceller = parameters, Canceller(parameters)
        self._by_patch = History(WINDOW_S)
        """(grid points, 3 * patches): the increments of each colour."""
        self._by_cell = History(WINDOW_S)
        """(grid points, cells): the increments of green."""
        self._unusable = History(WINDOW_S, fill=1)
        self._last_cells: Floats = np.empty(0)
        self._covariance: Floats = np.zeros(1, np.float32)
        """(patches, 3, 3): the running mean of the colours' covariance."""
        self._shades: Floats = np.zeros(1, np.float32)
        """(cells, 3): the running mean of the log colours."""
        self._unrest: Floats = np.zeros(1, np.float32)
        """(cells,): the running power by which green's increments differ from the face's median."""
        self._seconds = 0
        self._undisturbed_s = 0

    def push(self, face: FaceSecond, regressors: Regressors) -> None:
        self._pool(face)
        self._unusable.push(face.unusable)
        usable = self.usable = ~widened(self._unusable.rows > 0, GUARD_S)
        raw = self._by_patch.rows
        coefficients = self._canceller.fit(
            regressors.increments, regressors.ridge, raw, usable, regressors.stale
        )
        residual = raw - regressors.increments @ coefficients
        # A steady drift would leak into the slowest rates.
        residual -= usable.astype(np.float32) @ residual / np.float32(max(usable.sum(), 1))
        residual[~usable] = 0

        levels = np.exp(self._patches @ self._shades)
        self.contrast = 1 - DARK_LEVELS / levels[:, 1]
        by_colour = residual.reshape(len(residual), 3, -1)
        self.over_green = _over_green(by_colour, levels)
        mixing = self._mixing(levels, by_colour[-2 * GRID_HZ :])
        self.coefficients = coefficients @ mixing
        self.increments = self._without_bursts(residual @ mixing).reshape(len(raw), MIXES, -1)

    @property
    def prior(self) -> Floats:
        """(signals,): the probability that each shows a pulse best. Blood flushes all the skin, so
        the two patches of pooled skin are together about as likely as all the rest."""
        prior = np.ones(self.increments.shape[1:])
        prior[:, FACE_SKIN:] += prior.size / prior[:, FACE_SKIN:].size
        return np.asarray(prior.ravel() / prior.sum())

    def spot_share(self, signal: int, rate: float) -> float:
        """The share of a signal's peak at `rate` that its two strongest cells make.

        Blood flushes all the skin at once, but a thing that flaps or blinks is in one spot.
        """
        weights, cells = self._patches[signal % len(self._patches)], self._by_cell.rows
        if len(weights) == 1:
            return 0.0
        tone = np.exp(np.arange(len(cells)) * (-1j * rate * RADIANS_PER_POINT))
        phasors = weights * (np.asarray(tone * np.hanning(len(cells)) * self.usable, "c8") @ cells)
        in_phase = (phasors * phasors.sum().conjugate()).real
        return float(np.sort(in_phase)[-2:].sum() / (in_phase.clip(0).sum() + 1e-30))

    def _pool(self, face: FaceSecond) -> None:
        """Add this second's increments of each colour in each patch."""
        cells = log_levels(np.concatenate([face.skin, face.body], axis=1, dtype=np.float32))
        before = self._last_cells if self._last_cells.size else cells[:1]
        increments, self._last_cells = cells - np.concatenate([before, cells[:-1]]), cells[-1:]
        face_cells = face.skin.shape[1]
        if face.chest:
            increments[face.chest.unusable, face_cells:] = 0
        self._lay_patches(cells, increments, face)
        by_colour = increments.transpose(0, 2, 1).reshape(3 * GRID_HZ, -1)
        self._by_patch.push((by_colour @ self._patches.T).reshape(GRID_HZ, -1))
        self._by_cell.push(increments[..., 1])

    def _lay_patches(self, cells: Floats, increments: Floats, face: FaceSecond) -> None:
        """Both arrays are (grid points, cells, 3). A disturbance restarts the running means."""
        face_cells = face.skin.shape[1]
        green = smoothed(increments[..., 1], PULSE_SMOOTHING_S)
        unrest = np.mean((green - quick_median(green[:, :face_cells])[:, None]) ** 2, axis=0)
        longer_s = min(self._undisturbed_s + 1, self._p.shade_memory_s)
        self._undisturbed_s = 1 if face.unusable.any() else longer_s
        self._shades = self._shades + (cells.mean(axis=0) - self._shades) / self._undisturbed_s
        self._unrest = self._unrest + (unrest - self._unrest) / self._undisturbed_s
        self._patches = patches_of(self._shades, self._unrest, face_cells, self._p)

    def _mixing(self, levels: Floats, recent: Floats) -> Floats:
        """(3 * patches, mixes * patches): one matrix that mixes each patch's own colours.

        `levels` is (patches, 3), in grey levels. `recent` is (grid points, 3, patches).
        """
        patches, luma = len(levels), levels * LUMA
        mixes = np.empty((MIXES, patches, 3), np.float32)
        mixes[0] = luma / luma.sum(axis=1, keepdims=True)
        mixes[1] = _DIFFERENCE
        mixes[2] = self._least_noisy_mix(smoothed(recent, PULSE_SMOOTHING_S))
        blocks, each = np.zeros((3, patches, MIXES, patches), "f4"), np.arange(patches)
        blocks[:, each, :, each] = mixes.transpose(1, 2, 0)
        return blocks.reshape(3 * patches, -1)

    def _least_noisy_mix(self, recent: Floats) -> Floats:
        """(patches, 3): the mix that passes blood's colour with the least of all else."""
        covariance = recent.transpose(2, 1, 0) @ recent.transpose(2, 0, 1)
        covariance /= np.trace(covariance, axis1=1, axis2=2)[:, None, None] + 1e-20
        self._seconds += 1
        share = 1 / min(self._seconds, self._p.memory_s)
        self._covariance = self._covariance + share * (covariance - self._covariance)
        mixes = np.linalg.solve(self._covariance + _DIAGONAL_LOADING, _BLOOD)
        return np.asarray(mixes / (mixes @ _BLOOD)[:, None])

    def _without_bursts(self, increments: Floats) -> Floats:
        """(grid points, signals), with each noisy moment weighed by the inverse of its power."""
        sampled = np.s_[::_MEDIAN_EVERY_POINTS]
        if not self.usable[sampled].any():
            return increments
        in_band = smoothed(increments, PULSE_SMOOTHING_S)
        power = baseline(in_band * in_band, self._p.burst_s)
        calm = quick_median(power[sampled][self.usable[sampled]].T) * self._p.burst_share + 1e-20
        return np.asarray(increments * (calm / np.maximum(power, calm)))


def _over_green(by_colour: Floats, levels: Floats) -> Floats:
    """From the increments, (grid points, 3, patches), to `Candidates.over_green`.

    `levels` is (patches, 3). A change of brightness alone moves the logarithm of a dark colour
    most, and that is no excess. So a colour that is darker than green is scaled down.
    """
    scales = np.minimum(levels.T / levels[:, 1], 1)
    red_and_blue, green = by_colour[:, ::2] * scales[::2], by_colour[:, 1:2]
    return np.asarray(red_and_blue - green).reshape(len(by_colour), -1)
