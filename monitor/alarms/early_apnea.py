"""An apnea that a contact monitor brings forward: a pause with a low pulse or saturation."""

from monitor.alarms.breath_count import BreathCount
from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.duty import Duty
from monitor.alarms.memory import Memory
from monitor.alarms.recovery import Recovery

FINDING = Finding(Priority.HIGH, "With a low pulse or saturation on the contact monitor")


class EarlyApnea:
    """It is kept apart from the camera's own apnea, and nothing that decides a camera's alarm reads
    it. So a contact monitor can add an alarm, and can never delay or end one."""

    def __init__(self, memory: Memory) -> None:
        self._memory, self._recovery = memory, Recovery()
        self.contact_is_low = False
        """Whether the contact monitor's pulse or saturation is under its limit now."""

    def see(
        self, pause_s: float, duty: Duty, count: BreathCount, *, breathed: bool, visible: bool
    ) -> None:
        """Take one second. `pause_s` is the apnea clock, or 0 if that tells of no pause.

        Once raised, only breaths end it, and not a value that recovers or is lost.
        """
        stood = self._memory.early_apnea
        self._recovery.see(apnea=stood, breathed=breathed)
        over = self._recovery.is_complete(count, duty.limits, duty.age, visible=visible)
        raised = self.contact_is_low and pause_s >= duty.limits.apnea_with_bradycardia_s
        if raised:
            self._recovery.reset()
        self._memory.early_apnea = duty.needs_breathing and (raised or (stood and not over))
