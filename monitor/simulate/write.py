"""Writes a Scene as a compressed video, and its truth as CSV."""

import csv
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from monitor.errors import InputError
from monitor.simulate.physiology import Truth
from monitor.simulate.render import Renderer
from monitor.simulate.scene import HEIGHT, WIDTH, Scene, Span
from monitor.video.container import open_video


def write_video(
    scene: Scene, path: Path, seconds: float, on_frame: Callable[[], object] = lambda: None
) -> list[Truth]:
    """Film the scene through a real encoder, set up as a network camera's is."""
    renderer, camera = Renderer(scene), scene.camera
    drops = np.random.default_rng([scene.seed, 1])
    h264 = camera.codec != "mjpeg"
    rate = Fraction(scene.fps).limit_denominator(1001)
    try:
        with open_video(str(path), "w") as container:
            stream = container.add_stream("libx264" if h264 else "mjpeg", rate)
            assert isinstance(stream, av.VideoStream)
            codec = stream.codec_context
            codec.width, codec.height = WIDTH, HEIGHT
            codec.bit_rate = camera.kbit_per_s * 1000
            codec.thread_count = 1
            codec.pix_fmt = "yuv420p" if h264 else "yuvj420p"
            if h264:
                codec.options = _x264_options(scene)
            for number in range(round(seconds * scene.fps) + 1):
                on_frame()
                time_s = number / scene.fps
                lost = number > 0 and drops.random() < camera.dropped_share
                if lost or any(span.holds(time_s) for span in camera.outages):
                    continue
                picture = renderer.picture(time_s)
                picture.pts, picture.time_base = number, 1 / rate
                container.mux(stream.encode(picture))
            container.mux(stream.encode())
    except (av.FFmpegError, OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be written ({error}). "
            "Give a file name that ends in .mp4 or .mkv, in a folder that you can write to."
        ) from None
    return renderer.truth


def _x264_options(scene: Scene) -> dict[str, str]:
    gap, kbit = round(scene.camera.key_frame_s * scene.fps), scene.camera.kbit_per_s
    steady = f"keyint={gap}:scenecut=0:vbv-maxrate={kbit}:vbv-bufsize={kbit}"
    if scene.camera.codec == "h264-high":
        return {"preset": "veryfast", "x264-params": steady}
    return {"preset": "ultrafast", "tune": "zerolatency", "x264-params": steady + ":deblock=0,0"}


def disturbances(scene: Scene) -> list[Span]:
    """When something hides the infants or moves them bodily."""
    spans = [*scene.all_hands, *scene.passers_by, *scene.camera.covered, *scene.camera.outages]
    return sorted(spans + [span for infant in scene.infants for span in infant.movements])


def write_truth(scene: Scene, truths: list[Truth], path: Path, seconds: float) -> None:
    """A row for each infant and second. Rates are means over the 10 s before."""
    spans = disturbances(scene)
    with path.open("w", newline="", encoding="utf-8") as file:
        out = csv.writer(file, lineterminator="\n")
        out.writerow(["time_s", "infant", "heart_rate", "resp_rate", "since_breath_s", "disturbed"])
        for time_s in range(1, int(seconds) + 1):
            disturbed = any(span.start_s < time_s < span.end_s + 1 for span in spans)
            for number, truth in enumerate(truths, 1):
                rates = (truth.heart_rate(time_s), truth.resp_rate(time_s))
                cells = ["" if rate is None else f"{rate:.1f}" for rate in rates]
                quiet_s = f"{truth.since_breath_s(time_s):.1f}"
                out.writerow([time_s, number, *cells, quiet_s, int(disturbed)])
