"""The signals in which a pulse might show: patches of the region, each in several colours."""

from functools import cache

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.cancel import BAND_S, Canceller
from monitor.vitals.pulse.causes import Causes, log_levels
from monitor.vitals.pulse.method import Face
from monitor.vitals.series import GRID_HZ, History, baseline, middle, smoothed, widened

# Brightness wins in dim, compressed video, whose colour is mostly noise. A colour difference wins
# when the skin moves under the light. A third mix is fitted: the least noise for blood's colour.
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_DIFFERENCE = np.array([-1, 2, -1], np.float32)
_BLOOD = np.array([0.33, 0.77, 0.53], np.float32)
_LOADING = 3e-4 * np.eye(3, dtype=np.float32)
_MIX_MEMORY_S = 20
# Patches each way; their radius as a share of the box, which is about the bare skin of a face in a
# loose one; and how near its edge their middles come.
_PATCHES, _PATCH_RADIUS, _PATCH_MARGIN = 5, 0.2, 0.23
# A patch keeps to cells within this share of its middle's brightness: to one side of an edge.
_SHADE = 0.25
# It goes by their mean over this long. Patches that followed a flicker would make lines of it.
_SHADE_MEMORY_S = 10
# A moment that is noisier than this share of the usual counts for less, in proportion.
_BURST, _BURST_S = 0.8, 0.7


@cache
def _bells(cells: int) -> tuple[Floats, Floats]:
    """Patches x cells: soft round patches all over the region, and the means of their middles."""
    side = round(cells**0.5)
    middles = np.linspace(_PATCH_MARGIN, 1 - _PATCH_MARGIN, _PATCHES if side > 1 else 0)
    places = (np.arange(side) + 0.5) / side
    lines = np.exp(-0.5 * ((places - middles[:, None]) / _PATCH_RADIUS) ** 2)
    bells = np.kron(lines, lines).reshape(-1, cells).astype(np.float32)
    return bells, bells**5 / (bells**5).sum(axis=1, keepdims=True)


def _patches(cells: Floats) -> Floats:
    """Patches x cells, for cells of these log colours. The first is the whole region."""
    (bells, middles), shades = _bells(len(cells)), cells @ _LUMA
    alike = np.exp(-(((shades - (middles @ shades)[:, None]) / _SHADE) ** 2))
    weights = np.vstack([np.ones(len(cells)), bells * (alike + 0.02)])
    return np.asarray(weights / weights.sum(axis=1, keepdims=True), np.float32)


class Candidates:
    """After `push`, `steps` is times x mixes x patches, and `usable` flags its times."""

    def __init__(self, seconds: float) -> None:
        self._steps, self._unusable = History(seconds), History(seconds, fill=1)
        self._canceller = Canceller()
        self._last: Floats = np.empty(0)
        self._spread: Floats = np.zeros(1, np.float32)
        self._shades: Floats = np.zeros(1, np.float32)
        self._seconds = self._lain_s = 0

    def push(self, face: Face, causes: Causes) -> None:
        cells = log_levels(face.skin.astype(np.float32))
        before = self._last if self._last.size else cells[:1]
        steps, self._last = cells - np.concatenate([before, cells[:-1]]), cells[-1:]
        self._lain_s = 1 if face.unusable.any() else min(self._lain_s + 1, _SHADE_MEMORY_S)
        self._shades = self._shades + (cells.mean(axis=0) - self._shades) / self._lain_s
        patches = _patches(self._shades)
        self._steps.push((steps.transpose(0, 2, 1) @ patches.T).reshape(GRID_HZ, -1))
        self._unusable.push(face.unusable)
        usable = self.usable = ~widened(self._unusable.rows > 0, 0.25)

        fit = self._canceller.fit(
            causes.steps, causes.ridge, self._steps.rows, usable, causes.stale
        )
        left = self._steps.rows - causes.steps @ fit
        left[~usable] = 0
        luma = np.exp(patches @ self._shades) * _LUMA
        mixes = np.empty((3, len(patches), 3), np.float32)
        mixes[0], mixes[1] = luma / luma.sum(axis=1, keepdims=True), _DIFFERENCE
        mixes[2] = self._fit_mix(smoothed(left[-2 * GRID_HZ :], BAND_S).reshape(2 * GRID_HZ, 3, -1))
        # As one matrix from (colour, patch) to (mix, patch).
        blocks, each = np.zeros((3, len(patches), 3, len(patches)), "f4"), np.arange(len(patches))
        blocks[:, each, :, each] = mixes.transpose(1, 2, 0)
        mixing = blocks.reshape(left.shape[1], -1)
        left = left @ mixing
        # Causes x candidates: what has been taken out.
        self.fit: Floats = fit @ mixing
        banded = smoothed(left, BAND_S)
        power = baseline(banded * banded, _BURST_S)
        if usable[::8].any():
            usual = middle(power[::8][usable[::8]].T) * _BURST + 1e-20
            left *= usual / np.maximum(power, usual)
        self.steps: Floats = left.reshape(len(left), len(mixes), -1)

    def _fit_mix(self, recent: Floats) -> Floats:
        spread = recent.transpose(2, 1, 0) @ recent.transpose(2, 0, 1)
        spread /= np.trace(spread, axis1=1, axis2=2)[:, None, None] + 1e-20
        self._seconds += 1
        self._spread = self._spread + (spread - self._spread) / min(self._seconds, _MIX_MEMORY_S)
        mixes = np.linalg.solve(self._spread + _LOADING, _BLOOD)
        return np.asarray(mixes / (mixes @ _BLOOD)[:, None])
