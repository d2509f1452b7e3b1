"""Where a bed lies in its camera's picture."""

from itertools import product

from pydantic import BaseModel, ConfigDict

from monitor.config.values import Box, BoxOrAuto
from monitor.geometry import Region, drawn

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

    def _scaled_from(self, other: "Regions", box: Region) -> Region:
        """A box of the other's picture, in this one's."""
        ours, theirs = (self.size, other.size) if self.size and other.size else ((1, 1), (1, 1))
        return box.scaled(ours[0] / theirs[0], ours[1] / theirs[1])

    def _drawn_boxes(self) -> list[Region]:
        return [box for box in (drawn(self.face), drawn(self.chest)) if box]

    def within(self, other: "Regions") -> "Regions":
        """These, in the other's cot."""
        return self.model_copy(update={"cot": other.cot and self._scaled_from(other, other.cot)})

    def overlaps(self, other: "Regions") -> bool:
        pairs = product(self._drawn_boxes(), other._drawn_boxes())
        return any(ours.overlaps(self._scaled_from(other, theirs)) for ours, theirs in pairs)
