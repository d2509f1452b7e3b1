"""Keeps the face's box on the face through the infant's own small movements."""

import cv2
import numpy as np

from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats
from monitor.sensing.view import Box

_BAND_SHRINK = 2
"""The band in which the face is matched is this many times smaller than the view."""


class FaceTracker:
    """Follows the face by template matching.

    1. It keeps a template of what lies in the box.
    2. Once the face lies still, it finds the best match near where the box was drawn.
    3. It moves the box to a match that is good, and clearly better than where the box is.
    4. If no match is good, it starts again from the drawn box.
    """

    def __init__(self, box: Box) -> None:
        self._drawn = self.box = box
        self._template: Floats | None = None
        self._look_at_s = -np.inf

    def follow(self, band: Floats, time_s: float, disturbed: bool) -> bool:
        """`band`: (rows, columns) of the half-size view. Returns whether the box has moved."""
        if disturbed:
            self._look_at_s = time_s + P.face_still_s
        if time_s < self._look_at_s:
            return False
        self._look_at_s = time_s + P.face_look_every_s
        if self._template is None:
            self._start_again(band)
            return False
        before = self.box
        self._match(band, self._template)
        return self.box != before

    def _start_again(self, band: Floats) -> None:
        self.box = self._drawn
        self._template = band[self.box.slices(_BAND_SHRINK)].copy()

    def _match(self, band: Floats, template: Floats) -> None:
        rows, columns = self.box.slices(_BAND_SHRINK)
        near_rows, near_columns = self._drawn.grown(P.face_reach_margin).slices(_BAND_SHRINK)
        near = band[near_rows, near_columns]
        if np.any(np.less(near.shape, template.shape)):
            return
        likeness = cv2.matchTemplate(near, template, cv2.TM_CCOEFF_NORMED)
        _, best, _, (best_x, best_y) = cv2.minMaxLoc(likeness)
        x, y = columns.start - near_columns.start, rows.start - near_rows.start
        here = likeness[min(y, len(likeness) - 1), min(x, likeness.shape[1] - 1)]
        right, down = best_x - x, best_y - y
        far_enough = max(abs(right), abs(down)) >= P.face_least_move * max(template.shape)
        if best < P.face_likeness:
            # The head has turned, or something lies over it.
            self._start_again(band)
        elif best >= here + P.face_likeness_gain and far_enough:
            self.box = self.box.moved(_BAND_SHRINK * right, _BAND_SHRINK * down)
