"""The watch of one bed: it turns observations, or the lack of them, into readings and conditions.

The ward, `analyze`, `BedMonitor` and the benchmarks all use this one class. The rules are in the
files beside it. This file gives them each second, in the right order.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from monitor.alarms import early_apnea
from monitor.alarms.apnea import ApneaRule
from monitor.alarms.clock import ApneaClock
from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.cover import Cover, Why, cover_of, no_view_findings
from monitor.alarms.duty import Duty
from monitor.alarms.heart_blank import HeartBlank
from monitor.alarms.memory import Memory, Standing
from monitor.alarms.picture_faults import PictureFaults
from monitor.alarms.picture_supply import SILENT, Loss, PictureSupply
from monitor.alarms.rate_conditions import RateConditions
from monitor.alarms.rates import RATE_KINDS
from monitor.alarms.readings import ReadingMaker, blank_reading
from monitor.vitals.observation import ChestSigns, Observation
from monitor.vitals.reading import Reading, Reason, State

LATE_S = 2.4
"""A second's observation is waited for this long. A stream may come in bursts 2 s apart."""
_SLACK_S = 0.5
"""An observation that ends within this time of a second's end is the observation of that second."""

_UNSEEN = ChestSigns(hidden=True, starting=True)
"""Stands for the chest in a second in which it was not observed."""


class Watch:
    """It accounts for every second, with a blank reading if no observation came. For each it:

    1. runs the apnea clock;
    2. notes whether there is a picture, what is wrong with it, and whether the cot is empty;
    3. judges the rates, and the count of breaths;
    4. raises or ends an apnea, which depends on all of the above;
    5. makes the second's `Reading`.

    `cover` then gives the alarm conditions. `take` and `tick` yield each reading as it is made, and
    must be run to their end. `restarted` is whether the bed went unwatched until `now_s`.
    """

    def __init__(
        self, memory: Memory, duty: Duty, now_s: float, *, restarted: bool = False
    ) -> None:
        self.memory, self.duty = memory, duty
        self.covered_s = now_s
        """The end of the last second that was accounted for."""
        self.latest = blank_reading(now_s, Reason.STARTING)
        """The reading to show now. It is blank while no pictures are coming."""
        self.clock = ApneaClock(memory)
        self.early_apnea = early_apnea.EarlyApnea(memory, self.clock)
        self._supply = PictureSupply(now_s, restarted=restarted and duty.has_chest)
        self._picture = PictureFaults()
        self._rates = RateConditions(memory.standing)
        self._heart_blank = HeartBlank(memory)
        self._apnea = ApneaRule(memory, self.clock, self._supply, self._picture)
        self._readings = ReadingMaker(self.clock, self._supply, self._picture)
        self._found = self._standing_rate_findings()
        """The conditions of the rates and of the picture, as of the last second."""

    # What the ward tells it

    def configure(self, duty: Duty) -> None:
        if duty.has_chest and self.duty.needs_breathing and not self.duty.has_chest:
            self._supply.gain_chest()
        self.duty = duty

    def expect_picture(self, by_s: float) -> None:
        """The camera is being opened for the first time, and its first picture is due by then."""
        self._supply.expect_picture(by_s)
        if self._supply.lost is None:
            self.latest = blank_reading(self.covered_s, Reason.STARTING)

    def lose(self, now_s: float, why: str, kind: str = "camera_lost") -> None:
        """The pictures have stopped. An alarm of this `kind` tells a nurse `why`."""
        self._supply.lose(now_s, Loss(kind, why))
        self.latest = blank_reading(self.latest.time_s)

    def answer(self, kind: str, at_s: float) -> None:
        """A nurse acknowledged this alarm at `at_s`. That ends it, if its rate was lost by then."""
        if self._rates.end_if_lost(kind, at_s):
            self._found.pop(kind, None)

    def change_patient(self, standing: Mapping[str, Standing]) -> None:
        """Whoever lay here has gone, and any newcomer brings these conditions along.

        The apnea clock runs on, since the cot may not be empty.
        """
        self.memory.standing.clear()
        self.memory.standing.update(standing)
        self._rates = RateConditions(self.memory.standing)
        self._found = {kind: each for kind, each in self._found.items() if kind not in RATE_KINDS}
        self._found |= self._standing_rate_findings()

    # How seconds reach it

    def read(self, seen: Observation) -> Reading:
        """For a recording, which has an observation for every second and none that is late."""
        return self._account_for(seen)

    def take(self, seen: Observation, now_s: float) -> Iterator[Reading]:
        """Take a live camera's observation, after a blank for each second that it skipped.

        It is ignored if its second is accounted for already, or lies in the future.
        """
        if not self.covered_s + _SLACK_S <= seen.time_s <= now_s + 1:
            return
        while seen.time_s - self.covered_s >= 1 + _SLACK_S:
            yield self._account_for_blank()
        yield self._account_for(seen)

    def tick(self, now_s: float) -> Iterator[Reading]:
        """Let time pass on a live bed, so that it alarms even if its camera sends nothing."""
        if self._supply.is_overdue(now_s):
            self.lose(now_s, SILENT)
        while now_s - self.covered_s > 1 + LATE_S:
            yield self._account_for_blank()
        if self._supply.has_stopped:
            self._apnea.judge_without_picture(now_s, self.duty)

    # One second

    def _account_for_blank(self) -> Reading:
        return self._account_for(Observation.of_nothing(self.covered_s + 1))

    def _account_for(self, seen: Observation) -> Reading:
        duty, time_s = self.duty, seen.time_s
        # The chest region may have been removed while this observation was on its way.
        chest = seen.chest if seen.chest and duty.has_chest else _UNSEEN
        breathed = self._run_clock(time_s, chest)

        self._picture.see(seen, apnea=self.memory.apnea)
        is_live = self._follow_supply(seen, breathed)
        visible = not (chest.hidden or chest.starting or self.cot_empty or self._supply.lost)

        self._found = self._rate_findings(seen, chest, visible) | self._picture.findings()
        self._heart_blank.see(seen, duty)

        quiet_s = self._apnea.judge(time_s, chest, self._rates.count, duty, visible=visible)
        self.early_apnea.see(quiet_s, duty, can_tell=self._apnea.can_tell(duty), visible=visible)

        apnea = self._apnea.stood_at(time_s) or self.memory.early_apnea
        reading = self._readings.make(seen, chest, quiet_s, duty, apnea=apnea)
        if is_live:
            self.latest = reading
        if duty.standby:
            self._end_lost_rates(time_s)
        found = self.cover(time_s).found
        return replace(reading, alarms={kind: each.priority for kind, each in found.items()})

    def _run_clock(self, time_s: float, chest: ChestSigns) -> bool:
        """Returns whether this second showed a new breath."""
        breathed = False
        if self.duty.needs_breathing:
            breathed = self.clock.take(time_s, chest, self.duty.limits.apnea_s, self.duty.age)
        else:
            self.clock.stand_still(time_s - self.covered_s)
        self.covered_s = time_s
        self._apnea.note_breath(breathed)
        return breathed

    def _follow_supply(self, seen: Observation, breathed: bool) -> bool:
        """Returns whether the observation is of a live picture, and so may be shown."""
        time_s = seen.time_s
        if seen.picture_fault is Reason.NO_PICTURE:
            # A second's observation comes only with the first frame of the next second.
            if self._supply.is_overdue(time_s + 1):
                self.lose(time_s, SILENT)
            return False
        if self._supply.is_older_than_loss(time_s):
            return False
        decided = breathed or self.memory.apnea or not self.duty.has_chest
        self._supply.take_picture(time_s, decided=decided)
        self._apnea.note_pause(time_s, self.duty)
        return True

    def _rate_findings(
        self, seen: Observation, chest: ChestSigns, visible: bool
    ) -> dict[str, Finding]:
        no_breath_yet = self._apnea.awaits_first_breath
        self._rates.count.see(seen.time_s, chest, visible=visible, apnea=no_breath_yet)
        return self._rates.findings(self._picture.as_shown(seen), chest, self.duty)

    def _standing_rate_findings(self) -> dict[str, Finding]:
        """The conditions that outlasted a restart or came with a patient, before any is seen."""
        return self._rate_findings(Observation.of_nothing(self.covered_s), _UNSEEN, visible=False)

    def _end_lost_rates(self, time_s: float) -> None:
        """In a standby a rate is expected to be lost: hands are at work, or the infant is away."""
        for kind in RATE_KINDS:
            self.answer(kind, time_s)
        if self.memory.apnea:
            # The cot may be empty, and then there are no breaths to count.
            self._rates.end_count()
            self._found.pop("resp_low", None)

    # What it tells the ward

    @property
    def cot_empty(self) -> bool:
        return self._picture.cot_empty

    @property
    def state(self) -> State:
        """What the breathing is doing now. An apnea may have begun or ended since `latest`."""
        if self.memory.any_apnea:
            return State.APNEA
        return State.PAUSE if self.latest.state is State.APNEA else self.latest.state

    def cover(self, now_s: float) -> Cover:
        """Every alarm condition that is true now, and the ground on which the bed may be silent."""
        duty = self.duty
        # This stands through a standby, so that it does not sound afresh after each one.
        no_heart_rate = self._heart_blank.findings(duty)
        if duty.standby:
            return Cover(Why.STANDBY, no_heart_rate)

        found = {"apnea": Finding(Priority.HIGH)} if self._apnea.stood_at(now_s) else {}
        found |= self._found
        found |= no_view_findings(duty, self._supply, self.clock, now_s)
        unseen_s = self.covered_s - self.clock.last_breath_s
        why, found = cover_of(found, duty, unseen_s, self.latest)
        if self.memory.early_apnea:
            why, found = Why.ALARM, {"apnea": early_apnea.FINDING} | found
        return Cover(why, found | no_heart_rate)
