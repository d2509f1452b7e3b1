"""Frames shrunk to about 240 rows, which is enough to find an infant in, and little to keep."""

import math
from dataclasses import replace

import cv2
import numpy as np

from monitor.geometry import Region
from monitor.sensing.sample import Floats
from monitor.video.frame import Frame, Plane

_ROWS = 240


class Scale:
    def __init__(self, width: int, height: int) -> None:
        self.shrink = 2 ** max(0, round(math.log2(min(width, height) / _ROWS)))
        self.full = (width, height)
        self.size = (width // self.shrink, height // self.shrink)

    def shrunk(self, frame: Frame) -> Frame:
        return _resized(frame, self.size, cv2.INTER_AREA)

    def restored(self, frame: Frame) -> Frame:
        return _resized(frame, self.full, cv2.INTER_NEAREST)

    def cells(self, region: Region, shape: tuple[int, ...]) -> tuple[slice, slice]:
        """The region's part of a map of the whole picture that has this shape."""
        x, y, w, h = region.scaled(shape[1] / self.full[0], shape[0] / self.full[1])
        return slice(max(y, 0), max(y + h, 1) + (not h)), slice(max(x, 0), max(x + w, 1) + (not w))

    def mask(self, shape: tuple[int, ...], *regions: Region | None) -> np.typing.NDArray[np.bool_]:
        inside = np.zeros(shape[:2], bool)
        for region in filter(None, regions):
            inside[self.cells(region, shape)] = True
        return inside

    def places(self, shape: tuple[int, ...]) -> list[Floats]:
        """The x and the y, in the picture's pixels, of each cell of such a map."""
        axes = (
            (np.arange(n) + 0.5) * whole / n
            for n, whole in zip(shape[1::-1], self.full, strict=True)
        )
        return list(np.meshgrid(*axes))


def _resized(frame: Frame, size: tuple[int, int], how: int) -> Frame:
    def plane(of: Plane | None, by: int) -> Plane | None:
        wanted = (size[0] // by, size[1] // by)
        return of if of is None else np.asarray(cv2.resize(of, wanted, interpolation=how), np.uint8)

    y = np.asarray(cv2.resize(frame.y, size, interpolation=how), np.uint8)
    return replace(frame, y=y, u=plane(frame.u, 2), v=plane(frame.v, 2), jpeg=None, reduction=1)


def blurred(values: np.typing.ArrayLike, sigma: float) -> Floats:
    return np.asarray(cv2.GaussianBlur(np.asarray(values, np.float32), (0, 0), sigma), np.float32)


def grown(mask: np.typing.NDArray[np.bool_], by: int) -> np.typing.NDArray[np.bool_]:
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * by + 1, 2 * by + 1))
    return np.asarray(cv2.dilate(mask.astype(np.uint8), disc), bool)
