"""When to look for a better face region than one that is missing or only guessed."""

import numpy as np

from monitor.regions.parameters import PARAMETERS as P
from monitor.vitals.observation import Observation
from monitor.vitals.reading import Reason


class FaceSchedule:
    """The face is sought in spells, until a pulse shows. An overload cuts a spell short."""

    def __init__(self) -> None:
        self._from_s = np.inf

    def start(self, time_s: float) -> None:
        self._from_s = time_s

    def stop(self) -> None:
        self._from_s = np.inf

    def is_due(self, time_s: float) -> bool:
        return time_s >= self._from_s

    def ends_spell(self, seen: Observation) -> bool:
        """Whether a spell ends with this second. If no pulse has shown, it plans the next."""
        sought_s = seen.time_s - self._from_s
        if sought_s <= 0:
            return False
        if seen.heart.per_min:
            self.stop()
            return True
        if sought_s > P.face_search_s or seen.heart.reason is Reason.OVERLOADED:
            self.start(seen.time_s + P.face_search_again_s)
            return True
        return False
