"""Light that changes from frame to frame. Each function changes the Y, U and V planes in place."""

import numpy as np

from monitor.geometry import Region
from monitor.simulate.backdrop import Image
from monitor.simulate.scene import HEIGHT, WIDTH, Lighting

TO_YUV = np.array(
    [[0.2568, 0.5041, 0.0979], [-0.1482, -0.2910, 0.4392], [0.4392, -0.3678, -0.0714]], np.float32
)
"""BT.601 in video range, without its offsets, so that light multiplies all three planes alike."""
_FLICKER_UV = (-0.06, -0.08)
"""What a flickering lamp adds to U and V, as shares of what it adds to Y. It is greenish."""
_LAMP_RGB = (1.0, 0.1, 0.05)
_GLOW_PX = 70
"""The width and height of the patch that a pump's lamp lights."""
_CLOTH_YUV = (1.0, -0.1, 0.15)
"""The colour of the light that comes through a cloth, relative to its Y."""


def add_flicker(planes: list[Image], lighting: Lighting, time_s: float) -> None:
    """Bands that roll up the picture. The lamp is off to the left, where they are deepest."""
    rows = np.arange(HEIGHT, dtype=np.float32)[:, None] / HEIGHT
    phase = 2 * np.pi * (lighting.flicker_hz * time_s % 1 + lighting.flicker_bands * rows)
    ripple = lighting.flicker_depth * (np.sin(phase) + 0.35 * np.sin(2 * phase + 0.7))
    ripple = ripple * np.linspace(1.25, 0.75, WIDTH, dtype=np.float32)
    added_luma = ripple[::2, ::2] * planes[0][::2, ::2]
    planes[0] *= 1 + ripple
    for plane, share in zip(planes[1:], _FLICKER_UV, strict=True):
        plane += plane * ripple[::2, ::2] + share * added_luma


def add_red_lamp(
    planes: list[Image], face: Region, flashes_per_min: float, brighter_by: float, time_s: float
) -> None:
    """For half of each period, the lamp makes one cheek brighter by the share `brighter_by`."""
    if flashes_per_min * time_s / 60 % 1 >= 0.5:
        return
    x, y = face.middle
    # The corner is even, so that it lies on a pixel of U and V too.
    top, left = round(y - 10) // 2 * 2, round(x - 15) // 2 * 2
    red = TO_YUV @ np.array(_LAMP_RGB, np.float32)
    glow = np.outer(np.hanning(_GLOW_PX), np.hanning(_GLOW_PX))
    added = brighter_by / red[0] * glow * planes[0][top : top + _GLOW_PX, left : left + _GLOW_PX]
    for plane, colour, step in zip(planes, red, (1, 2, 2), strict=True):
        size = _GLOW_PX // step
        plane[top // step :, left // step :][:size, :size] += colour * added[::step, ::step]


def cover_lens(planes: list[Image], share: float) -> None:
    """A cloth has slid this share of the way down. It is out of focus, and lets some light in."""
    for plane, colour in zip(planes, _CLOTH_YUV, strict=True):
        down = np.linspace(0, 1, len(plane), dtype=np.float32)[:, None]
        hidden = np.clip((1.3 * share - down) / 0.3, 0, 1)
        cloth = (26 + 8 * down) * colour
        plane += hidden * (cloth - plane)
