"""What a restart must not forget: what nurses set, and which alarms stand."""

from dataclasses import dataclass
from typing import Annotated, Literal, NotRequired

from pydantic import BaseModel, BeforeValidator, Field, PlainSerializer

from monitor.alarms.board import Board
from monitor.alarms.memory import Memory, Standing
from monitor.store.records import Record
from monitor.store.rows import AlarmRecord, EventRow, StayRow
from monitor.ward.bed_regions import Regions
from monitor.ward.standby import Standby
from monitor.ward.views import Occupancy

FORMAT = 1


class SavedMoment(BaseModel):
    """When the state was saved, by each clock."""

    ward_s: float
    monotonic_s: float
    utc_s: float
    boot: str
    # How far UTC has leapt ahead without being believed yet, and for how long that has stood.
    leap_s: float = 0.0
    leap_age_s: float = 0.0


def _unflattened(saved: object) -> object:
    """The parts of an `AlarmRecord`, for pydantic to check, from the flat form in the file."""
    return vars(AlarmRecord.from_flat(saved)) if isinstance(saved, dict) else saved


_FlatAlarmRecord = Annotated[
    AlarmRecord, BeforeValidator(_unflattened), PlainSerializer(AlarmRecord.flat)
]


class SavedStay(StayRow):
    """A stay that has not ended."""

    consent: NotRequired[str]
    """The mark of the parents' consent to clips, while that stands. It is no column."""


class SavedAlarms(BaseModel):
    board: Board = Field(default_factory=Board)
    # The record of each alarm on the board, by id.
    rows: dict[str, _FlatAlarmRecord] = {}


@dataclass
class BedMemory(Memory):
    standby: Standby | None = None


class SavedContact(BaseModel):
    standing: dict[str, Standing] = {}
    # The row of each event that goes on, by kind. Its `end_ms` is that of its last low second.
    events: dict[str, EventRow] = {}


class Discharged(BaseModel):
    """A discharge that can be undone."""

    stay: SavedStay
    limits: dict[str, float]
    until_s: float
    standing: dict[str, Standing] = {}
    contact_standing: dict[str, Standing] = {}


class SavedBed(BaseModel):
    camera: str
    # A digest of the camera's address, by which it is known again under another name.
    source: str | None = None
    stay: SavedStay
    memory: BedMemory
    # The end of the last second that was recorded.
    covered_ms: int
    limits: dict[str, float] = {}
    # All the limits that were last in force, to tell what a restart changed.
    in_force: dict[str, float] = {}
    drawn: Regions | None = None
    # The YAML's regions, with the size of the first picture that they fitted.
    configured: Regions = Regions()
    # Where those were found or followed to, and a count of the times that they were set anew.
    followed: Regions | None = None
    layout: int = 0
    alarms: SavedAlarms = Field(default_factory=SavedAlarms)
    standby_row: EventRow | None = None
    # Whether a nurse has yet to say that `stay` is still who lies here.
    unconfirmed: bool = False
    # When the occupant came, or a standby last ended. No episode begins before it.
    watched_from_s: float = 0.0
    discharged: Discharged | None = None
    contact: SavedContact = Field(default_factory=SavedContact)

    @property
    def admitted(self) -> bool:
        return self.stay["name"] is not None


class SavedNode(BaseModel):
    """What a station remembers of a node, so that it can show which beds it has lost."""

    ward: str | None = None
    beds: list[Occupancy] = []
    alarms: SavedAlarms = Field(default_factory=SavedAlarms)


class SavedWard(BaseModel):
    format: Literal[1] = 1
    moment: SavedMoment | None = None
    # A bed that has left the YAML stays here, in case it was removed by mistake.
    beds: dict[str, SavedBed] = {}
    nodes: dict[str, SavedNode] = {}
    alarms: SavedAlarms = Field(default_factory=SavedAlarms)
    # Records, other than readings, that may not have reached the spool when this was written.
    outbox: list[Record] = []
    # Whether an earlier state was missing or unreadable, until someone acknowledges that.
    lost: bool = False
    # Whether this was saved as the ward stopped, so that nothing can have been done after it.
    final: bool = False
    # The marks of consents whose clips must go.
    withdrawn: list[str] = []
    # The numbers of the last requests that were carried out, and that their senders may repeat.
    done: list[int] = []
    # Whether nurses may have done things after this was saved, as with a copy from a backup.
    out_of_date: bool = Field(default=False, exclude=True)
    # By bed: a stay that is under way when the ward first starts, as the demo's is.
    first_stays: dict[str, SavedStay] = Field(default={}, exclude=True)

    def doubt_occupants(self) -> None:
        self.out_of_date = True
        for bed in self.beds.values():
            bed.unconfirmed = True
