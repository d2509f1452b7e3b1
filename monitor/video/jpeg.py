"""MJPEG pictures, decoded straight to a quarter of their size where that is all that is needed.

Much of the cost of a large JPEG lies in detail that a bed's view averages away. libjpeg-turbo,
through Pillow, can leave that detail out, and gives the mean of each block as the view would.
FFmpeg's `lowres` is a little quicker, but its pixels are not means, and a faint pulse suffers.
Neither saves much at half the size.
"""

from io import BytesIO
from typing import Any

import av
import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from monitor.video.container import planes_of

REDUCTION = 4
"""By how much each side is reduced."""
_LEAST_SIDE_PX = 720
"""A smaller picture would leave too few pixels to search for an infant in."""


class Jpeg:
    """A picture of a stream that can be reduced. `reduction` is what it was decoded at."""

    def __init__(self, stream: "Jpegs", packet: "av.Packet[Any]", reduction: int) -> None:
        self._stream, self._packet, self.reduction = stream, packet, reduction
        self._may_be_reduced = True

    def allow(self, reduction: int) -> None:
        """Note how far one reader shrinks it. If all shrink it enough, the next are reduced."""
        self._may_be_reduced &= reduction >= REDUCTION
        self._stream.reducing = self._may_be_reduced

    def in_full(self) -> av.VideoFrame | None:
        """Decodes it again, on any thread. None if it is too damaged."""
        codec = av.CodecContext.create("mjpeg", "r")
        assert isinstance(codec, av.VideoCodecContext)
        codec.thread_count = 1
        try:
            return next(iter(codec.decode(self._packet)), None)
        except av.FFmpegError:
            return None


class Jpegs:
    """Decodes one stream's pictures: in full, until their readers allow less."""

    def __init__(self, codec: av.VideoCodecContext) -> None:
        self.reducing = False
        self._codec = codec
        # The last picture that was decoded in full, if those like it can be reduced.
        self._model: av.VideoFrame | None = None

    def decode(self, packet: "av.Packet[Any] | None") -> list[tuple[av.VideoFrame, Jpeg | None]]:
        """The Jpeg is None if the picture can be had only in full. Raises FFmpegError."""
        if packet is None or not packet.size:
            return [(picture, None) for picture in self._codec.decode(packet)]
        if self.reducing and self._model and (small := _reduced(packet, self._model)):
            return [(small, Jpeg(self, packet, REDUCTION))]
        pictures = self._codec.decode(packet)
        self._model = pictures[0] if len(pictures) == 1 and _is_reducible(pictures[0]) else None
        return [(each, Jpeg(self, packet, 1) if self._model else None) for each in pictures]


def _is_reducible(picture: av.VideoFrame) -> bool:
    sides_px = (picture.width, picture.height)
    fits = min(sides_px) >= _LEAST_SIDE_PX and not any(side % REDUCTION for side in sides_px)
    return fits and not picture.rotation and picture.format.name.startswith("yuv")


def _reduced(packet: "av.Packet[Any]", model: av.VideoFrame) -> av.VideoFrame | None:
    """None if it is damaged or unlike `model`, as one field of an interlaced picture is."""
    import cv2

    size = (model.width // REDUCTION, model.height // REDUCTION)
    try:
        jpeg = JpegImageFile(BytesIO(packet))
        if jpeg.size != (model.width, model.height) or jpeg.mode != "RGB":
            return None
        jpeg.draft("YCbCr", size)
        pixels = np.asarray(jpeg)
    except Exception:
        # Pillow's errors are of many kinds. FFmpeg then judges the picture, as it does any other.
        return None
    small = av.VideoFrame(*size, "yuv444p")
    cv2.split(pixels, planes_of(small))
    small.color_range, small.colorspace = model.color_range, model.colorspace
    small.pts, small.time_base = packet.pts, packet.time_base
    return small
