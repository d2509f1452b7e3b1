"""What only the published methods take from the picture. The default methods pay for none of it."""

import cv2
import numpy as np

from monitor.geometry import Region
from monitor.sensing.sample import Floats
from monitor.video.frame import Frame

_PYRAMID_TAPS = np.array([0.05, 0.25, 0.4, 0.25, 0.05], np.float32)
"""The low-pass filter of the Laplacian pyramid."""
_RIESZ = np.array([[0.5, 0, -0.5]], np.float32)
"""The approximate Riesz transform along a row."""


def _crop(frame: Frame, region: Region) -> np.typing.NDArray[np.uint8]:
    return frame.y[region.y : region.y + region.h, region.x : region.x + region.w]


class GreyChange:
    """Running sums of |mean(frame - frame before)| in the face and the chest (Meinich-Bache)."""

    def __init__(self, face: Region | None, chest: Region | None) -> None:
        self._regions = (face, chest)
        self._before: Floats | None = None
        self.total: Floats = np.zeros(2)

    def add(self, frame: Frame) -> None:
        means = np.array([cv2.mean(_crop(frame, r))[0] if r else 0.0 for r in self._regions])
        means *= 1 if frame.full_range else 255 / 219
        if self._before is not None:
            self.total = self.total + np.abs(means - self._before)
        self._before = means


class UnsignedPhase:
    """The running sum of amplitude squared times the change in unsigned phase (Meinich-Bache)."""

    def __init__(self, chest: Region) -> None:
        self._chest = chest
        self._before: Floats | None = None
        self.total = 0.0

    def add(self, frame: Frame) -> None:
        grey = _crop(frame, self._chest).astype(np.float32)
        coarse = np.zeros_like(grey)
        coarse[::2, ::2] = cv2.sepFilter2D(grey, -1, _PYRAMID_TAPS, _PYRAMID_TAPS)[::2, ::2]
        band = grey - cv2.sepFilter2D(coarse, -1, 2 * _PYRAMID_TAPS, 2 * _PYRAMID_TAPS)
        riesz_power = cv2.filter2D(band, -1, _RIESZ) ** 2 + cv2.filter2D(band, -1, _RIESZ.T) ** 2
        # This is the arctangent of the ratio, so the phase changes sign where the band crosses 0.
        # That jump is what the method measures.
        phase = np.arctan2(np.sqrt(riesz_power) * np.sign(band), np.abs(band))
        if self._before is not None:
            self.total += float(((band * band + riesz_power) * (phase - self._before)).mean())
        self._before = phase
