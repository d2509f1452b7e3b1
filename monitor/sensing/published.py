"""What only the published methods take from the picture. The default methods pay for none of it."""

import cv2
import numpy as np

from monitor.region import Region
from monitor.sensing.sample import Floats
from monitor.sensing.view import Box
from monitor.video.frame import Frame

_PYRAMID_TAPS = np.array([0.05, 0.25, 0.4, 0.25, 0.05], np.float32)
_RIESZ = np.array([[0.5, 0, -0.5]], np.float32)
# Gangal tuned his stabilisation for a face of about this side, at this many frames a second.
_GANGAL_FACE_PX, _GANGAL_FPS = 250, 50
_SKIN_SPREAD = 0.7
_SKIN_CHANNELS = np.array([0.299, 0.587, 0.114], np.float32)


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
    """The running sum of amplitude squared times the step of unsigned phase (Meinich-Bache)."""

    def __init__(self, chest: Region) -> None:
        self._chest = chest
        self._before: Floats | None = None
        self.total = 0.0

    def add(self, frame: Frame) -> None:
        grey = _crop(frame, self._chest).astype(np.float32)
        coarse = np.zeros_like(grey)
        coarse[::2, ::2] = cv2.sepFilter2D(grey, -1, _PYRAMID_TAPS, _PYRAMID_TAPS)[::2, ::2]
        band = grey - cv2.sepFilter2D(coarse, -1, 2 * _PYRAMID_TAPS, 2 * _PYRAMID_TAPS)
        riesz = cv2.filter2D(band, -1, _RIESZ) ** 2 + cv2.filter2D(band, -1, _RIESZ.T) ** 2
        phase = np.arctan2(np.sqrt(riesz), band)
        if self._before is not None:
            self.total += float(((band * band + riesz) * (phase - self._before)).mean())
        self._before = phase


class WeightedSkin:
    """The face's mean colour, weighted by likeness to its middle, in a steadied box (Gangal)."""

    def __init__(self, shrink: int) -> None:
        self._shrink = shrink
        self._box: Box | None = None

    def colour(
        self, planes: Floats, to_rgb: Floats, box: Box, head_px: Floats, elapsed_s: float
    ) -> Floats:
        """`planes` are the view's mean Y, U and V; `head_px` is where the face has moved to."""
        size = (max(round(box.right - box.left), 4), max(round(box.bottom - box.top), 4))
        head = head_px / self._shrink
        if box != self._box:
            self._box, self._origin, self._head, self._offset = box, head, head, 0 * head
        scale = _GANGAL_FACE_PX / max(size) / (_GANGAL_FPS * elapsed_s)
        stays = np.exp(-np.sum(((head - self._head) * scale) ** 2))
        # Steps add up to a drift, so the box is kept near where the search put it.
        detected = np.clip(head - self._origin, -0.1 * min(size), 0.1 * min(size))
        self._head, self._offset = head, stays * self._offset + (1 - stays) * detected
        x, y = np.add(((box.left + box.right) / 2, (box.top + box.bottom) / 2), self._offset) - 0.5
        yuv = np.dstack([cv2.getRectSubPix(plane, size, (x, y)) for plane in planes])
        if len(planes) == 1:
            yuv = np.dstack([yuv, np.full((*yuv.shape[:2], 2), 128, np.float32)])
        rgb = np.asarray(cv2.transform(yuv, to_rgb))
        middle = rgb[size[1] // 3 : -(size[1] // 3), size[0] // 3 : -(size[0] // 3)]
        rgb = rgb.reshape(-1, 3)
        spread = _SKIN_SPREAD * cv2.meanStdDev(rgb[None])[1].ravel().astype(np.float32) + 1e-3
        unlike = (rgb - np.array(cv2.mean(middle)[:3], np.float32)) / spread
        weights = np.exp(-0.5 * np.minimum(unlike * unlike, 60)) @ _SKIN_CHANNELS
        return np.asarray(weights @ rgb.astype(float) / weights.sum(dtype=float))
