"""One picture, as the decoder left it."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import av
import numpy as np
from av.video.frame import PictureType
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.video.container import planes_of
from monitor.video.jpeg import Jpeg
from monitor.video.limits import require_supported_size

Plane = NDArray[np.uint8]
"""(rows, columns)."""

_PLANAR = {f"yuv{j}{layout}p" for j in ("", "j") for layout in (420, 422, 444, 440, 411)}
"""The pixel formats that are used as they are."""
_RANGE_FULL = 2
"""FFmpeg's AVColorRange for values from 0 to 255."""
_SPACE_BT709 = 1
"""FFmpeg's AVColorSpace for BT.709."""
_BT601 = (0.299, 0.114)
_LUMA_WEIGHTS = {
    _SPACE_BT709: (0.2126, 0.0722),
    4: (0.30, 0.11),  # FCC
    7: (0.212, 0.087),  # SMPTE 240M
    9: (0.2627, 0.0593),  # BT.2020
    10: (0.2627, 0.0593),  # BT.2020 with constant luminance, which this only comes near
}
"""The shares of red and of blue in luma, by colour space. Any other is taken for BT.601."""


class Damage(IntEnum):
    """What lost data has done to a picture."""

    NONE = 0
    INHERITED = 1
    """It is predicted from a damaged picture, and carries its smear."""
    MENDED = 2
    """It is the first sound picture after those, so the smear vanishes with a jump."""
    HIT = 3
    """Some of its own data was lost."""


@dataclass(frozen=True, slots=True)
class Frame:
    """Upright 8-bit planes and the time at which they were taken.

    `u` and `v` may be smaller than `y`, and are None for grey video.
    """

    time_s: float
    y: Plane
    u: Plane | None = None
    v: Plane | None = None
    full_range: bool = False
    """Black is 0 and white is 255. Otherwise they are 16 and 235."""
    bt709: bool = False
    key: bool = False
    """It is a key frame. That is coded afresh, which makes the picture jump a little."""
    between: bool = False
    """It is a B-frame. That is coded more coarsely than its neighbours, which makes a rhythm."""
    damage: Damage = Damage.NONE
    replayed: bool = False
    """The source has sent this very picture before."""
    overloaded: bool = False
    """The computer cannot keep up, so colour is left unmeasured and breathing gets the time."""
    luma_weights: tuple[float, float] | None = None
    """The shares of red and of blue in luma. With None, they are those of BT.601, or of `bt709`."""
    jpeg: Jpeg | None = None
    """Set for a large MJPEG picture, which can be decoded at a smaller size: see `reduced`."""
    reduction: int = 1
    """Each pixel of `y` is the mean of a square of this many of the picture's pixels each way."""

    @property
    def width(self) -> int:
        """The width of the picture that the camera sent, in which regions are drawn."""
        return int(self.y.shape[1]) * self.reduction

    @property
    def height(self) -> int:
        return int(self.y.shape[0]) * self.reduction

    def reduced(self, most: int) -> Self:
        """This frame, reduced by no more than `most`, for a reader that shrinks it by that much.

        The source takes note, and may decode its next pictures more cheaply.
        """
        if self.jpeg:
            self.jpeg.allow(most)
        return self if self.reduction <= most else self._in_full()

    def _in_full(self) -> Self:
        if self.jpeg is None or self.reduction == 1:
            return self
        if picture := self.jpeg.in_full():
            full = self.from_av(picture, self.time_s)
            return replace(self, y=full.y, u=full.u, v=full.v, reduction=1)
        # The planes of colour may stay smaller than that of luma.
        enlarged = self.y.repeat(self.reduction, axis=0).repeat(self.reduction, axis=1)
        return replace(self, y=enlarged, reduction=1)

    @classmethod
    def from_av(
        cls,
        picture: av.VideoFrame,
        time_s: float,
        damage: Damage = Damage.NONE,
        replayed: bool = False,
        jpeg: Jpeg | None = None,
    ) -> Self:
        """Wrap a decoded picture. Planar 8-bit YUV and grey are not copied."""
        require_supported_size(picture.width, picture.height)
        turns = round(picture.rotation / 90) % 4
        name, key = picture.format.name, picture.key_frame or jpeg is not None
        between = picture.pict_type == PictureType.B
        if picture.format.is_rgb or name == "pal8":
            rgb = np.rot90(picture.to_ndarray(format="rgb24"), turns)
            return replace(cls.from_rgb(rgb, time_s), damage=damage, replayed=replayed)
        full_range = picture.color_range == _RANGE_FULL or name.startswith(("yuvj", "gray"))
        space = picture.colorspace
        if name != "gray" and name not in _PLANAR:
            picture = picture.reformat(
                format="gray" if name.startswith("gray") else "yuv422p",
                src_color_range=picture.color_range,
                dst_color_range=picture.color_range,
            )
        planes = planes_of(picture)
        if turns:
            planes = [np.rot90(plane, turns) for plane in planes]
        u, v = planes[1:] or (None, None)
        return cls(
            time_s,
            planes[0],
            u,
            v,
            full_range=full_range,
            bt709=space == _SPACE_BT709,
            key=key,
            between=between,
            damage=damage,
            replayed=replayed,
            luma_weights=_LUMA_WEIGHTS.get(space),
            jpeg=jpeg,
            reduction=jpeg.reduction if jpeg else 1,
        )

    @classmethod
    def from_rgb(cls, rgb: NDArray[np.generic], time_s: float) -> Self:
        """From a height x width x 3 array of 8-bit red, green and blue."""
        import cv2

        if rgb.ndim != 3 or rgb.shape[2] != 3 or rgb.dtype != np.uint8:
            raise InputError(
                f"A picture of shape {rgb.shape} and type {rgb.dtype} is not RGB. "
                "Give a uint8 array of height x width x 3."
            )
        require_supported_size(rgb.shape[1], rgb.shape[0])
        mixed = cv2.cvtColor(np.ascontiguousarray(rgb, np.uint8), cv2.COLOR_RGB2YCrCb)
        y, v, u = (np.asarray(plane, np.uint8) for plane in cv2.split(mixed))
        return cls(time_s, y, u, v, full_range=True)

    def rgb_matrix(self) -> NDArray[np.float64]:
        """The 3x4 matrix that takes (Y, U, V, 1) to red, green and blue from 0 to 255.

        It is linear, so it serves a region's means as well as its pixels.
        """
        kr, kb = self.luma_weights or (_LUMA_WEIGHTS[_SPACE_BT709] if self.bt709 else _BT601)
        kg = 1 - kr - kb
        black, y_gain, uv_gain = (0, 1.0, 1.0) if self.full_range else (16, 255 / 219, 255 / 224)
        matrix = np.array(
            [
                [1, 0, 2 * (1 - kr)],
                [1, -2 * kb * (1 - kb) / kg, -2 * kr * (1 - kr) / kg],
                [1, 2 * (1 - kb), 0],
            ]
        ) * [y_gain, uv_gain, uv_gain]
        return np.column_stack([matrix, -matrix @ [black, 128, 128]])

    def to_rgb(self) -> Plane:
        """The picture as height x width x 3, for people to look at."""
        import cv2

        full, size = self._in_full(), (self.width, self.height)
        chroma = [
            np.full_like(full.y, 128) if plane is None else cv2.resize(plane, size)
            for plane in (full.u, full.v)
        ]
        return np.asarray(cv2.transform(cv2.merge([full.y, *chroma]), self.rgb_matrix()), np.uint8)
