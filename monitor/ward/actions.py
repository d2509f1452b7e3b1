"""What nurses do. Each action is checked, carried out and audited here, whoever sent it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from monitor.alarms.watch import PAUSE_SEEN_S
from monitor.config.explain import dotted, explain
from monitor.config.values import MAX_SIDE_PX, Box, Name
from monitor.errors import InputError
from monitor.store.records import Row
from monitor.ward.alarm_recorder import AlarmRecorder
from monitor.ward.bed import Bed, new_stay
from monitor.ward.regions import Regions
from monitor.ward.standby import ARRIVING_S, LEAVING_S, Standby
from monitor.ward.ward import Ward

TEST_S = 4.0
# A standby does not answer these.
_STANDING = ("output_failed", "confirm_patient")

_Side = Annotated[int, Field(ge=16, le=MAX_SIDE_PX)]


@dataclass(frozen=True)
class Request:
    """An action by its name in `ACTIONS`, not yet checked. With no bed, it is for all."""

    action: str
    bed: str | None
    values: dict[str, Any]
    user: str
    # At a station: the one ward that it is kept to.
    ward: str | None = None


@dataclass
class Context:
    ward: Ward
    user: str
    now_s: float
    target: Bed | None
    # At a station: those of its own recorders that the action is for.
    chosen: list[AlarmRecorder] | None = None

    @property
    def bed(self) -> Bed:
        assert self.target
        return self.target

    @property
    def recorders(self) -> list[tuple[Bed | None, AlarmRecorder]]:
        if self.chosen:
            return [(None, recorder) for recorder in self.chosen]
        if self.target:
            return [(self.target, self.target.recorder)]
        return [
            (None, self.ward.recorder),
            *((bed, bed.recorder) for bed in self.ward.beds.values()),
        ]

    @property
    def heard(self) -> list[tuple[Bed | None, AlarmRecorder]]:
        """With a bed's go the ward's own alarms, which sound from the same speaker."""
        return [*self.recorders, (None, self.ward.recorder)] if self.target else self.recorders

    @property
    def now_ms(self) -> int:
        return self.ward.ledger.utc_ms(self.now_s)

    def audit(self, action: str, detail: str, bed: Bed | None) -> None:
        where = (bed.id, bed.stay_id) if bed else (None, None)
        self.ward.ledger.audit(self.now_s, self.user, action, detail, *where)


class Action(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)
    whole_ward: ClassVar[bool] = False

    # If given, the action is refused unless this is still the bed's occupant.
    stay: str | None = None

    def apply(self, at: Context) -> None:
        raise NotImplementedError


class Acknowledge(Action):
    """Silence the alarms with these ids, or all."""

    whole_ward = True
    alarms: list[str] | None = None

    def apply(self, at: Context) -> None:
        for bed, recorder in at.recorders:
            if kinds := recorder.acknowledge(self.alarms, at.user, at.now_s):
                at.audit("acknowledge", ", ".join(kinds), bed)


class PauseAudio(Action):
    """Pause the audio for 2 minutes."""

    whole_ward = True

    def apply(self, at: Context) -> None:
        for bed, recorder in at.heard:
            if (bed and at.target) or recorder.board.alarms:
                recorder.board.pause(at.now_s)
                at.audit("pause_audio", ", ".join(recorder.board.alarms), bed)


class ResumeAudio(Action):
    """End the audio pause."""

    whole_ward = True

    def apply(self, at: Context) -> None:
        for bed, recorder in at.heard:
            if recorder.board.pause_until_s is not None:
                recorder.board.end_pause()
                at.audit("resume_audio", "", bed)


def _stand_by(at: Context, bed: Bed, standby: Standby) -> None:
    """Whoever stops a bed's alarms has thereby answered those about its patient."""
    ids = [alarm.id for alarm in bed.recorder.board.alarms.values() if alarm.kind not in _STANDING]
    bed.recorder.acknowledge(ids, at.user, at.now_s)
    bed.set_standby(standby, at.now_s)


class StandBy(Action):
    """Stop the bed's alarms for a time."""

    reason: Literal["care", "out_of_cot", "empty"] = "care"
    minutes: Annotated[float, Field(gt=0)] | None = None

    def apply(self, at: Context) -> None:
        longest = at.bed.settings.max_standby_min
        if self.reason == "empty" and at.bed.saved.admitted:
            raise InputError("A patient is admitted here. Discharge them, or choose out of cot.")
        if (self.minutes is None and self.reason != "empty") or (self.minutes or 0) > longest:
            raise InputError(f"Give the standby a length of up to {longest} minutes.")
        until_s = at.now_s + 60 * self.minutes if self.minutes else None
        leaving_s = LEAVING_S if self.reason == "empty" else 0
        _stand_by(at, at.bed, Standby(self.reason, at.user, until_s, leaving_s))
        length = f", {self.minutes:g} min" if self.minutes else ""
        at.audit("standby", self.reason + length, at.bed)


class Resume(Action):
    """End the standby."""

    def apply(self, at: Context) -> None:
        at.bed.set_standby(None, at.now_s)
        at.audit("resume", "", at.bed)


def _receive(at: Context, bed: Bed, stay: Row, limits: dict[str, float]) -> None:
    if bed.saved.admitted:
        raise InputError(f"{bed.id} has a patient. Discharge or move them first.")
    if not bed.has_camera:
        raise InputError(f"{bed.id} has no camera. Choose another bed.")
    memory = bed.saved.memory
    vacant = memory.standby is not None and memory.standby.reason != "care"
    bed.end_stay(at.now_s)
    bed.begin_stay(stay, limits, at.now_s)
    if vacant and bed.watch.has_chest and at.now_s - memory.breath_s > PAUSE_SEEN_S:
        bed.set_standby(Standby("arriving", at.user, at.now_s + ARRIVING_S), at.now_s)


def _vacate(at: Context, *, empty: bool) -> None:
    bed = at.bed
    latched = [alarm.id for alarm in bed.recorder.board.alarms.values() if not alarm.active]
    bed.recorder.acknowledge(latched, at.user, at.now_s)
    bed.begin_stay(new_stay(bed.id, at.now_ms), {}, at.now_s)
    if empty or not bed.has_camera:
        _stand_by(at, bed, Standby("empty", at.user, None, LEAVING_S))


def _require_patient(bed: Bed) -> None:
    if not bed.saved.admitted:
        raise InputError(f"Nobody is admitted to {bed.id}.")


class Admit(Action):
    """Admit a patient, who begins a new stay."""

    name: Name
    record_number: Name | None = None

    def apply(self, at: Context) -> None:
        bed, others = at.bed, at.ward.beds.values()
        self.require_unique((other.id, other.saved.stay) for other in others if other is not bed)
        stay = new_stay(bed.id, at.now_ms, self.name, self.record_number)
        # Limits that were set while nobody was admitted were meant for this infant.
        _receive(at, bed, stay, bed.saved.limits)
        at.audit("admit", ", ".join(f"{k} {v:g}" for k, v in bed.saved.limits.items()), bed)

    def require_unique(self, patients: Iterable[tuple[str, Row]]) -> None:
        """Takes each other bed's id and patient."""
        for bed, patient in patients:
            if _plain(self.record_number) and _plain(self.record_number) == _plain(
                patient["record_number"]
            ):
                raise InputError(
                    f"That record number is admitted to {bed}. Check it, or move that patient."
                )


def _plain(number: str | None) -> str:
    return "".join((number or "").split()).casefold()


class Confirm(Action):
    """Confirm that the patient shown, or nobody, is who lies in the bed."""

    def apply(self, at: Context) -> None:
        at.bed.confirm()
        at.audit("confirm", "", at.bed)


class Discharge(Action):
    """End the patient's stay."""

    # Whether to stop watching, since the cot will be empty.
    empty: bool = False

    def apply(self, at: Context) -> None:
        _require_patient(at.bed)
        at.audit("discharge", "bed left empty" if self.empty else "", at.bed)
        at.bed.end_stay(at.now_s)
        _vacate(at, empty=self.empty)


class Move(Action):
    """Move the patient, with their history and limits, to a free bed."""

    to: str
    empty: bool = False

    def apply(self, at: Context) -> None:
        _require_patient(at.bed)
        if (target := at.ward.beds.get(self.to)) is None:
            raise InputError("There is no such bed to move to.")
        _receive(at, target, at.bed.saved.stay, at.bed.saved.limits)
        at.audit("move", f"to {target.id}", at.bed)
        _vacate(at, empty=self.empty)


class SetLimits(Action):
    """The patient's own limits, whole. One that is left out goes back to the bed's."""

    heart_low: float | None = None
    heart_high: float | None = None
    resp_low: float | None = None
    resp_high: float | None = None
    apnea_s: float | None = None

    def apply(self, at: Context) -> None:
        bed, own = at.bed, self.model_dump(exclude={"stay"}, exclude_none=True)
        for name, value in own.items():
            low, high = bed.bounds[name]
            if not low <= value <= high:
                raise InputError(f"{name} must be from {low:g} to {high:g}.")
        limits = bed.settings.limits_with(own)
        if limits.heart_low >= limits.heart_high or limits.resp_low >= limits.resp_high:
            raise InputError("Each low limit must be below its high limit.")
        changes = [
            f"{name} {getattr(bed.limits, name):g} to {getattr(limits, name):g}"
            for name in bed.bounds
            if getattr(bed.limits, name) != getattr(limits, name)
        ]
        bed.saved.limits = own
        bed.refresh()
        at.audit("limits", ", ".join(changes) or "no change", bed)


class DrawRegions(Action):
    """Set the regions. With neither, those in the YAML apply again."""

    face: Box | None = None
    chest: Box | None = None
    size: tuple[_Side, _Side] | None = None

    def apply(self, at: Context) -> None:
        drawn = {name: box for name, box in (("face", self.face), ("chest", self.chest)) if box}
        for name, box in drawn.items():
            if self.size is None:
                raise InputError("Give the size of the picture that the regions were drawn on.")
            box.require_inside(name, *self.size)
        bed, regions = at.bed, Regions(**drawn, size=self.size) if drawn else None
        for other in at.ward.beds.values():
            shares = (
                other is not bed and other.has_camera and other.saved.camera == bed.saved.camera
            )
            # What the engineer gave to both is the engineer's to mend.
            by_hand = regions or other.saved.drawn
            if shares and by_hand and (regions or bed.saved.configured).overlaps(other.regions):
                raise InputError(
                    f"That overlaps the regions of {other.id}, so both beds could show one infant. "
                    "Keep clear of them, or move those first."
                )
        bed.saved.drawn = regions
        bed.refresh()
        detail = "; ".join(f"{name} {box}" for name, box in drawn.items())
        at.audit("regions", detail or "back to the configured ones", at.bed)


class TestOutputs(Action):
    """Switch the bed's outputs on for a few seconds."""

    def apply(self, at: Context) -> None:
        outputs, escalation = at.bed.settings.outputs, at.bed.settings.escalation
        if not (outputs.speaker or any(h.command or h.webhook for h in (outputs, escalation))):
            raise InputError("This bed has no bedside output. An engineer sets them in the YAML.")
        at.bed.test_until_s = at.now_s + TEST_S
        at.audit("test_outputs", "", at.bed)


ACTIONS: dict[str, type[Action]] = {
    "acknowledge": Acknowledge,
    "pause-audio": PauseAudio,
    "resume-audio": ResumeAudio,
    "standby": StandBy,
    "resume": Resume,
    "admit": Admit,
    "confirm": Confirm,
    "discharge": Discharge,
    "move": Move,
    "limits": SetLimits,
    "regions": DrawRegions,
    "test-outputs": TestOutputs,
}


def checked(request: Request) -> Action:
    kind = ACTIONS[request.action]
    if request.bed is None and not kind.whole_ward:
        raise LookupError(request.action)
    try:
        return kind.model_validate(request.values)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        raise InputError(f"{dotted(error['loc'])} {explain(error, kind)}".strip()) from None


def perform(ward: Ward, request: Request, now_s: float) -> None:
    """Raises LookupError for an unknown bed or action, and InputError for one that is refused."""
    target = None if request.bed is None else ward.beds[request.bed]
    action = checked(request)
    if target and action.stay not in (None, target.stay_id):
        raise InputError("The patient in this bed has changed meanwhile. Look again.")
    action.apply(Context(ward, request.user, now_s, target))
