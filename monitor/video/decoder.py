"""Packets to pictures, each marked if it is damaged or was sent before.

FFmpeg conceals damage and raises nothing. It flags at most the picture that was hit, though all
that are predicted from it inherit the smear.
"""

import logging
import zlib
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import av
from av.video.frame import PictureType

from monitor.video.depth import Depth
from monitor.video.frame import Damage, Frame
from monitor.video.jpeg import Jpeg, Jpegs

_FADES_AFTER_PICTURES = 250
"""With no key frame at all, a smear is taken to have been painted over after this many pictures."""
_KEYS_KEPT = 5000
"""So many key frames are remembered. That is over an hour of H.264, and some minutes of MJPEG."""
_LOSSES = ("RTP: missed", "Missing packets", "Could not find ref")
"""FFmpeg tells of lost data only in its log. Many of its other complaints are of sound pictures."""


class DecodedPicture(NamedTuple):
    """A Frame that has no time yet."""

    decoded: av.VideoFrame
    damage: Damage = Damage.NONE
    replayed: bool = False
    jpeg: Jpeg | None = None

    def at(self, time_s: float) -> Frame:
        return Frame.from_av(self.decoded, time_s, self.damage, self.replayed, self.jpeg)


def listen_for_losses() -> None:
    """Turn FFmpeg's log on for `losses`. None of it is passed on, since it quotes passwords."""
    ignored = logging.getLogger("libav")
    ignored.propagate, ignored.handlers = False, [logging.NullHandler()]
    av.logging.set_level(av.logging.WARNING)
    av.logging.set_skip_repeated(False)


@contextmanager
def losses() -> Iterator[list[str]]:
    """Afterwards, the list holds what FFmpeg said meanwhile, in this thread, about lost data."""
    found: list[str] = []
    with av.logging.Capture() as log:
        yield found
    found += [text for _, _, text in log if any(loss in text for loss in _LOSSES)]


class Decoder:
    """For one opening of a source, so that a file which is played again is no replay."""

    def __init__(self, stream: av.VideoStream) -> None:
        # The stream itself is gone once its container is closed.
        self._codec, self._depth = stream.codec_context, Depth()
        self._jpegs = Jpegs(self._codec) if self._codec.name == "mjpeg" else None
        self._intra_only = bool(self._codec.codec.intra_only)
        # The size and the checksum of each recent key frame.
        self._keys: OrderedDict[tuple[int, int], None] = OrderedDict()
        self._replayed = False
        # Data has been lost, and no picture has been marked for it yet.
        self._hit = False
        # An intra refresh has begun to sweep the smear away.
        self._sweeping = False
        self._smeared_pictures_left = 0

    def decode(self, packet: "av.Packet[Any] | None", lost: bool = False) -> list[DecodedPicture]:
        """`lost` is whether data went missing before this packet. Raises FFmpegError."""
        key = packet is not None and (self._intra_only or packet.is_keyframe)
        if packet is not None and packet.size and key:
            self._remember((packet.size, zlib.crc32(packet)))
        # A picture that needs no other has been dropped whole, and harms none.
        corrupt = lost or bool(packet and packet.is_corrupt)
        hit_before = self._hit or (corrupt and not self._intra_only)
        # This stands if decoding raises.
        self._hit = not self._intra_only
        with losses() as missing:
            pictures = self._decoded(packet)
        for picture, _ in pictures:
            self._depth.stretch(picture)
        self._hit = hit_before or bool(missing)
        return [
            DecodedPicture(picture, self._damage(picture, key), self._replayed, jpeg)
            for picture, jpeg in pictures
        ]

    def _decoded(self, packet: "av.Packet[Any] | None") -> list[tuple[av.VideoFrame, Jpeg | None]]:
        if self._jpegs:
            return self._jpegs.decode(packet)
        return [(picture, None) for picture in self._codec.decode(packet)]

    def _remember(self, key: tuple[int, int]) -> None:
        """Note whether this key frame came before. Sensor noise makes all of a live camera's
        differ."""
        if self._intra_only and key == next(reversed(self._keys), None):
            # A slow camera sends each picture several times. A frozen one shows by its stillness.
            return
        self._replayed = key in self._keys
        self._keys[key] = None
        self._keys.move_to_end(key)
        if len(self._keys) > _KEYS_KEPT:
            self._keys.popitem(last=False)

    def _damage(self, picture: av.VideoFrame, key: bool) -> Damage:
        if self._hit or picture.is_corrupt:
            self._hit = self._sweeping = False
            self._smeared_pictures_left = _FADES_AFTER_PICTURES
            return Damage.HIT
        if not self._smeared_pictures_left:
            return Damage.NONE
        self._smeared_pictures_left -= 1
        # An intra refresh only begins at the packet that is marked as a key, and ends at the next.
        if (picture.key_frame and picture.pict_type == PictureType.I) or (key and self._sweeping):
            self._smeared_pictures_left = 0
            return Damage.MENDED
        self._sweeping |= key
        return Damage.INHERITED
