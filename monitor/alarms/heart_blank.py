"""The condition that a bed has shown no heart rate for a long time."""

from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.duty import Duty
from monitor.alarms.memory import Memory
from monitor.vitals.observation import Observation
from monitor.vitals.reading import Reason

HEART_BACK_S = 5
"""A heart rate has returned once it has shown for this long, in which a fall could have alarmed."""

_NO_HEART = "No bradycardia can be seen. Check the light and the face region."


class HeartBlank:
    """Counts the seconds that had a picture and no heart rate, as `heart_blank_s` in the memory."""

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._shown_s = 0
        """The seconds in a row that have had a heart rate."""

    def see(self, seen: Observation, duty: Duty) -> None:
        if duty.standby or not duty.needs_heart:
            return
        is_blank = seen.heart.per_min is None
        self._shown_s = 0 if is_blank else self._shown_s + 1
        if self._shown_s >= HEART_BACK_S:
            self._memory.heart_blank_s = 0
        elif is_blank and seen.picture_fault is not Reason.NO_PICTURE:
            self._memory.heart_blank_s += 1

    def findings(self, duty: Duty) -> dict[str, Finding]:
        """A limit of 0 turns the alarm off."""
        if duty.needs_heart and 0 < duty.limits.heart_blank_s <= self._memory.heart_blank_s:
            return {"no_heart_rate": Finding(Priority.LOW, _NO_HEART)}
        return {}
