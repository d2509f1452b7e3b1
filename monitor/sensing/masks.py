"""The published methods' own parts of the face: from its landmarks, or else from its box."""

import cv2
import numpy as np

from monitor.config.profiles import MASK_NAMES
from monitor.sensing.landmarks import Landmarks
from monitor.sensing.sample import Floats
from monitor.sensing.view import Box

# Gangal tuned his stabilisation for a face of about this side, at this many frames a second.
_GANGAL_FACE_PX, _GANGAL_FPS = 250, 50
_SKIN_SPREAD = 0.7
_SKIN_CHANNELS = np.array([0.299, 0.587, 0.114], np.float32)
# Polygons by the 68-point scheme's numbers, which begin at 1.
_HOLES = (range(37, 43), range(43, 49), range(49, 61))
_CHEEKS = ((2, 32, 31, 30, 29, 41, 42), (16, 36, 31, 30, 29, 48, 47))
# Left, top, right and bottom, as shares of the upright face: Kopeliovich's nose, bridge, under each
# eye, cheeks, under the nose, lips, whole and cropped face; and PulseCam's forehead.
_PARTS = (
    *((0.38, 0.45, 0.62, 0.62), (0.42, 0.28, 0.58, 0.45)),
    *((0.15, 0.42, 0.38, 0.52), (0.62, 0.42, 0.85, 0.52)),
    *((0.12, 0.52, 0.35, 0.72), (0.65, 0.52, 0.88, 0.72)),
    *((0.38, 0.64, 0.62, 0.7), (0.33, 0.7, 0.67, 0.84)),
    *((0, 0, 1, 1), (0.2, 0.2, 0.8, 1)),
    (0.25, 0.0, 0.75, 0.18),
)
_SUBPIXEL_BITS = 4


def skin_means(rgb: Floats, mask: Floats, cheeks: Floats) -> dict[str, Floats]:
    """The mean of pixels x colours under a soft mask, with no skin rule and with Gangal's four."""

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
    stays = np.exp(-(moved**2))
    return np.asarray(stays * before + (1 - stays) * detected)


def outline(points: Floats, *, forehead: bool) -> Floats:
    """The jaw, then the brows, raised by the nose's length if the forehead is wanted."""
    brows = points[[26, 23, 20, 17]] + (points[27] - points[30]) * forehead
    return np.concatenate([points[:17], brows])


def _filled(shape: tuple[int, ...], *polygons: Floats) -> Floats:
    mask = np.zeros(shape[:2], np.uint8)
    for polygon in polygons:
        fine = np.round(polygon * 2**_SUBPIXEL_BITS).astype(np.int32)
        cv2.fillPoly(mask, [fine], (255,), cv2.LINE_AA, _SUBPIXEL_BITS)
    return mask.ravel() / np.float32(255)


def _gangal(rgb: Floats, points: Floats, *, forehead: bool) -> dict[str, Floats]:
    holes, cheeks = (
        _filled(rgb.shape, *(points[np.subtract(each, 1)] for each in polygons))
        for polygons in (_HOLES, _CHEEKS)
    )
    mask = _filled(rgb.shape, outline(points, forehead=forehead)) * (1 - holes)
    inside = mask > 0
    return skin_means(rgb.reshape(-1, 3)[inside], mask[inside], cheeks[inside])


def _parts(rgb: Floats, points: Floats) -> Floats:
    """A row of colours for each of `_PARTS`, then one that begins with the tilt in degrees."""
    across = (points[45] - points[36]) / (np.linalg.norm(points[45] - points[36]) + 1e-9)
    axes = np.array([across, (-across[1], across[0])])
    upright = outline(points, forehead=True) @ axes.T
    low, size, rows = upright.min(axis=0), np.ptp(upright, axis=0), []
    for left, top, right, bottom in _PARTS:
        corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
        mask = _filled(rgb.shape, (low + corners * size) @ axes) + 1e-9
        rows.append(mask @ rgb.reshape(-1, 3).astype(float) / mask.sum(dtype=float))
    return np.array([*rows, (np.degrees(np.arctan2(across[1], across[0])), 0, 0)])


class Masks:
    def __init__(self, shrink: int, landmarks: bool) -> None:
        self._shrink, self._box = shrink, Box(0, 0, 0, 0)
        self._landmarks = Landmarks() if landmarks else None
        self._points: Floats | None = None
        self._offset: Floats = np.zeros(2)

    def colours(
        self, planes: Floats, to_rgb: Floats, box: Box, head_px: Floats, elapsed_s: float
    ) -> tuple[Floats, Floats]:
        """Sample's `weighted_skin` and `facial`.

        `planes` are the view's mean Y, U and V; `head_px` is where the face has moved to.
        """
        yuv = np.dstack([*planes, *[np.full_like(planes[0], 128)] * (3 - len(planes))])
        rgb, head = np.asarray(cv2.transform(yuv, to_rgb), np.float32), head_px / self._shrink
        if box != self._box:
            self._box, self._origin, self._head, self._offset = box, head, head, 0 * head
            self._points = None
        scale = _GANGAL_FACE_PX / max(box.right - box.left, 4) / (_GANGAL_FPS * elapsed_s)
        moved, self._head = float(np.linalg.norm(head - self._head)) * scale, head
        near = rgb[box.grown(0.5).slices()]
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
        """The skin's model is the box's middle, and there is no forehead to leave out."""
        box = self._box
        w, h = max(round(box.right - box.left), 4), max(round(box.bottom - box.top), 4)
        # Steps add up to a drift, so the box is kept near where the search put it.
        detected = np.clip(head - self._origin, -0.1 * min(w, h), 0.1 * min(w, h))
        self._offset = steadied(self._offset, detected, moved)
        middle = np.zeros((h, w), np.float32)
        middle[h // 3 : -(h // 3), w // 3 : -(w // 3)] = 1

        def means_at(offset: Floats) -> dict[str, Floats]:
            x, y = np.add(((box.left + box.right) / 2, (box.top + box.bottom) / 2), offset) - 0.5
            part = np.asarray(cv2.getRectSubPix(rgb, (w, h), (x, y)), np.float32)
            return skin_means(part.reshape(-1, 3), np.ones(w * h, np.float32), middle.ravel())

        means, raw = means_at(self._offset), means_at(detected)
        return means | {
            "no-forehead": means["full"],
            "unsteadied": raw["full"],
            "plain": raw["no-skin"],
        }
