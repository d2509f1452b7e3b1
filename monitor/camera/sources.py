"""Any configured source, the simulator among them, as live frames."""

import time
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import count

from monitor.config.camera import SIMULATED, CameraSettings
from monitor.simulate.render import Renderer
from monitor.simulate.scene import Scene
from monitor.simulate.stories import STORIES
from monitor.video.decoder import DecodedPicture
from monitor.video.faults import EndOfFileError
from monitor.video.live import LiveFrames
from monitor.video.sources import FrameArrival, from_camera, from_file, sleep_until


def phase_s(camera: CameraSettings) -> float:
    """How far past a whole second its beds' seconds end.

    It differs from camera to camera, so that they do not all ask for the processor at once.
    """
    return zlib.crc32(camera.id.encode()) % 256 / 256


def open_source(camera: CameraSettings, began_s: float | None = None) -> LiveFrames:
    """`began_s` is when a file or a story first started, so that a restart does not rewind it."""
    if camera.kind == "simulated":
        # Drawn here, since a slow drawing would pass for a camera that does not answer.
        renderer = Renderer(scene_of(camera.source))
        renderer.picture(0)
        arrivals = _simulated(renderer, began_s)
    else:
        arrivals = from_file(camera, began_s) if camera.kind == "file" else from_camera(camera)
    return LiveFrames(arrivals, phase_s(camera))


def scene_of(source: str) -> Scene:
    named = SIMULATED.fullmatch(source)
    if not named or named["story"] not in STORIES:
        raise EndOfFileError(f"There is no such simulated cot. Use one of {', '.join(STORIES)}.")
    scene = STORIES[named["story"]]
    return scene.with_seed(int(named["seed"])) if named["seed"] else scene


def _simulated(renderer: Renderer, began_s: float | None) -> Iterator[FrameArrival]:
    scene = renderer.scene

    def render(story_s: float) -> list[DecodedPicture]:
        return [DecodedPicture(renderer.picture(story_s))]

    now_s = time.monotonic()
    began_s = now_s if began_s is None else began_s
    for number in count(round((now_s - began_s) * scene.fps)):
        time_s = began_s + number / scene.fps
        sleep_until(time_s)
        yield FrameArrival(time_s, time_s, partial(render, number / scene.fps))
