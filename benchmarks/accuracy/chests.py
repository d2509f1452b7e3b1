"""Two real chests, each through ten boxes of different size and place."""

from typing import NamedTuple

from monitor.config.profiles import ProfileName
from monitor.geometry import Region


class Chest(NamedTuple):
    path: str
    profile: ProfileName
    # By optical flow, since neither has a contact reference.
    rate: float
    boxes: list[Region]


def _around(box: Region) -> list[Region]:
    """The box moved by up to a quarter of its size, and from half to 1.4 times as large."""
    ways = [(0, 0, 1), (0, 0, 0.5), (0, 0, 1.4), (-1, 0, 1), (1, 0, 1), (0, 1, 1)]
    ways += [(-1, -1, 0.7), (1, -1, 0.7), (-1, 1, 0.7), (1, 1, 0.7)]
    return [
        Region(
            round(box.x + box.w * (right / 4 + (1 - size) / 2)),
            round(box.y + box.h * (down / 4 + (1 - size) / 2)),
            round(box.w * size),
            round(box.h * size),
        )
        for right, down, size in ways
    ]


CHESTS = (
    Chest("infant/asleep.mp4", "neonate", 32, _around(Region(400, 190, 240, 200))),
    Chest("adult-chest/chest.mp4", "adult", 14.5, _around(Region(250, 200, 700, 350))),
)
