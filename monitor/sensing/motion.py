"""Sub-pixel motion of the tiles of a picture: by Riesz phase, or by optical flow."""

from collections.abc import Callable
from typing import Protocol

import cv2
import numpy as np

from monitor.sensing.sample import Floats
from monitor.sensing.view import pooling

_WIDE = cv2.getGaussianKernel(7, 1.6, cv2.CV_32F)
_RIESZ = np.array([[-0.5, 0, 0.5]], np.float32)
# The three taps above understate the slope of fine detail. These turn phase into true pixels.
_SLOPE = np.array([[-1, 9, -45, 0, 45, -9, 1]], np.float32) / 60
# Added to the brightness that a band is divided by, so that noise in the dark is not blown up.
DARK_LEVELS = 6.0
# A tile with less detail than this (squared slope of the band) is taken to be flat.
_FLAT = 1e-7

# Motion is measured against a running mean of the past, whose noise does not add up as that of
# frame-to-frame steps does. Phase holds only for small shifts, so the mean catches up sooner when
# the picture has moved further than this many of its own pixels.
_REFERENCE_S = 1.0
_SMALL_SHIFT_PX = 0.25
# The tiles' detail is measured after this many steps, and after each large one.
_SHARPNESS_EVERY = 12


def laplacian_band(luma: Floats, black: float, level: float) -> Floats:
    """A level of the Laplacian pyramid, as a share of the local brightness: light cancels out.

    In `luma`, `black` is no light, and `level` is the size of one grey level.
    """
    edge = cv2.BORDER_REPLICATE
    fine = np.asarray(cv2.GaussianBlur(luma, (3, 3), 0, borderType=edge), np.float32)
    coarse = np.asarray(cv2.sepFilter2D(fine, -1, _WIDE, _WIDE, borderType=edge), np.float32)
    fine -= coarse
    coarse += DARK_LEVELS * level - black
    np.maximum(coarse, DARK_LEVELS * level, out=coarse)
    fine /= coarse
    return fine


class TileMotion(Protocol):
    """Arrays hold a value for each tile's rightward motion, then one for each downward motion."""

    # The root of each tile's detail along that axis. Noise is inversely proportional to it.
    sharpness: Floats
    # Each tile's share of all the detail.
    shares: Floats
    # How much of a shift along the other axis is read as one along this, as at a slanting edge.
    crosstalk: Floats

    def step(self, band: Floats, elapsed_s: float) -> Floats:
        """How far each tile has moved since the band before, in the band's pixels."""
        ...


class _Tiles:
    """What the methods share: the tiles, the reference and the book-keeping of its lag."""

    def __init__(self, shape: tuple[int, ...], rows: int, columns: int) -> None:
        self._rows = pooling(1, shape[0] - 1, rows, shape[0])
        self._columns = np.ascontiguousarray(pooling(1, shape[1] - 1, columns, shape[1]).T)
        self._reference: Floats = np.empty(0, np.float32)
        self._lag: Floats = np.zeros(2 * rows * columns, np.float32)
        self._stale = 0
        self._detail: Floats = np.full_like(self._lag, _FLAT)
        self.sharpness: Floats = np.zeros_like(self._lag)
        self.shares: Floats = np.zeros_like(self._lag)
        self.crosstalk: Floats = np.zeros_like(self._lag)

    def _pooled(self, images: Floats) -> Floats:
        return (self._rows @ images @ self._columns).ravel()

    def _shift(self, band: Floats, riesz: Floats) -> Floats:
        raise NotImplementedError

    def step(self, band: Floats, elapsed_s: float) -> Floats:
        if not self._reference.size:
            self._reference = np.empty((3, *band.shape), np.float32)
            self._now = np.empty_like(self._reference)
            self._fill(self._reference, band)
        self._fill(self._now, band)
        if self._stale <= 0:
            self._measure_detail()
        shift = self._shift(self._now[0], self._now[1:])
        step = shift - self._lag
        mean_square = float(self.shares @ (shift * shift))
        catch_up = min(1.0, elapsed_s / _REFERENCE_S + mean_square / (2 * _SMALL_SHIFT_PX) ** 2)
        flat = (-1, band.shape[1])
        cv2.accumulateWeighted(self._now.reshape(flat), self._reference.reshape(flat), catch_up)
        self._lag = shift * (1 - catch_up)
        self._stale -= max(1, round(_SHARPNESS_EVERY * catch_up))
        return step

    @staticmethod
    def _fill(triple: Floats, band: Floats) -> None:
        triple[0] = band
        cv2.filter2D(band, -1, _RIESZ, triple[1])
        cv2.filter2D(band, -1, _RIESZ.T, triple[2])

    def _measure_detail(self) -> None:
        pair = self._reference[1:]
        band = self._reference[0]
        slopes = np.stack([cv2.filter2D(band, -1, taps) for taps in (_SLOPE, _SLOPE.T)])
        self._detail = np.maximum(self._pooled(pair * slopes), 0) + _FLAT
        self.sharpness, self.shares = np.sqrt(self._detail), self._detail / self._detail.sum()
        self.crosstalk = self._pooled(pair * slopes[::-1]) / self._detail
        self._stale = _SHARPNESS_EVERY


class PhaseMotion(_Tiles):
    """The signed step of the Riesz pyramid's quaternionic phase, weighted by amplitude squared.

    For small angles that is I0*R - I*R0, with band I, Riesz pair R and reference 0 (Wadhwa et al.
    2014). It needs no arctangent, and a change of contrast leaves it at zero.
    """

    def _shift(self, band: Floats, riesz: Floats) -> Floats:
        phase = riesz * self._reference[0]
        phase -= band * self._reference[1:]
        return self._pooled(phase) / (2 * self._detail)


class FlowMotion(_Tiles):
    """Lucas and Kanade's optical flow: the shift that best explains the change in each tile."""

    def _shift(self, band: Floats, riesz: Floats) -> Floats:
        slopes = riesz + self._reference[1:]
        slopes *= self._reference[0] - band
        return self._pooled(slopes) / (2 * self._detail)


MOTION_METHODS: dict[str, Callable[[tuple[int, ...], int, int], TileMotion]] = {
    "auto": PhaseMotion,
    "flow": FlowMotion,
}
