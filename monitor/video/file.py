"""Frames from a video file, on the file's own clock."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import av
from av.container import InputContainer

from monitor.cores import cores
from monitor.errors import InputError
from monitor.video.container import open_video
from monitor.video.decoder import DecodedPicture, Decoder
from monitor.video.frame import Frame
from monitor.video.limits import FPS_RANGE, FrameRateLimit, require_supported_size

MAX_GAP_S = 3600.0
"""A longer step between two frames is a broken timestamp, not a silent camera."""
_REPEATED_WITHIN_S = 1
"""A frame that goes back in time by less than this is left out. A longer step back is a broken
timestamp."""
_SHORT_BY_S = 1.0
"""A file may end this long before its header says, for the last frame's length and for rounding."""
USUAL_FPS = 25
"""The rate of a file that states none."""
_AHEAD_PX = 50 * 640 * 480
"""A run of frames that is decoded ahead has about this many pixels in all."""
_FRAMES_IN_FLIGHT = 16
"""FFmpeg decodes one frame on each thread. It takes many to keep another core busy for as long as
the analysis of a second lasts, and FFmpeg advises no more than this."""
_NOT_VIDEO = ("tty", "image2", "_pipe", "bin", "xbin", "idf", "adf")
"""FFmpeg will draw a text file as ANSI art, and open a still picture as a video of one frame."""
NO_TIMESTAMPS = {"mpjpeg", "mjpeg", "jpeg_pipe", "h264", "hevc"}
"""For these formats, FFmpeg makes timestamps up from a frame rate that it assumes."""


class DamagedVideoError(InputError):
    """Raised after the last frame that could be read."""


def require_file(path: Path) -> None:
    """Raise InputError unless there is something to read at `path`."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        with path.open("rb") as file:
            if not file.read(1):
                raise InputError(f"{path} is empty. Record or copy it again.")
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check its rights.") from None


@contextmanager
def _opened(path: Path) -> Iterator[tuple[InputContainer, av.VideoStream]]:
    require_file(path)
    no_video = InputError(f"{path} is not a video. Give a video file, such as MP4, MKV or AVI.")
    try:
        # A playlist in the file's place must not make FFmpeg fetch anything.
        container = open_video(f"file:{path}", options={"protocol_whitelist": "file"})
    except av.FFmpegError:
        with path.open("rb") as file:
            if file.read(8)[4:] != b"ftyp":
                raise no_video from None
        raise InputError(
            f"{path} is truncated: the index at the end of an MP4 file is missing, so no frame can "
            "be read. Copy it again, or record to .mkv, which survives being cut off."
        ) from None
    with container:
        name = container.format.name
        still = name.endswith(_NOT_VIDEO) and path.suffix.lower() not in (".mjpg", ".mjpeg")
        stream = container.streams.best("video")
        if still or not isinstance(stream, av.VideoStream) or stream.codec_context is None:
            raise no_video
        require_supported_size(stream.codec_context.width, stream.codec_context.height)
        stream.codec_context.thread_count = 1
        yield container, stream


def _stated_length_s(container: InputContainer, stream: av.VideoStream) -> float | None:
    if stream.duration and stream.time_base:
        length_s = float(stream.duration * stream.time_base)
        if container.format.name == "avi" and stream.frames:
            return max(length_s, float(stream.frames * stream.time_base))
        return length_s
    # The container's length may be that of a longer sound track.
    if container.duration and len(container.streams) == 1:
        start_s = float((stream.start_time or 0) * (stream.time_base or 0))
        return container.duration / av.time_base - start_s
    return None


def video_length_s(path: Path) -> float | None:
    """The length that the file's header states, if it states one."""
    with _opened(path) as (container, stream):
        return _stated_length_s(container, stream)


def _usual_fps(stream: av.VideoStream) -> float:
    rate = float(stream.guessed_rate or USUAL_FPS)
    return rate if FPS_RANGE[0] <= rate <= FPS_RANGE[1] else USUAL_FPS


def best_threads() -> int:
    """How many threads to decode one recording on, if it has this process's cores to itself."""
    return _FRAMES_IN_FLIGHT if cores() > 1 else 1


class VideoFile:
    """A video to analyse. `fps` and `threads` are as for `read_frames`."""

    def __init__(self, path: Path, fps: float | None, threads: int) -> None:
        self._path, self._fps, self._threads = path, fps, threads
        self.doubt: str | None = None
        """What its user should be told, if anything."""
        with _opened(path) as (container, stream):
            self.length_s = _stated_length_s(container, stream)
            if not fps and container.format.name in NO_TIMESTAMPS:
                self.doubt = (
                    f"{path.name} has no timestamps, so {_usual_fps(stream):g} frames a second are "
                    "assumed. If that is wrong, so is every rate: give --fps."
                )

    def frames(self) -> Iterator[Frame]:
        frames = read_frames(self._path, self._fps, self._threads)
        # Taken in runs, the frames would leave the decoder's threads idle between the runs.
        return frames if self._threads > 1 else read_ahead(frames)


class _FileClock:
    """Times a file's frames from the first, and closes up any break in their timestamps."""

    def __init__(self, usual_step_s: float) -> None:
        self._usual_step_s, self._origin_s = usual_step_s, 0.0
        self.last_s: float | None = None

    def time_of(self, stamp_s: float | None) -> float | None:
        """None for a frame that is to be left out. One with no timestamp follows the last."""
        expected_s = 0.0 if self.last_s is None else self.last_s + self._usual_step_s
        if stamp_s is None:
            stamp_s = self._origin_s + expected_s
        step_s = None if self.last_s is None else stamp_s - self._origin_s - self.last_s
        if step_s is not None and -_REPEATED_WITHIN_S < step_s <= 0:
            return None
        if step_s is None or not 0 < step_s <= MAX_GAP_S:
            self._origin_s = stamp_s - expected_s
        self.last_s = stamp_s - self._origin_s
        return self.last_s


def read_frames(path: Path, fps: float | None = None, threads: int = 1) -> Iterator[Frame]:
    """Every frame that can be decoded, timed from the first: by `fps`, or by its timestamps.

    With several `threads`, the next frames are decoded while the caller works on this one.
    The frames are the same.

    Raises DamagedVideoError at the end if the file is cut short or frames could not be decoded.
    """
    with _opened(path) as (container, stream):
        stated_s = None if fps else _stated_length_s(container, stream)
        usual_step_s = 1 / (fps or _usual_fps(stream))
        stamped = not fps and container.format.name not in NO_TIMESTAMPS
        clock, faults = _FileClock(usual_step_s), 0
        limit = FrameRateLimit("If its timestamps are wrong, give the true rate with --fps.")
        if threads > 1:
            pictures = _decoded_in_parallel(path, container, stream, threads)
        else:
            pictures = _decoded(container, stream)
        for picture in pictures:
            if picture is None:
                faults += 1
                continue
            has_stamp = stamped and picture.decoded.pts is not None
            if (time_s := clock.time_of(picture.decoded.time if has_stamp else None)) is not None:
                limit.count(time_s)
                yield picture.at(time_s)
    limit.finish()
    _require_whole(path, clock.last_s, stated_s, usual_step_s, faults)


def _require_whole(
    path: Path, last_s: float | None, stated_s: float | None, step_s: float, faults: int
) -> None:
    """`last_s` is the time of the last frame that was read, and `faults` how many were lost."""
    if last_s is None:
        raise InputError(
            f"{path} holds no picture that can be decoded: it is truncated or damaged. "
            "Record or copy it again."
        )
    if stated_s and last_s < stated_s - _SHORT_BY_S - step_s:
        raise DamagedVideoError(
            f"{path} is truncated: it ends at {last_s:.1f} s of {stated_s:.1f} s. "
            "The results up to there are kept; copy the file again for the rest."
        )
    if faults:
        raise DamagedVideoError(
            f"{path} is truncated or damaged: some frames could not be decoded. "
            f"The results for the rest, up to {last_s:.1f} s, are kept; copy the file again."
        )


def read_ahead(frames: Iterator[Frame]) -> Iterator[Frame]:
    """The same frames, decoded in runs. Taking turns frame by frame, the decoder and its reader
    would each find the processor's caches cold."""
    run: list[Frame] = []
    try:
        for frame in frames:
            run.append(frame)
            if len(run) * frame.y.size >= _AHEAD_PX:
                yield from run
                run = []
    except InputError:
        yield from run
        raise
    yield from run


def _decoded(container: InputContainer, stream: av.VideoStream) -> Iterator[DecodedPicture | None]:
    """Pictures, with None in place of each that is lost."""
    decoder = Decoder(stream)
    try:
        for packet in container.demux(stream):
            try:
                yield from decoder.decode(packet)
            except av.FFmpegError:
                yield None
    except av.FFmpegError:
        yield None
        yield from decoder.decode(None)


def _decoded_in_parallel(
    path: Path, container: InputContainer, stream: av.VideoStream, threads: int
) -> Iterator[DecodedPicture | None]:
    """FFmpeg's threads each take a frame, and so tell of a fault some frames early or late. They
    may also conceal it differently. From the first fault on, one thread therefore takes over."""
    stream.codec_context.thread_type = "FRAME"
    stream.codec_context.thread_count = threads
    for count, picture in enumerate(_decoded(container, stream)):
        if picture is None or picture.damage or picture.replayed:
            with _opened(path) as again:
                yield from islice(_decoded(*again), count, None)
            return
        yield picture
