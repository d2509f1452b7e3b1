"""The part of the picture that one bed works on, shrunk so that every camera looks alike."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from monitor.region import Region
from monitor.sensing.compiled import compiled
from monitor.sensing.sample import Floats
from monitor.video.frame import Frame, Plane

Spans = np.typing.NDArray[np.intp]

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


def parts(start: float, stop: float, count: int, length: int) -> Spans:
    """The first pixel and the end of equal parts of `start` to `stop`. None is empty."""
    edges = np.linspace(max(start, 0), min(stop, length), count + 1).round().astype(np.intp)
    firsts = np.minimum(edges[:-1], length - 1)
    return np.column_stack([firsts, np.maximum(edges[1:], firsts + 1)])


# One version serves planes of every layout, so that no camera has to wait for another.
@partial(compiled, signature="(Array(u1, 2, 'A', True), i8, i8, f8, f8, f4[:, ::1], b1)")
def _add_shrunk(
    plane: Plane, top: int, left: int, down: float, across: float, sums: Floats, first: bool
) -> None:
    """Add to `sums` the means of blocks of that size. Blocks under a pixel repeat it."""
    height, width = sums.shape
    rows, columns = max(int(down), 1), max(int(across), 1)
    used = min(int((width - 1) * across) + columns, plane.shape[1] - left)
    line = np.zeros(int(width * across) + columns, np.int32)
    share, kept = np.float32(1 / (rows * columns)), np.float32(0 if first else 1)
    for y in range(height):
        for row in range(rows):
            at = min(top + int(y * down) + row, plane.shape[0] - 1)
            pixels = np.ascontiguousarray(plane[at, left : left + used])
            if row == 0:
                for x in range(used):
                    line[x] = pixels[x]
            else:
                for x in range(used):
                    line[x] += pixels[x]
        out, wide = sums[y], across
        while wide > 2:
            wide /= 2
            for x in range(int(width * wide)):
                line[x] = line[2 * x] + line[2 * x + 1]
        if wide == 2:
            for x in range(width):
                out[x] = kept * out[x] + share * np.float32(np.int32(line[2 * x] + line[2 * x + 1]))
        elif wide == 1:
            for x in range(width):
                out[x] = kept * out[x] + share * np.float32(line[x])
        else:
            for x in range(width):
                out[x] = kept * out[x] + share * np.float32(line[int(x * wide)])


@compiled
def _windowed(sums: Floats, earlier: Floats, frames: int, carried: Floats, fresh: bool) -> None:
    """Turn `sums` into the mean by window.py's triangle. `earlier` sums its past values."""
    flat, steep = np.float32(1 / frames), np.float32(0.5 / frames**2)
    twice = np.float32(2 * (frames > 1))
    for y in range(len(sums)):
        total, before, kept = sums[y], earlier[y], carried[y]
        for x in range(len(total)):
            own = steep * (twice * before[x] + total[x])
            ahead = flat * total[x] - own
            total[x], kept[x] = own + (ahead if fresh else kept[x]), ahead


class View:
    """Adds up frames, and hands over their windowed mean as Y, U and V planes of one size."""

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
        self._sums, self._earlier, self._carried = np.zeros((3, 3, down, across), np.float32)
        self._frames, self._overlaps = 0, chest is not None
        # The rows that each plane is added up in, and those that the last sample carried over.
        self._rows: list[slice] = []
        self._carried_rows: list[slice] = []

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
        first, size = not self._frames, float(self.shrink)
        for at, part in enumerate([] if first else self._rows):
            if self._frames > 1:
                self._earlier[at, part] += self._sums[at, part]
            else:
                self._earlier[at, part] = self._sums[at, part]
        _add_shrunk(frame.y, self._top, self._left, size, size, self._sums[0], first)
        self._rows = [slice(None)]
        if colour_rows and frame.u is not None and frame.v is not None:
            self._rows += [colour_rows] * 2
            (height, width), (rows, columns) = frame.y.shape, frame.u.shape
            down, across = round(height / rows), round(width / columns)
            top, left = (self._top + colour_rows.start * self.shrink) // down, self._left // across
            for at, plane in ((1, frame.u), (2, frame.v)):
                sums = self._sums[at, colour_rows]
                _add_shrunk(plane, top, left, size / down, size / across, sums, first)
        self._frames += 1

    def take(self) -> Floats:
        """The planes that the frames had. Valid until `add`."""
        frames, self._frames = self._frames, 0
        for at, rows in enumerate(self._rows):
            sums, earlier, carried = self._sums[at], self._earlier[at], self._carried[at]
            fresh = self._carried_rows[at : at + 1] != [rows]
            _windowed(sums[rows], earlier[rows], frames, carried[rows], fresh)
        self._carried_rows = self._rows if self._overlaps and frames > 1 else []
        return self._sums[: len(self._rows)]

    def clear(self) -> None:
        """Forget the frames so far."""
        self._frames, self._carried_rows = 0, []
