"""The signals in which a pulse might show: patches of skin, each in three mixes of colour."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.filters import Flags, baseline, smoothed, widened
from monitor.vitals.pulse.cancel import BAND_S, Canceller
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.nuisance import DARK_LEVELS, GUARD_S, Regressors, log_levels
from monitor.vitals.pulse.parameters import Parameters
from monitor.vitals.pulse.patches import LUMA, SKIN, patches_of
from monitor.vitals.pulse.spectrum import RADIANS_PER_POINT, WINDOW_S
from monitor.vitals.series import GRID_HZ, History, quick_median

MIXES = 3
"""Brightness wins in dim, compressed video, whose colour is mostly noise. A colour difference wins
when the skin moves under the light. The third mix is fitted: the least noise for blood's colour."""
_DIFFERENCE = np.array([-1, 2, -1], np.float32)
_BLOOD = np.array([0.33, 0.77, 0.53], np.float32)
"""The pulse's direction in log red, green and blue (de Haan and van Leest 2014)."""
BLOOD_GAINS = np.array([LUMA @ _BLOOD, _DIFFERENCE @ _BLOOD, 1]) / _BLOOD[1]
"""(mixes,): the size of a pulse in each, over its size in green."""
_LOADING = 3e-4 * np.eye(3, dtype=np.float32)
_EVERY = 8
"""The usual power is the median of every so many grid points."""


class Candidates:
    """`push` fills in these, over the last WINDOW_S."""

    increments: Floats
    """(grid points, mixes, patches), less the nuisance."""
    usable: Flags
    """(grid points,)"""
    over_green: Floats
    """(grid points, 2 * patches): by how much the increments of red and blue exceed green's."""
    contrast: Floats
    """(patches,): how much of a relative change of green is left by `log_levels`."""
    fit: Floats
    """(regressors, mixes * patches): what has been taken out."""

    def __init__(self, parameters: Parameters) -> None:
        self._p, self._canceller = parameters, Canceller(parameters)
        self._by_patch, self._by_cell = History(WINDOW_S), History(WINDOW_S)
        self._unusable = History(WINDOW_S, fill=1)
        self._last: Floats = np.empty(0)
        self._covariance: Floats = np.zeros(1, np.float32)
        self._shades: Floats = np.zeros(1, np.float32)
        self._unrest: Floats = np.zeros(1, np.float32)
        self._seconds = self._calm_s = 0

    def push(self, face: Face, regressors: Regressors) -> None:
        self._pool(face)
        self._unusable.push(face.unusable)
        usable = self.usable = ~widened(self._unusable.rows > 0, GUARD_S)
        raw = self._by_patch.rows
        fit = self._canceller.fit(
            regressors.increments, regressors.ridge, raw, usable, regressors.stale
        )
        left = raw - regressors.increments @ fit
        # A steady drift would leak into the slowest rates.
        left -= usable.astype(np.float32) @ left / np.float32(max(usable.sum(), 1))
        left[~usable] = 0

        levels = np.exp(self._patches @ self._shades)
        self.contrast = 1 - DARK_LEVELS / levels[:, 1]
        by_colour = left.reshape(len(left), 3, -1)
        # Brightness alone moves the logarithm of a dark colour most, and that is no excess.
        even = np.minimum(levels.T / levels[:, 1], 1)
        self.over_green = (by_colour[:, ::2] * even[::2] - by_colour[:, 1:2]).reshape(len(left), -1)
        mixing = self._mixing(levels, by_colour[-2 * GRID_HZ :])
        self.fit = fit @ mixing
        self.increments = self._without_bursts(left @ mixing).reshape(len(left), MIXES, -1)

    @property
    def prior(self) -> Floats:
        """(mixes * patches,): the probability that each shows a pulse best. Blood flushes all the
        skin, so the pooled patches are together as likely as all the rest."""
        prior = np.ones(self.increments.shape[1:])
        prior[:, SKIN:] += prior.size / prior[:, SKIN:].size
        return np.asarray(prior.ravel() / prior.sum())

    def spot_share(self, candidate: int, rate: float) -> float:
        """The share of this peak that its two strongest cells make. Blood flushes all the skin at
        once, where a thing that flaps or blinks is in one spot."""
        weights, cells = self._patches[candidate % len(self._patches)], self._by_cell.rows
        if len(weights) == 1:
            return 0.0
        wave = np.exp(np.arange(len(cells)) * (-1j * rate * RADIANS_PER_POINT))
        parts = weights * (np.asarray(wave * np.hanning(len(cells)) * self.usable, "c8") @ cells)
        in_phase = (parts * parts.sum().conjugate()).real
        return float(np.sort(in_phase)[-2:].sum() / (in_phase.clip(0).sum() + 1e-30))

    def _pool(self, face: Face) -> None:
        """Lay the patches anew, and add this second's increments of each colour in each."""
        cells = log_levels(np.concatenate([face.skin, face.body], axis=1, dtype=np.float32))
        before = self._last if self._last.size else cells[:1]
        increments, self._last = cells - np.concatenate([before, cells[:-1]]), cells[-1:]
        in_face = face.skin.shape[1]
        if face.chest:
            increments[face.chest.unusable, in_face:] = 0
        green = smoothed(increments[..., 1], BAND_S)
        unrest = np.mean((green - quick_median(green[:, :in_face])[:, None]) ** 2, axis=0)

        self._calm_s = 1 if face.unusable.any() else min(self._calm_s + 1, self._p.shade_memory_s)
        self._shades = self._shades + (cells.mean(axis=0) - self._shades) / self._calm_s
        self._unrest = self._unrest + (unrest - self._unrest) / self._calm_s
        self._patches = patches_of(self._shades, self._unrest, in_face, self._p)
        by_colour = increments.transpose(0, 2, 1).reshape(3 * GRID_HZ, -1)
        self._by_patch.push((by_colour @ self._patches.T).reshape(GRID_HZ, -1))
        self._by_cell.push(increments[..., 1])

    def _mixing(self, levels: Floats, recent: Floats) -> Floats:
        """One matrix from (colour, patch) to (mix, patch).

        `levels` is (patches, 3), and `recent` is (grid points, 3, patches).
        """
        count, luma = len(levels), levels * LUMA
        mixes = np.empty((MIXES, count, 3), np.float32)
        mixes[0] = luma / luma.sum(axis=1, keepdims=True)
        mixes[1] = _DIFFERENCE
        mixes[2] = self._least_noisy_mix(smoothed(recent, BAND_S))
        blocks, each = np.zeros((3, count, MIXES, count), "f4"), np.arange(count)
        blocks[:, each, :, each] = mixes.transpose(1, 2, 0)
        return blocks.reshape(3 * count, -1)

    def _least_noisy_mix(self, recent: Floats) -> Floats:
        """(patches, 3): the mix that passes blood's colour with the least of all else."""
        covariance = recent.transpose(2, 1, 0) @ recent.transpose(2, 0, 1)
        covariance /= np.trace(covariance, axis1=1, axis2=2)[:, None, None] + 1e-20
        self._seconds += 1
        share = 1 / min(self._seconds, self._p.memory_s)
        self._covariance = self._covariance + share * (covariance - self._covariance)
        mixes = np.linalg.solve(self._covariance + _LOADING, _BLOOD)
        return np.asarray(mixes / (mixes @ _BLOOD)[:, None])

    def _without_bursts(self, increments: Floats) -> Floats:
        """Each moment, weighed by the inverse of its power."""
        if not self.usable[::_EVERY].any():
            return increments
        banded = smoothed(increments, BAND_S)
        power = baseline(banded * banded, self._p.burst_s)
        usual = quick_median(power[::_EVERY][self.usable[::_EVERY]].T) * self._p.burst + 1e-20
        return np.asarray(increments * (usual / np.maximum(power, usual)))
