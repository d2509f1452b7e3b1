"""All of a bed's conditions about rates: those of the limits, and that of the count of breaths."""

from monitor.alarms import breath_count
from monitor.alarms.breath_count import BreathCount
from monitor.alarms.conditions import Finding
from monitor.alarms.duty import Duty
from monitor.alarms.heart_evidence import HeartEvidence
from monitor.alarms.memory import Standing
from monitor.alarms.rates import RateRules
from monitor.vitals.observation import SETTLED_S, ChestSigns, Observation


class RateConditions:
    """Two rules can raise `resp_low`: the breathing rate's low limit, and the count."""

    def __init__(self, standing: dict[str, Standing]) -> None:
        self._standing = standing
        self._rules = RateRules(standing)
        self.count = BreathCount(standing)

    def findings(self, seen: Observation, chest: ChestSigns, duty: Duty) -> dict[str, Finding]:
        """Judge one second, which `count` must have seen."""
        # The gaps are taken from the same stretch of time as the breathing rate.
        from_s = seen.time_s - duty.age.breath_window_s - SETTLED_S
        usual_gap_s = self.count.usual_gap_s(from_s)
        pulse = HeartEvidence(seen.heart, seen.withheld_heart_per_min, chest.paused)
        found = self._rules.findings(seen.time_s, pulse, seen.breathing, usual_gap_s, duty.limits)
        if too_few := self.count.finding(duty.limits, duty.age):
            found["resp_low"] = too_few
        return found

    def end_if_lost(self, kind: str, by_s: float) -> bool:
        """End this condition, if every rule that keeps it had lost its evidence by that time.

        Returns whether it was ended.
        """
        names = {kind, breath_count.NAME} if kind == "resp_low" else {kind}
        kept = [self._standing[name] for name in names & self._standing.keys()]
        if not kept or not all(each.was_lost_by(by_s) for each in kept):
            return False
        self._standing.pop(kind, None)
        if breath_count.NAME in names:
            self.end_count()
        return True

    def end_count(self) -> None:
        """If the count's condition stands, end it and count from nothing again."""
        if self._standing.pop(breath_count.NAME, None):
            self.count = BreathCount(self._standing)
