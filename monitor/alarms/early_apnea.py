"""An apnea that a contact monitor brings forward: a pause with a low pulse or saturation."""

from monitor.alarms.clock import SAME_BREATH_S, ApneaClock
from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.duty import Duty
from monitor.alarms.memory import Memory
from monitor.vitals.observation import SETTLED_S

FINDING = Finding(Priority.HIGH, "With a low pulse or saturation on the contact monitor")
CONFIRMED = "Raised early, for the contact monitor's low value. The camera's own alarm followed"
"""What is stored in place of that detail, once the camera alone would have raised it."""
_SEEN_S = 5
"""The chest must have been seen for this long in the pause. A hand or a covered lens lets the
apnea clock run, and handling often lowers the saturation."""


class EarlyApnea:
    """It is kept apart from the camera's own apnea, and nothing that decides a camera's alarm reads
    it. So a contact monitor can add an alarm, and can never delay or end one.

    A breath ends it, once that can no longer be withdrawn. A value that recovers does not.
    """

    def __init__(self, memory: Memory, clock: ApneaClock) -> None:
        self._memory, self._clock = memory, clock
        self.contact_is_low = False
        """Whether the contact monitor's pulse or saturation is under its limit now."""
        self._pause_from_s = clock.last_breath_s
        """The breath after which the pause began."""
        self._seen_s = 0
        """The seconds of that pause in which the chest was seen."""
        self._newer_breath_for_s = 0
        """The seconds for which the clock has had a newer breath, and not withdrawn it."""

    def see(self, quiet_s: float, duty: Duty, *, can_tell: bool, visible: bool) -> None:
        """Take one second, after the camera's own `ApneaRule` has judged it.

        `quiet_s` and `can_tell` are that rule's. `visible` is whether the chest could be seen.
        """
        memory = self._memory
        has_breathed = self._clock.last_breath_s > self._pause_from_s + SAME_BREATH_S
        self._newer_breath_for_s = self._newer_breath_for_s + 1 if has_breathed else 0
        if self._newer_breath_for_s >= SETTLED_S:
            memory.early_apnea = False
        if has_breathed and not memory.early_apnea:
            self._pause_from_s = self._clock.last_breath_s
            self._seen_s = self._newer_breath_for_s = 0
        if visible:
            self._seen_s += 1
        long_enough = quiet_s >= duty.limits.apnea_with_bradycardia_s and self._seen_s >= _SEEN_S
        if long_enough and can_tell and self.contact_is_low:
            memory.early_apnea = True
        # The camera's own apnea takes over from this one.
        if memory.apnea or not duty.needs_breathing:
            memory.early_apnea = False
