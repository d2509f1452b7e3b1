"""The ward as a whole, with no I/O: its beds, its own alarms, and the records that they make."""

from collections.abc import Mapping

from monitor.alarms.board import Board, Finding
from monitor.alarms.conditions import Priority
from monitor.alarms.outputs.panel import WARD
from monitor.config.ward import Config
from monitor.store import records
from monitor.store.records import Record, new_id
from monitor.ward.bed import Bed
from monitor.ward.clock import Clock
from monitor.ward.desk import Desk
from monitor.ward.saved import SavedAlarms, SavedWard

_SETTINGS_LOST = (
    "The file of patients, drawn regions, own limits and standbys was damaged. Set them again."
)


class Ward:
    def __init__(self, config: Config, saved: SavedWard, clock: Clock, now_s: float) -> None:
        self.saved, self.clock = saved, clock
        self._out: list[Record] = list(saved.outbox)
        self.desk = self.desk_for(saved.alarms, None)
        self.beds: dict[str, Bed] = {}
        if saved.moment:
            down_ms = round(1000 * saved.moment.utc_s)
            self.note("gap", down_ms, clock.utc_ms(now_s), "The monitor was not running")
        self.configure(config, now_s)

    def configure(self, config: Config, now_s: float) -> None:
        self.config, before, self.beds = config, self.beds, {}
        for camera in config.cameras:
            for settings in camera.beds:
                if bed := before.pop(settings.id, None):
                    bed.configure(settings, camera.id)
                else:
                    saved = self.saved.beds.get(settings.id)
                    bed = Bed(settings, camera.id, saved, self.clock, self._out, now_s)
                self.beds[bed.id], self.saved.beds[bed.id] = bed, bed.saved
        for name in self.saved.beds.keys() - self.beds.keys():
            desk = self.desk_for(self.saved.beds[name].alarms, name)
            desk.update({}, now_s, float("inf"))

    def desk_for(self, saved: SavedAlarms, name: str | None) -> Desk:
        return Desk(saved, name, self.clock, self._out)

    def tick(self, now_s: float, found: Mapping[str, Finding], failures: Mapping[str, str]) -> None:
        """`found` is what is wrong with the machine; `failures` are its outputs', by bed."""
        for bed in self.beds.values():
            bed.tick(now_s, failures.get(bed.id))
        found = dict(found)
        # At a station, the outputs that tell of each node are the station's own.
        if failure := next((text for at, text in failures.items() if at not in self.beds), None):
            found["output_failed"] = Finding(Priority.MEDIUM, failure)
        if (told := self.desk.board.alarms.get("settings_lost")) and told.acknowledged_s:
            self.saved.lost = False
        if self.saved.lost:
            found["settings_lost"] = Finding(Priority.MEDIUM, _SETTINGS_LOST)
        self.desk.update(found, now_s, self.config.defaults.escalation.after_s)

    @property
    def boards(self) -> dict[str, Board]:
        return {WARD: self.desk.board} | {name: bed.desk.board for name, bed in self.beds.items()}

    def note(self, kind: str, start_ms: int, end_ms: int, detail: str) -> None:
        row = {"id": new_id(), "kind": kind, "start_ms": start_ms, "end_ms": end_ms}
        self._out.append(Record("events", row | {"detail": detail}))

    def audit(
        self,
        now_s: float,
        user: str,
        action: str,
        detail: str = "",
        bed: str | None = None,
        stay: str | None = None,
    ) -> None:
        self._out.append(records.audit(self.clock.utc_ms(now_s), user, action, detail, bed, stay))

    def drain(self) -> list[Record]:
        made = self._out.copy()
        self._out.clear()
        return made
