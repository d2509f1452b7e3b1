"""Cameras, and files played as cameras, as streams of pictures that are not yet decoded."""

import errno
import gc
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer

from monitor.config.camera import CameraSettings
from monitor.errors import InputError
from monitor.video.clock import FrameClock
from monitor.video.decoder import Decoder, Picture, listen_for_losses, losses
from monitor.video.file import NO_TIMESTAMPS
from monitor.video.frame import require_supported_size
from monitor.video.handshake import require_certificate, unknown_digest

OPEN_TIMEOUT_S = 5.0
READ_TIMEOUT_S = 4.0
# Waits before a camera is tried again. Some block an address after a few refused logins.
REFUSED_WAIT_S, STILL_WAIT_S = 60.0, 15.0
_NETWORK = "Check the camera's power, its cable and its address."
_LOGIN = "The camera refused the login. Check its username and password."
_STILL = (
    "This address gives one still picture for each request. Use the camera's video address: "
    "its RTSP one, or its MJPEG stream."
)
_ADVICE = {
    errno.ECONNREFUSED: f"The camera refused the connection. {_NETWORK}",
    errno.ENOSPC: "The USB bus is full. Set `usb: {format: mjpeg}`, or use another USB controller.",
    errno.EBUSY: "Another program is using the camera. Close it.",
    errno.EACCES: "The camera or file may not be opened. Check its permissions (group `video`).",
    errno.ENOENT: "The camera or file is not there. Plug it in, or check `source`.",
    errno.ENODEV: "The camera was unplugged. Plug it in again.",
}


class CameraError(Exception):
    """The pictures have stopped. The message names the cause and holds no credentials."""

    def __init__(self, why: str, wait_s: float = 0.0) -> None:
        """`wait_s` is how long to leave the camera alone, for a fault that a new try won't mend."""
        super().__init__(why)
        self.wait_s = wait_s


class FallingBehindError(CameraError):
    def __init__(self, pace: float) -> None:
        super().__init__(
            "The picture is falling behind. If that goes on, lower the camera's bit rate or mend "
            "its network. If the picture stays live and only the camera's clock is slow, set "
            "`timestamps: false`."
        )
        self.pace = pace


class EndOfFileError(CameraError):
    """A file has been played to its end, so there is no point in opening it again."""


@dataclass(frozen=True, slots=True)
class Arrival:
    """One picture's data. Times are on the monotonic clock."""

    time_s: float
    arrived_s: float
    decode: Callable[[], list[Picture]]
    # Whether decoding can start here, and whether later pictures can do without this one.
    key: bool = True
    alone: bool = True
    size_bytes: int = 0
    # Whether data went missing on the way, just before it.
    lost: bool = False
    # None for a picture that came uncoded.
    packet: "av.Packet[Any] | None" = None


def explain(error: Exception) -> str:
    """What went wrong, in words of our own: FFmpeg's quote the address with its password."""
    if isinstance(error, CameraError | InputError):
        return str(error)
    if isinstance(error, av.HTTPNotFoundError):
        return "The camera has no stream at this address. Check the path in `source`."
    if isinstance(error, av.ExitError | TimeoutError):
        return f"The camera does not answer. {_NETWORK}"
    if isinstance(error, av.InvalidDataError):
        return "What comes from the source is not video. Check `source`."
    why = getattr(error, "strerror", None) or type(error).__name__
    return _ADVICE.get(getattr(error, "errno", 0), f"The camera failed ({why}). {_NETWORK}")


def open_options(camera: CameraSettings) -> tuple[str | None, dict[str, str]]:
    """The FFmpeg demuxer, if it cannot be guessed, and its options."""
    if camera.kind == "usb":
        usb = camera.usb
        asked = {"video_size": usb.size, "framerate": usb.fps, "input_format": usb.format}
        return "v4l2", {key: str(value) for key, value in asked.items() if value}
    if camera.kind == "file":
        return None, {}
    # Left alone, FFmpeg studies a stream for 5 s before it gives the first picture.
    options = {"analyzeduration": "200000", "fpsprobesize": "0"}
    if camera.encrypted:
        # FFmpeg's own default differs from one version to the next.
        trust = {"tls_verify": "1", "ca_file": str(camera.ca_file)}
        options |= trust if camera.ca_file else {"tls_verify": "0"}
    if camera.kind == "rtsp":
        # Only with a queue does FFmpeg notice the packets that a camera or relay left out.
        options |= {"reorder_queue_size": "2"} if camera.transport == "tcp" else {}
        return None, options | {"rtsp_transport": camera.transport, "allowed_media_types": "video"}
    # A proxy named in the environment must not be sent the video.
    return None, options | {"http_proxy": ""}


def _refusal(camera: CameraSettings) -> str:
    if algorithm := unknown_digest(camera):
        return (
            f"The camera asks for a Digest login by {algorithm}, and only MD5 can be given. The "
            "password may be right. Set the camera's digest algorithm to MD5 alone."
        )
    return _LOGIN


def open_camera(camera: CameraSettings) -> tuple[InputContainer, av.VideoStream]:
    demuxer, options = open_options(camera)
    if camera.kind in ("usb", "file"):
        Path(camera.source).stat()
    if camera.ca_file:
        require_certificate(camera)
    try:
        container = av.open(
            camera.address(),
            format=demuxer,
            container_options=options,
            timeout=(OPEN_TIMEOUT_S, READ_TIMEOUT_S),
            metadata_errors="replace",
        )
    except (av.HTTPUnauthorizedError, av.HTTPForbiddenError):
        raise CameraError(_refusal(camera), REFUSED_WAIT_S) from None
    if not container.streams.video or container.streams.video[0].codec_context is None:
        container.close()
        raise CameraError("The source holds no video that can be decoded. Check `source`.")
    stream = container.streams.video[0]
    require_supported_size(stream.width, stream.height)
    stream.codec_context.thread_count = 1
    return container, stream


def packets_of(
    container: InputContainer, stream: av.VideoStream
) -> Iterator[tuple[float | None, Callable[[float, float], Arrival]]]:
    """Each packet's own timestamp, and a way to make its Arrival once its times are known."""
    alone, decoder = bool(stream.codec_context.codec.intra_only), Decoder(stream)
    packets = container.demux(stream)
    while True:
        with losses() as lost:
            packet = next(packets, None)
        if packet is None:
            return
        if packet.size:
            ticks = packet.pts if packet.dts is None else packet.dts
            arrival = partial(
                Arrival,
                decode=partial(decoder.decode, packet, bool(lost)),
                key=alone or packet.is_keyframe,
                alone=alone,
                size_bytes=packet.size,
                lost=bool(lost),
                packet=None if stream.codec_context.name == "rawvideo" else packet,
            )
            yield None if ticks is None else float(ticks * (stream.time_base or 0)), arrival


def from_camera(camera: CameraSettings) -> Iterator[Arrival]:
    listen_for_losses()
    # The container is not closed here: pictures that are still queued need its decoder.
    container, stream = open_camera(camera)
    name, packets = container.format.name, packets_of(container, stream)
    clock = FrameClock(trusted=camera.timestamps and name not in NO_TIMESTAMPS)
    if name.endswith(("_pipe", "image2", "mjpeg")) and len(list(islice(packets, 2))) < 2:
        raise CameraError(_STILL, STILL_WAIT_S)
    for stamp_s, arrival in packets:
        arrived_s = time.monotonic()
        time_s = clock.time_of(stamp_s, arrived_s)
        if clock.pace:
            # A new connection starts from the present, and so mends a passing delay.
            raise FallingBehindError(clock.pace)
        yield arrival(time_s, arrived_s)
    raise CameraError(f"The camera ended its stream. {_NETWORK}")


def sleep_until(time_s: float) -> None:
    time.sleep(max(0.0, time_s - time.monotonic()))


def from_file(camera: CameraSettings, began_s: float | None) -> Iterator[Arrival]:
    """Play a file in real time. If it began before, it is joined where it would be by now."""
    while True:
        container, stream = open_camera(camera)
        first_s, step_s = None, 1 / float(camera.fps or stream.guessed_rate or 25)
        began_s = time.monotonic() if began_s is None else began_s
        if camera.loop and not camera.fps and container.duration and container.duration > 0:
            length_s = container.duration / av.time_base
            began_s += length_s * max(0, (time.monotonic() - began_s) // length_s)
        time_s, joined = began_s - step_s, False
        for stamp_s, arrival in packets_of(container, stream):
            first_s = stamp_s if first_s is None else first_s
            if camera.fps or stamp_s is None or first_s is None:
                time_s += step_s
            else:
                time_s = began_s + stamp_s - first_s
            item = arrival(time_s, time_s)
            joined = joined or (item.key and time_s > time.monotonic() - 1)
            if joined:
                sleep_until(time_s)
                yield item
        if not camera.loop or time_s < began_s:
            raise EndOfFileError("The video file has ended. Set `loop: true` to play it again.")
        # A decoder's pictures are held in a cycle of references.
        gc.collect()
        # Turns that have gone by are skipped, or a very short file might never catch up.
        length_s = time_s + step_s - began_s
        began_s += length_s * max(1, (time.monotonic() - began_s) // length_s)
