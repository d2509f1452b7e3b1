"""A camera's picture with its beds' regions drawn on it."""

from collections.abc import Iterable
from pathlib import Path

import cv2

from monitor.geometry import Region
from monitor.video.frame import Frame

_BGR = {"face": (138, 224, 82), "chest": (255, 255, 255)}


def save_snapshot(frame: Frame, boxes: Iterable[tuple[str, str, Region]], path: Path) -> None:
    """Each box has its bed and its name. Raises OSError."""
    picture = cv2.cvtColor(frame.to_rgb(), cv2.COLOR_RGB2BGR)
    for bed, name, (x, y, w, h) in boxes:
        label = f"{bed} {name}" if bed.isascii() else name
        cv2.rectangle(picture, (x, y), (x + w, y + h), _BGR[name], 2)
        cv2.putText(picture, label, (x + 4, y + 16), cv2.FONT_HERSHEY_SIMPLEX, 0.5, _BGR[name], 1)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.touch(0o600)
    path.write_bytes(cv2.imencode(".jpg", picture)[1].tobytes())
