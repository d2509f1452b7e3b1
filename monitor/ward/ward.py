"""The ward as a whole: its beds and its own alarms, through starts and reloads."""

from collections.abc import Mapping

from monitor.alarms.board import WARD, Board
from monitor.alarms.conditions import Finding, Priority
from monitor.config.bed import BedSettings
from monitor.config.camera import CameraSettings
from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.store.records import mended
from monitor.ward import consent
from monitor.ward.alarm_recorder import AlarmRecorder
from monitor.ward.bed import Bed
from monitor.ward.dips import break_off_all
from monitor.ward.ledger import Ledger, UtcLabels
from monitor.ward.reload import describe_changes, require_reloadable
from monitor.ward.saved import SavedAlarms, SavedWard

AWAY_S = 1800.0
"""After a stop of this length, patients may have come and gone unrecorded."""
SILENT_S = 60.0
"""The same if the last state was not saved at a stop, since the ward may have run on unsaved."""

_SETTINGS_LOST = (
    "The file of patients, drawn regions, own limits and standbys was lost. Set them again."
)
_LAPSED = "clips stopped: a withdrawal may have gone unrecorded"

_Places = dict[str, tuple[BedSettings, CameraSettings | None]]
"""By bed: its settings and its camera, which is None if the bed has left the YAML."""


class Ward:
    """`refusal` is why the YAML on disk is not the `config` that runs, if it is not."""

    def __init__(
        self,
        config: Config,
        saved: SavedWard,
        calendar: UtcLabels,
        now_s: float,
        refusal: str | None = None,
    ) -> None:
        self.saved, self.ledger = saved, Ledger(calendar, saved.outbox)
        self.refusal = refusal and mended(refusal)
        self.recorder = self.recorder_for(saved.alarms, None)
        self.beds: dict[str, Bed] = {}
        self._account_for_time_away(now_s)
        self._configure(config, "system", now_s)

    def _account_for_time_away(self, now_s: float) -> None:
        """Record the gap since the state was saved, and doubt what may have changed in it."""
        saved, ledger = self.saved, self.ledger
        if saved.moment:
            down_ms = round(1000 * saved.moment.utc_s)
            ledger.note("gap", down_ms, ledger.utc_ms(now_s), "The monitor was not running")
            if now_s - saved.moment.ward_s > (AWAY_S if saved.final else SILENT_S):
                for bed in saved.beds.values():
                    bed.unconfirmed |= bed.admitted
                saved.out_of_date |= not saved.final
        if saved.out_of_date:
            for stay in consent.lapse(saved):
                ledger.audit(now_s, "system", "consent", _LAPSED, stay["bed"], stay["id"])
        saved.final = saved.out_of_date = False

    def reload(self, config: Config | InputError, user: str, now_s: float) -> None:
        """Takes what came of reading the YAML again. Raises InputError if the old settings stay."""
        try:
            if isinstance(config, InputError):
                raise config
            require_reloadable(self.config, config, self.saved)
        except InputError as error:
            self.refusal = mended(str(error))
            self.ledger.audit(now_s, user, "reload_refused", self.refusal)
            raise
        self.refusal = None
        self.ledger.audit(now_s, user, "reload", describe_changes(self.config, config))
        self._configure(config, user, now_s)

    def _settle_places(self, config: Config, now_s: float) -> _Places:
        """The beds to show. What goes on in a bed that is no longer shown is ended."""
        places: _Places = {
            bed.id: (bed, camera) for camera in config.cameras for bed in camera.beds
        }
        cameras = {camera.id for camera in config.cameras}
        for name, kept in self.saved.beds.items():
            if name not in places and kept.admitted:
                # The bed stays on display, and alarms, until its patient has been seen to.
                places[name] = (BedSettings(id=name, **dict(config.defaults)), None)
            elif name not in places:
                self.recorder_for(kept.alarms, name).end_all(now_s)
                break_off_all(kept.contact.events, self.ledger)
            elif (camera := places[name][1]) and not kept.source and kept.camera not in cameras:
                # Format 1 may lack the address. A camera whose name has gone was renamed.
                kept.source = camera.digest
        return places

    def _configure(self, config: Config, user: str, now_s: float) -> None:
        places = self._settle_places(config, now_s)
        self.config, before, self.beds = config, self.beds, {}
        for name, place in places.items():
            limits = self.saved.beds[name].in_force if name in self.saved.beds else {}
            if bed := before.get(name):
                bed.configure(*place, now_s)
            else:
                first_stay = self.saved.first_stays.pop(name, None)
                bed = Bed(*place, self.saved.beds.get(name), self.ledger, now_s, first_stay)
            self.beds[name], self.saved.beds[name] = bed, bed.saved
            bed.audit_limits(limits, user, "the unit's settings changed", now_s)

    def recorder_for(self, saved: SavedAlarms, name: str | None) -> AlarmRecorder:
        return AlarmRecorder(saved, name, self.ledger)

    def tick(self, now_s: float, found: Mapping[str, Finding], failures: Mapping[str, str]) -> None:
        """`found` is what is wrong with the machine; `failures` are its outputs', by bed."""
        for bed in self.beds.values():
            bed.tick(now_s, failures.get(bed.id))
        found = dict(found)
        # At a station, the outputs that tell of each node are the station's own.
        if failure := next((text for at, text in failures.items() if at not in self.beds), None):
            found["output_failed"] = Finding(Priority.MEDIUM, failure)
        told = self.recorder.board.alarms.get("settings_lost")
        if told and told.acknowledged_s is not None:
            self.saved.lost = False
        if self.saved.lost:
            found["settings_lost"] = Finding(Priority.MEDIUM, _SETTINGS_LOST)
        if self.refusal:
            why = f"The last good settings are in use. {self.refusal.splitlines()[0]}"
            found["settings_refused"] = Finding(Priority.LOW, why)
        self.recorder.update(found, now_s, self.config.defaults.escalation.after_s)

    @property
    def boards(self) -> dict[str, Board]:
        beds = {name: bed.recorder.board for name, bed in self.beds.items()}
        return {WARD: self.recorder.board} | beds

    @property
    def posts(self) -> list[BedSettings]:
        """Whatever has outputs of its own, beds that have left the YAML among them."""
        left = [bed.settings for bed in self.beds.values() if not bed.has_camera]
        return [*self.config.posts, *left]
