"""The one place that opens video, so that PyAV's versions differ nowhere else."""

from collections.abc import Mapping
from typing import Any, Literal, overload

import av
import numpy as np
from av.container import InputContainer, OutputContainer

# Cameras and editors write tags in any encoding. From version 19, PyAV reads them all unasked.
_ANY_TAGS: dict[str, Any] = (
    {"metadata_errors": "replace"} if int(av.__version__.partition(".")[0]) < 19 else {}
)


@overload
def open_video(
    address: str,
    mode: Literal["r"] = "r",
    form: str | None = None,
    *,
    options: Mapping[str, str] | None = None,
    timeouts_s: tuple[float, float] | None = None,
) -> InputContainer: ...


@overload
def open_video(address: str, mode: Literal["w"], form: str | None = None) -> OutputContainer: ...


def open_video(
    address: str,
    mode: Literal["r", "w"] = "r",
    form: str | None = None,
    *,
    options: Mapping[str, str] | None = None,
    timeouts_s: tuple[float, float] | None = None,
) -> InputContainer | OutputContainer:
    """`form` is FFmpeg's name of the format, where it cannot be guessed. `timeouts_s` limit the
    opening and each read."""
    return av.open(  # noqa: TID251
        address,
        mode,
        format=form,
        container_options=dict(options or {}),
        timeout=timeouts_s,
        **_ANY_TAGS,
    )


def planes_of(picture: av.VideoFrame) -> list[np.typing.NDArray[np.uint8]]:
    """The planes of a planar 8-bit picture, each (rows, columns). They are not copied."""
    return [
        np.ndarray(
            (plane.height, plane.width), np.uint8, memoryview(plane), 0, (plane.line_size, 1)
        )
        for plane in picture.planes
    ]


def add_copy(target: OutputContainer, stream: av.VideoStream) -> av.VideoStream:
    """A stream in `target` that takes the packets of `stream` as they are."""
    # Otherwise PyAV looks for an encoder by the decoder's name, and AV1's decoder has none.
    return target.add_stream_from_template(stream, opaque=True)


def detached(stream: av.VideoStream) -> av.VideoStream:
    """A description of the stream that outlives its container, for `add_copy`."""
    return add_copy(nowhere(), stream)


def nowhere() -> OutputContainer:
    """A container that holds streams and writes nothing."""
    return open_video("/dev/null", "w", "null")
