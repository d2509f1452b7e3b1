"""One bed's readings, and its silences, to what is known of it now.

It owns the apnea clock, so that the clock outlives any camera process, and it accounts for every
second, with a reading of its own if none came.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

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
# When a view of the chest comes back, breaths are looked for this long before their absence is
# an apnea.
LOOK_S = 10.0
# If the view is lost this far into a pause, the apnea is raised on time all the same.
PAUSE_SEEN_S = 5.0
# A new analysis may place the last breath this much later than the old one did.
CLOCK_SLACK_S = 0.5
# A heart rate has returned once it has shown for this long, in which a fall could have alarmed.
HEART_BACK_S = 5


@dataclass
class Memory:
    """What a restart must not forget."""

    # When the apnea clock stood at 0: the last breath, and later by as much as the clock was held.
    breath_s: float
    apnea: bool = False
    # Whether a pause was under way when the chest was last seen.
    pausing: bool = False
    held_s: float = 0.0
    # Seconds of picture since there was a heart rate.
    heart_blank_s: int = 0

    @property
    def seen_s(self) -> float:
        """When the last breath was seen."""
        return self.breath_s - self.held_s


class Loss(NamedTuple):
    kind: str
    why: str


def blank(time_s: float, reason: Reason = Reason.NO_PICTURE) -> Reading:
    return Reading(
        time_s,
        State.STARTING if reason is Reason.STARTING else State.NO_PICTURE,
        heart_reason=reason,
        resp_reason=reason,
        picture_fault=Reason.NO_PICTURE,
    )


class Watch:
    """`take` and `tick` yield each second as it is accounted for, and must be run to their end."""

    def __init__(self, memory: Memory, limits: Limits, has_chest: bool, now_s: float) -> None:
        self.memory, self.limits = memory, limits
        # Whether there is a chest region, and whether the apnea clock runs.
        self.has_chest = self.counting = has_chest
        self.latest = blank(now_s, Reason.STARTING)
        self.covered_s = now_s
        # Those of the last second, apart from apnea and a lost camera.
        self.conditions: dict[str, Priority] = {}
        self.lost: Loss | None = None
        self._rules = Conditions(limits)
        self._due_s = now_s + OPENING_S
        self._lost_s = now_s
        self._back_s: float | None = None
        self._held_s = 0.0
        self._heart_s = 0
        # After a restart, having no picture yet is no alarm until the apnea time has run out.
        self.restarting = has_chest and memory.breath_s < now_s
        if self.restarting:
            self.lost = Loss("camera_lost", "The monitor has restarted. Looking for breaths.")

    def configure(self, limits: Limits, *, has_chest: bool, counting: bool) -> None:
        if has_chest and self.counting and not self.has_chest:
            # The clock ran while nothing could be seen, as it does with no picture.
            self.lost = self.lost or Loss("no_region", "Looking for breaths.")
            self._back_s = None
        self.limits, self.has_chest, self.counting = limits, has_chest, counting

    def expect_picture(self, by_s: float) -> None:
        """The camera is being opened for the first time, and its first reading is due by then."""
        self._due_s = by_s
        if self.lost is None:
            self.latest = blank(self.covered_s, Reason.STARTING)

    def lose(self, now_s: float, why: str, kind: str = "camera_lost") -> None:
        self.lost, self._lost_s, self._back_s = Loss(kind, why), now_s, None
        self.latest, self.restarting = blank(self.latest.time_s), False

    def take(self, reading: Reading, now_s: float) -> Iterator[Reading]:
        """Take the camera's reading, unless its second is accounted for already."""
        if not self.covered_s + 0.5 <= reading.time_s <= now_s + 1:
            return
        while reading.time_s - self.covered_s >= 1.5:
            yield self._second(blank(self.covered_s + 1))
        if reading.picture_fault is not Reason.NO_PICTURE:
            self._see(reading)
        yield self._second(reading)

    def tick(self, now_s: float) -> Iterator[Reading]:
        known = self.lost and self.lost.kind != "no_region" and self._back_s is None
        if now_s > self._due_s and (self.restarting or not known):
            self.lose(now_s, "No picture is coming from the camera.")
        while now_s - self.covered_s > 1 + LATE_S:
            yield self._second(blank(self.covered_s + 1))

    def _see(self, reading: Reading) -> None:
        memory, time_s = self.memory, reading.time_s
        breathed = self.has_chest and self._wind_clock(reading)
        if breathed:
            memory.apnea = memory.pausing = False
        if self.lost and time_s <= self._lost_s:
            # This reading was on its way when the camera failed.
            return
        self._due_s, self.latest = time_s + LOST_AFTER_S, reading
        if self.lost:
            if self._back_s is None:
                self._back_s = time_s
                if not self.restarting and self.lost.kind != "no_region":
                    self.lost = self.lost._replace(why="The picture is back. Looking for breaths.")
            if breathed or memory.apnea or not self.has_chest or time_s - self._back_s >= LOOK_S:
                self.lost, self.restarting = None, False
        if self.has_chest and not self.lost:
            there = reading.resp_reason is not Reason.COT_EMPTY
            memory.pausing = there and time_s - memory.breath_s >= PAUSE_SEEN_S

    def _wind_clock(self, reading: Reading) -> bool:
        """Follow the camera's clock. True if it tells of a new breath."""
        memory, quiet_s = self.memory, reading.since_breath_s
        if quiet_s is None:
            return False
        gain_s = reading.time_s - quiet_s - memory.breath_s
        # A clock that is held gains on the time as well, and that is no breath.
        held_s, self._held_s = max(reading.held_s - self._held_s, 0), reading.held_s
        recent = quiet_s + reading.held_s < PAUSE_SEEN_S
        if gain_s - held_s > (0.01 if recent else CLOCK_SLACK_S):
            memory.breath_s, memory.held_s = memory.breath_s + gain_s, reading.held_s
            return True
        gain_s = min(gain_s, held_s)
        memory.breath_s, memory.held_s = memory.breath_s + gain_s, max(0, memory.held_s + gain_s)
        return False

    def _second(self, reading: Reading) -> Reading:
        memory = self.memory
        if not self.counting:
            memory.breath_s += reading.time_s - self.covered_s
        self.covered_s = reading.time_s
        quiet_s = max(reading.time_s - memory.breath_s, 0.0) if self.counting else None
        reading = replace(reading, since_breath_s=quiet_s)
        self._rules.limits = self.limits
        self.conditions = self._rules.update(reading)
        self.conditions.pop("camera_lost", None)
        overdue = self.conditions.pop("apnea", None) is not None
        seen = (self.has_chest and not self.lost) or memory.pausing
        memory.apnea = self.counting and (memory.apnea or (overdue and seen))
        return replace(reading, state=self.state_of(reading))

    def mind_heart(self, reading: Reading) -> None:
        """Count a second in which the heart rate was wanted."""
        self._heart_s = 0 if reading.heart_rate is None else self._heart_s + 1
        if self._heart_s >= HEART_BACK_S:
            self.memory.heart_blank_s = 0
        elif reading.heart_rate is None and reading.picture_fault is not Reason.NO_PICTURE:
            self.memory.heart_blank_s += 1

    def state_of(self, reading: Reading) -> State:
        """The reading's state, with `apnea` exactly when this patient's own limits say so."""
        if self.memory.apnea:
            return State.APNEA
        if reading.state is State.APNEA:
            return State.STARTING if self.lost else State.PAUSE
        return reading.state
