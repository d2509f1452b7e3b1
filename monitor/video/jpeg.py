"""MJPEG pictures, decoded straight to a quarter of their size where that is all that is needed.

Most of the cost of a large JPEG lies in detail that a bed's view averages away. FFmpeg can leave
that detail out, which saves about two fifths. It saves nothing at half the size.
"""

from typing import Any

import av

REDUCTION = 4
"""By how much each side is reduced."""
_LEAST_SIDE_PX = 720
"""A smaller picture would leave too few pixels to search for an infant in."""


def _codec(reduction: int) -> av.VideoCodecContext:
    codec = av.CodecContext.create("mjpeg", "r")
    assert isinstance(codec, av.VideoCodecContext)
    codec.thread_count = 1
    codec.options = {"lowres": str(reduction.bit_length() - 1)}
    return codec


class Jpeg:
    """One picture, which can be had at its full size or reduced."""

    def __init__(
        self, source: "Jpegs", packet: "av.Packet[Any]", reduction: int, picture: av.VideoFrame
    ) -> None:
        self._source, self._packet = source, packet
        self._pictures = {reduction: picture}
        # The size that the decoder gave it in.
        self.reduction = reduction

    def expect(self, reduction: int) -> None:
        """Have the next pictures decoded at this size."""
        self._source.expected = reduction

    def decoded(self, reduction: int) -> av.VideoFrame:
        """For any thread. A size that was not expected costs a second decoding."""
        if reduction not in self._pictures:
            (self._pictures[reduction],) = _codec(reduction).decode(self._packet)
        return self._pictures[reduction]


class Jpegs:
    """Decodes one stream's pictures at the size that their reader last asked for."""

    def __init__(self, codec: av.VideoCodecContext) -> None:
        self.expected = 1
        self._full, self._reduced = codec, _codec(REDUCTION)
        # The stream's last full size, and whether its pictures of that size can be reduced.
        self._size, self._reducible = (0, 0), False

    def decode(self, packet: "av.Packet[Any] | None") -> list[tuple[av.VideoFrame, Jpeg | None]]:
        """The Jpeg is None if the picture can be had only in full. Raises FFmpegError."""
        if packet is None or not packet.size:
            return [(picture, None) for picture in self._full.decode(packet)]
        if self._reducible and self.expected == REDUCTION and (small := self._small(packet)):
            return [(small, Jpeg(self, packet, REDUCTION, small))]
        pictures = self._full.decode(packet)
        if len(pictures) != 1:
            return [(picture, None) for picture in pictures]
        (picture,) = pictures
        if (picture.width, picture.height) != self._size:
            self._size = (picture.width, picture.height)
            # A turn is noted in the container, and only the stream's own decoder knows of it.
            upright, large = not picture.rotation, min(self._size) >= _LEAST_SIDE_PX
            self._reducible = upright and large and self._small(packet) is not None
        return [(picture, Jpeg(self, packet, 1, picture) if self._reducible else None)]

    def _small(self, packet: "av.Packet[Any]") -> av.VideoFrame | None:
        """None unless it is exactly the last full size, reduced. An interlaced picture is not."""
        try:
            pictures = self._reduced.decode(packet)
        except av.FFmpegError:
            return None
        sizes = [(REDUCTION * each.width, REDUCTION * each.height) for each in pictures]
        return pictures[0] if sizes == [self._size] else None
