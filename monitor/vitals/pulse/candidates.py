"""The signals in which a pulse might show: patches of the region, each in several colours."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.filters import baseline, smoothed, widened
from monitor.vitals.pulse.cancel import BAND_S, Canceller
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.nuisance import Regressors, log_levels
from monitor.vitals.pulse.patches import LUMA, SKIN, patches_of
from monitor.vitals.pulse.spectrum import MEMORY_S
from monitor.vitals.series import GRID_HZ, History, middle

# Brightness wins in dim, compressed video, whose colour is mostly noise. A colour difference wins
# when the skin moves under the light. A third mix is fitted: the least noise for blood's colour.
_DIFFERENCE = np.array([-1, 2, -1], np.float32)
_BLOOD = np.array([0.33, 0.77, 0.53], np.float32)
_LOADING = 3e-4 * np.eye(3, dtype=np.float32)
# Patches go by the cells' mean colours over this long.
# Ones that followed a flicker would make lines of it.
_SHADE_MEMORY_S = 10
# A moment that is noisier than this share of the usual counts for less, in proportion.
_BURST, _BURST_S = 0.8, 0.7


class Candidates:
    """After `push`, `steps` is times x mixes x patches, and `usable` flags its times."""

    def __init__(self, seconds: float) -> None:
        self._steps, self._unusable = History(seconds), History(seconds, fill=1)
        self._canceller, self._cells = Canceller(), History(seconds)
        self._last: Floats = np.empty(0)
        self._spread: Floats = np.zeros(1, np.float32)
        self._shades: Floats = np.zeros(1, np.float32)
        self._unrest: Floats = np.zeros(1, np.float32)
        self._seconds = self._lain_s = 0

    def push(self, face: Face, regressors: Regressors) -> None:
        cells = log_levels(np.concatenate([face.skin, face.body], axis=1, dtype=np.float32))
        before = self._last if self._last.size else cells[:1]
        steps, self._last = cells - np.concatenate([before, cells[:-1]]), cells[-1:]
        self._lain_s = 1 if face.unusable.any() else min(self._lain_s + 1, _SHADE_MEMORY_S)
        self._shades = self._shades + (cells.mean(axis=0) - self._shades) / self._lain_s
        in_face = face.skin.shape[1]
        if face.chest:
            steps[face.chest.unusable, in_face:] = 0
        green = smoothed(steps[..., 1], BAND_S)
        unrest = np.mean((green - middle(green[:, :in_face])[:, None]) ** 2, axis=0)
        self._unrest = self._unrest + (unrest - self._unrest) / self._lain_s
        patches = self._patches = patches_of(self._shades, self._unrest, in_face)
        by_colour = steps.transpose(0, 2, 1).reshape(3 * GRID_HZ, -1)
        self._steps.push((by_colour @ patches.T).reshape(GRID_HZ, -1))
        self._cells.push(steps[..., 1])
        self._unusable.push(face.unusable)
        usable = self.usable = ~widened(self._unusable.rows > 0, 0.25)

        fit = self._canceller.fit(
            regressors.steps, regressors.ridge, self._steps.rows, usable, regressors.stale
        )
        left = self._steps.rows - regressors.steps @ fit
        left[~usable] = 0
        levels = np.exp(patches @ self._shades)
        luma = levels * LUMA
        mixes = np.empty((3, len(patches), 3), np.float32)
        mixes[0], mixes[1] = luma / luma.sum(axis=1, keepdims=True), _DIFFERENCE
        mixes[2] = self._fit_mix(smoothed(left[-2 * GRID_HZ :], BAND_S).reshape(2 * GRID_HZ, 3, -1))
        # As one matrix from (colour, patch) to (mix, patch).
        blocks, each = np.zeros((3, len(patches), 3, len(patches)), "f4"), np.arange(len(patches))
        blocks[:, each, :, each] = mixes.transpose(1, 2, 0)
        mixing = blocks.reshape(left.shape[1], -1)
        # Brightness alone moves the logarithm of a dark colour most, and that is no excess.
        by_colour, even = left.reshape(len(left), 3, -1), np.minimum(levels.T / levels[:, 1], 1)
        over_green = by_colour[:, ::2] * even[::2] - by_colour[:, 1:2]
        self.over_green: Floats = over_green.reshape(len(left), -1)
        left = left @ mixing
        # Regressors x candidates: what has been taken out.
        self.fit: Floats = fit @ mixing
        banded = smoothed(left, BAND_S)
        power = baseline(banded * banded, _BURST_S)
        if usable[::8].any():
            usual = middle(power[::8][usable[::8]].T) * _BURST + 1e-20
            left *= usual / np.maximum(power, usual)
        self.steps: Floats = left.reshape(len(left), len(mixes), -1)

    @property
    def prior(self) -> Floats:
        """Blood flushes all the skin, so that pooled is as likely a place as all the patches."""
        prior = np.ones(self.steps.shape[1:])
        prior[:, SKIN:] += prior.size / prior[:, SKIN:].size
        return np.asarray(prior.ravel() / prior.sum())

    def spot_share(self, candidate: int, rate: float) -> float:
        """The share of this line that its two strongest cells make. Blood flushes all the skin at
        once, where a thing that flaps or blinks is in one spot."""
        weights, cells = self._patches[candidate % len(self._patches)], self._cells.rows
        if len(weights) == 1:
            return 0.0
        turns = np.exp(np.arange(len(cells)) * (-2j * np.pi * rate / (60 * GRID_HZ)))
        parts = weights * (np.asarray(turns * np.hanning(len(cells)) * self.usable, "c8") @ cells)
        along = (parts * parts.sum().conjugate()).real
        return float(np.sort(along)[-2:].sum() / (along.clip(0).sum() + 1e-30))

    def _fit_mix(self, recent: Floats) -> Floats:
        spread = recent.transpose(2, 1, 0) @ recent.transpose(2, 0, 1)
        spread /= np.trace(spread, axis1=1, axis2=2)[:, None, None] + 1e-20
        self._seconds += 1
        self._spread = self._spread + (spread - self._spread) / min(self._seconds, MEMORY_S)
        mixes = np.linalg.solve(self._spread + _LOADING, _BLOOD)
        return np.asarray(mixes / (mixes @ _BLOOD)[:, None])
