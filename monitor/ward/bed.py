"""One bed: its occupant, its watch and its alarms, and the records that they make."""

from collections import deque
from collections.abc import Iterable
from dataclasses import asdict

from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.cover import Cover
from monitor.alarms.duty import Duty
from monitor.alarms.kinds import kind_of
from monitor.alarms.memory import Standing
from monitor.alarms.rates import RATE_KINDS
from monitor.alarms.watch import Watch
from monitor.config.bed import BedSettings
from monitor.config.camera import CameraSettings
from monitor.config.profiles import Limits
from monitor.geometry import AUTO
from monitor.store.records import Record, new_id
from monitor.store.rows import AlarmRecord, EventRow, ReadingKey
from monitor.vitals.observation import Observation
from monitor.vitals.reading import Activity, Reading, State
from monitor.ward.advice import Adviser
from monitor.ward.alarm_recorder import AlarmRecorder
from monitor.ward.bed_regions import Regions
from monitor.ward.contact import BedContact
from monitor.ward.ledger import Ledger
from monitor.ward.reading_row import reading_row, waves_of
from monitor.ward.recent_rates import RecentRates
from monitor.ward.reload import describe_limits
from monitor.ward.saved import BedMemory, SavedBed, SavedStay
from monitor.ward.standby import Standby
from monitor.ward.views import WaveSecond

WAVE_SECONDS = 3
"""Each snapshot has this much of the waveforms, so that a screen may miss a few snapshots."""
_LOWEST_HEART_BEFORE_S = 5
"""A bradycardia's lowest heart rate is looked for from this long before its alarm."""
_MAY_BE_THE_PATIENT = {"cannot_see", "cot_empty"}
"""These alarms are about the view, but an infant who is not breathing can lie behind them."""
_LONG_PAUSE_SHARE = 0.5
"""A pause gives cause for concern from this share of the apnea time."""
_UNCONFIRMED = "Who is in this bed may have changed unrecorded. Look, and confirm or correct it."


def new_stay(
    bed: str, now_ms: int, name: str | None = None, number: str | None = None
) -> SavedStay:
    return {"id": new_id(), "bed": bed, "name": name, "record_number": number, "start_ms": now_ms}


class Bed:
    """`saved` is None for a bed that was never watched, and `camera` for one that left the YAML.

    A bed that was never watched begins with `first_stay`, or else with a nameless one.
    """

    def __init__(
        self,
        settings: BedSettings,
        camera: CameraSettings | None,
        saved: SavedBed | None,
        ledger: Ledger,
        now_s: float,
        first_stay: SavedStay | None = None,
    ) -> None:
        self.id, self._ledger, now_ms = settings.id, ledger, ledger.utc_ms(now_s)
        self._new = saved is None
        self.saved = saved or SavedBed(
            camera="",
            stay=first_stay or new_stay(self.id, now_ms),
            memory=BedMemory(now_s),
            covered_ms=now_ms,
        )
        if saved:
            self.note("gap", saved.covered_ms, now_ms, "The monitor was not running")
        self._adopt(settings, camera)
        self.record_stay()
        self.recorder = AlarmRecorder(self.saved.alarms, self.id, ledger, self._add_first_facts)
        memory, active = self.saved.memory, self.recorder.board.active
        if not memory.standing:
            # Earlier formats kept only the alarm itself.
            memory.standing |= {k: Standing(active[k].priority) for k in RATE_KINDS if k in active}
        self.watch = Watch(memory, self._duty(), now_s, restarted=memory.breath_s < now_s)
        self.saved.in_force = asdict(self.limits)
        if lost := active.get("camera_lost"):
            self.watch.lose(now_s, lost.detail)
        self.contact = BedContact(settings, self.saved, ledger, self.note, now_s)
        self._had_apnea = memory.apnea
        self._recent = RecentRates()
        self.adviser = Adviser()
        self._pulse_s = now_s
        self.test_until_s = now_s
        self.unwatched_s = 0
        # From the second that showed the newest alarm about the patient to its raising.
        self.alarm_delay_s = 0.0
        self.waves: deque[WaveSecond] = deque(maxlen=WAVE_SECONDS)

    def configure(self, settings: BedSettings, camera: CameraSettings | None, now_s: float) -> None:
        self._adopt(settings, camera)
        self.contact.configure(settings, now_s)
        self.refresh()

    def _adopt(self, settings: BedSettings, camera: CameraSettings | None) -> None:
        self.settings, self.bounds = settings, settings.bounds
        self.has_camera, self._simulated = camera is not None, False
        if camera is not None:
            self._simulated = camera.kind == "simulated" or settings.has_simulated_contact
            self._adopt_regions(settings, camera)

    def _adopt_regions(self, settings: BedSettings, camera: CameraSettings) -> None:
        saved, before = self.saved, self.regions.unsized
        regions = Regions(face=settings.face, chest=settings.chest, cot=settings.cot)
        # A camera with a new name or a new address is the same camera. With both, it is another.
        if saved.camera != camera.id and saved.source != camera.digest:
            saved.drawn, saved.configured, saved.followed = None, regions, None
        saved.camera, saved.source = camera.id, camera.digest
        if saved.configured.unsized != regions:
            saved.configured = regions
        must_stay_put = not settings.follow and AUTO not in (settings.face, settings.chest)
        if before != self.regions.unsized or (must_stay_put and saved.followed):
            self.lay_out_anew()

    def lay_out_anew(self) -> None:
        """Forget where the regions were followed to, and start again from the given ones."""
        self.saved.followed, self.saved.layout = None, self.saved.layout + 1

    def refresh(self) -> None:
        """Put a change of settings, occupant, limits or regions into force."""
        self.watch.configure(self._duty())
        self.saved.in_force = asdict(self.limits)

    def audit_limits(self, before: dict[str, float], user: str, cause: str, now_s: float) -> None:
        """Note in the occupant's history any limit that changed without a nurse setting it."""
        if changes := describe_limits(before, self.saved.in_force):
            self._ledger.audit(now_s, user, "limits", f"{changes} ({cause})", self.id, self.stay_id)

    def _duty(self) -> Duty:
        has_chest = self.regions.chest is not None
        return Duty(
            self.settings.limits_with(self.saved.limits),
            self.settings.age,
            has_chest=has_chest,
            needs_breathing=has_chest or (self._in_use and not self.heart_only),
            needs_heart=self.needs_heart,
            heart_only=self.heart_only,
            has_camera=self.has_camera,
            standby=self.saved.memory.standby is not None,
        )

    @property
    def limits(self) -> Limits:
        return self.watch.duty.limits

    def cover(self, now_s: float) -> Cover:
        """The watch's cover, with the contact monitor's alarm conditions and the ward's own."""
        why, found = self.watch.cover(now_s)
        found |= self.contact.findings(now_s)
        if self.saved.unconfirmed:
            found["confirm_patient"] = Finding(Priority.MEDIUM, _UNCONFIRMED)
        return Cover(why, found)

    @property
    def gives_concern(self) -> bool:
        """Whether a nurse should think of the patient alone, and hear nothing about the picture.

        An alarm counts for as long as it is on the board, acknowledged or ended.
        """
        kinds, watch = self.recorder.board.alarms, self.watch
        if any(kind_of(kind).physiological or kind in _MAY_BE_THE_PATIENT for kind in kinds):
            return True
        if watch.duty.standby or not watch.duty.needs_breathing:
            return False
        long_s = max(_LONG_PAUSE_SHARE * self.limits.apnea_s, self.settings.age.pause_s)
        return watch.memory.apnea or watch.clock.at(watch.covered_s) >= long_s

    @property
    def _in_use(self) -> bool:
        """Whether there is any sign that someone should be watched here."""
        saved, memory = self.saved, self.saved.memory
        has_regions = bool(saved.drawn or self.settings.face or self.settings.chest)
        stopped_breathing = memory.apnea or memory.pausing
        return saved.admitted or has_regions or (stopped_breathing and not self.is_marked_empty)

    @property
    def is_marked_empty(self) -> bool:
        standby = self.saved.memory.standby
        return standby is not None and standby.reason == "empty"

    @property
    def heart_only(self) -> bool:
        """Only the engineer can choose this, by giving a face and no chest."""
        return self.settings.face is not None and self.settings.chest is None

    @property
    def needs_heart(self) -> bool:
        chest_only = self.settings.chest is not None and self.settings.face is None
        return self.regions.face is not None or (self._in_use and not chest_only)

    @property
    def regions(self) -> Regions:
        """As a person gave them."""
        drawn, configured = self.saved.drawn, self.saved.configured
        return drawn.within(configured) if drawn else configured

    @property
    def regions_now(self) -> Regions:
        """Where they have been followed to, if they have moved."""
        return self.saved.followed or self.regions

    def follow(self, regions: Regions, layout: int, now_s: float) -> None:
        """The camera has moved the regions. That is ignored if they were set anew meanwhile."""
        if layout == self.saved.layout:
            self.saved.followed, now_ms = regions, self._ledger.utc_ms(now_s)
            named = (("face", regions.face), ("chest", regions.chest))
            detail = "; ".join(f"{name} {box}" for name, box in named if box)
            self.note("regions_moved", now_ms, now_ms, detail)

    @property
    def stay_id(self) -> str:
        return self.saved.stay["id"]

    def fitted(self, regions: Regions) -> None:
        """Keep the size of the first picture in which the YAML's regions fitted."""
        if regions.unsized == self.saved.configured:
            self.saved.configured = regions

    def expect_picture(self, now_s: float, within_s: float) -> None:
        self.watch.expect_picture(now_s + within_s)
        if self._new:
            # The apnea clock of a bed that was never watched starts when its watching does.
            self.watch.clock.start_at(now_s)

    def take(self, seen: Observation, now_s: float) -> None:
        self._new = False
        self._live_through(self.watch.take(seen, now_s), now_s)

    def tick(self, now_s: float, output_failure: str | None) -> None:
        self._live_through(self.watch.tick(now_s), now_s)
        if (standby := self.saved.memory.standby) and standby.is_over(now_s):
            self.set_standby(None, now_s)
        if self.saved.discharged and now_s > self.saved.discharged.until_s:
            self.saved.discharged = None
        self._pass_on_acknowledgements()
        self._update_alarms(now_s, output_failure)

    def _pass_on_acknowledgements(self) -> None:
        for kind, alarm in self.recorder.board.active.items():
            if alarm.acknowledged_s is not None:
                self.watch.answer(kind, alarm.acknowledged_s)
                self.contact.answer(kind, alarm.acknowledged_s)

    def _update_alarms(self, now_s: float, output_failure: str | None) -> None:
        if self.watch.memory.apnea and not self._had_apnea:
            self.recorder.confirm_early_apnea()
        self._had_apnea = self.watch.memory.apnea
        found = self.cover(now_s).found
        if output_failure:
            found["output_failed"] = Finding(Priority.MEDIUM, output_failure)
        if any(kind_of(kind).physiological for kind in found.keys() - self.recorder.board.active):
            self.alarm_delay_s = now_s - self.watch.covered_s
        self.recorder.update(found, now_s, self.settings.escalation.after_s, self.stay_id)

    def _add_first_facts(self, record: AlarmRecord, now_s: float) -> None:
        """Add to a new alarm's record what led up to it."""
        row = record.row
        record.hl7.rate = self._recent.that_raised(row["kind"])
        if row["kind"] == "apnea":
            onset_s = max(self.watch.clock.last_breath_s, self.saved.watched_from_s)
            row["onset_ms"] = self._ledger.utc_ms(onset_s)
            row["heart_min"] = self._recent.lowest_heart(onset_s)
        elif row["kind"] == "bradycardia":
            row["onset_ms"] = self._ledger.utc_ms(now_s)
            row["heart_min"] = self._recent.lowest_heart(now_s - _LOWEST_HEART_BEFORE_S)

    def set_standby(self, standby: Standby | None, now_s: float) -> None:
        saved, now_ms = self.saved, self._ledger.utc_ms(now_s)
        if saved.standby_row:
            self._ledger.add(Record("events", {**saved.standby_row, "end_ms": now_ms}))
            saved.watched_from_s = now_s
        saved.memory.standby, saved.standby_row = standby, None
        if standby:
            detail = f"{standby.reason.replace('_', ' ')}, set by {standby.by}"
            saved.standby_row = self.note("standby", now_ms, None, detail)
        if standby and standby.reason == "empty":
            # The patient whose limits these were has gone.
            saved.limits, saved.memory.heart_blank_s = {}, 0
        self.refresh()

    def begin_stay(self, stay: SavedStay, limits: dict[str, float], now_s: float) -> None:
        """Put another occupant in the bed, with no standby. The caller ends or moves the last."""
        self.set_standby(None, now_s)
        self.contact.change_patient({}, now_s)
        self.saved.stay, self.saved.limits = {**stay, "bed": self.id}, limits
        self.saved.memory.heart_blank_s, self.saved.watched_from_s = 0, now_s
        self.saved.discharged = None
        self.confirm()
        self.waves.clear()
        self.adviser = Adviser()
        self.refresh()

    def confirm(self) -> None:
        self.saved.unconfirmed = False
        self.record_stay()

    def record_stay(self) -> None:
        if self.saved.unconfirmed:
            # A stay in doubt may have ended in the database, and must not be opened again.
            return
        stay = self.saved.stay
        stay["simulated"] = self._simulated or bool(stay.get("simulated"))
        self._ledger.add(Record("stays", dict(stay)))

    def end_stay(self, now_s: float) -> None:
        end_ms = self._ledger.utc_ms(now_s)
        self._ledger.add(Record("stays", {**self.saved.stay, "end_ms": end_ms}))

    def claim_history(self, nameless: SavedStay, now_s: float) -> None:
        """Give the occupant all that was recorded under an ended stay, standing alarms too."""
        for record in self.saved.alarms.rows.values():
            if record.row["stay"] == nameless["id"]:
                record.row["stay"] = self.stay_id
        ended = {"end_ms": self._ledger.utc_ms(now_s), "belongs_to": self.stay_id}
        self._ledger.add(Record("stays", {**nameless, **ended}))

    def note(self, kind: str, start_ms: int, end_ms: int | None, detail: str = "") -> EventRow:
        return self._ledger.note(kind, start_ms, end_ms, detail, stay=self.stay_id, bed=self.id)

    def _live_through(self, seconds: Iterable[Reading], now_s: float) -> None:
        self.watch.early_apnea.contact_is_low = self.contact.is_low(now_s, self.limits)
        for reading in seconds:
            self._advise(reading)
            if reading.heart_rate is not None:
                self._pulse_s = reading.time_s
            if standby := self.saved.memory.standby:
                self._look_for_life(standby, reading)
                # What a camera measures of hands at work, or of an empty cot, is not the patient's.
                activity = Activity.HANDLED if standby.reason == "care" else None
                self._record(Reading(reading.time_s, reading.state, activity=activity))
            else:
                self._record(reading)

    def _look_for_life(self, standby: Standby, reading: Reading) -> None:
        """Tell the standby whether this second showed a breath or a pulse, which may end it."""
        is_breathing = reading.resp_rate is not None or reading.state is State.BREATHING
        no_pulse_s = reading.time_s - self._pulse_s
        no_breath_s = no_pulse_s if reading.since_breath_s is None else reading.since_breath_s
        is_still = min(no_pulse_s, no_breath_s) >= self.limits.apnea_s
        standby.see(alive=is_breathing or no_pulse_s == 0, still=is_still)

    def _advise(self, reading: Reading) -> None:
        standby = self.saved.memory.standby
        if standby and standby.reason != "care":
            # The picture of a cot with no infant in it needs no advice.
            self.adviser = Adviser()
        else:
            self.adviser.see(reading, concern=self.gives_concern)

    def _record(self, reading: Reading) -> None:
        ledger = self._ledger
        self.saved.covered_ms = time_ms = ledger.utc_ms(reading.time_s)
        # The contact monitor's second comes first, since it may change the alarm conditions.
        contact = self.contact.second(reading.time_s, self.limits)
        row = reading_row(
            ReadingKey(self.stay_id, time_ms, ledger.calendar.epoch),
            self.id,
            reading,
            contact,
            self.cover(reading.time_s).found,
            has_chest=self.watch.duty.has_chest,
            on_standby=self.saved.memory.standby is not None,
        )
        self.unwatched_s += not row["watched"]
        self._recent.add(reading)
        self.recorder.see_heart(row["heart_rate"])
        self.recorder.see_breath(self.watch.clock.last_breath_s)
        ledger.add(Record("readings", dict(row)))
        self.waves.append(waves_of(row, reading.time_s))
        for event in reading.events:
            # What went before this occupant came is not theirs.
            if event.end_s > (start_s := max(event.start_s, self.saved.watched_from_s)):
                self.note(event.kind, ledger.utc_ms(start_s), ledger.utc_ms(event.end_s))
