"""Frames from a folder that holds one picture file for each."""

import re
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.video.depth import Depth
from monitor.video.file import MAX_GAP_S, DamagedVideoError, read_ahead
from monitor.video.frame import Frame
from monitor.video.limits import FPS_RANGE

_CODECS = {
    ".png": "png",
    ".jpg": "mjpeg",
    ".jpeg": "mjpeg",
    ".bmp": "bmp",
    ".tif": "tiff",
    ".tiff": "tiff",
    ".ppm": "ppm",
    ".pgm": "pgm",
}
_NUMBER = re.compile(r"([0-9]+(?:\.[0-9]+)?)[^0-9]*$")
"""The last number in a name."""
_SINCE_1970_S = (1e9, 4e9)
"""A number in this range of seconds, or of their fractions, is a moment from 2001 to 2096."""
_TICKS_PER_S = (1, 1e3, 1e6, 1e9)
"""The units that such a moment may be written in."""
_LATE_STEPS = 1.75
"""A time this many usual steps after the last has a frame missing before it. Less is jitter."""


def pictures_in(folder: Path) -> list[Path]:
    """Its numbered pictures, in no order. Hidden files are what a file manager left."""
    try:
        return [
            path
            for path in folder.iterdir()
            if path.suffix.lower() in _CODECS
            and not path.name.startswith(".")
            and _NUMBER.search(path.stem)
        ]
    except OSError as error:
        raise InputError(f"{folder} cannot be read ({error.strerror}). Check its rights.") from None


class FrameFolder:
    """Pictures in the order of the last number in their names, timed from the first."""

    def __init__(self, path: Path, fps: float | None) -> None:
        self._path = path
        self._pictures, numbers = _in_order(path)
        steps = np.diff(numbers) / np.median(np.diff(numbers))
        self._times_s = _times_s(path, numbers, steps, fps)
        steps_s = np.diff(self._times_s)
        step_s = float(np.median(steps_s))
        if not 0.99 * FPS_RANGE[0] <= 1 / step_s <= 1.01 * FPS_RANGE[1]:
            raise InputError(
                f"By their names, {path} has {1 / step_s:.3g} frames a second, and from "
                f"{FPS_RANGE[0]:g} to {FPS_RANGE[1]:g} can be analysed. Give --fps."
            )
        if steps_s.max() > MAX_GAP_S:
            raise InputError(
                f"{self._pictures[steps_s.argmax() + 1]} comes over an hour after the frame before "
                "it. Give each recording a folder of its own."
            )
        self.length_s = float(self._times_s[-1]) + step_s
        self.doubt = self._about_missing(steps)
        """What its user should be told, if anything."""

    def _about_missing(self, steps: NDArray[np.float64]) -> str | None:
        """`steps`: (frames - 1,), in usual steps."""
        late = np.flatnonzero(steps >= _LATE_STEPS)
        if not late.size:
            return None
        missing = int((steps[late].round() - 1).sum())
        return (
            f"{self._path.name} lacks {missing:,} of {missing + len(self._pictures):,} frames, "
            f"going by their names. The first gap is after {self._pictures[late[0]].name}."
        )

    def frames(self) -> Iterator[Frame]:
        """Raises DamagedVideoError at the end if some pictures could not be decoded."""
        return read_ahead(self._each_frame())

    def _each_frame(self) -> Iterator[Frame]:
        damaged: list[Path] = []
        depth = Depth()
        for path, time_s in zip(self._pictures, self._times_s.tolist(), strict=True):
            if (picture := _decoded(path)) is None:
                damaged.append(path)
            else:
                depth.stretch(picture)
                yield Frame.from_av(picture, time_s)
        if len(damaged) == len(self._pictures):
            raise InputError(f"{self._path} holds no picture that can be decoded. Copy it again.")
        if damaged:
            raise DamagedVideoError(
                f"{self._path} is damaged: {len(damaged):,} of {len(self._pictures):,} frames "
                f"could not be decoded, and the first is {damaged[0].name}. The results for the "
                "rest are kept; copy the folder again."
            )


def _in_order(folder: Path) -> tuple[list[Path], NDArray[np.float64]]:
    """The pictures and their numbers, which rise. They must be one series."""
    by_number: dict[float, Path] = {}
    series: dict[str, Path] = {}
    for path in sorted(pictures_in(folder)):
        found = _NUMBER.search(path.stem)
        assert found
        series.setdefault(path.stem[: found.start()].casefold(), path)
        twin = by_number.setdefault(float(found[1]), path)
        other = min(series.values()) if len(series) > 1 else twin
        if other != path:
            raise InputError(
                f"{folder} holds {other.name} and {path.name}, which are not frames of one series. "
                "Names must differ only in their last number, as in frame1.png and frame2.png."
            )
    if len(by_number) < 2:
        raise InputError(
            f"{folder} is a folder with no numbered frames, such as frame1.png and frame2.png. "
            "Give the name of a video file, or of a folder of frames."
        )
    numbers = sorted(by_number)
    return [by_number[number] for number in numbers], np.array(numbers)


def _times_s(
    folder: Path, numbers: NDArray[np.float64], steps: NDArray[np.float64], fps: float | None
) -> NDArray[np.float64]:
    """(frames,), from the first. `steps` are those between the numbers, in usual steps."""
    ticks_per_s = _ticks_per_s(numbers[0])
    if fps and ticks_per_s:
        return np.arange(len(numbers)) / fps
    if fps:
        # A missing number leaves its time empty, so that the frames after it are not early.
        return np.asarray(np.cumsum([0, *steps.round().clip(min=1)]) / fps)
    if ticks_per_s:
        return np.asarray((numbers - numbers[0]) / ticks_per_s)
    raise InputError(f"{folder} is a folder of frames whose names hold no times. Give --fps.")


def _ticks_per_s(number: float) -> float | None:
    """The unit in which the number is a moment since 1970, or None if it is no such moment."""
    earliest_s, latest_s = _SINCE_1970_S
    return next((each for each in _TICKS_PER_S if earliest_s <= number / each < latest_s), None)


def _decoded(path: Path) -> av.VideoFrame | None:
    codec = av.CodecContext.create(_CODECS[path.suffix.lower()], "r")
    assert isinstance(codec, av.VideoCodecContext)
    codec.thread_count = 1
    # Left to itself, FFmpeg fills in what a picture that was cut short lacks.
    codec.options = {"err_detect": "crccheck+explode"}
    try:
        pictures = codec.decode(av.Packet(path.read_bytes())) or codec.decode(None)
    except (av.FFmpegError, OSError):
        return None
    return pictures[0] if pictures else None
