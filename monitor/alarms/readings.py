"""The `Reading` of one second: what is shown and stored of it. No apnea is decided here."""

from monitor.alarms.clock import ApneaClock
from monitor.alarms.duty import Duty
from monitor.alarms.pauses import Pauses
from monitor.alarms.picture_faults import PictureFaults
from monitor.alarms.picture_supply import PictureSupply
from monitor.vitals.observation import ChestSigns, Observation
from monitor.vitals.reading import Event, Reading, Reason, State


def blank_reading(time_s: float, reason: Reason = Reason.NO_PICTURE) -> Reading:
    return Reading(
        time_s,
        State.STARTING if reason is Reason.STARTING else State.NO_PICTURE,
        heart_reason=reason,
        resp_reason=reason,
        picture_fault=Reason.NO_PICTURE,
    )


class ReadingMaker:
    def __init__(self, clock: ApneaClock, supply: PictureSupply, picture: PictureFaults) -> None:
        self._clock, self._supply, self._picture = clock, supply, picture
        self._pauses = Pauses()

    def make(
        self, seen: Observation, chest: ChestSigns, quiet_s: float, duty: Duty, *, apnea: bool
    ) -> Reading:
        """Call it once for each second. `quiet_s` is the time on the apnea clock."""
        time_s, clock, shown = seen.time_s, self._clock, self._picture.as_shown(seen)
        events = self._pauses.update(time_s, chest, duty.age.pause_s)
        if seen.moved_to:
            events.append(Event("regions_moved", time_s, time_s))
        in_view = seen.chest is not None and not self._picture.cot_empty
        in_clear_view = in_view and not seen.picture_fault
        return Reading(
            time_s,
            State.APNEA if apnea else self._state(seen, chest, quiet_s, duty),
            heart_rate=shown.heart.per_min,
            heart_quality=shown.heart.quality,
            heart_reason=shown.heart.reason,
            resp_rate=shown.breathing.per_min,
            resp_quality=shown.breathing.quality,
            resp_reason=shown.breathing.reason,
            since_breath_s=quiet_s if duty.needs_breathing else None,
            hidden_s=clock.hidden_s(time_s) if in_view else 0.0,
            picture_fault=seen.picture_fault,
            frame_rate=seen.frame_rate,
            pulse_wave=shown.heart.wave,
            breath_wave=shown.breathing.wave,
            events=tuple(events),
            held_s=clock.held_s,
            active=clock.active and not seen.picture_fault,
            breaths_s=chest.settled_breaths_s,
            pending_breaths_s=chest.pending_breaths_s,
            measures=seen.measures,
            heart_measures=seen.heart_measures,
            moved_to=seen.moved_to,
            expected_pulse_snr=seen.expected_pulse_snr,
            chest_intruded=chest.intruded and in_clear_view,
            activity=chest.activity if in_clear_view else None,
        )

    def _state(self, seen: Observation, chest: ChestSigns, quiet_s: float, duty: Duty) -> State:
        """The state of a second that is not part of an apnea."""
        pausing = quiet_s > duty.age.pause_s
        if seen.picture_fault is Reason.NO_PICTURE:
            return State.NO_PICTURE
        if seen.chest is None or not duty.has_chest:
            return State.NOT_WATCHED
        if seen.picture_fault or self._picture.cot_empty:
            return State.CANNOT_SEE
        if chest.moving or self._clock.holding:
            return State.MOVING
        if chest.hidden and pausing:
            return State.CANNOT_SEE
        if chest.starting or (self._supply.lost and pausing):
            return State.STARTING
        return State.PAUSE if pausing else State.BREATHING
