"""The watch of one bed: its observations, and its silences, to readings and alarm conditions.

The ward, `analyze`, `BedMonitor` and the benchmarks all use this one class. It accounts for every
second, with a blank reading if no observation came.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from monitor.alarms import breath_count, early_apnea
from monitor.alarms.breath_count import BreathCount
from monitor.alarms.clock import ApneaClock
from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.duty import Cover, Duty, Why
from monitor.alarms.feed import SILENT, Feed, Loss
from monitor.alarms.memory import Memory, Standing
from monitor.alarms.pauses import Pauses
from monitor.alarms.rates import RATE_KINDS, HeartEvidence, RateRules
from monitor.alarms.recovery import Recovery
from monitor.vitals.observation import SETTLED_S, ChestSigns, Observation, Rate
from monitor.vitals.reading import Event, Reading, Reason, State

LATE_S = 2.4
"""A second's observation is waited for this long. A stream may come in bursts 2 s apart."""
PAUSE_SEEN_S = 5.0
"""If the view is lost this far into a pause, the apnea is raised on time all the same."""
HEART_BACK_S = 5
"""A heart rate has returned once it has shown for this long, in which a fall could have alarmed."""
PICTURE_FAULT_DELAY_S = 5
"""A sleeve that brushes past the lens is no fault."""

_PICTURE_ALARMS = {
    Reason.TOO_DARK: "too_dark",
    Reason.LENS_COVERED: "lens_covered",
    Reason.FROZEN: "picture_frozen",
    Reason.DAMAGED: "picture_damaged",
    Reason.LOW_FRAME_RATE: "low_frame_rate",
}
_BREATHING_UNWATCHED = {"apnea", "camera_lost", "bad_region", "no_region", "cot_empty"}
"""Any of these alarms tells that no breaths are being seen."""
_UNSEEN = ChestSigns(hidden=True, starting=True)
_NO_CHEST = "Breathing is not watched. Draw the chest under Picture and regions."
_NO_CAMERA = "This bed has left the settings and has no camera. Move the patient, or put it back."
_NO_HEART = "No bradycardia can be seen. Check the light and the face region."


class Watch:
    """`take` and `tick` yield each second as it is accounted for, and must be run to their end.

    `restarted` is whether the bed went unwatched until `now_s`.
    """

    def __init__(
        self, memory: Memory, duty: Duty, now_s: float, *, restarted: bool = False
    ) -> None:
        self.memory, self.duty, self.clock = memory, duty, ApneaClock(memory)
        self._rates, self._count = RateRules(memory.standing), BreathCount(memory.standing)
        self._pauses, self._recovery = Pauses(), Recovery()
        self.early_apnea = early_apnea.EarlyApnea(memory, self.clock)
        self.covered_s = now_s
        """The end of the last second that was accounted for."""
        self.latest = _blank(now_s, Reason.STARTING)
        self.cot_empty = False
        self._feed = Feed(now_s, restarted=restarted and duty.has_chest)
        # Blank seconds are recorded late, and must not show an apnea from after them.
        self._apnea_from_s = -float("inf")
        self._heart_s = self._fault_s = 0
        # Those of the rates and of the picture, in the last second.
        self._found = self._of_rates(Observation.of_nothing(now_s), _UNSEEN, visible=False)

    @property
    def lost(self) -> Loss | None:
        return self._feed.lost

    # What it is told

    def configure(self, duty: Duty) -> None:
        if duty.has_chest and self.duty.needs_breathing and not self.duty.has_chest:
            self._feed.gain_chest()
        self.duty = duty

    def expect_picture(self, by_s: float) -> None:
        """The camera is being opened for the first time, and its first picture is due by then."""
        self._feed.expect_picture(by_s)
        if self.lost is None:
            self.latest = _blank(self.covered_s, Reason.STARTING)

    def lose(self, now_s: float, why: str, kind: str = "camera_lost") -> None:
        self._feed.lose(now_s, Loss(kind, why))
        self.latest = _blank(self.latest.time_s)

    def answer(self, kind: str, at_s: float) -> None:
        """A nurse answered this alarm then. That ends it, if its rate had been lost by then."""
        standing = self.memory.standing
        names = {kind, breath_count.NAME} if kind == "resp_low" else {kind}
        kept = [standing[name] for name in names & standing.keys()]
        if kept and all(each.was_lost_by(at_s) for each in kept):
            self._drop(kind, names)

    def change_patient(self, standing: Mapping[str, Standing]) -> None:
        """Whoever lay here has gone, and any newcomer brings these conditions along.

        The apnea clock runs on, since the cot may not be empty.
        """
        self.memory.standing.clear()
        self.memory.standing.update(standing)
        self._rates = RateRules(self.memory.standing)
        self._count = BreathCount(self.memory.standing)
        self._found = {kind: each for kind, each in self._found.items() if kind not in RATE_KINDS}
        self._found |= self._of_rates(
            Observation.of_nothing(self.covered_s), _UNSEEN, visible=False
        )

    def _drop(self, kind: str, names: set[str]) -> None:
        self._found.pop(kind, None)
        if breath_count.NAME in names & self.memory.standing.keys():
            self._count = BreathCount(self.memory.standing)
        for name in names:
            self.memory.standing.pop(name, None)

    # What it sees

    def read(self, seen: Observation) -> Reading:
        """For frames that come in their own time, with an observation for every second."""
        return self._second(seen)

    def take(self, seen: Observation, now_s: float) -> Iterator[Reading]:
        """Take the camera's observation, unless its second is accounted for already."""
        if not self.covered_s + 0.5 <= seen.time_s <= now_s + 1:
            return
        while seen.time_s - self.covered_s >= 1.5:
            yield self._second(Observation.of_nothing(self.covered_s + 1))
        yield self._second(seen)

    def tick(self, now_s: float) -> Iterator[Reading]:
        self._mind_silence(now_s)
        while now_s - self.covered_s > 1 + LATE_S:
            yield self._second(Observation.of_nothing(self.covered_s + 1))
        if self._feed.has_stopped and not self.memory.apnea:
            # No breath can be on its way, so the alarm need not wait for the blank seconds.
            self._mind_apnea(self.clock.at(now_s), over=False)
            self._apnea_from_s = now_s if self.memory.apnea else -float("inf")

    def _mind_silence(self, now_s: float, ahead_s: float = 0) -> None:
        if self._feed.is_overdue(now_s + ahead_s):
            self.lose(now_s, SILENT)

    def _second(self, seen: Observation) -> Reading:
        duty, clock, time_s = self.duty, self.clock, seen.time_s
        # An observation that was on its way when the chest was undrawn no longer counts.
        chest = seen.chest if seen.chest and duty.has_chest else _UNSEEN
        breathed = False
        if duty.needs_breathing:
            breathed = clock.take(time_s, chest, duty.limits.apnea_s, duty.age)
        else:
            clock.stand_still(time_s - self.covered_s)
        self.covered_s = time_s
        if breathed:
            self.memory.pausing = False
        self._recovery.see(apnea=self.memory.apnea, breathed=breathed)

        has_picture = seen.picture_fault is not Reason.NO_PICTURE
        # One that was on its way when the camera failed is recorded, and not shown.
        is_live = has_picture and not self._feed.is_older_than_loss(time_s)
        if not seen.picture_fault:
            # An apnea that has begun stays one.
            self.cot_empty = seen.cot_empty and (self.cot_empty or not self.memory.apnea)
        if is_live:
            self._mind_view(time_s, breathed)
        elif not has_picture:
            # A second's observation comes only with the first frame of the next.
            self._mind_silence(time_s, ahead_s=1)

        visible = not (chest.hidden or chest.starting or self.cot_empty or self.lost)
        self._found = self._of_rates(seen, chest, visible) | self._of_picture(seen.picture_fault)
        quiet_s = self._quiet_s(chest)
        recovered = self._recovery.is_complete(self._count, duty.limits, duty.age, visible=visible)
        self._mind_apnea(quiet_s, over=recovered or self._published_ends_apnea(chest))
        long_enough = quiet_s >= duty.limits.apnea_with_bradycardia_s
        self.early_apnea.see(due=long_enough and self._can_tell_apnea, visible=visible)
        # The camera's own takes over.
        self.memory.early_apnea &= duty.needs_breathing and not self.memory.apnea
        self._mind_heart(seen)
        reading = self._reading(seen, chest, quiet_s)
        if is_live:
            self.latest = reading
        if duty.standby:
            # A rate that is lost under hands at work, or with the infant away, is no news.
            for kind in RATE_KINDS:
                self.answer(kind, time_s)
            if self.memory.apnea:
                # The cot may be empty, and then there is nothing to count.
                self._drop("resp_low", {breath_count.NAME})
        found = self.cover(time_s).found
        return replace(reading, alarms={kind: each.priority for kind, each in found.items()})

    def _mind_view(self, time_s: float, breathed: bool) -> None:
        """A picture has come."""
        decided = breathed or self.memory.apnea or not self.duty.has_chest
        self._feed.take_picture(time_s, decided=decided)
        if self.duty.has_chest and not self.lost:
            self.memory.pausing = not self.cot_empty and self.clock.at(time_s) >= PAUSE_SEEN_S

    def _quiet_s(self, chest: ChestSigns) -> float:
        """The apnea clock. On a live bed, a published detector can only put it forward."""
        counted_s = self.clock.at(self.covered_s)
        if chest.published_stop_s is None:
            return counted_s
        return max(chest.published_stop_s, 0.0 if self.duty.published_alone else counted_s)

    def _published_ends_apnea(self, chest: ChestSigns) -> bool:
        return self.duty.published_alone and chest.published_stop_s == 0

    @property
    def _can_tell_apnea(self) -> bool:
        """With no view of the chest, or no infant, an apnea would be invented."""
        in_view = (self.duty.has_chest and not self.lost) or self.memory.pausing
        return in_view and not self.cot_empty

    def _mind_apnea(self, quiet_s: float, *, over: bool) -> None:
        """Once raised, only breaths make it `over`: not a pulse that recovers or is lost."""
        memory, limits = self.memory, self.duty.limits
        slow_heart = "bradycardia" in memory.standing
        due = quiet_s >= limits.apnea_s or (
            slow_heart and quiet_s >= limits.apnea_with_bradycardia_s
        )
        raised = due and self._can_tell_apnea
        memory.apnea = self.duty.needs_breathing and (raised or (memory.apnea and not over))
        if raised or not memory.apnea:
            self._recovery.reset()

    def _of_rates(self, seen: Observation, chest: ChestSigns, visible: bool) -> dict[str, Finding]:
        limits, age, time_s, count = self.duty.limits, self.duty.age, seen.time_s, self._count
        no_breath_yet = self.memory.apnea and not self._recovery.has_begun
        count.see(time_s, chest, visible=visible, apnea=no_breath_yet)
        usual_gap_s = count.usual_gap_s(from_s=time_s - age.breath_window_s - SETTLED_S)
        heart, breathing = self._shown(seen)
        pulse = HeartEvidence(heart, seen.withheld_heart_per_min, chest.paused)
        found = self._rates.findings(time_s, pulse, breathing, usual_gap_s, limits)
        if too_few := count.finding(limits, age):
            found["resp_low"] = too_few
        return found

    def _shown(self, seen: Observation) -> tuple[Rate, Rate]:
        """The heart rate and the breathing rate."""
        if self.cot_empty and not seen.picture_fault:
            return Rate.blank(Reason.COT_EMPTY), Rate.blank(Reason.COT_EMPTY)
        return seen.heart, seen.breathing

    def _of_picture(self, fault: Reason | None) -> dict[str, Finding]:
        found = {}
        self._fault_s = self._fault_s + 1 if fault else 0
        if fault in _PICTURE_ALARMS and self._fault_s >= PICTURE_FAULT_DELAY_S:
            found[_PICTURE_ALARMS[fault]] = Finding(Priority.MEDIUM)
        if self.cot_empty:
            found["cot_empty"] = Finding(Priority.MEDIUM)
        return found

    def _mind_heart(self, seen: Observation) -> None:
        if self.duty.standby or not self.duty.needs_heart:
            return
        self._heart_s = 0 if seen.heart.per_min is None else self._heart_s + 1
        if self._heart_s >= HEART_BACK_S:
            self.memory.heart_blank_s = 0
        elif not self._heart_s and seen.picture_fault is not Reason.NO_PICTURE:
            self.memory.heart_blank_s += 1

    # What it tells

    def cover(self, now_s: float) -> Cover:
        """Every condition that is true of the bed, and the ground on which it may be silent.

        This keeps "silence means watched". A bed that has none of the grounds here gets an alarm,
        whatever led there, so a new feature cannot forget to raise one.
        """
        duty, clock, notices = self.duty, self.clock, {}
        # This stands through a standby, so that one that was answered does not sound afresh.
        if duty.needs_heart and 0 < duty.limits.heart_blank_s <= self.memory.heart_blank_s:
            notices["no_heart_rate"] = Finding(Priority.LOW, _NO_HEART)
        if duty.standby:
            return Cover(Why.STANDBY, notices)

        apnea = self.memory.apnea and now_s >= self._apnea_from_s
        found = {"apnea": Finding(Priority.HIGH)} if apnea else {}
        found |= self._found
        # Not knowing whether there is an apnea is as urgent as one.
        overdue = duty.needs_breathing and clock.at(now_s) >= duty.limits.apnea_s
        blind = Priority.HIGH if overdue else Priority.MEDIUM
        if not duty.has_camera:
            found["camera_lost"] = Finding(blind, _NO_CAMERA)
        elif loss := self._feed.alarm(now_s, overdue=overdue):
            found[loss.kind] = Finding(blind, loss.why)
        if duty.needs_breathing and not duty.has_chest:
            found["no_region"] = Finding(blind, _NO_CHEST)

        unseen_s = self.covered_s - clock.last_breath_s
        hidden_too_long = self.latest.hidden_s >= duty.limits.cannot_see_s
        if not _BREATHING_UNWATCHED.isdisjoint(found):
            why = Why.ALARM
        elif not duty.needs_breathing:
            why = Why.HEART_ONLY if duty.heart_only else Why.UNUSED
        elif unseen_s < duty.limits.apnea_s:
            why = Why.BREATHING
        elif unseen_s < duty.limits.cannot_see_s:
            why = Why.MOVING
        else:
            why, hidden_too_long = Why.ALARM, True
        if hidden_too_long:
            found["cannot_see"] = Finding(Priority.LOW if self.latest.active else Priority.MEDIUM)
        if self.memory.early_apnea:
            why, found = Why.ALARM, {"apnea": early_apnea.FINDING} | found
        return Cover(why, found | notices)

    @property
    def state(self) -> State:
        """What the breathing is doing now."""
        if self.memory.any_apnea:
            return State.APNEA
        return State.PAUSE if self.latest.state is State.APNEA else self.latest.state

    def _state(self, seen: Observation, chest: ChestSigns, quiet_s: float) -> State:
        fault, pausing = seen.picture_fault, quiet_s > self.duty.age.pause_s
        apnea = self.memory.apnea and seen.time_s >= self._apnea_from_s
        states = {
            State.APNEA: apnea or self.memory.early_apnea,
            State.NO_PICTURE: fault is Reason.NO_PICTURE,
            State.NOT_WATCHED: seen.chest is None or not self.duty.has_chest,
            State.MOVING: (chest.moving or self.clock.holding) and not (fault or self.cot_empty),
            State.CANNOT_SEE: self.cot_empty or bool(fault) or (chest.hidden and pausing),
            State.STARTING: chest.starting or bool(self.lost and pausing),
            State.PAUSE: pausing,
        }
        return next((state for state, holds in states.items() if holds), State.BREATHING)

    def _reading(self, seen: Observation, chest: ChestSigns, quiet_s: float) -> Reading:
        time_s, clock, (heart, breathing) = seen.time_s, self.clock, self._shown(seen)
        events = self._pauses.update(time_s, chest, self.duty.age.pause_s)
        if seen.moved_to:
            events.append(Event("regions_moved", time_s, time_s))
        in_view = seen.chest is not None and not self.cot_empty
        return Reading(
            time_s,
            self._state(seen, chest, quiet_s),
            heart_rate=heart.per_min,
            heart_quality=heart.quality,
            heart_reason=heart.reason,
            resp_rate=breathing.per_min,
            resp_quality=breathing.quality,
            resp_reason=breathing.reason,
            since_breath_s=quiet_s if self.duty.needs_breathing else None,
            hidden_s=clock.hidden_s(time_s) if in_view else 0.0,
            picture_fault=seen.picture_fault,
            frame_rate=seen.frame_rate,
            pulse_wave=heart.wave,
            breath_wave=breathing.wave,
            events=tuple(events),
            held_s=clock.held_s,
            active=clock.active and not seen.picture_fault,
            breaths_s=chest.settled_breaths_s,
            pending_breaths_s=chest.pending_breaths_s,
            measures=seen.measures,
            heart_measures=seen.heart_measures,
            moved_to=seen.moved_to,
            expected_pulse_snr=seen.expected_pulse_snr,
            chest_intruded=chest.intruded and in_view and not seen.picture_fault,
            activity=chest.activity if in_view and not seen.picture_fault else None,
        )


def _blank(time_s: float, reason: Reason = Reason.NO_PICTURE) -> Reading:
    return Reading(
        time_s,
        State.STARTING if reason is Reason.STARTING else State.NO_PICTURE,
        heart_reason=reason,
        resp_reason=reason,
        picture_fault=Reason.NO_PICTURE,
    )
