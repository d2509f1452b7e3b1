"""Frames shrunk to about 240 rows, which are enough to find an infant in, and cheap to keep."""

import math
from dataclasses import replace

import cv2
import numpy as np

from monitor.geometry import Region
from monitor.regions.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats
from monitor.video.frame import Frame, Plane


class Scale:
    """Between a picture of the `full` width and height, and its shrunk copy of `size`.

    A map is an array of (rows, columns, ...) that covers the whole picture, in cells of any size.
    """

    def __init__(self, width: int, height: int) -> None:
        self.shrink = 2 ** max(0, round(math.log2(min(width, height) / P.shrunk_side_px)))
        self.full = (width, height)
        self.size = (width // self.shrink, height // self.shrink)

    def shrunk(self, frame: Frame) -> Frame:
        return _resized(frame, self.size, cv2.INTER_AREA)

    def restored(self, frame: Frame) -> Frame:
        """A shrunk frame at the full size, so that regions fit it."""
        return _resized(frame, self.full, cv2.INTER_NEAREST)

    def cells(self, region: Region, shape: tuple[int, ...]) -> tuple[slice, slice]:
        """The region's rows and columns in a map of this shape. There is at least one of each."""
        x, y, w, h = region.scaled(shape[1] / self.full[0], shape[0] / self.full[1])
        bottom, right = max(y + h, 1) + (h == 0), max(x + w, 1) + (w == 0)
        return slice(max(y, 0), bottom), slice(max(x, 0), right)

    def mask(self, shape: tuple[int, ...], *regions: Region | None) -> np.typing.NDArray[np.bool_]:
        """A map of (rows, columns) that is True in the regions."""
        inside = np.zeros(shape[:2], bool)
        for region in filter(None, regions):
            inside[self.cells(region, shape)] = True
        return inside

    def centres(self, shape: tuple[int, ...]) -> list[Floats]:
        """The x and the y of a map's cells: each (rows, columns), in the picture's pixels."""
        axes = (
            (np.arange(n) + 0.5) * whole / n
            for n, whole in zip(shape[1::-1], self.full, strict=True)
        )
        return list(np.meshgrid(*axes))


def _resized(frame: Frame, size: tuple[int, int], interpolation: int) -> Frame:
    def plane(of: Plane | None, by: int) -> Plane | None:
        wanted = (size[0] // by, size[1] // by)
        return (
            of
            if of is None
            else np.asarray(cv2.resize(of, wanted, interpolation=interpolation), np.uint8)
        )

    y = np.asarray(cv2.resize(frame.y, size, interpolation=interpolation), np.uint8)
    return replace(frame, y=y, u=plane(frame.u, 2), v=plane(frame.v, 2), jpeg=None, reduction=1)


def blurred(values: np.typing.ArrayLike, sigma: float) -> Floats:
    """A map, blurred by a Gaussian of `sigma` cells."""
    return np.asarray(cv2.GaussianBlur(np.asarray(values, np.float32), (0, 0), sigma), np.float32)


def grown(mask: np.typing.NDArray[np.bool_], by: int) -> np.typing.NDArray[np.bool_]:
    """A mask of (rows, columns), dilated by this many cells."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * by + 1, 2 * by + 1))
    return np.asarray(cv2.dilate(mask.astype(np.uint8), disc), bool)
