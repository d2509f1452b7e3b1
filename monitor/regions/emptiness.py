"""Whether the infant has been taken out of the cot."""

import numpy as np

from monitor.geometry import Region
from monitor.regions.appearance import Appearance
from monitor.regions.parameters import PARAMETERS as P
from monitor.regions.small import Scale
from monitor.vitals.observation import Observation


class Emptiness:
    """Judges each second after a disturbance.

    1. The cot becomes empty when its regions show only bedding, and nothing breathes.
    2. It is occupied again when breathing is sure, or when something new has lain still in it.
    """

    def __init__(self, scale: Scale, cot: Region) -> None:
        self._scale, self._cot = scale, cot
        self.is_empty = False
        self.when_empty: Appearance | None = None
        """The latest picture of the empty cot."""
        self._looked_empty_s = 0
        self._last: Appearance | None = None
        self._changed_s = -np.inf

    @property
    def is_still_empty(self) -> bool:
        """It is empty, and nothing has been put into it."""
        return self.is_empty and self._looked_empty_s > 0

    def update(
        self,
        seen: Observation,
        now: Appearance,
        occupied: Appearance,
        regions: list[Region],
        sure_breathing: bool,
    ) -> None:
        """`occupied` is how the cot looked while the infant breathed in these regions."""
        if not self._is_same(now, self._last):
            self._changed_s = seen.time_s
        self._last = now
        bare = self._is_same(now, self.when_empty) or now.is_emptied(occupied, regions, self._cot)
        looks_empty = bare and not seen.breathing.per_min
        self._looked_empty_s = self._looked_empty_s + 1 if looks_empty else 0
        something_lies_there = not bare and seen.time_s - self._changed_s > P.occupied_after_s
        if self._looked_empty_s >= P.empty_after_s:
            self.is_empty, self.when_empty = True, now
        elif sure_breathing or something_lies_there:
            self.is_empty = False

    def _is_same(self, now: Appearance, earlier: Appearance | None) -> bool:
        if earlier is None:
            return False
        in_cot = self._scale.mask(now.colours.shape, self._cot)
        return bool(now.changed(earlier)[in_cot].mean() <= P.still_cot_share)
