"""An apnea that a contact monitor brings forward: a pause with a low pulse or saturation."""

from monitor.alarms.clock import SAME_BREATH_S, ApneaClock
from monitor.alarms.conditions import Finding, Priority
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
        # The breath after which the pause began, and the seconds of that pause which were seen.
        self._breath_s, self._seen_s = clock.last_breath_s, 0
        # For how many seconds a newer breath has stood.
        self._breathing_s = 0

    def see(self, *, due: bool, visible: bool) -> None:
        """Take one second. `due` is whether the apnea clock has run for long enough."""
        has_breathed = self._clock.last_breath_s > self._breath_s + SAME_BREATH_S
        self._breathing_s = self._breathing_s + 1 if has_breathed else 0
        if self._breathing_s >= SETTLED_S:
            self._memory.early_apnea = False
        if has_breathed and not self._memory.early_apnea:
            self._breath_s, self._seen_s, self._breathing_s = self._clock.last_breath_s, 0, 0
        self._seen_s += visible
        self._memory.early_apnea |= due and self.contact_is_low and self._seen_s >= _SEEN_S
