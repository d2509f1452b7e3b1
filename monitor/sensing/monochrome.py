"""Whether a picture has no colour of its own, as in night vision. Many cameras tint theirs."""

import cv2
import numpy as np

from monitor.sensing.compiled import compiled
from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats
from monitor.video.frame import Frame


def _is_grey(rgb: Floats) -> bool:
    """rgb: (cells, 3), in grey levels."""
    return _all_near_green(rgb, P.grey_levels)


def _is_tinted(rgb: Floats, spared: int = 0) -> bool:
    """Whether it is grey with a slight, even tint, but for `spared` cells at each extreme."""
    return _evenly_near_green(rgb, spared, P.tint_share, P.tint_spread_levels)


@compiled
def _all_near_green(rgb: Floats, levels: float) -> bool:
    for cell in range(len(rgb)):
        red, green, blue = rgb[cell, 0], rgb[cell, 1], rgb[cell, 2]
        if max(abs(red - green), abs(blue - green)) >= levels:
            return False
    return True


@compiled
def _evenly_near_green(rgb: Floats, spared: int, share: float, spread_levels: float) -> bool:
    for colour in (0, 2):
        differences = rgb[:, colour] - rgb[:, 1]
        if abs(differences.mean()) >= share * rgb[:, 1].mean():
            return False
        if spared:
            differences = np.sort(differences)[spared:-spared]
        if differences.max() - differences.min() >= spread_levels:
            return False
    return True


def is_monochrome(frame: Frame) -> bool:
    if frame.u is None or frame.v is None:
        return True
    cells = (P.tint_cells, P.tint_cells)
    planes = [
        cv2.resize(plane, cells, interpolation=cv2.INTER_AREA).ravel()
        for plane in (frame.y, frame.u, frame.v)
    ]
    yuv = np.column_stack([*planes, np.ones(P.tint_cells**2)])
    rgb = (yuv @ frame.rgb_matrix().T).astype(np.float32)
    return _is_grey(rgb) or _is_tinted(rgb, P.overlay_cells)


class NightVision:
    """Whether the face is seen without colour.

    Pale, evenly lit skin may look like a tint, so a tint counts only if the whole picture has it.
    """

    def __init__(self) -> None:
        self._monochrome, self._looked_s = False, -np.inf

    def shows(self, face_rgb: Floats, frame: Frame) -> bool:
        """`face_rgb`: (cells, 3), from 0 to 255."""
        if not _is_tinted(face_rgb):
            self._looked_s = -np.inf
            return _is_grey(face_rgb)
        if frame.time_s - self._looked_s >= P.tint_every_s:
            self._monochrome, self._looked_s = is_monochrome(frame), frame.time_s
        return self._monochrome or _is_grey(face_rgb)
