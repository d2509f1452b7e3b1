"""What nurses do. Each action is checked, carried out and audited here, whoever sent it."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from monitor.alarms.outputs.panel import wires_of
from monitor.alarms.watch import PAUSE_SEEN_S, Standby
from monitor.config.explain import dotted, explain
from monitor.config.values import MAX_SIDE_PX, Box, Name
from monitor.errors import InputError
from monitor.ward.bed import Bed, new_stay
from monitor.ward.desk import Desk
from monitor.ward.messages import Regions
from monitor.ward.ward import Ward

TEST_S = 4.0
# A bed that was empty waits this long for the infant who has been admitted or moved to it.
ARRIVING_S = 120.0

_Side = Annotated[int, Field(ge=16, le=MAX_SIDE_PX)]


@dataclass
class Context:
    ward: Ward
    user: str
    now_s: float
    target: Bed | None
    # At a station: those of its own desks that the action is for.
    chosen: list[Desk] | None = None

    @property
    def bed(self) -> Bed:
        assert self.target
        return self.target

    @property
    def desks(self) -> list[tuple[Bed | None, Desk]]:
        if self.chosen:
            return [(None, desk) for desk in self.chosen]
        if self.target:
            return [(self.target, self.target.desk)]
        return [(None, self.ward.desk), *((bed, bed.desk) for bed in self.ward.beds.values())]

    @property
    def now_ms(self) -> int:
        return self.ward.clock.utc_ms(self.now_s)

    def audit(self, action: str, detail: str, bed: Bed | None) -> None:
        where = (bed.id, bed.stay_id) if bed else (None, None)
        self.ward.audit(self.now_s, self.user, action, detail, *where)


class Action(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)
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
        for bed, desk in at.desks:
            if kinds := desk.acknowledge(self.alarms, at.user, at.now_s):
                at.audit("acknowledge", ", ".join(kinds), bed)


class PauseAudio(Action):
    """Pause the audio for 2 minutes."""

    whole_ward = True

    def apply(self, at: Context) -> None:
        for bed, desk in at.desks:
            if at.target or desk.board.alarms:
                desk.board.pause(at.now_s)
                at.audit("pause_audio", ", ".join(desk.board.alarms), bed)


class ResumeAudio(Action):
    """End the audio pause."""

    whole_ward = True

    def apply(self, at: Context) -> None:
        for bed, desk in at.desks:
            if desk.board.pause_until_s is not None:
                desk.board.end_pause()
                at.audit("resume_audio", "", bed)


def _stand_by(at: Context, bed: Bed, standby: Standby) -> None:
    """Whoever stops a bed's alarms has thereby answered those about its patient."""
    ids = [alarm.id for alarm in bed.desk.board.alarms.values() if alarm.kind != "output_failed"]
    bed.desk.acknowledge(ids, at.user, at.now_s)
    bed.set_standby(standby, at.now_s)


class StandBy(Action):
    """Stop the bed's alarms for a time."""

    reason: Literal["care", "out_of_cot", "empty"] = "care"
    minutes: Annotated[float, Field(gt=0)] | None = None

    def apply(self, at: Context) -> None:
        longest = at.bed.settings.max_standby_min
        if self.reason == "empty" and at.bed.admitted:
            raise InputError("A patient is admitted here. Discharge them, or choose out of cot.")
        if (self.minutes is None and self.reason != "empty") or (self.minutes or 0) > longest:
            raise InputError(f"Give the standby a length of up to {longest} minutes.")
        until_s = at.now_s + 60 * self.minutes if self.minutes else None
        _stand_by(at, at.bed, Standby(self.reason, at.user, until_s))
        length = f", {self.minutes:g} min" if self.minutes else ""
        at.audit("standby", self.reason + length, at.bed)


class Resume(Action):
    """End the standby."""

    def apply(self, at: Context) -> None:
        at.bed.set_standby(None, at.now_s)
        at.audit("resume", "", at.bed)


def _receive(at: Context, bed: Bed, stay: dict[str, Any], limits: dict[str, float]) -> None:
    if bed.admitted:
        raise InputError(f"{bed.id} has a patient. Discharge or move them first.")
    memory = bed.saved.memory
    was_empty = memory.standby is not None and memory.standby.reason == "empty"
    if was_empty:
        bed.set_standby(None, at.now_s)
    bed.end_stay(at.now_s)
    bed.begin_stay(stay, limits, at.now_s)
    if was_empty and bed.watch.has_chest and at.now_s - memory.breath_s > PAUSE_SEEN_S:
        arriving = Standby("arriving", at.user, at.now_s + ARRIVING_S, vacated=True)
        bed.set_standby(arriving, at.now_s)


def _vacate(at: Context, *, empty: bool) -> None:
    bed = at.bed
    latched = [alarm.id for alarm in bed.desk.board.alarms.values() if not alarm.active]
    bed.desk.acknowledge(latched, at.user, at.now_s)
    bed.begin_stay(new_stay(bed.id, at.now_ms), {}, at.now_s)
    if empty:
        _stand_by(at, bed, Standby("empty", at.user, None))


def _require_patient(bed: Bed) -> None:
    if not bed.admitted:
        raise InputError(f"Nobody is admitted to {bed.id}.")


class Admit(Action):
    """Admit a patient, who begins a new stay."""

    name: Name
    record_number: Name | None = None

    def apply(self, at: Context) -> None:
        _receive(at, at.bed, new_stay(at.bed.id, at.now_ms, self.name, self.record_number), {})
        at.audit("admit", "", at.bed)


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
        bed.configure()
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
        at.bed.saved.drawn = Regions(**drawn, size=self.size) if drawn else None
        at.bed.configure()
        detail = "; ".join(f"{name} {box}" for name, box in drawn.items())
        at.audit("regions", detail or "back to the configured ones", at.bed)


class TestOutputs(Action):
    """Switch the bed's outputs on for a few seconds."""

    def apply(self, at: Context) -> None:
        wired = any(wire.bed == at.bed.id for wire in wires_of(at.ward.config))
        if not (wired or at.bed.settings.outputs.speaker):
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
    "discharge": Discharge,
    "move": Move,
    "limits": SetLimits,
    "regions": DrawRegions,
    "test-outputs": TestOutputs,
}


def checked(name: str, values: Any, *, on_bed: bool) -> Action:
    kind = ACTIONS[name]
    if not (on_bed or kind.whole_ward):
        raise LookupError(name)
    try:
        return kind.model_validate(values)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        raise InputError(f"{dotted(error['loc'])} {explain(error, kind)}".strip()) from None


def perform(ward: Ward, name: str, bed: str | None, values: Any, user: str, now_s: float) -> None:
    """Raises LookupError for an unknown bed or action, and InputError for one that is refused."""
    target = None if bed is None else ward.beds[bed]
    action = checked(name, values, on_bed=target is not None)
    if target and action.stay not in (None, target.stay_id):
        raise InputError("The patient in this bed has changed meanwhile. Look again.")
    action.apply(Context(ward, user, now_s, target))
