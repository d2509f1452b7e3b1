"""The signals in which a pulse might show: patches of the region, each in several colours."""

from functools import cache

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.cancel import BAND_S, MEMORY_S, Canceller, log_levels
from monitor.vitals.pulse.method import Face
from monitor.vitals.series import GRID_HZ, Flags, History, baseline, middle, smoothed, widened

# Brightness wins in dim, compressed video, whose colour is mostly noise. A colour difference wins
# when the skin moves under the light. A third mix is fitted: the least noise for blood's colour.
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_DIFFERENCE = np.array([-1, 2, -1], np.float32)
_BLOOD = np.array([0.33, 0.77, 0.53], np.float32)
_LOADING = 3e-4 * np.eye(3, dtype=np.float32)
_MIX_MEMORY_S = 20
# Patches each way, and their radius in cells: about the bare skin of a face in a loose box.
_PATCHES, _PATCH_CELLS = 5, 1.35
# A patch keeps to cells within this share of its middle's brightness: to one side of an edge.
_SHADE = 0.25
# A moment that is noisier than this share of the usual counts for less, in proportion.
_BURST, _BURST_S = 0.8, 0.7


@cache
def _bells(cells: int) -> tuple[Floats, Floats]:
    """Patches x cells: soft round patches all over the region, and the means of their middles."""
    side = round(cells**0.5)
    middles = np.linspace(_PATCH_CELLS, side - 1 - _PATCH_CELLS, _PATCHES if side > 1 else 0)
    lines = np.exp(-0.5 * ((np.arange(side) - middles[:, None]) / _PATCH_CELLS) ** 2)
    bells = np.kron(lines, lines).reshape(-1, cells)
    return bells, bells**4 / (bells**4).sum(axis=1, keepdims=True)


def _patches(cells: Floats) -> Floats:
    """Patches x cells, for cells of these log colours. The first is the whole region."""
    (bells, middles), shades = _bells(len(cells)), cells @ _LUMA
    alike = np.exp(-(((shades - (middles @ shades)[:, None]) / _SHADE) ** 2))
    weights = np.vstack([np.ones(len(cells)), bells * (alike + 0.02)])
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class Candidates:
    def __init__(self, length: int) -> None:
        self._length = length
        self._steps, self._unusable = History(MEMORY_S), History(MEMORY_S, fill=1)
        self._canceller = Canceller()
        self._last: Floats = np.empty(0)
        self._spread: Floats = np.zeros(1, np.float32)
        self._seconds = 0

    def push(self, face: Face) -> Flags:
        """Which of the last `length` points can be used."""
        cells = log_levels(face.skin)
        before = self._last if self._last.size else cells[:1]
        steps, self._last = cells - np.concatenate([before, cells[:-1]]), cells[-1:]
        patches = _patches(cells[-1])
        self._steps.push(
            steps.transpose(0, 2, 1).reshape(-1, len(cells[0])).dot(patches.T).reshape(GRID_HZ, -1)
        )
        luma = np.exp(patches @ cells[-1]) * _LUMA
        self._luma = (luma / luma.sum(axis=1, keepdims=True)).astype(np.float32)
        self._unusable.push(face.unusable)
        self._canceller.push(face)
        self._usable = ~widened(self._unusable.rows > 0, 0.25)
        return self._usable[-self._length :]

    def steps(self) -> tuple[Floats, Floats]:
        """The steps that are left, and how much of them is in doubt: times x mixes x patches."""
        usable = self._usable[-self._length :]
        explained, doubt = self._canceller.explained(self._steps.rows, self._usable, self._length)
        left = self._steps.rows[-self._length :] * usable[:, None] - explained
        fitted = self._fit_mix(smoothed(left[-2 * GRID_HZ :], BAND_S).reshape(2 * GRID_HZ, 3, -1))
        mixes = np.stack([self._luma, np.broadcast_to(_DIFFERENCE, fitted.shape), fitted])
        # As one matrix from (colour, patch) to (mix, patch).
        mixing = np.einsum("mpc,pq->cpmq", mixes, np.eye(len(fitted), dtype=np.float32))
        left, doubt = (part @ mixing.reshape(part.shape[1], -1) for part in (left, doubt))
        banded = smoothed(left, BAND_S)
        power = baseline(banded * banded, _BURST_S)
        usual = middle(power[::8][usable[::8]].T) * _BURST + 1e-20
        weights = usual / np.maximum(power, usual)
        shape = (self._length, len(mixes), -1)
        return (left * weights).reshape(shape), (doubt * weights).reshape(shape)

    def motion(self) -> Floats:
        return self._canceller.motion(self._usable[-self._length :])

    def _fit_mix(self, recent: Floats) -> Floats:
        spread = recent.transpose(2, 1, 0) @ recent.transpose(2, 0, 1)
        spread /= np.trace(spread, axis1=1, axis2=2)[:, None, None] + 1e-20
        self._seconds += 1
        self._spread = self._spread + (spread - self._spread) / min(self._seconds, _MIX_MEMORY_S)
        mixes = np.linalg.solve(self._spread + _LOADING, _BLOOD)
        return np.asarray(mixes / (mixes @ _BLOOD)[:, None])
