"""A child's or adult's face and its landmarks, by MediaPipe's models, if they are installed.

Only the two files are used, through OpenCV. MediaPipe itself is never imported.
"""

from functools import cache
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import cv2
import numpy as np

from monitor.sensing.sample import Floats

INSTALL = "pip install --no-deps mediapipe==0.10.21"
_FILES = ("face_detection/face_detection_short_range", "face_landmark/face_landmark")
_DETECTOR_PX, _MESH_PX = 128, 192
# The mesh is fitted to a square this many times the face's size.
_MARGIN = 1.5
# The mesh's points for the first 60 of the 68-point scheme: jaw, brows, nose, eyes, lips.
_POINTS = [
    *(162, 234, 93, 58, 172, 136, 149, 148, 152, 377, 378, 365, 397, 288, 323, 454, 389),
    *(71, 63, 105, 66, 107, 336, 296, 334, 293, 301),
    *(168, 197, 5, 4, 75, 97, 2, 326, 305),
    *(33, 160, 158, 133, 153, 144, 362, 385, 387, 263, 373, 380),
    *(61, 39, 37, 0, 267, 269, 291, 405, 314, 17, 84, 181),
]
_EYES = (33, 263)
_ANCHORS = np.array(
    [
        ((x + 0.5) * _DETECTOR_PX / cells, (y + 0.5) * _DETECTOR_PX / cells)
        for cells, each in ((16, 2), (8, 6))
        for y, x, _ in product(range(cells), range(cells), range(each))
    ]
)


@cache
def _nets() -> list[cv2.dnn.Net]:
    spec = find_spec("mediapipe")
    if not (spec and spec.origin):
        return []
    paths = [Path(spec.origin).parent / "modules" / f"{name}.tflite" for name in _FILES]
    try:
        return [cv2.dnn.readNetFromTFLite(str(path)) for path in paths]
    except cv2.error:
        return []


def installed() -> bool:
    return bool(_nets())


def _run(net: cv2.dnn.Net, rgb: Floats, to_net: Floats, side: int, low: float) -> list[Floats]:
    """Its outputs, the larger first, for this map of the picture, scaled from `low` to 1."""
    part = np.asarray(cv2.warpAffine(rgb, to_net, (side, side)), np.float32)
    net.setInput((part * ((1 - low) / 255) + low).transpose(2, 0, 1)[None].copy())
    outputs = net.forward(net.getUnconnectedOutLayersNames())
    return sorted((np.asarray(each, np.float32) for each in outputs), key=np.size, reverse=True)


def _square(middle: Floats, size: float, eyes: Floats) -> Floats:
    """The map that levels the eyes and fills the mesh's input."""
    across, down = eyes[1] - eyes[0]
    turn_deg, scale = float(np.degrees(np.arctan2(down, across))), _MESH_PX / (_MARGIN * size)
    matrix = np.asarray(cv2.getRotationMatrix2D(middle.tolist(), turn_deg, scale), float)
    matrix[:, 2] += _MESH_PX / 2 - middle
    return matrix


class Landmarks:
    """Detects a face, and then keeps to it from picture to picture."""

    def __init__(self) -> None:
        self._to_mesh: Floats | None = None

    def _detect(self, rgb: Floats) -> Floats | None:
        scale = _DETECTOR_PX / max(rgb.shape[:2])
        smooth = np.asarray(cv2.GaussianBlur(rgb, (0, 0), 0.4 / scale), np.float32)
        boxes, scores = _run(_nets()[0], smooth, np.eye(2, 3) * scale, _DETECTOR_PX, -1)
        if scores.max() <= 0:
            return None
        places = boxes[0, best := scores.argmax()].reshape(-1, 2)
        middle, eyes = (places[0] + _ANCHORS[best]) / scale, places[2:4]
        return _square(middle, float(places[1].max()) / scale, eyes)

    def of(self, rgb: Floats) -> Floats | None:
        """60 points as (x, y), or None if no face is seen."""
        to_mesh = self._detect(rgb) if self._to_mesh is None else self._to_mesh
        self._to_mesh = None
        if to_mesh is None:
            return None
        mesh, presence = _run(_nets()[1], rgb, to_mesh, _MESH_PX, 0)
        if presence.max() <= 0:
            return None
        back = np.asarray(cv2.invertAffineTransform(to_mesh), float)
        points = mesh.reshape(-1, 3)[:, :2] @ back[:, :2].T + back[:, 2]
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        self._to_mesh = _square(middle, float(np.ptp(points, axis=0).max()), points[list(_EYES)])
        return np.asarray(points[_POINTS])
