"""A rectangle of the picture."""

import re
from typing import Final, Literal, NamedTuple

from monitor.errors import InputError

MIN_SIDE_PX = 16
"""Smaller than this, a region cannot be cut into tiles that each hold a few chroma samples."""


class Region(NamedTuple):
    """Left, top, width and height in pixels of the upright picture."""

    x: int
    y: int
    w: int
    h: int

    @classmethod
    def around(cls, x: float, y: float, w: float, h: float) -> "Region":
        """With its centre at x and y."""
        return cls(round(x - w / 2), round(y - h / 2), round(w), round(h))

    @property
    def middle(self) -> tuple[float, float]:
        return self.x + self.w / 2, self.y + self.h / 2

    @property
    def side(self) -> float:
        """The side of a square of the same area."""
        return float((self.w * self.h) ** 0.5)

    def holds(self, x: float, y: float) -> bool:
        return self.x <= x < self.x + self.w and self.y <= y < self.y + self.h

    def grown(self, share: float) -> "Region":
        """Larger by this share of its size on each side."""
        return Region.around(*self.middle, self.w * (1 + 2 * share), self.h * (1 + 2 * share))

    def inside(self, outer: "Region") -> "Region":
        """Moved, and if need be cut, so that it lies in the other."""
        w, h = min(self.w, outer.w), min(self.h, outer.h)
        x = min(max(self.x, outer.x), outer.x + outer.w - w)
        return Region(x, min(max(self.y, outer.y), outer.y + outer.h - h), w, h)

    def share_with(self, other: "Region") -> float:
        """The area in common, over the larger one's."""
        across = min(self.x + self.w, other.x + other.w) - max(self.x, other.x)
        down = min(self.y + self.h, other.y + other.h) - max(self.y, other.y)
        return max(across, 0) * max(down, 0) / max(self.w * self.h, other.w * other.h)

    def __str__(self) -> str:
        return f"{self.x},{self.y},{self.w},{self.h}"

    def require_inside(self, name: str, width: int, height: int) -> None:
        """Raise InputError unless this is a usable region of a picture of that size."""
        if min(self.w, self.h) < MIN_SIDE_PX:
            raise InputError(
                f"The {name} region {self} is too small. "
                f"Make its width and height at least {MIN_SIDE_PX} pixels."
            )
        if min(self.x, self.y) < 0 or self.x + self.w > width or self.y + self.h > height:
            raise InputError(
                f"The {name} region {self} lies outside the {width}x{height} picture. "
                f"Give X,Y,W,H with X+W at most {width} and Y+H at most {height}."
            )

    def overlaps(self, other: "Region") -> bool:
        across = self.x < other.x + other.w and other.x < self.x + self.w
        return across and self.y < other.y + other.h and other.y < self.y + self.h

    def scaled(self, across: float, down: float) -> "Region":
        """The same part of the scene in a picture that was resized by these factors."""
        return Region(
            int(self.x * across), int(self.y * down), int(self.w * across), int(self.h * down)
        )


AUTO: Final = "auto"
"""In place of a region, it asks for one to be found."""
Wanted = Region | Literal["auto"] | None
"""A region that was drawn, one that is to be found, or none."""


def drawn(wanted: Wanted) -> Region | None:
    """The region, unless it is to be found."""
    return None if wanted == AUTO else wanted


def region_in(text: str, what: str, *, may_be_auto: bool = True) -> Wanted:
    """A region as a user writes it. `what` says where, for the error."""
    if may_be_auto and text.strip().lower() == AUTO:
        return AUTO
    parts = re.split(r"[,;\s]+", text.strip(" []()"))
    if len(parts) != 4 or not all(re.fullmatch(r"-?[0-9]{1,9}", part) for part in parts):
        raise InputError(
            f"{what} {text!r} is not a region. "
            "Give X,Y,W,H in whole pixels, such as 95,175,135,115."
        )
    return Region(*map(int, parts))
