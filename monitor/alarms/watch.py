"""One bed's readings, and its silences, to what is wrong now.

This is where "silence means watched" is kept. It owns the apnea clock, so that the clock outlives
any camera process, and it accounts for every second, with a reading of its own if none came.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from monitor.alarms.board import Finding
from monitor.alarms.conditions import Conditions, Priority
from monitor.config.profiles import Limits
from monitor.vitals.reading import Reading, Reason, State

# With no reading for this long, rates blank and the camera is lost. A reading comes every second.
LOST_AFTER_S = 3.5
# A second's reading is waited for this long before that second is written off. A stream may
# come in bursts 2 s apart.
LATE_S = 2.4
# The analysis has this long to load at the start, which is the least apnea time.
OPENING_S = 10.0
# When a picture comes back, breaths are looked for this long before their absence is an apnea.
LOOK_S = 10.0
# If the picture is lost this far into a pause, the apnea is raised on time all the same.
PAUSE_SEEN_S = 5.0
# A new analysis may place the last breath this much later than the old one did.
CLOCK_SLACK_S = 0.5
# A bed that waits for its infant is watched again after this much unbroken breathing.
RETURN_S = {"empty": 30.0, "arriving": 5.0}

StandbyReason = Literal["care", "out_of_cot", "empty", "arriving"]


@dataclass
class Standby:
    reason: StandbyReason
    by: str
    # None only for an empty bed.
    until_s: float | None
    # Whether the cot has been still since it was set. Until then, breaths are the leaving infant's.
    vacated: bool = False


@dataclass
class Memory:
    """What a restart must not forget."""

    # When the apnea clock stood at 0: the last breath, and later by as much as the clock was held.
    breath_s: float
    apnea: bool = False
    # Whether a pause was under way when the picture was last seen.
    pausing: bool = False
    standby: Standby | None = None


class Second(NamedTuple):
    reading: Reading
    conditions: tuple[str, ...]
    standby: bool


def blank(time_s: float, reason: Reason = Reason.NO_PICTURE) -> Reading:
    return Reading(
        time_s,
        State.STARTING if reason is Reason.STARTING else State.NO_PICTURE,
        heart_reason=reason,
        resp_reason=reason,
        picture_fault=Reason.NO_PICTURE,
    )


class Watch:
    """`limits` and `has_chest` may be changed at any time."""

    def __init__(self, memory: Memory, limits: Limits, has_chest: bool, now_s: float) -> None:
        self.memory, self.limits, self.has_chest = memory, limits, has_chest
        self.latest = blank(now_s, Reason.STARTING)
        self.covered_s = now_s
        self._conditions = Conditions(limits)
        self._found: dict[str, Priority] = {}
        self._due_s = now_s + OPENING_S
        self._lost: tuple[str, str] | None = None
        self._lost_s = now_s
        self._back_s: float | None = None
        self._breathing_s = 0
        self._held_s = 0.0
        # After a restart, having no picture yet is no alarm until the apnea time has run out.
        self._restarting = has_chest and memory.breath_s < now_s
        if self._restarting:
            self._lost = ("camera_lost", "The monitor has restarted. Looking for breaths.")

    def expect_picture(self, by_s: float) -> None:
        """The camera is being opened for the first time, and its first reading is due by then."""
        self._due_s = by_s
        if self._lost is None:
            self.latest = blank(self.covered_s, Reason.STARTING)

    def lose(self, now_s: float, why: str, kind: str = "camera_lost") -> None:
        self._lost, self._lost_s, self._back_s = (kind, why), now_s, None
        self.latest, self._restarting = blank(self.latest.time_s), False

    def take(self, reading: Reading, now_s: float) -> list[Second]:
        """Take the camera's reading, unless its second is accounted for already."""
        seconds: list[Second] = []
        if not self.covered_s + 0.5 <= reading.time_s <= now_s + 1:
            return seconds
        while reading.time_s - self.covered_s >= 1.5:
            seconds.append(self._second(blank(self.covered_s + 1)))
        if reading.picture_fault is not Reason.NO_PICTURE:
            self._see(reading)
        return [*seconds, self._second(reading)]

    def tick(self, now_s: float) -> list[Second]:
        standby = self.memory.standby
        if standby and standby.until_s is not None and now_s >= standby.until_s:
            self.memory.standby = None
        known = self._lost and self._back_s is None and not self._restarting
        if now_s > self._due_s and not known:
            self.lose(now_s, "No picture is coming from the camera.")
        seconds = []
        while now_s - self.covered_s > 1 + LATE_S:
            seconds.append(self._second(blank(self.covered_s + 1)))
        return seconds

    def _see(self, reading: Reading) -> None:
        memory, time_s, quiet_s = self.memory, reading.time_s, reading.since_breath_s
        breathed = False
        if self.has_chest and quiet_s is not None:
            gain_s = time_s - quiet_s - memory.breath_s
            # A clock that is held gains on the time as well, and that is no breath.
            held_s, self._held_s = max(reading.held_s - self._held_s, 0), reading.held_s
            recent = quiet_s + reading.held_s < PAUSE_SEEN_S
            breathed = gain_s - held_s > (0.01 if recent else CLOCK_SLACK_S)
            memory.breath_s += gain_s if breathed else min(gain_s, held_s)
        if breathed:
            memory.apnea = memory.pausing = False
        if self._lost and time_s <= self._lost_s:
            # This reading was on its way when the camera failed.
            return
        self._due_s, self.latest = time_s + LOST_AFTER_S, reading
        if self._lost:
            if self._back_s is None:
                self._back_s = time_s
                if not self._restarting:
                    self._lost = (self._lost[0], "The picture is back. Looking for breaths.")
            if breathed or memory.apnea or not self.has_chest or time_s - self._back_s >= LOOK_S:
                self._lost = None
        if not self._lost:
            memory.pausing = time_s - memory.breath_s >= PAUSE_SEEN_S

    def _second(self, reading: Reading) -> Second:
        memory = self.memory
        if not self.has_chest:
            # The clock stands still, so that taking the region away and back does not reset it.
            memory.breath_s += reading.time_s - self.covered_s
        self.covered_s = reading.time_s
        quiet_s = max(reading.time_s - memory.breath_s, 0.0) if self.has_chest else None
        reading = replace(reading, since_breath_s=quiet_s)
        self._conditions.limits = self.limits
        self._found = self._conditions.update(reading)
        self._found.pop("camera_lost", None)
        overdue = self._found.pop("apnea", None) is not None
        seen = self._lost is None or memory.pausing
        memory.apnea = self.has_chest and (memory.apnea or (overdue and seen))
        self._await_return(reading)
        return Second(
            replace(reading, state=self.state_of(reading)),
            tuple(self.findings(reading.time_s)),
            memory.standby is not None,
        )

    def _await_return(self, reading: Reading) -> None:
        self._breathing_s = self._breathing_s + 1 if reading.resp_rate is not None else 0
        standby = self.memory.standby
        if standby and standby.reason in RETURN_S:
            standby.vacated = standby.vacated or self.memory.apnea
            if standby.vacated and self._breathing_s >= RETURN_S[standby.reason]:
                self.memory.standby = None

    def state_of(self, reading: Reading) -> State:
        """The reading's state, with `apnea` exactly when this patient's own limits say so."""
        if self.memory.apnea:
            return State.APNEA
        if reading.state is State.APNEA:
            return State.STARTING if self._lost else State.PAUSE
        return reading.state

    def findings(self, now_s: float) -> dict[str, Finding]:
        if self.memory.standby:
            return {}
        found = {"apnea": Finding(Priority.HIGH)} if self.memory.apnea else {}
        found |= {kind: Finding(priority) for kind, priority in self._found.items()}
        if self._lost:
            # With no picture, an apnea would be invented. Not knowing is as urgent, though.
            overdue = self.has_chest and now_s - self.memory.breath_s >= self.limits.apnea_s
            kind, why = self._lost
            if overdue or not self._restarting:
                found[kind] = Finding(Priority.HIGH if overdue else Priority.MEDIUM, why)
        return found
