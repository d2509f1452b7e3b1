"""A time in which a person has stopped a bed's alarms, and what ends it."""

from dataclasses import dataclass
from typing import Literal

# A cot that was empty waits this long for the infant who has been admitted or moved to it.
ARRIVING_S = 120.0
# In a cot just marked empty, signs of life are taken to be the leaving infant's for this long.
LEAVING_S = 120
# A cot that was marked empty is watched again after this many seconds of breathing or pulse.
_RETURN_TO_EMPTY_S = 30.0
# The same for a cot that expects an infant.
_RETURN_EXPECTED_S = 5.0
# Each second with no sign of life takes this much off that count. An infant who breathes
# periodically still reaches it, but a few false breaths while the cot is being made do not.
_FORGOTTEN_S = 0.1


@dataclass
class Standby:
    reason: Literal["care", "out_of_cot", "empty", "arriving"]
    by: str
    # None only for an empty bed.
    until_s: float | None
    # What is left of `LEAVING_S`. It ends early once the signs of life have stopped.
    leaving_s: int = 0
    # The count of seconds with a breath or a pulse.
    breathing_s: float = 0.0
    # Whether the cot looked empty when it was set, so that whoever breathes there has come back.
    awaits: bool = False

    def see(self, *, alive: bool, still: bool) -> None:
        """Take one second. `still` is whether there has been no sign of life for the apnea time."""
        if self.leaving_s and still:
            self.leaving_s, self.breathing_s = 0, 0.0
        self.leaving_s = max(0, self.leaving_s - 1)
        self.breathing_s = max(0.0, self.breathing_s + (1 if alive else -_FORGOTTEN_S))

    def is_over(self, now_s: float) -> bool:
        return self._infant_is_back() or (self.until_s is not None and now_s >= self.until_s)

    def _infant_is_back(self) -> bool:
        if self.leaving_s:
            return False
        if self.reason == "empty":
            return self.breathing_s >= _RETURN_TO_EMPTY_S
        is_expected = self.reason == "arriving" or self.awaits
        return is_expected and self.breathing_s >= _RETURN_EXPECTED_S
