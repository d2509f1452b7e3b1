"""Where a bed lies in its camera's picture."""

from itertools import product

from pydantic import BaseModel, ConfigDict

from monitor.config.values import Box, BoxOrAuto
from monitor.geometry import drawn

Size = tuple[int, int]


class Regions(BaseModel):
    """In a picture of `size`. With no size, in whichever picture comes first."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    face: BoxOrAuto | None = None
    chest: BoxOrAuto | None = None
    cot: Box | None = None
    size: Size | None = None

    @property
    def unsized(self) -> "Regions":
        return self.model_copy(update={"size": None})

    def within(self, other: "Regions") -> "Regions":
        """These, in the other's cot."""
        ours, theirs = (self.size, other.size) if self.size and other.size else ((1, 1), (1, 1))
        cot = other.cot and other.cot.scaled(ours[0] / theirs[0], ours[1] / theirs[1])
        return self.model_copy(update={"cot": cot})

    def overlaps(self, other: "Regions") -> bool:
        ours, theirs = (self.size, other.size) if self.size and other.size else ((1, 1), (1, 1))
        return any(
            one and two and one.overlaps(two.scaled(ours[0] / theirs[0], ours[1] / theirs[1]))
            for one, two in product(
                *(map(drawn, (each.face, each.chest)) for each in (self, other))
            )
        )
