"""A rectangle of the picture."""

from typing import NamedTuple

from monitor.errors import InputError

# Smaller than this, a region cannot be cut into tiles that each hold a few chroma samples.
MIN_SIDE_PX = 16


class Region(NamedTuple):
    """Left, top, width and height in pixels of the upright picture."""

    x: int
    y: int
    w: int
    h: int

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
