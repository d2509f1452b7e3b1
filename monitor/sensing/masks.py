"""The published methods' own parts of the face: from its landmarks, or else from its box.

`points` are landmarks: (60, 2), x and y in pixels. Colours are red, green and blue, from 0 to 255.
"""

import cv2
import numpy as np

from monitor.config.profiles import MASK_NAMES
from monitor.sensing.landmarks import Landmarks
from monitor.sensing.sample import Floats
from monitor.sensing.view import Box

_GANGAL_FACE_PX = 250
"""Gangal tuned his stabilisation for a face of about this side."""
_GANGAL_FPS = 50
"""He tuned it at this frame rate."""
_SKIN_SPREAD = 0.7
"""A pixel's likeness to skin is a Gaussian of this many of the face's standard deviations."""
_SKIN_CHANNELS = np.array([0.299, 0.587, 0.114], np.float32)
"""The weights of red, green and blue in that likeness, which are those of luma."""
_HOLES = (range(37, 43), range(43, 49), range(49, 61))
"""The eyes and the mouth, as polygons by the 68-point scheme's numbers, which begin at 1."""
_CHEEKS = ((2, 32, 31, 30, 29, 41, 42), (16, 36, 31, 30, 29, 48, 47))
"""The same for the cheeks."""
_PARTS = (
    (0.38, 0.45, 0.62, 0.62),  # nose
    (0.42, 0.28, 0.58, 0.45),  # bridge of the nose
    (0.15, 0.42, 0.38, 0.52),  # under one eye
    (0.62, 0.42, 0.85, 0.52),  # under the other
    (0.12, 0.52, 0.35, 0.72),  # one cheek
    (0.65, 0.52, 0.88, 0.72),  # the other
    (0.38, 0.64, 0.62, 0.7),  # under the nose
    (0.33, 0.7, 0.67, 0.84),  # lips
    (0, 0, 1, 1),  # whole face
    (0.2, 0.2, 0.8, 1),  # cropped face
    (0.25, 0.0, 0.75, 0.18),  # forehead
)
"""Left, top, right and bottom, as shares of the upright face. The forehead is PulseCam's, and the
rest are Kopeliovich's."""
_LANDMARK_MARGIN = 0.5
"""Landmarks are sought this far beyond the face's box, as a share of its size."""
_MOST_DRIFT = 0.1
"""With no landmarks, the box follows the head by at most this share of its shorter side."""
_SUBPIXEL_BITS = 4
"""Polygons are drawn to a sixteenth of a pixel."""


def skin_means(rgb: Floats, mask: Floats, cheeks: Floats) -> dict[str, Floats]:
    """The mean colour, (3,), under a soft mask: with no rule for skin, and with Gangal's four.

    rgb: (pixels, 3). mask, cheeks: (pixels,), from 0 to 1. The cheeks are the model of skin.
    """

    def mean(weights: Floats) -> Floats:
        weights = weights + 1e-9
        return np.asarray(weights @ rgb.astype(float) / weights.sum(dtype=float))

    whole, skin = mean(mask), mean(cheeks)
    spread = np.sqrt(mask @ (rgb - whole) ** 2 / max(float(mask.sum()) - 1, 1)) + 1e-3
    likeness = np.exp(-0.5 * np.minimum(((rgb - skin) / (_SKIN_SPREAD * spread)) ** 2, 60))
    return {
        "no-skin": whole,
        "skin-a": mean(mask * (np.abs(rgb - whole) < spread).all(axis=1)),
        "skin-b": mean(mask * (np.abs(rgb - skin) < spread).all(axis=1)),
        "skin-c": mean(mask * likeness.mean(axis=1)),
        "full": mean(mask * (likeness @ _SKIN_CHANNELS)),
    }


def steadied(before: Floats, detected: Floats, moved: float) -> Floats:
    """Gangal's stabilisation: positions go from `before` to `detected` only if the head `moved`.

    That is in pixels for each frame, at his size of face and his frame rate.
    """
    stays = np.exp(-(moved**2))
    return np.asarray(stays * before + (1 - stays) * detected)


def outline(points: Floats, *, forehead: bool) -> Floats:
    """(21, 2): the jaw, and then the brows. A forehead raises those by the nose's length."""
    brows = points[[26, 23, 20, 17]] + (points[27] - points[30]) * forehead
    return np.concatenate([points[:17], brows])


def _filled(shape: tuple[int, ...], *polygons: Floats) -> Floats:
    """(pixels,), from 0 to 1: a mask of the polygons, each of which is (corners, 2)."""
    mask = np.zeros(shape[:2], np.uint8)
    for polygon in polygons:
        fine = np.round(polygon * 2**_SUBPIXEL_BITS).astype(np.int32)
        cv2.fillPoly(mask, [fine], (255,), cv2.LINE_AA, _SUBPIXEL_BITS)
    return mask.ravel() / np.float32(255)


def _gangal(rgb: Floats, points: Floats, *, forehead: bool) -> dict[str, Floats]:
    """`skin_means` of the face without its eyes and mouth. rgb: (rows, columns, 3)."""
    holes, cheeks = (
        _filled(rgb.shape, *(points[np.subtract(each, 1)] for each in polygons))
        for polygons in (_HOLES, _CHEEKS)
    )
    mask = _filled(rgb.shape, outline(points, forehead=forehead)) * (1 - holes)
    inside = mask > 0
    return skin_means(rgb.reshape(-1, 3)[inside], mask[inside], cheeks[inside])


def _parts(rgb: Floats, points: Floats) -> Floats:
    """(parts + 1, 3): the colour of each of `_PARTS`, and then the tilt in degrees, 0 and 0."""
    eye_to_eye = points[45] - points[36]
    across = eye_to_eye / (np.linalg.norm(eye_to_eye) + 1e-9)
    axes = np.array([across, (-across[1], across[0])])
    upright = outline(points, forehead=True) @ axes.T
    low, size, rows = upright.min(axis=0), np.ptp(upright, axis=0), []
    for left, top, right, bottom in _PARTS:
        corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
        mask = _filled(rgb.shape, (low + corners * size) @ axes) + 1e-9
        rows.append(mask @ rgb.reshape(-1, 3).astype(float) / mask.sum(dtype=float))
    return np.array([*rows, (np.degrees(np.arctan2(across[1], across[0])), 0, 0)])


class Masks:
    """Follows the face from sample to sample, and gives its colour under each mask."""

    def __init__(self, shrink: int, landmarks: bool) -> None:
        self._shrink, self._box = shrink, Box(0, 0, 0, 0)
        self._landmarks = Landmarks() if landmarks else None
        self._points: Floats | None = None
        self._offset: Floats = np.zeros(2)

    def colours(
        self, planes: Floats, to_rgb: Floats, box: Box, head_px: Floats, elapsed_s: float
    ) -> tuple[Floats, Floats]:
        """Sample's `weighted_skin` and `facial`.

        planes: (1 or 3, rows, columns), the view's mean Y, U and V. to_rgb: (3, 4).
        head_px: (2,), the face's displacement in pixels of the frame.
        """
        yuv = np.dstack([*planes, *[np.full_like(planes[0], 128)] * (3 - len(planes))])
        rgb, head = np.asarray(cv2.transform(yuv, to_rgb), np.float32), head_px / self._shrink
        if box != self._box:
            self._box, self._points = box, None
            self._origin, self._head, self._offset = head, head, 0 * head
        scale = _GANGAL_FACE_PX / max(box.right - box.left, 4) / (_GANGAL_FPS * elapsed_s)
        moved, self._head = float(np.linalg.norm(head - self._head)) * scale, head
        near = rgb[box.grown(_LANDMARK_MARGIN).slices()]
        points = self._landmarks.of(near) if self._landmarks else None
        if points is None:
            self._points, means = None, self._in_box(rgb, head, moved)
            # With no landmarks, each part is the whole, and the last row says that they are lost.
            facial = np.array([*[means["no-skin"]] * len(_PARTS), (0, 1, 0)])
        else:
            self._points = steadied(points if self._points is None else self._points, points, moved)
            means, facial = _gangal(near, self._points, forehead=True), _parts(near, self._points)
            means["unsteadied"] = _gangal(near, points, forehead=True)["full"]
            means["no-forehead"] = _gangal(near, self._points, forehead=False)["full"]
            means["plain"] = _gangal(near, points, forehead=False)["no-skin"]
        return np.array([means[name] for name in MASK_NAMES]), facial

    def _in_box(self, rgb: Floats, head: Floats, moved: float) -> dict[str, Floats]:
        """The means with no landmarks. The centre of the box is then the model of skin, and there
        is no forehead to leave out."""
        box = self._box
        w, h = max(round(box.right - box.left), 4), max(round(box.bottom - box.top), 4)
        # Increments add up to a drift, so the box is kept near where the search put it.
        most_px = _MOST_DRIFT * min(w, h)
        detected = np.clip(head - self._origin, -most_px, most_px)
        self._offset = steadied(self._offset, detected, moved)
        centre = np.zeros((h, w), np.float32)
        centre[h // 3 : -(h // 3), w // 3 : -(w // 3)] = 1

        def means_at(offset: Floats) -> dict[str, Floats]:
            x, y = np.add(((box.left + box.right) / 2, (box.top + box.bottom) / 2), offset) - 0.5
            part = np.asarray(cv2.getRectSubPix(rgb, (w, h), (x, y)), np.float32)
            return skin_means(part.reshape(-1, 3), np.ones(w * h, np.float32), centre.ravel())

        means, raw = means_at(self._offset), means_at(detected)
        return means | {
            "no-forehead": means["full"],
            "unsteadied": raw["full"],
            "plain": raw["no-skin"],
        }
