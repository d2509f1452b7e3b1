"""The colour of the face's cells, in a box that follows the infant."""

import cv2
import numpy as np

from monitor.sensing.compiled import compiled
from monitor.sensing.sample import FACE_CELLS, Floats
from monitor.sensing.view import Box, Spans, parts

# The box stays within this share of its size from where it was drawn.
_REACH = 0.7
# It moves only to a place that looks this much like the face, and clearly more than where it is.
_MIN_LIKENESS, _MIN_GAIN = 0.6, 0.15
_MIN_MOVE = 0.1
_SETTLE_S, _LOOK_EVERY_S = 0.5, 5.0


@compiled
def _colours(
    sums: Floats,
    rows: Spans,
    columns: Spans,
    free_columns: Floats,
    to_rgb: Floats,
    rgb: Floats,
    tint: Floats,
) -> None:
    """Fill in `rgb` and `tint`."""
    start, stop = (0, sums.shape[2]) if len(tint) else (columns[0, 0], columns[-1, 1])
    line, cells = np.empty(stop - start, np.float32), np.empty((3, len(columns)), np.float64)
    cells[:], tint[:] = 128.0, 0.0
    for row in range(len(rows)):
        count = rows[row, 1] - rows[row, 0]
        for plane in range(len(sums)):
            line[:] = 0
            for y in range(rows[row, 0], rows[row, 1]):
                for x in range(len(line)):
                    line[x] += sums[plane, y, np.uintp(start + x)]
            for column in range(len(columns)):
                total, first, end = 0.0, columns[column, 0] - start, columns[column, 1] - start
                for x in range(first, end):
                    total += line[np.uintp(x)]
                cells[plane, column] = total / (count * (end - first))
            if plane and len(tint):
                beside = np.float32(0)
                for x in range(len(line)):
                    beside += (line[x] - np.float32(128 * count)) * free_columns[x]
                tint[plane - 1] += beside / (count * len(rows))
        for column in range(len(columns)):
            for colour in range(3):
                level = float(to_rgb[colour, 3])
                for plane in range(3):
                    level += to_rgb[colour, plane] * cells[plane, column]
                rgb[row * len(columns) + column, colour] = level


class Face:
    """It also serves for the cells over the body, whose box never moves."""

    def __init__(self, box: Box, width: int, height: int, free_columns: Floats) -> None:
        self._drawn = self.box = box
        self._size = (width, height)
        self._free_columns = free_columns / max(float(free_columns.sum()), 1.0)
        self._template: Floats | None = None
        self._look_at_s = -np.inf
        self._lay_out()

    def _lay_out(self) -> None:
        box, (width, height) = self.box, self._size
        self._rows = parts(box.top, box.bottom, FACE_CELLS, height)
        self._columns = parts(box.left, box.right, FACE_CELLS, width)
        self.strip = slice(int(self._rows[0, 0]) // 2 * 2, int(self._rows[-1, 1]))

    def colours(self, planes: Floats, to_rgb: Floats, tint: Floats) -> Floats:
        """The cells' colours: (cells, 3). Fills in `tint`, the U and V beside the bed, unless it
        is empty."""
        rgb = np.empty((FACE_CELLS**2, 3), np.float32)
        spans = self._rows, self._columns, self._free_columns
        _colours(planes, *spans, to_rgb, rgb, tint)
        return rgb

    def follow(self, band: Floats, time_s: float, disturbed: bool) -> bool:
        """Look for the face in the half-size band once it lies still. True if the box moved."""
        if disturbed:
            self._look_at_s = time_s + _SETTLE_S
        if time_s < self._look_at_s:
            return False
        self._look_at_s = time_s + _LOOK_EVERY_S
        here = self.box.slices(2)
        if self._template is None:
            self._template = band[here].copy()
            return False
        around = self._drawn.grown(_REACH).slices(2)
        if np.any(np.less(band[around].shape, self._template.shape)):
            return False
        likeness = cv2.matchTemplate(band[around], self._template, cv2.TM_CCOEFF_NORMED)
        _, best, _, (x, y) = cv2.minMaxLoc(likeness)
        at_x, at_y = here[1].start - around[1].start, here[0].start - around[0].start
        staying = likeness[min(at_y, len(likeness) - 1), min(at_x, likeness.shape[1] - 1)]
        far = max(abs(x - at_x), abs(y - at_y)) >= _MIN_MOVE * max(self._template.shape)
        if best >= _MIN_LIKENESS and best >= staying + _MIN_GAIN and far:
            self.box = self.box.moved(2 * (x - at_x), 2 * (y - at_y))
            self._lay_out()
            return True
        if best < _MIN_LIKENESS:
            # The head has turned, or something lies over it: start again from the drawn box.
            moved, self.box = self.box != self._drawn, self._drawn
            self._template = band[self.box.slices(2)].copy()
            self._lay_out()
            return moved
        return False
