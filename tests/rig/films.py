"""Simulated cots, watched frame by frame or written to files."""

import csv
import io
from fractions import Fraction
from math import ceil

import av
import numpy as np
from click.testing import CliRunner

from monitor import BedMonitor, Frame, WatchSettings
from monitor.cli import main
from monitor.simulate.render import Renderer
from monitor.simulate.scene import Infant, Scene, SimulatedCamera
from monitor.simulate.write import write_video
from monitor.video.file import read_frames


def cot(seconds=60, *, infant=None, **scene):
    """Half the usual frames, with the noise of two averaged, which halves a test's time."""
    scene.setdefault("camera", SimulatedCamera(noise_levels=1.8))
    scene.setdefault("infants", (Infant(**(infant or {})),))
    return Scene(**{"fps": 12.5, "length_s": seconds + 1, **scene})


def frames(scene):
    renderer = Renderer(scene)
    for number in range(ceil((scene.length_s - 1) * scene.fps) + 1):
        yield Frame.from_av(renderer.picture(number / scene.fps), number / scene.fps)


def compressed(scene, folder):
    write_video(scene, folder / "cot.mp4", scene.length_s - 1)
    return read_frames(folder / "cot.mp4")


class Watched:
    """The first infant's readings and alarms, by second."""

    def __init__(self, scene, settings=None, *, film=None, **more):
        settings = WatchSettings.model_validate(settings or {})
        (face, chest), *others = scene.regions
        more = {"face": face, "chest": chest, "others": [r for o in others for r in o], **more}
        monitor = BedMonitor(settings, **more)
        readings = [each for frame in film or frames(scene) for each in monitor.feed(frame)]
        self.at = {round(reading.time_s): reading for reading in readings}
        self.alarms = {time_s: reading.alarms for time_s, reading in self.at.items()}

    def seconds_with(self, kind):
        return [time_s for time_s, kinds in self.alarms.items() if kind in kinds]

    def values(self, name, start=0, stop=10**6):
        return [getattr(each, name) for time_s, each in self.at.items() if start <= time_s < stop]


def encode(
    path, pictures, fps=25, codec="libx264", pix_fmt="yuv420p", times_s=None, rotation=0, crf=8
):
    """RGB pictures to a file, nearly without loss."""
    with av.open(str(path), "w") as container:
        options = {"preset": "ultrafast", "crf": str(crf)} if codec == "libx264" else {}
        stream = container.add_stream(codec, Fraction(fps).limit_denominator(), options)
        stream.codec_context.time_base = Fraction(1, 6000)
        if rotation:
            stream.set_display_rotation(rotation)
        for number, rgb in enumerate(pictures):
            if not number:
                context = stream.codec_context
                context.height, context.width, context.pix_fmt = *rgb.shape[:2], pix_fmt
            picture = av.VideoFrame.from_ndarray(np.ascontiguousarray(rgb), format="rgb24")
            picture.pts = round(6000 * (times_s[number] if times_s is not None else number / fps))
            picture.time_base = Fraction(1, 6000)
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    return path


def edge(lifts_px, slant=0.0):
    """Pictures of one soft edge that is lifted by so much: where unsigned phase does not cancel."""
    rng, down = np.random.default_rng(0), np.arange(96)[:, None, None]
    down = down + slant * np.arange(-64, 64)[:, None]
    for lift_px in lifts_px:
        picture = 120 + 60 * np.tanh((down - 48 + lift_px) / 2) + rng.normal(0, 1, (96, 128, 1))
        yield np.repeat(picture, 3, axis=2).round().astype("u1")


def skin(times_s, rate, seed=0, noise=0.03):
    """Mean colours of skin whose pulse has this rate, or these rates, per minute."""
    turns = np.cumsum(np.broadcast_to(rate, len(times_s)) * np.gradient(times_s)) * 2 * np.pi / 60
    pulse = (np.sin(turns) + 0.2 * np.sin(2 * turns + 1))[:, None] * [0.33, 0.77, 0.53]
    rng = np.random.default_rng(seed)
    return [170, 120, 100] * (1 + 0.004 * pulse) + rng.normal(0, noise, pulse.shape)


def write_csv(path, **columns):
    rows = zip(*columns.values(), strict=True)
    lines = [",".join(columns), *(",".join(f"{value:.5f}" for value in row) for row in rows)]
    path.write_text("\n".join(lines) + "\n")
    return path


def write_trace(path, rate, seconds=30, fps=30, **more):
    times_s = np.arange(round(seconds * fps)) / fps
    r, g, b = skin(times_s, rate(times_s) if callable(rate) else rate, **more).T
    return write_csv(path, time_s=times_s, r=r, g=g, b=b)


def command(*arguments, status=0):
    """Run `cotwatch` in this process."""
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def refusal(*arguments):
    """The one line that a command prints as it exits with status 2."""
    lines = command(*arguments, status=2).stderr.splitlines()
    # Which columns of a reference were taken is told before anything else.
    (line,) = (each for each in lines if " as " not in each or each is lines[-1])
    return line


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


def shown(table, name):
    return [float(row[name]) for row in table if row[name]]
