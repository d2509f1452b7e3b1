"""Whether a picture has no colour of its own, as in night vision. Many cameras tint theirs."""

import cv2
import numpy as np

from monitor.sensing.compiled import compiled
from monitor.sensing.sample import Floats
from monitor.video.frame import Frame

_GREY_LEVELS = 1.5
"""Cells whose red and blue are this near their green are grey, however dark."""
_TINT_SHARE = 0.15
"""A tint takes red and blue no further from green than this share of it."""
_TINT_SPREAD_LEVELS = 6.0
"""A tint is alike all over, to within this. Black parts lose theirs."""
_PICTURE_CELLS = 12
"""The whole picture is judged in this many cells each way."""
_OVERLAY_CELLS = 7
"""So many of those, at each extreme of colour, may hold a coloured clock or logo."""


@compiled
def _is_grey(rgb: Floats) -> bool:
    for cell in range(len(rgb)):
        red, green, blue = rgb[cell, 0], rgb[cell, 1], rgb[cell, 2]
        if max(abs(red - green), abs(blue - green)) >= _GREY_LEVELS:
            return False
    return True


@compiled
def _is_tinted(rgb: Floats, spared: int) -> bool:
    for colour in (0, 2):
        differences = rgb[:, colour] - rgb[:, 1]
        if abs(differences.mean()) >= _TINT_SHARE * rgb[:, 1].mean():
            return False
        if spared:
            differences = np.sort(differences)[spared:-spared]
        if differences.max() - differences.min() >= _TINT_SPREAD_LEVELS:
            return False
    return True


def is_monochrome(frame: Frame) -> bool:
    if frame.u is None or frame.v is None:
        return True
    cells = (_PICTURE_CELLS, _PICTURE_CELLS)
    planes = [
        cv2.resize(plane, cells, interpolation=cv2.INTER_AREA).ravel()
        for plane in (frame.y, frame.u, frame.v)
    ]
    yuv = np.column_stack([*planes, np.ones(_PICTURE_CELLS**2)])
    rgb = (yuv @ frame.rgb_matrix().T).astype(np.float32)
    return _is_grey(rgb) or _is_tinted(rgb, _OVERLAY_CELLS)


class NightVision:
    """Pale, evenly lit skin may look like a tint. So the whole picture must have it too."""

    def __init__(self) -> None:
        self._monochrome, self._looked_s = False, -np.inf

    def shows(self, face_rgb: Floats, frame: Frame) -> bool:
        """`face_rgb`: (cells, 3), from 0 to 255."""
        if not _is_tinted(face_rgb, 0):
            self._looked_s = -np.inf
            return _is_grey(face_rgb)
        if frame.time_s - self._looked_s >= 1:
            self._monochrome, self._looked_s = is_monochrome(frame), frame.time_s
        return self._monochrome or _is_grey(face_rgb)
