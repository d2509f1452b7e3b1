"""What every action is given, and what it is."""

from dataclasses import dataclass
from typing import ClassVar

from pydantic import BaseModel, ConfigDict

from monitor.errors import InputError
from monitor.ward.alarm_recorder import AlarmRecorder
from monitor.ward.bed import Bed
from monitor.ward.ward import Ward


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


def require_patient(bed: Bed) -> None:
    if not bed.saved.admitted:
        raise InputError(f"Nobody is admitted to {bed.id}.")
