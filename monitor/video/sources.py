"""Cameras, and files played as cameras, as streams of pictures that are not yet decoded."""

import gc
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import av
from av.container import InputContainer

from monitor.config.camera import CameraSettings
from monitor.logs import keep_secret
from monitor.video.clock import FrameClock
from monitor.video.container import detached, open_video
from monitor.video.decoder import DecodedPicture, Decoder, listen_for_losses, losses
from monitor.video.faults import CHECK_NETWORK, CameraError, EndOfFileError, FallingBehindError
from monitor.video.file import NO_TIMESTAMPS, USUAL_FPS
from monitor.video.handshake import login_refusal, require_certificate
from monitor.video.limits import require_supported_size

OPEN_TIMEOUT_S = 5.0
"""The time that a camera has to answer."""
READ_TIMEOUT_S = 4.0
"""The time that it has to send each next packet."""
REFUSED_WAIT_S = 60.0
"""The wait after a refused login. Some cameras block an address after a few."""
STILL_WAIT_S = 15.0
"""The wait after an address has given one still picture."""
_STILL = (
    "This address gives one still picture for each request. Use the camera's video address: "
    "its RTSP one, or its MJPEG stream."
)


@dataclass(frozen=True, slots=True)
class FrameArrival:
    """One picture's data. Times are on the monotonic clock."""

    time_s: float
    arrived_s: float
    decode: Callable[[], list[DecodedPicture]]
    key: bool = True
    """Decoding can start here."""
    alone: bool = True
    """Later pictures can be decoded without this one."""
    size_bytes: int = 0
    lost: bool = False
    """Data went missing on the way, just before it."""
    packet: "av.Packet[Any] | None" = None
    """None for a picture that came uncompressed."""
    stream: av.VideoStream | None = None
    """It describes the packet, and outlives the connection."""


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


def _keep_password_secret(camera: CameraSettings) -> None:
    written = (urlsplit(camera.source).password or "") if camera.login_in_source else ""
    for password in (camera.password(), unquote(written)):
        keep_secret([written, password, quote(password, safe="", errors="surrogateescape")])


def open_camera(camera: CameraSettings) -> tuple[InputContainer, av.VideoStream]:
    """The caller closes the container. An RTSP camera otherwise goes on sending for a minute."""
    _keep_password_secret(camera)
    demuxer, options = open_options(camera)
    if camera.kind in ("usb", "file"):
        Path(camera.source).stat()
    if camera.ca_file:
        require_certificate(camera)
    timeouts_s = (OPEN_TIMEOUT_S, READ_TIMEOUT_S)
    try:
        container = open_video(
            camera.address(), form=demuxer, options=options, timeouts_s=timeouts_s
        )
    except (av.HTTPUnauthorizedError, av.HTTPForbiddenError):
        raise CameraError(login_refusal(camera), REFUSED_WAIT_S) from None
    try:
        if not container.streams.video or container.streams.video[0].codec_context is None:
            raise CameraError("The source holds no video that can be decoded. Check `source`.")
        stream = container.streams.video[0]
        require_supported_size(stream.codec_context.width, stream.codec_context.height)
    except Exception:
        container.close()
        raise
    stream.codec_context.thread_count = 1
    return container, stream


def packets_of(
    container: InputContainer, stream: av.VideoStream
) -> Generator[tuple[float | None, Callable[[float, float], FrameArrival]]]:
    """Each packet's own timestamp, and a way to make its FrameArrival once its times are known.

    The arrivals can still be decoded when the container has been closed.
    """
    alone, decoder = bool(stream.codec_context.codec.intra_only), Decoder(stream)
    coded = None if stream.codec_context.name == "rawvideo" else detached(stream)
    packets = container.demux(stream)
    while True:
        with losses() as lost:
            packet = next(packets, None)
        if packet is None:
            return
        if packet.size:
            ticks = packet.pts if packet.dts is None else packet.dts
            arrival = partial(
                FrameArrival,
                decode=partial(decoder.decode, packet, bool(lost)),
                key=alone or packet.is_keyframe,
                alone=alone,
                size_bytes=packet.size,
                lost=bool(lost),
                packet=packet if coded else None,
                stream=coded,
            )
            yield None if ticks is None else float(ticks * (stream.time_base or 0)), arrival


def from_camera(camera: CameraSettings) -> Generator[FrameArrival]:
    """The connection is closed when this fails, or is closed."""
    listen_for_losses()
    container, stream = open_camera(camera)
    with container, closing(packets_of(container, stream)) as packets:
        name = container.format.name
        clock = FrameClock(trusted=camera.timestamps and name not in NO_TIMESTAMPS)
        may_be_still = name.endswith(("_pipe", "image2", "mjpeg"))
        if may_be_still and len(list(islice(packets, 2))) < 2:
            raise CameraError(_STILL, STILL_WAIT_S)
        for stamp_s, arrival in packets:
            arrived_s = time.monotonic()
            time_s = clock.time_of(stamp_s, arrived_s)
            if clock.pace:
                # A new connection starts from the present, and so mends a passing delay.
                raise FallingBehindError(clock.pace)
            yield arrival(time_s, arrived_s)
    raise CameraError(f"The camera ended its stream. {CHECK_NETWORK}")


def sleep_until(time_s: float) -> None:
    time.sleep(max(0.0, time_s - time.monotonic()))


def from_file(camera: CameraSettings, began_s: float | None) -> Iterator[FrameArrival]:
    """Play a file in real time. If it began before, it is joined where it would be by now."""
    while True:
        container, stream = open_camera(camera)
        first_s, step_s = None, 1 / float(camera.fps or stream.guessed_rate or USUAL_FPS)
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
            # Playing begins at the first key frame that is less than a second old.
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
