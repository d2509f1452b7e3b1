"""Levels of a picture's Gaussian and Laplacian pyramids.

The filters are separable. Each loop filters down the columns into `line`, repeats the pixels at its
ends, and then filters along it. Single letters are the numbers of neighbouring rows, from the top.
"""

from typing import NamedTuple

import numpy as np

from monitor.sensing.compiled import compiled
from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats
from monitor.video.frame import Frame

_COARSE_SIGMA_PX = 1.6
"""The band is the picture, lightly smoothed, less a Gaussian blur of that by this much."""
_GAUSSIAN = np.exp(-0.5 * (np.arange(4) / _COARSE_SIGMA_PX) ** 2)
# That blur's taps, from the centre outward.
_W0, _W1, _W2, _W3 = np.asarray(_GAUSSIAN / (2 * _GAUSSIAN.sum() - 1), "f4")
# Binomial taps. Plain numbers would turn the sums to double precision.
_TWO, _FOUR, _SIX = np.asarray([2, 4, 6], "f4")


class LumaRange(NamedTuple):
    """How a frame codes its brightness."""

    black: float
    """The value that means no light."""
    level: float
    """The size of one grey level, of which there are 255 from black to white."""

    @staticmethod
    def of(frame: Frame) -> "LumaRange":
        return _FULL_RANGE if frame.full_range else _VIDEO_RANGE


_FULL_RANGE = LumaRange(black=0.0, level=1.0)
_VIDEO_RANGE = LumaRange(black=16.0, level=219 / 255)


@compiled
def halved(image: Floats) -> Floats:
    """The next level of the Gaussian pyramid: (rows, columns) to (rows // 2, columns // 2)."""
    height, width = image.shape
    out, line = np.empty((height // 2, width // 2), np.float32), np.empty(width + 4, np.float32)
    for y in range(height // 2):
        a, b, c = max(2 * y - 2, 0), max(2 * y - 1, 0), 2 * y
        d, e = 2 * y + 1, min(2 * y + 2, height - 1)
        for x in range(width):
            near, far = image[b, x] + image[d, x], image[a, x] + image[e, x]
            line[x + 2] = far + _FOUR * near + _SIX * image[c, x]
        line[0] = line[1] = line[2]
        line[width + 2] = line[width + 1]
        for x in range(width // 2):
            near, far = line[2 * x + 1] + line[2 * x + 3], line[2 * x] + line[2 * x + 4]
            out[y, x] = (far + _FOUR * near + _SIX * line[2 * x + 2]) * np.float32(1 / 256)
    return out


def laplacian_band(
    luma: Floats,
    luma_range: LumaRange,
    corner: tuple[int, int] = (0, 0),
    shape: tuple[int, ...] | None = None,
) -> Floats:
    """A level of the Laplacian pyramid, as a share of the local brightness, so light cancels out.

    luma: (rows, columns). The result is of the part that has this top left `corner` and this
    `shape`, or else of the whole.
    """
    (top, left), (height, width), (black, level) = corner, shape or luma.shape, luma_range
    return _laplacian_band(luma, top, left, height, width, black, P.dark_levels * level)


@compiled
def _laplacian_band(
    luma: Floats, top: int, left: int, height: int, width: int, black: float, dark: float
) -> Floats:
    """(height, width). `dark` is added to the brightness. It and `black` are in luma's units."""
    fine, out = np.empty((height, width), np.float32), np.empty((height, width), np.float32)
    line, last = np.empty(width + 6, np.float32), height - 1
    for y in range(height):
        a, b, c = top + max(y - 1, 0), top + y, top + min(y + 1, last)
        for x in range(width):
            at = np.uintp(left + x)
            line[x + 1] = luma[a, at] + _TWO * luma[b, at] + luma[c, at]
        line[0], line[width + 1] = line[1], line[width]
        for x in range(width):
            fine[y, x] = (line[x] + _TWO * line[x + 1] + line[x + 2]) * np.float32(1 / 16)
    least, lift = np.float32(dark), np.float32(dark - black)
    for y in range(height):
        a, b, c = max(y - 3, 0), max(y - 2, 0), max(y - 1, 0)
        e, f, g = min(y + 1, last), min(y + 2, last), min(y + 3, last)
        for x in range(width):
            outer = _W2 * (fine[b, x] + fine[f, x]) + _W3 * (fine[a, x] + fine[g, x])
            line[x + 3] = _W0 * fine[y, x] + _W1 * (fine[c, x] + fine[e, x]) + outer
        for x in range(3):
            line[x], line[width + 3 + x] = line[3], line[width + 2]
        for x in range(width):
            outer = _W2 * (line[x + 1] + line[x + 5]) + _W3 * (line[x] + line[x + 6])
            coarse = _W0 * line[x + 3] + _W1 * (line[x + 2] + line[x + 4]) + outer
            bright = coarse + lift
            out[y, x] = (fine[y, x] - coarse) / (bright if bright > least else least)
    return out
