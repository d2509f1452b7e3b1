"""What lies across an infant in intensive care, and moves to a rhythm of its own."""

import numpy as np

from monitor.simulate.backdrop import Image
from monitor.simulate.scene import HEIGHT, WIDTH, HoseOrCable, Patting

_EDGE_PX = 1.6
"""The lens blurs a line's edge over this width."""
_RIB_PX = 7.0
"""A hose has a rib this often."""
_SHADOW_PX = 6.0
"""The width of the shadow along one side of a line."""
_SAG_RADIUS_PX = 1000
"""A line curves with this radius."""
_HALF_SWING_AT_PX = 400
"""This far from its middle, a line swings half as far."""
_PAT_WANDER = 0.15
"""The share by which the rate of a person's patting varies."""
_WANDER_HZ = 0.13
"""A rhythm that is not a machine's gains and loses time this slowly."""


def _turns(hz: float, wander: float, time_s: float) -> float:
    """The phase, in turns, of a rhythm whose rate swings by the share `wander`."""
    slow = 2 * np.pi * _WANDER_HZ
    return float(hz * (time_s + wander * np.sin(slow * time_s) / slow))


def pat(patting: Patting, time_s: float) -> float:
    """From 0 with the hand lifted, to 1 as it presses."""
    if not patting.span.holds(time_s):
        return 0.0
    return float(np.sin(np.pi * _turns(patting.hz, _PAT_WANDER, time_s)) ** 4)


class DrawnLine:
    """A line that sags a little, and swings most in its middle."""

    def __init__(self, line: HoseOrCable) -> None:
        self._line = line
        x, y = np.meshgrid(np.arange(WIDTH) - line.x, np.arange(HEIGHT) - line.y)
        cos, sin = np.cos(np.radians(line.turn_deg)), np.sin(np.radians(line.turn_deg))
        along_px = x * cos + y * sin
        across_px = y * cos - x * sin - along_px**2 / (2 * _SAG_RADIUS_PX)
        reach_px = line.width_px / 2 + line.swing_px + 3 * _SHADOW_PX
        self._near = (np.abs(across_px) < reach_px) & (np.abs(along_px) < line.length_px / 2)
        self._across_px, along_px = across_px[self._near], along_px[self._near]
        self._swing_share = 1 / (1 + (along_px / _HALF_SWING_AT_PX) ** 2)
        self._ribs = 1 + line.ribs * np.sin(2 * np.pi * along_px / _RIB_PX)

    def lay_over(self, planes: list[Image], colour: Image, time_s: float) -> None:
        """`planes` are Y, U and V, and are changed in place. `colour`, (3,), is the line's YUV."""
        line = self._line
        swing = np.sin(2 * np.pi * _turns(line.hz, line.wander, time_s)) * (time_s > line.from_s)
        off_px = self._across_px - line.swing_px / 2 * swing * self._swing_share
        cover = 0.5 + 0.5 * np.tanh((line.width_px / 2 - np.abs(off_px)) / (_EDGE_PX / 2))
        shadow = 1 - 0.15 * np.exp(-(((off_px - line.width_px / 2) / _SHADOW_PX) ** 2))
        roundness = 1 - 0.3 * np.minimum(2 * off_px / line.width_px, 1) ** 2
        under = planes[0][self._near] * shadow
        planes[0][self._near] = under + cover * (colour[0] * roundness * self._ribs - under)
        whole = np.zeros((HEIGHT, WIDTH), np.float32)
        whole[self._near] = cover
        for plane, level in zip(planes[1:], colour[1:], strict=True):
            plane += whole[::2, ::2] * (level - plane)
