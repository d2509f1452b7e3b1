"""What every action is given, and what it is."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field

from monitor.errors import InputError
from monitor.ward.alarm_recorder import AlarmRecorder
from monitor.ward.bed import Bed
from monitor.ward.ward import Ward

_IF_UNCHANGED = (
    "Fields of the bed as the sender last saw them, such as `limits`; for a verdict, the `verdict`,"
    " `resolution` and `note`; for a note, its `text` and `time_ms`. If one differs now, the action"
    " is refused with 409."
)


@dataclass
class Context:
    ward: Ward
    user: str
    now_s: float
    target: Bed | None
    # At a station: those of its own recorders that the action is for.
    chosen: list[AlarmRecorder] | None = None
    # The bed that was named. With no `target`, it has left the YAML.
    bed_id: str | None = None

    @property
    def bed(self) -> Bed:
        assert self.target
        return self.target

    @property
    def recorders(self) -> list[tuple[Bed | None, AlarmRecorder]]:
        """Those whose alarms the action is for, each with its bed if it has one."""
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
        """What an audio pause is for. The ward's own alarms sound from a bed's speaker too."""
        return [*self.recorders, (None, self.ward.recorder)] if self.target else self.recorders

    @property
    def now_ms(self) -> int:
        return self.ward.ledger.utc_ms(self.now_s)

    def audit(self, action: str, detail: str, bed: Bed | None) -> None:
        where = (bed.id, bed.stay_id) if bed else (None, None)
        self.ward.ledger.audit(self.now_s, self.user, action, detail, *where)

    def audit_answer(
        self, action: str, detail: str, bed: Bed | None, recorder: AlarmRecorder
    ) -> None:
        """An answer to a station's alarm about a node is filed under that node's name."""
        for name, node in self.ward.saved.nodes.items():
            if node.alarms.board is recorder.board:
                return self.ward.ledger.audit(self.now_s, self.user, action, detail, name)
        return self.audit(action, detail, bed)


class Action(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)
    whole_ward: ClassVar[bool] = False
    # Whether it is about the past, and so can be done for a bed that has left the YAML.
    outlasts_bed: ClassVar[bool] = False

    # If given, the action is refused unless this is still the bed's occupant.
    stay: str | None = None
    if_unchanged: Annotated[dict[str, Any] | None, Field(description=_IF_UNCHANGED)] = None

    @property
    def is_new(self) -> bool:
        """Whether it needs a node that knows of notes and births. The first releases do not."""
        return False

    def own_values(self) -> dict[str, Any]:
        """Without the fields that every action has."""
        return self.model_dump(exclude=set(Action.model_fields))

    def apply(self, at: Context) -> None:
        raise NotImplementedError


def require_patient(bed: Bed) -> None:
    if not bed.saved.admitted:
        raise InputError(f"Nobody is admitted to {bed.id}.")
