"""The part of the picture that one bed works on, shrunk so that every camera looks alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from monitor.region import Region
from monitor.sensing.sample import Floats
from monitor.video.frame import Frame, Plane

# The view is shrunk by the power of two that brings a region's side nearest to this.
_CHEST_SIDE_PX, _FACE_SIDE_PX = 100, 60
# The background that is worth its cost, in pixels of the view.
_SURROUNDINGS_PX = 400
_MAX_AREA_PX = 640 * 480


class Box(NamedTuple):
    """A rectangle in pixels of the view."""

    left: float
    top: float
    right: float
    bottom: float

    def grown(self, share: float) -> "Box":
        across, down = share * (self.right - self.left), share * (self.bottom - self.top)
        return Box(self.left - across, self.top - down, self.right + across, self.bottom + down)

    def moved(self, right: float, down: float) -> "Box":
        return Box(self.left + right, self.top + down, self.right + right, self.bottom + down)

    def holds(self, x: Floats, y: Floats) -> np.typing.NDArray[np.bool_]:
        return (x >= self.left) & (x <= self.right) & (y >= self.top) & (y <= self.bottom)

    def slices(self, shrink: int = 1) -> tuple[slice, slice]:
        left, top, right, bottom = (max(round(edge / shrink), 0) for edge in self)
        return slice(top, bottom), slice(left, right)


def pooling(start: float, stop: float, parts: int, length: int) -> Floats:
    """The parts x length matrix that takes the means of equal parts of `start` to `stop`."""
    edges = np.linspace(max(start, 0), min(stop, length), parts + 1)[:, None]
    shares = np.diff(np.clip(edges - np.arange(length), 0, 1), axis=0)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True), np.float32)


class View:
    """Adds up frames, and hands over their mean as Y, U and V planes of one size."""

    def __init__(self, width: int, height: int, face: Region | None, chest: Region | None) -> None:
        regions = [region for region in (chest, face) if region]
        side_px = math.sqrt(regions[0].w * regions[0].h)
        wanted = side_px / (_CHEST_SIDE_PX if chest else _FACE_SIDE_PX)
        self.shrink = 2 ** max(0, round(math.log2(wanted)))
        while True:
            self._left, across = self._span([(r.x, r.x + r.w) for r in regions], width)
            self._top, down = self._span([(r.y, r.y + r.h) for r in regions], height)
            if across * down <= _MAX_AREA_PX:
                break
            self.shrink *= 2
        self.width, self.height = across, down
        self._sums = np.zeros((3, down, across), np.float32)
        self._frames = 0
        self._coloured = False

    def _span(self, extents: Sequence[tuple[int, int]], whole: int) -> tuple[int, int]:
        """Where the view starts along one axis of the picture, and its length once shrunk."""
        low, high = min(low for low, _ in extents), max(high for _, high in extents)
        length = min(max((high - low) * 5 // 4, _SURROUNDINGS_PX * self.shrink), whole)
        start = min(max((low + high - length) // 2, 0), whole - length)
        return start // 4 * 4, length // (2 * self.shrink) * 2

    def box(self, region: Region) -> Box:
        x, y = region.x - self._left, region.y - self._top
        return Box(*(edge / self.shrink for edge in (x, y, x + region.w, y + region.h)))

    def add(self, frame: Frame, colour_rows: slice | None) -> None:
        """U and V are added up only in `colour_rows`."""
        parts = [(frame.y, slice(0, self.height))]
        if colour_rows and frame.u is not None and frame.v is not None:
            parts += [(frame.u, colour_rows), (frame.v, colour_rows)]
        self._coloured = len(parts) == 3
        for (plane, rows), total in zip(parts, self._sums, strict=False):
            small = self._shrunk(plane, frame, rows.start, rows.stop)
            if self._frames:
                cv2.accumulate(small, total[rows])
            else:
                total[rows] = small
        self._frames += 1

    def take(self) -> tuple[Floats, int]:
        """The sums of the planes that the frames had, and their number. Valid until `add`."""
        frames, self._frames = self._frames, 0
        return self._sums[: 3 if self._coloured else 1], frames

    def _shrunk(self, plane: Plane, frame: Frame, first: int, stop: int) -> cv2.typing.MatLike:
        down, across = round(frame.height / plane.shape[0]), round(frame.width / plane.shape[1])
        top, bottom = ((self._top + row * self.shrink) // down for row in (first, stop))
        left, right = self._left // across, (self._left + self.width * self.shrink) // across
        part: cv2.typing.MatLike = plane[top:bottom, left:right]
        height = stop - first
        # Halving has a fast path in OpenCV; other ratios do not.
        while part.shape[0] >= 4 * height and part.shape[1] >= 4 * self.width:
            half = (part.shape[1] // 2, part.shape[0] // 2)
            part = cv2.resize(part, half, interpolation=cv2.INTER_AREA)
        if part.shape == (height, self.width):
            return part
        return cv2.resize(part, (self.width, height), interpolation=cv2.INTER_AREA)
