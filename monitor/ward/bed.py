"""One bed in the supervisor: its occupant, its watch and its alarms, and the records they make."""

from collections import deque
from collections.abc import Iterable

from monitor.alarms.board import Finding
from monitor.alarms.conditions import Priority
from monitor.alarms.kinds import kind_of
from monitor.alarms.watch import Memory, Second, Standby, Watch
from monitor.config.bed import BedSettings
from monitor.config.watch import WatchSettings
from monitor.store.records import Record, Row, new_id, pack_wave
from monitor.vitals.reading import Reading, State
from monitor.ward.clock import Clock
from monitor.ward.desk import Desk
from monitor.ward.link import Message
from monitor.ward.messages import Assignment, Regions
from monitor.ward.saved import SavedBed

# A rate alarm that stood before a restart stands this long after it, while the rate comes back.
RESTORED_S = 20.0
# Seconds of waveform in each snapshot, so that a screen may miss a few snapshots.
WAVE_SECONDS = 3
_WATCHED = {State.BREATHING, State.PAUSE, State.APNEA, State.MOVING}
_RATE_ALARMS = ("bradycardia", "tachycardia", "resp_low", "resp_high")


def new_stay(bed: str, now_ms: int, name: str | None = None, number: str | None = None) -> Row:
    return {"id": new_id(), "bed": bed, "name": name, "record_number": number, "start_ms": now_ms}


class Bed:
    """Records are appended to `out`. `saved` is None for a bed that has never been watched."""

    def __init__(
        self,
        settings: BedSettings,
        camera: str,
        saved: SavedBed | None,
        clock: Clock,
        out: list[Record],
        now_s: float,
    ) -> None:
        self.id, self._clock, self._out = settings.id, clock, out
        now_ms = clock.utc_ms(now_s)
        self._new = saved is None
        self.saved = saved or SavedBed(
            camera=camera, stay=new_stay(self.id, now_ms), memory=Memory(now_s), covered_ms=now_ms
        )
        out.append(Record("stays", dict(self.saved.stay)))
        if saved:
            self.note("gap", saved.covered_ms, now_ms, "The monitor was not running")
        self._adopt(settings, camera)
        self.watch = Watch(self.saved.memory, self.limits, self.regions.chest is not None, now_s)
        self.desk = Desk(self.saved.alarms, self.id, clock, out)
        standing = {kind: alarm for kind, alarm in self.desk.board.alarms.items() if alarm.active}
        if lost := standing.get("camera_lost"):
            self.watch.lose(now_s, lost.detail)
        self._restored = {k: Finding(standing[k].priority) for k in _RATE_ALARMS if k in standing}
        self._restored_until_s = now_s + RESTORED_S
        self.test_until_s = self._occupied_from_s = now_s
        self.unwatched_s = 0
        # From the second that showed the newest alarm about the patient to its raising.
        self.alarm_delay_s = 0.0
        self.waves: deque[Message] = deque(maxlen=WAVE_SECONDS)

    def _adopt(self, settings: BedSettings, camera: str) -> None:
        saved, self.settings = self.saved, settings
        regions = Regions(face=settings.face, chest=settings.chest)
        if saved.camera != camera:
            saved.camera, saved.drawn, saved.configured = camera, None, regions
        if saved.configured.model_copy(update={"size": None}) != regions:
            saved.configured = regions
        self.limits = settings.limits_with(saved.limits)
        self.bounds = settings.bounds

    def configure(self, settings: BedSettings | None = None, camera: str | None = None) -> None:
        """Put new settings, or a change to what nurses set, into force."""
        self._adopt(settings or self.settings, camera or self.saved.camera)
        self.watch.limits, self.watch.has_chest = self.limits, self.regions.chest is not None

    @property
    def regions(self) -> Regions:
        return self.saved.drawn or self.saved.configured

    @property
    def stay_id(self) -> str:
        return str(self.saved.stay["id"])

    @property
    def admitted(self) -> bool:
        return self.saved.stay["name"] is not None

    def assignment(self) -> Assignment:
        own = {name: getattr(self.settings, name) for name in WatchSettings.model_fields}
        own["alarms"] = own["alarms"].model_copy(update={"apnea_s": self.limits.apnea_s})
        return Assignment(
            bed=self.id,
            settings=WatchSettings(**own),
            regions=self.regions,
            breath_s=self.saved.memory.breath_s - self._clock.base_s,
        )

    def fitted(self, regions: Regions) -> None:
        if regions.model_copy(update={"size": None}) == self.saved.configured:
            self.saved.configured = regions

    def expect_picture(self, now_s: float, within_s: float) -> None:
        self.watch.expect_picture(now_s + within_s)
        if self._new:
            # The apnea clock of a bed that was never watched starts when its watching does.
            self.saved.memory.breath_s = now_s

    def take(self, reading: Reading, now_s: float) -> None:
        self._new = False
        self._record(self.watch.take(reading, now_s))

    def tick(self, now_s: float, output_failure: str | None) -> None:
        self._record(self.watch.tick(now_s))
        if self.saved.standby_row and not self.saved.memory.standby:
            self.set_standby(None, now_s)
        found = self.watch.findings(now_s)
        if now_s < self._restored_until_s and not self.saved.memory.standby:
            found = self._restored | found
        if output_failure:
            found["output_failed"] = Finding(Priority.MEDIUM, output_failure)
        standing = {kind for kind, alarm in self.desk.board.alarms.items() if alarm.active}
        if any(kind_of(kind).physiological for kind in found.keys() - standing):
            self.alarm_delay_s = now_s - self.watch.covered_s
        self.desk.update(found, now_s, self.settings.escalation.after_s, self.stay_id)

    def set_standby(self, standby: Standby | None, now_s: float) -> None:
        saved, now_ms = self.saved, self._clock.utc_ms(now_s)
        if saved.standby_row:
            self._out.append(Record("events", saved.standby_row | {"end_ms": now_ms}))
        saved.memory.standby, saved.standby_row = standby, None
        if standby:
            detail = f"{standby.reason.replace('_', ' ')}, set by {standby.by}"
            saved.standby_row = self.note("standby", now_ms, None, detail)

    def begin_stay(self, stay: Row, limits: dict[str, float], now_s: float) -> None:
        """Put another occupant in the bed. The caller ends or moves the stay that was here."""
        standby = self.saved.memory.standby
        self.set_standby(None, now_s)
        self.saved.stay, self.saved.limits = stay | {"bed": self.id}, limits
        self._out.append(Record("stays", dict(self.saved.stay)))
        self.set_standby(standby, now_s)
        self.waves.clear()
        self._occupied_from_s = now_s
        self.configure()

    def end_stay(self, now_s: float) -> None:
        self._out.append(Record("stays", self.saved.stay | {"end_ms": self._clock.utc_ms(now_s)}))

    def note(self, kind: str, start_ms: int, end_ms: int | None, detail: str = "") -> Row:
        row = {"id": new_id(), "stay": self.stay_id, "bed": self.id, "kind": kind, "detail": detail}
        self._out.append(Record("events", row | {"start_ms": start_ms, "end_ms": end_ms}))
        return dict(self._out[-1].row)

    def _record(self, seconds: Iterable[Second]) -> None:
        utc_ms = self._clock.utc_ms
        for reading, conditions, standby in seconds:
            if standby:
                # What a camera measures of hands at work, or of an empty cot, is not the patient's.
                reading = Reading(reading.time_s, reading.state)
            watched = not standby and not reading.picture_fault and reading.state in _WATCHED
            self.unwatched_s += not watched
            self.saved.covered_ms = time_ms = utc_ms(reading.time_s)
            row = {"stay": self.stay_id, "time_ms": time_ms, "epoch": self._clock.epoch}
            row |= {
                "bed": self.id,
                "state": "standby" if standby else reading.state.value,
                "watched": watched,
                "alarms": ";".join(conditions),
                "pulse_wave": pack_wave(reading.pulse_wave),
                "breath_wave": pack_wave(reading.breath_wave),
                **rates_of(reading),
            }
            self._out.append(Record("readings", row))
            # A trace with no rate behind it would pass noise off as a pulse.
            pulse = row["pulse_wave"] if reading.heart_rate is not None else None
            second = {"time_s": round(reading.time_s, 2), "breath": row["breath_wave"]}
            self.waves.append(second | {"pulse": pulse})
            for event in reading.events:
                # One that began before this occupant came is not theirs.
                if event.start_s >= self._occupied_from_s:
                    self.note(event.kind, utc_ms(event.start_s), utc_ms(event.end_s))


def rates_of(reading: Reading) -> Row:
    heart, resp = reading.heart_rate, reading.resp_rate
    return {
        "heart_rate": None if heart is None else round(heart, 1),
        "heart_quality": round(reading.heart_quality, 2),
        "resp_rate": None if resp is None else round(resp, 1),
        "resp_quality": round(reading.resp_quality, 2),
    }
