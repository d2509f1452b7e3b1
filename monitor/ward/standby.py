"""A time in which a person has stopped a bed's alarms, and what ends it."""

from dataclasses import dataclass
from typing import Literal

# A cot that was empty waits this long for the infant who has been admitted or moved to it.
ARRIVING_S = 120.0
# In a cot just marked empty, signs of life are the leaving infant's this long, or until they end.
LEAVING_S = 120
# A cot that waits for an infant is watched again after this many seconds of breathing or pulse.
RETURN_S = {"empty": 30.0, "arriving": 5.0}
# Each still second takes this much off that count. A periodic breather gets there, and the odd
# false breath while the cot is being made does not.
FORGOTTEN_S = 0.1


@dataclass
class Standby:
    reason: Literal["care", "out_of_cot", "empty", "arriving"]
    by: str
    # None only for an empty bed.
    until_s: float | None
    leaving_s: int = 0
    breathing_s: float = 0.0
    # Whether the cot looked empty when it was set, so that whoever breathes there has come back.
    awaits: bool = False

    def see(self, *, alive: bool, still: bool) -> None:
        """Take one second. `still` is whether there has been no sign of life for the apnea time."""
        if self.leaving_s and still:
            self.leaving_s, self.breathing_s = 0, 0.0
        self.leaving_s = max(0, self.leaving_s - 1)
        self.breathing_s = max(0.0, self.breathing_s + (1 if alive else -FORGOTTEN_S))

    def is_over(self, now_s: float) -> bool:
        needed_s = RETURN_S.get(self.reason, RETURN_S["arriving"] if self.awaits else float("inf"))
        returned = not self.leaving_s and self.breathing_s >= needed_s
        return returned or (self.until_s is not None and now_s >= self.until_s)
