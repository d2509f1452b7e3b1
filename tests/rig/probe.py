"""A stand-in for the seconds in which `init` and `camera add` watch a camera."""

import av

from monitor import Frame
from monitor.doctor import first_config
from monitor.geometry import Region
from tests.rig.cameras import CHEST


def find_at_once(monkeypatch, meanwhile=lambda: None):
    """Every camera then shows a chest and no face, and none is opened."""

    def try_camera(camera, *_):
        meanwhile()
        frame = Frame.from_av(av.VideoFrame(640, 480, "yuv420p"), 0.0)
        return first_config.Tried(camera, frame, None, Region(*CHEST), None)

    monkeypatch.setattr(first_config, "try_camera", try_camera)
