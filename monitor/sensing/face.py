"""The colour of the face's cells, in a box that follows the infant."""

import cv2
import numpy as np

from monitor.sensing.sample import FACE_CELLS, Floats
from monitor.sensing.view import Box, pooling

# The box stays within this share of its size from where it was drawn.
_REACH = 0.7
# It moves only to a place that looks this much like the face, and clearly more than where it is.
_MIN_LIKENESS, _MIN_GAIN = 0.6, 0.15
_MIN_MOVE = 0.1
_SETTLE_S, _LOOK_EVERY_S = 0.5, 5.0
# Colour differences under this many levels in every cell mean a grey picture.
_GREY_LEVELS = 1.0


class Face:
    def __init__(self, box: Box, width: int, height: int, free_columns: Floats) -> None:
        self._drawn = self.box = box
        self._size = (width, height)
        self._free_columns = free_columns / max(float(free_columns.sum()), 1.0)
        self._template: Floats | None = None
        self._look_at_s = -np.inf
        self._lay_out()

    def _lay_out(self) -> None:
        box, (width, height) = self.box, self._size
        rows = pooling(box.top, box.bottom, FACE_CELLS, height)
        self.strip = slice(max(int(box.top), 0) // 2 * 2, min(int(box.bottom) // 2 * 2 + 2, height))
        self._rows = np.ascontiguousarray(rows[:, self.strip])
        columns = pooling(box.left, box.right, FACE_CELLS, width)
        self._columns = np.column_stack([columns.T, self._free_columns]).astype(np.float32)

    def colours(self, sums: Floats, frames: int, to_rgb: Floats) -> tuple[Floats, Floats, bool]:
        """The cells' red, green and blue; the U and V beside the bed; and whether all is grey."""
        means = self._rows @ sums[:, self.strip] @ self._columns / frames
        if len(means) == 1:
            means = np.concatenate([means, np.full((2, *means.shape[1:]), 128, np.float32)])
        cells = means[:, :, :-1].reshape(3, -1)
        grey = bool(np.abs(cells[1:] - 128).max() < _GREY_LEVELS)
        rgb = cells.T @ to_rgb[:, :3].T + to_rgb[:, 3]
        return rgb, means[1:, :, -1].sum(axis=1) / FACE_CELLS, grey

    def follow(self, band: Floats, time_s: float, stirring: bool) -> bool:
        """Look for the face in the half-size band once it lies still. True if the box moved."""
        if stirring:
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
