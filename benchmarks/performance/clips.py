"""The simulated cot, filmed as the benchmark needs it."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import av
import cv2
import numpy as np

from monitor.geometry import Region
from monitor.simulate.render import Renderer
from monitor.simulate.scene import Scene, SimulatedCamera
from monitor.simulate.stories import STORIES
from monitor.simulate.write import write_video
from tests.rig.stream import film

CLIP_S = 40
FPS = 25
_CALM = STORIES["calm"]


class Clip(NamedTuple):
    path: Path
    face: Region
    chest: Region


def vga(folder: Path, mbit: int, codec: str) -> Clip:
    path = folder / f"{codec}-{mbit}.mp4"
    if not path.exists():
        write_video(
            replace(_CALM, camera=SimulatedCamera(kbit_per_s=1000 * mbit, codec=codec)),
            path,
            CLIP_S,
        )
    return Clip(path, *_CALM.regions[0])


def stream(folder: Path, mbit: int) -> Path:
    """For a StreamCamera. It outlasts a measurement, since a repeat is a frozen picture."""
    path, renderer = folder / f"stream-{mbit}.ts", Renderer(_CALM)
    if not path.exists():
        pictures = (renderer.picture(n / FPS) for n in range(3 * CLIP_S * FPS))
        film(path, pictures, kbit=1000 * mbit, key_s=2)
    return path


def full_hd(folder: Path, mbit: int) -> Clip:
    """The middle of the same picture, three times as large, with noise of its own."""
    path, source = folder / f"1080p-{mbit}.mp4", vga(folder, 4, "h264-high")
    if not path.exists():
        rng = np.random.default_rng(0)
        noise = rng.normal(0, 2.5, (2160, 1920)).round().astype(np.int16)
        with av.open(str(source.path)) as small, av.open(str(path), "w") as large:
            options = {"preset": "superfast", "x264-params": "keyint=50:scenecut=0"}
            stream = large.add_stream("libx264", FPS, options, width=1920, height=1080)
            stream.codec_context.bit_rate = mbit * 1_000_000
            for frame in small.decode(video=0):
                rgb = cv2.resize(frame.to_ndarray(format="rgb24")[60:420], (1920, 1080))
                yuv, at = cv2.cvtColor(rgb, cv2.COLOR_RGB2YUV_I420), rng.integers(1080)
                yuv[:1080] = (yuv[:1080] + noise[at : at + 1080]).clip(0, 255)
                large.mux(stream.encode(av.VideoFrame.from_ndarray(yuv, format="yuv420p")))
            large.mux(stream.encode())
    return Clip(path, *(Region(3 * x, 3 * (y - 60), 3 * w, 3 * h) for x, y, w, h in source[1:]))


def webcam(folder: Path, scene: Scene = _CALM, name: str = "webcam") -> Clip:
    """The picture at 1280x960 with noise of its own, as MJPEG with half the colour (4:2:2)."""
    path, renderer = folder / f"{name}.avi", Renderer(scene)
    if not path.exists():
        noise = np.random.default_rng(scene.seed).normal(0, 2.5, (1920, 1280, 1))
        noise, rng = noise.round().astype(np.int16), np.random.default_rng(0)
        how = [cv2.IMWRITE_JPEG_QUALITY, 80]
        how += [cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_422]
        with av.open(str(path), "w") as film:
            stream = film.add_stream("mjpeg", FPS, width=1280, height=960, pix_fmt="yuvj422p")
            for number in range(CLIP_S * FPS + 1):
                small = renderer.picture(number / FPS).to_ndarray(format="bgr24")
                at = rng.integers(960)
                large = (cv2.resize(small, (1280, 960)) + noise[at : at + 960]).clip(0, 255)
                packet = av.Packet(cv2.imencode(".jpg", large.astype(np.uint8), how)[1].tobytes())
                packet.stream, packet.time_base = stream, Fraction(1, FPS)
                packet.pts = packet.dts = number
                film.mux(packet)
    return Clip(path, *(region.scaled(2, 2) for region in scene.regions[0]))


def _padded(packet: av.Packet, length: int) -> av.Packet:
    """With H.264 filler data, which changes no pixel. A JPEG ends before it."""
    filler = b"\x0c" + b"\xff" * length + b"\x80"
    padded = av.Packet(bytes(packet) + len(filler).to_bytes(4) + filler)
    for name in ("time_base", "pts", "dts", "duration", "is_keyframe"):
        setattr(padded, name, getattr(packet, name))
    return padded


def repeated(clip: Clip, times: int) -> Clip:
    """Each turn's key frames differ, or the repeat would be taken for a frozen picture."""
    path = clip.path.with_stem(f"{clip.path.stem}-x{times}")
    with av.open(str(path), "w") as long:
        stream = None
        for turn in range(times):
            with av.open(str(clip.path)) as short:
                source = short.streams.video[0]
                stream = stream or long.add_stream_from_template(source)
                for read in short.demux(source):
                    if read.size:
                        packet = _padded(read, turn) if read.is_keyframe else read
                        packet.pts += turn * source.duration
                        packet.dts += turn * source.duration
                        packet.stream = stream
                        long.mux(packet)
    return clip._replace(path=path)
