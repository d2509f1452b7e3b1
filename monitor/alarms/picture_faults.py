"""The conditions of a picture that comes but is of no use: it has a fault, or the cot is empty."""

from dataclasses import replace

from monitor.alarms.conditions import Finding, Priority
from monitor.vitals.observation import Observation, Rate
from monitor.vitals.reading import Reason

PICTURE_FAULT_DELAY_S = 5
"""A fault must last this long to alarm, so that a sleeve that brushes past the lens does not."""

_KIND_OF_FAULT = {
    Reason.TOO_DARK: "too_dark",
    Reason.LENS_COVERED: "lens_covered",
    Reason.FROZEN: "picture_frozen",
    Reason.DAMAGED: "picture_damaged",
    Reason.LOW_FRAME_RATE: "low_frame_rate",
}


class PictureFaults:
    def __init__(self) -> None:
        self.cot_empty = False
        """Whether the cot looked empty in the last picture that had no fault."""
        self._fault: Reason | None = None
        self._faulty_s = 0
        """The seconds in a row that have had a fault of any kind."""

    def see(self, seen: Observation, *, apnea: bool) -> None:
        """Take one second. `apnea` is whether one stands."""
        self._fault = seen.picture_fault
        self._faulty_s = self._faulty_s + 1 if self._fault else 0
        if not self._fault:
            # An apnea that has begun must not be explained away as an empty cot.
            self.cot_empty = seen.cot_empty and (self.cot_empty or not apnea)

    def findings(self) -> dict[str, Finding]:
        found = {}
        if self._fault in _KIND_OF_FAULT and self._faulty_s >= PICTURE_FAULT_DELAY_S:
            found[_KIND_OF_FAULT[self._fault]] = Finding(Priority.MEDIUM)
        if self.cot_empty:
            found["cot_empty"] = Finding(Priority.MEDIUM)
        return found

    def as_shown(self, seen: Observation) -> Observation:
        """The observation, with its rates blank if the cot is empty."""
        if self.cot_empty and not seen.picture_fault:
            blank = Rate.blank(Reason.COT_EMPTY)
            return replace(seen, heart=blank, breathing=blank)
        return seen
