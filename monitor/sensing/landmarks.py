"""A child's or adult's face and its landmarks, by MediaPipe's models, if they are installed.

Only two of its files are used, through OpenCV. MediaPipe itself is never imported, so a wheel for
any Python and processor will do, and it is read as it was downloaded.
"""

import shlex
import sys
import zipfile
import zlib
from functools import cache
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import cv2
import numpy as np

from monitor.sensing.sample import Floats

_VERSION = "0.10.21"
"""The release of MediaPipe whose models this code was written for."""
_FOLDER = Path(sys.prefix, "share", "cotwatch")
"""Where its wheel is kept: in Cotwatch's own environment, so that a service finds it too."""
INSTALL = (
    f"pip download mediapipe=={_VERSION} --no-deps --python-version 3.12 "
    f"--platform manylinux_2_28_x86_64 --dest {shlex.quote(str(_FOLDER))}"
)
"""It names a Python and a processor for which that release was built, whatever ours are."""
_MODELS = (
    "mediapipe/modules/face_detection/face_detection_short_range.tflite",
    "mediapipe/modules/face_landmark/face_landmark.tflite",
)
_DETECTOR_PX = 128
"""The side of the picture that the detector takes."""
_MESH_PX = 192
"""The side of the picture that the mesh takes."""
_MESH_OVER_FACE = 1.5
"""The mesh is fitted to a square of this many times the face's size."""
# The mesh's points for the first 60 of the 68-point scheme: jaw, brows, nose, eyes, lips.
_POINTS = [
    *(162, 234, 93, 58, 172, 136, 149, 148, 152, 377, 378, 365, 397, 288, 323, 454, 389),
    *(71, 63, 105, 66, 107, 336, 296, 334, 293, 301),
    *(168, 197, 5, 4, 75, 97, 2, 326, 305),
    *(33, 160, 158, 133, 153, 144, 362, 385, 387, 263, 373, 380),
    *(61, 39, 37, 0, 267, 269, 291, 405, 314, 17, 84, 181),
]
_EYES = (33, 263)
"""The mesh's points for the outer corners of the eyes."""
_ANCHORS = np.array(
    [
        ((x + 0.5) * _DETECTOR_PX / cells, (y + 0.5) * _DETECTOR_PX / cells)
        for cells, each in ((16, 2), (8, 6))
        for y, x, _ in product(range(cells), range(cells), range(each))
    ]
)
"""(anchors, 2): the x and y in the detector's picture that each of its boxes is measured from."""


def _model_files() -> list[bytes]:
    """From the downloaded wheel, or else from an installed MediaPipe. Empty if there is neither."""
    if wheel := next(_FOLDER.glob(f"mediapipe-{_VERSION}-*.whl"), None):
        with zipfile.ZipFile(wheel) as packed:
            return [packed.read(name) for name in _MODELS]
    spec = find_spec("mediapipe")
    if spec and spec.origin:
        site_packages = Path(spec.origin).parents[1]
        return [(site_packages / name).read_bytes() for name in _MODELS]
    return []


@cache
def _nets() -> list[cv2.dnn.Net]:
    """The detector and the mesh. Empty if they cannot be loaded, since the ward runs without."""
    try:
        return [cv2.dnn.readNetFromTFLite(np.frombuffer(each, np.uint8)) for each in _model_files()]
    except (OSError, zipfile.BadZipFile, zlib.error, cv2.error):
        return []


def installed() -> bool:
    return bool(_nets())


def _run(net: cv2.dnn.Net, rgb: Floats, to_net: Floats, side: int, low: float) -> list[Floats]:
    """The net's outputs, the largest first.

    rgb: (rows, columns, 3), from 0 to 255. to_net: (2, 3), the affine map from it to the net's
    input, which is a square of `side` pixels with values from `low` to 1.
    """
    part = np.asarray(cv2.warpAffine(rgb, to_net, (side, side)), np.float32)
    net.setInput((part * ((1 - low) / 255) + low).transpose(2, 0, 1)[None].copy())
    outputs = net.forward(net.getUnconnectedOutLayersNames())
    return sorted((np.asarray(each, np.float32) for each in outputs), key=np.size, reverse=True)


def _square(centre: Floats, size: float, eyes: Floats) -> Floats:
    """(2, 3): the affine map that levels the eyes and fills the mesh's input with the face.

    centre: (2,). eyes: (2, 2). Those are x and y, and like `size` are in pixels.
    """
    across, down = eyes[1] - eyes[0]
    turn_deg, scale = (
        float(np.degrees(np.arctan2(down, across))),
        _MESH_PX / (_MESH_OVER_FACE * size),
    )
    matrix = np.asarray(cv2.getRotationMatrix2D(centre.tolist(), turn_deg, scale), float)
    matrix[:, 2] += _MESH_PX / 2 - centre
    return matrix


class Landmarks:
    """Detects a face, and then keeps to it from picture to picture."""

    def __init__(self) -> None:
        self._to_mesh: Floats | None = None

    def _detect(self, rgb: Floats) -> Floats | None:
        """The map to the mesh's input for the likeliest face, or None if there is no face."""
        scale = _DETECTOR_PX / max(rgb.shape[:2])
        smooth = np.asarray(cv2.GaussianBlur(rgb, (0, 0), 0.4 / scale), np.float32)
        boxes, scores = _run(_nets()[0], smooth, np.eye(2, 3) * scale, _DETECTOR_PX, -1)
        if scores.max() <= 0:
            return None
        best = scores.argmax()
        offset, size, *keypoints = boxes[0, best].reshape(-1, 2)
        centre, eyes = (offset + _ANCHORS[best]) / scale, np.array(keypoints[:2])
        return _square(centre, float(size.max()) / scale, eyes)

    def of(self, rgb: Floats) -> Floats | None:
        """(60, 2): x and y in pixels, or None if no face is seen. rgb: (rows, columns, 3)."""
        to_mesh = self._detect(rgb) if self._to_mesh is None else self._to_mesh
        self._to_mesh = None
        if to_mesh is None:
            return None
        mesh, presence = _run(_nets()[1], rgb, to_mesh, _MESH_PX, 0)
        if presence.max() <= 0:
            return None
        back = np.asarray(cv2.invertAffineTransform(to_mesh), float)
        points = mesh.reshape(-1, 3)[:, :2] @ back[:, :2].T + back[:, 2]
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        self._to_mesh = _square(centre, float(np.ptp(points, axis=0).max()), points[list(_EYES)])
        return np.asarray(points[_POINTS])
