"""Clips: the last packets of a camera in memory, and Matroska files made of them."""

from __future__ import annotations

import json
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import av

from monitor.video.container import add_copy, nowhere, open_video
from monitor.video.depth import Depth

_MILLISECOND = Fraction(1, 1000)
TAG = "COTWATCH"
"""The tag that holds a clip's regions and settings, as JSON."""
MAX_BYTES = 150_000_000
"""A camera's memory for packets. At over 9 Mbit/s, a clip is shorter than it should be."""


class Coded(NamedTuple):
    """One picture, as the camera compressed it."""

    data: bytes
    time_s: float
    delay_s: float
    """How much later than `time_s` it is shown, in a stream with B-frames."""
    key: bool
    stream: av.VideoStream


class Ring:
    """The packets of the last `length_s`. One thread adds to it, and others may copy from it."""

    def __init__(self, length_s: float) -> None:
        self._length_s, self._bytes = length_s, 0
        self._packets: deque[Coded] = deque()
        self._encoder: av.VideoStream | None = None

    def add(self, packet: av.Packet[Any], stream: av.VideoStream, time_s: float) -> None:
        """`stream` describes the packet, and must outlive the ring."""
        ticks = 0 if packet.pts is None or packet.dts is None else packet.pts - packet.dts
        key = packet.is_keyframe or bool(stream.codec_context.codec.intra_only)
        delay_s = float(ticks * (packet.time_base or 0))
        self._packets.append(Coded(bytes(packet), time_s, delay_s, key, stream))
        self._bytes += packet.size
        while self._bytes > MAX_BYTES or self._packets[0].time_s < time_s - self._length_s:
            self._bytes -= len(self._packets.popleft().data)

    def add_picture(self, picture: av.VideoFrame, time_s: float) -> None:
        """A source with no coded packets of its own is kept as fine JPEGs."""
        encoder = self._encoder = self._encoder or _jpeg_encoder(picture.width, picture.height)
        converted = picture.reformat(format="yuvj420p")
        converted.pts, converted.time_base = round(1000 * time_s), _MILLISECOND
        for packet in encoder.encode(converted):
            self.add(packet, encoder, time_s)

    def between(self, start_s: float, end_s: float) -> list[Coded]:
        """The packets from the last key frame before the start, or else from the first one kept."""
        packets = [each for each in self._packets.copy() if each.time_s <= end_s]
        keys = [n for n, each in enumerate(packets) if each.key]
        early = [n for n in keys if packets[n].time_s <= start_s]
        if not keys:
            return []
        first = early[-1] if early else keys[0]
        return packets[first:]


def _jpeg_encoder(width: int, height: int) -> av.VideoStream:
    holder = nowhere()
    encoder = holder.add_stream("mjpeg", options={"qmin": "2", "qmax": "2"})
    codec = encoder.codec_context
    codec.width, codec.height, codec.pix_fmt = width, height, "yuvj420p"
    codec.time_base, codec.thread_count = _MILLISECOND, 1
    # Until then the stream, from which a clip's is copied, keeps PyAV's default size.
    holder.start_encoding()
    return encoder


def write_clip(
    path: Path,
    packets: Sequence[Coded],
    about: dict[str, Any],
    allowed: Callable[[], bool] = lambda: True,
) -> bool:
    """The file appears whole, and only if it is still `allowed` by then. Returns whether it did.

    Raises OSError or FFmpegError.
    """
    draft, last_ms = path.with_suffix(".part"), -1
    try:
        with open_video(f"file:{draft}", "w", "matroska") as target:
            target.metadata[TAG] = json.dumps(about)
            copy = add_copy(target, packets[0].stream)
            for data, time_s, delay_s, key, _ in packets:
                packet = av.Packet(data)
                packet.stream, packet.time_base, packet.is_keyframe = copy, _MILLISECOND, key
                packet.dts = last_ms = max(round(1000 * (time_s - packets[0].time_s)), last_ms + 1)
                packet.pts = last_ms + round(1000 * delay_s)
                target.mux(packet)
        if kept := allowed():
            draft.replace(path)
        return kept
    finally:
        draft.unlink(missing_ok=True)


def about_clip(path: Path) -> dict[str, Any] | None:
    """What was written with it, or None if the file is no clip."""
    if path.is_file():
        with (
            suppress(av.FFmpegError, ValueError),
            open_video(f"file:{path}", form="matroska") as container,
        ):
            about = json.loads(container.metadata.get(TAG, ""))
            return about if isinstance(about, dict) else None
    return None


def picture_at(path: Path, time_s: float) -> tuple[av.VideoFrame, float]:
    """The first picture from that time on, or the last, and the clip's length."""
    with open_video(f"file:{path}", form="matroska") as container:
        length_s = (container.duration or 0) / av.time_base
        container.seek(round(min(time_s, length_s) * av.time_base))
        for picture in container.decode(video=0):
            if picture.time >= time_s:
                break
        Depth().stretch(picture)
        return picture, length_s
