"""What a search is for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.config.profiles import Limits
from monitor.geometry import Region
from monitor.regions.appearance import Appearance
from monitor.regions.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats


class FaceAndChest(NamedTuple):
    face: Region | None
    chest: Region | None


@dataclass
class Goal:
    face: bool
    """Whether the face is sought."""
    chest: bool
    """Whether the chest is sought."""
    known: FaceAndChest
    """The regions so far. A region that is found again keeps its size."""
    within: Region
    others: tuple[Region, ...]
    """The regions of other beds."""
    may_be_infant: Callable[[Appearance, Region, Floats], bool] = lambda *_: True
    """A test of a source of motion, from the picture now, its region and its tiles' weights."""
    least_depth_px: float = 0.0
    usual_per_min: float = np.inf
    """The infant's breathing rate before it was moved, if that is known."""

    @property
    def needs_pulse(self) -> bool:
        """A face that is sought alone must show a pulse. One sought with a chest is a guess."""
        return not self.chest

    def slowest_per_min(self, limits: Limits) -> float:
        """Slower breathing is not this infant's."""
        return P.slowest_share * min(limits.resp_low, self.usual_per_min)


def alike(one: Sequence[Region | None], other: Sequence[Region | None]) -> bool:
    """Whether each region is nearly the same as its counterpart, or both are missing."""
    return all(
        a == b or (a and b and a.share_with(b) >= P.same_region_share)
        for a, b in zip(one, other, strict=True)
    )
