"""The part of the picture that one bed works on, shrunk so that every camera looks alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.geometry import Region
from monitor.sensing.compiled import compiled, compiled_for
from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats
from monitor.sensing.window import triangle
from monitor.video.frame import Frame, Plane

Spans = np.typing.NDArray[np.intp]
"""(parts, 2): the first pixel of each part, and the one after its last."""
Sums = np.typing.NDArray[np.uint16]
"""Sums of square blocks of a plane's pixels."""

_MAX_SHRINK = 16
"""The sum of a larger block would not fit in 16 bits."""


class Box(NamedTuple):
    """A rectangle in pixels of the view."""

    left: float
    top: float
    right: float
    bottom: float

    def grown(self, share: float) -> "Box":
        """By this share of its size on each side."""
        across, down = share * (self.right - self.left), share * (self.bottom - self.top)
        return Box(self.left - across, self.top - down, self.right + across, self.bottom + down)

    def moved(self, right: float, down: float) -> "Box":
        return Box(self.left + right, self.top + down, self.right + right, self.bottom + down)

    def holds(self, x: Floats, y: Floats) -> np.typing.NDArray[np.bool_]:
        return (x >= self.left) & (x <= self.right) & (y >= self.top) & (y <= self.bottom)

    def slices(self, shrink: int = 1) -> tuple[slice, slice]:
        """Its rows and its columns, in a copy of the view that is `shrink` times smaller."""
        left, top, right, bottom = (max(round(edge / shrink), 0) for edge in self)
        return slice(top, bottom), slice(left, right)


def parts(start: float, stop: float, count: int, length: int) -> Spans:
    """Cut `start` to `stop` into `count` equal parts, within `length` pixels. No part is empty."""
    edges = np.linspace(max(start, 0), min(stop, length), count + 1).round().astype(np.intp)
    firsts = np.minimum(edges[:-1], length - 1)
    return np.column_stack([firsts, np.maximum(edges[1:], firsts + 1)])


@compiled_for("(Array(u1, 2, 'C', True), u8, f8, f8, u2[:, ::1])")
def _shrink(plane: Plane, left: int, down: float, across: float, sums: Sums) -> None:
    """Fill `sums`, (height, width), with the sums of blocks of `plane` from column `left` on.

    A block is `down` by `across` pixels, which are powers of two. Where that is under one pixel,
    the pixel is repeated. The first two branches are quick ways for blocks of 1 and of 2 by 2.
    """
    (height, width), last = sums.shape, plane.shape[0] - 1
    rows, columns = max(int(down), 1), max(int(across), 1)
    used = min(int((width - 1) * across) + columns, plane.shape[1] - int(left))
    line = np.zeros(int(width * across) + columns, np.uint16)
    for y in range(height):
        at, below = min(int(y * down), last), min(int(y * down) + 1, last)
        if rows == 1 and across == 1:
            for x in range(used):
                sums[y, x] = plane[at, left + np.uintp(x)]
        elif rows == columns == 2 and used == 2 * width:
            for x in range(width):
                one, other = left + np.uintp(2 * x), left + np.uintp(2 * x + 1)
                upper = np.uint16(plane[at, one]) + np.uint16(plane[at, other])
                sums[y, x] = upper + np.uint16(plane[below, one]) + np.uint16(plane[below, other])
        else:
            for x in range(used):
                line[x] = plane[at, left + np.uintp(x)]
            for row in range(at + 1, at + rows):
                for x in range(used):
                    line[x] += plane[min(row, last), left + np.uintp(x)]
            # Neighbours are added in pairs until each value is that of a whole block.
            wide = across
            while wide > 1:
                wide /= 2
                for x in range(int(width * wide)):
                    line[x] = line[2 * x] + line[2 * x + 1]
            for x in range(width):
                sums[y, x] = line[x] if wide == 1 else line[int(x * wide)]


@compiled
def _mean(ring: Sums, newest: int, weights: Floats, start: int, stop: int, out: Floats) -> None:
    """Fill rows `start` to `stop` of `out` with the weighted sum of the ring's latest planes.

    ring: (slots, height, width), whose slot `newest` was written last. out: (height, width).
    weights: (frames,), oldest first. For speed, four planes are added at a time.
    """
    count, slots, width = len(weights), len(ring), out.shape[1]
    by_age = np.zeros(count + 3, np.float32)
    for age in range(count):
        by_age[age] = weights[count - 1 - age]
    for age in range(0, count, 4):
        a, b = (newest - age) % slots, (newest - age - 1) % slots
        c, d = (newest - age - 2) % slots, (newest - age - 3) % slots
        of_a, of_b, of_c, of_d = by_age[age], by_age[age + 1], by_age[age + 2], by_age[age + 3]
        for y in range(start, stop):
            for x in range(width):
                later = of_a * np.float32(ring[a, y, x]) + of_b * np.float32(ring[b, y, x])
                earlier = of_c * np.float32(ring[c, y, x]) + of_d * np.float32(ring[d, y, x])
                out[y, x] = later + earlier + out[y, x] if age else later + earlier


class ShrunkView:
    """Adds up frames, and hands over their windowed mean as Y, U and V planes of one size.

    It is `width` by `height`, and each of its pixels is `shrink` of the picture's each way.
    """

    def __init__(self, width: int, height: int, face: Region | None, chest: Region | None) -> None:
        regions = [region for region in (chest, face) if region]
        side_px = math.sqrt(regions[0].w * regions[0].h)
        wanted = side_px / (P.chest_side_px if chest else P.face_side_px)
        self.shrink = min(2 ** max(0, round(math.log2(wanted))), _MAX_SHRINK)
        while True:
            self._left, across = self._span([(r.x, r.x + r.w) for r in regions], width)
            self._top, down = self._span([(r.y, r.y + r.h) for r in regions], height)
            if across * down <= P.most_view_area_px:
                break
            self.shrink *= 2
        self.width, self.height = across, down
        self._planes = np.zeros((3, down, across), np.float32)
        # (planes, slots, rows, columns): the sums of the latest frames' blocks.
        self._ring = np.zeros((3, 4, down, across), np.uint16)
        self._newest = 0
        # How many frames this sample has so far, and how many of the last one's count towards it.
        self._frames = self._carried = 0
        # The rows that have colour, in this sample and in the last.
        self._colour_rows: slice | None = None
        self._carried_rows: slice | None = None
        # For each of the latest frames, one over the pixels in a block of its luma and its colour.
        self._luma_shares: list[float] = []
        self._colour_shares: list[float] = []

    def _span(self, extents: Sequence[tuple[int, int]], whole: int) -> tuple[int, int]:
        """Where the view starts along one axis of the picture, and its length once shrunk."""
        low, high = min(low for low, _ in extents), max(high for _, high in extents)
        with_margin = (high - low) * 5 // 4
        length = min(max(with_margin, P.view_side_px * self.shrink), whole)
        start = min(max((low + high - length) // 2, 0), whole - length)
        # It starts on a whole pixel of the colour planes, and its length can be halved.
        return start // 4 * 4, length // (2 * self.shrink) * 2

    def box(self, region: Region) -> Box:
        x, y = region.x - self._left, region.y - self._top
        return Box(*(edge / self.shrink for edge in (x, y, x + region.w, y + region.h)))

    def add(self, frame: Frame, colour_rows: slice | None) -> None:
        """Add a frame to the sample. U and V are added up only in `colour_rows` of the view."""
        slots = self._ring.shape[1]
        if self._carried + self._frames == slots:
            self._ring, slots = np.tile(self._ring, (1, 2, 1, 1)), 2 * slots
        slot = self._newest = (self._newest + 1) % slots
        self._add(frame.y, 0, frame.reduction, frame.reduction, self._ring[0, slot])
        self._luma_shares.append((frame.reduction / self.shrink) ** 2)
        self._frames += 1
        self._colour_rows, block_px = None, 1
        if colour_rows and frame.u is not None and frame.v is not None:
            rows, columns = frame.u.shape
            down, across = round(frame.height / rows), round(frame.width / columns)
            for at, plane in ((1, frame.u), (2, frame.v)):
                self._add(plane, colour_rows.start, down, across, self._ring[at, slot, colour_rows])
            self._colour_rows = colour_rows
            block_px = max(self.shrink // down, 1) * max(self.shrink // across, 1)
        self._colour_shares.append(1 / block_px)

    def _add(self, plane: Plane, row: int, down: int, across: int, sums: Sums) -> None:
        """Fill `sums` with the view's blocks, from its `row` on.

        Each pixel of the plane covers `down` by `across` pixels of the picture.
        """
        size = self.shrink
        top = min((self._top + row * size) // down, len(plane) - 1)
        rows = np.ascontiguousarray(plane[top : top + len(sums) * size // down + 1])
        _shrink(rows, self._left // across, size / down, size / across, sums)

    def take(self) -> tuple[Floats, Floats]:
        """The mean planes, and the weights that the latest frames have in them: (frames,).

        The planes are (3, height, width), or Y alone if the frames had no colour. They are in the
        frames' own units, and the next call overwrites them.
        """
        frames, rows, ring, planes = self._frames, self._colour_rows, self._ring, self._planes
        weights = triangle(self._carried, frames)
        luma_weights = weights * self._luma_shares[-len(weights) :]
        _mean(ring[0], self._newest, luma_weights, 0, self.height, planes[0])
        if rows:
            # The last sample's frames count only if they have colour in the same rows.
            window = weights if rows == self._carried_rows else triangle(0, frames)
            colour_weights = window * self._colour_shares[-len(window) :]
            for at in (1, 2):
                _mean(ring[at], self._newest, colour_weights, rows.start, rows.stop, planes[at])
        del self._luma_shares[:-frames], self._colour_shares[:-frames]
        self._carried = frames if frames > 1 else 0
        self._frames, self._carried_rows = 0, rows
        return self._planes[: 3 if rows else 1], weights

    def clear(self) -> None:
        """Forget the frames so far."""
        self._frames = self._carried = 0
