"""Copies a camera's own packets into a file."""

from __future__ import annotations

import errno
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from fractions import Fraction
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

import av
from av.container import InputContainer, OutputContainer

from monitor.config.camera import CameraSettings
from monitor.config.zone import zone_named
from monitor.errors import InputError
from monitor.study.film_start import note_start
from monitor.video.container import add_copy, open_video
from monitor.video.faults import CameraError, explain
from monitor.video.file import NO_TIMESTAMPS
from monitor.video.sources import open_camera

if TYPE_CHECKING:
    Packet = av.Packet[Any]

_MILLISECOND = Fraction(1, 1000)


@dataclass
class Kept:
    began: datetime
    length_s: float = 0.0
    packets: int = 0


def capture(
    camera: CameraSettings,
    path: Path,
    seconds: float,
    on_second: Callable[[float], object],
    timezone: str | None = None,
) -> Kept:
    """From the first key frame, for `seconds` or until Ctrl-C. What came before a fault is kept.

    The film notes when it began, and the ward's `timezone`.
    """
    kept = Kept(datetime.now(UTC))
    try:
        source, stream = open_camera(camera)
        with source:
            path.touch(mode=0o600, exist_ok=False)
            with open_video(f"file:{path}", "w", "matroska") as target, suppress(KeyboardInterrupt):
                write = _writer(target, stream)
                for packet, time_s in _timed(source, stream):
                    if time_s >= seconds:
                        kept.length_s = seconds
                        break
                    if not kept.packets:
                        kept.began = datetime.now(UTC)
                        note_start(target.metadata, kept.began, zone_named(timezone))
                    write(packet)
                    kept.length_s, kept.packets = time_s, kept.packets + 1
                    on_second(time_s)
                else:
                    raise CameraError("The camera's stream ended. Check the camera.")
    except InputError:
        raise
    except Exception as error:
        with suppress(OSError):
            if not kept.packets and not path.stat().st_size:
                path.unlink()
        full = kept.packets and getattr(error, "errno", 0) == errno.ENOSPC
        cause = "The disk is full. Free some space." if full else explain(error)
        rest = f" The first {kept.length_s:.0f} s are in {path}." if kept.packets else ""
        raise InputError(f"Recording {camera.id} failed. {cause}{rest}") from None
    return kept


def _timed(source: InputContainer, stream: av.VideoStream) -> Iterator[tuple[Packet, float]]:
    """Packets from the first key frame on, stamped in milliseconds from it.

    The live ward's FrameClock does not serve here. It gives no order of display, and it would take
    a slow disk, or a file that is read faster than it plays, for false timestamps.
    """
    by_arrival, origin_s, last_ms = source.format.name in NO_TIMESTAMPS, None, None
    tick_s = float(stream.time_base or 0)
    for packet in source.demux(stream):
        if not packet.size or (packet.pts is None and not by_arrival):
            continue
        shown_s = monotonic() if by_arrival or packet.pts is None else packet.pts * tick_s
        if origin_s is None and not (packet.is_keyframe or stream.codec_context.codec.intra_only):
            continue
        origin_s = shown_s if origin_s is None else origin_s
        decoded_s = shown_s if by_arrival or packet.dts is None else packet.dts * tick_s
        decoded_ms = round(1000 * (decoded_s - origin_s))
        last_ms = decoded_ms if last_ms is None else max(decoded_ms, last_ms + 1)
        packet.time_base, packet.duration = _MILLISECOND, 0
        packet.dts, packet.pts = last_ms, max(round(1000 * (shown_s - origin_s)), last_ms)
        yield packet, max(last_ms / 1000, 0)


def _writer(target: OutputContainer, stream: av.VideoStream) -> Callable[[Packet], None]:
    """Compressed video is copied. A USB camera's raw pictures are packed with lossless FFV1."""
    if stream.codec_context.name != "rawvideo":
        copy = add_copy(target, stream)

        def write(packet: Packet) -> None:
            packet.stream = copy
            target.mux(packet)

        return write

    packed = target.add_stream("ffv1")
    assert isinstance(packed, av.VideoStream)
    layout = stream.codec_context.format
    name = layout.name if layout else ""
    planar = {"yuyv422": "yuv422p", "uyvy422": "yuv422p", "nv12": "yuv420p", "nv21": "yuv420p"}
    codec = packed.codec_context
    codec.width, codec.height = stream.codec_context.width, stream.codec_context.height
    codec.pix_fmt = "bgr0" if layout and layout.is_rgb else planar.get(name, name)
    packed.time_base = codec.time_base = _MILLISECOND

    def pack(packet: Packet) -> None:
        for picture in stream.decode(packet):
            picture.pts, picture.time_base = packet.pts, _MILLISECOND
            target.mux(packed.encode(picture))

    return pack
