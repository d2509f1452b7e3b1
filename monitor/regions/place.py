"""What a bed is told of where to watch."""

from dataclasses import dataclass, replace
from typing import Self

from monitor.errors import InputError
from monitor.geometry import AUTO, Region, Wanted


@dataclass(frozen=True)
class Placement:
    """In pixels of the first frame. `others` are the regions of other beds in the picture."""

    face: Wanted = None
    chest: Wanted = None
    cot: Region | None = None
    others: tuple[Region, ...] = ()

    def checked(self) -> Self:
        """A copy in which plain tuples are Regions. Raises InputError if it cannot be watched."""
        if self.face is None and self.chest is None:
            raise InputError(
                "There is nothing to watch. Give a face region, a chest region or both."
            )
        for name, given in (("face", self.face), ("chest", self.chest), ("cot", self.cot)):
            if isinstance(given, str) and (given != AUTO or name == "cot"):
                raise InputError(f"{given!r} is no {name} region. Give a Region.")
        face, chest = (r if r is None or r == AUTO else Region(*r) for r in (self.face, self.chest))
        cot, others = self.cot and Region(*self.cot), tuple(Region(*r) for r in self.others)
        return replace(self, face=face, chest=chest, cot=cot, others=others)
