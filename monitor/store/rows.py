"""The shapes of the rows that a ward makes and reads back. `tables.py` says what each column holds.

A column that is `NotRequired` may be absent from a row on its way to the database. A row that was
read from the database has every column.
"""

from dataclasses import dataclass, field, fields
from typing import NamedTuple, NotRequired, Self, cast

from pydantic import ConfigDict, with_config
from typing_extensions import TypedDict

from monitor.store.records import Record, Row


@with_config(ConfigDict(extra="allow"))
class _SavedRow(TypedDict):
    """In `state.json`, it keeps any column that a later release has added."""


class Birth(TypedDict, total=False):
    birth_date: str | None
    gestation_days: int | None


class StayRow(_SavedRow, Birth):
    id: str
    bed: str
    name: str | None
    """None if nobody is admitted."""
    record_number: str | None
    start_ms: int
    end_ms: NotRequired[int | None]
    simulated: NotRequired[bool | None]


class ReadingKey(NamedTuple):
    stay: str
    time_ms: int
    epoch: int


class ReadingRow(TypedDict):
    """Its waves are in base64, as `records.pack_wave` gives them."""

    stay: str
    time_ms: int
    epoch: int
    bed: str
    state: str
    watched: bool
    activity: str | None
    alarms: str
    pulse_wave: str | None
    breath_wave: str | None
    heart_rate: float | None
    heart_quality: float
    heart_reason: str | None
    resp_rate: float | None
    resp_quality: float
    resp_reason: str | None
    spo2: NotRequired[float | None]
    contact_heart_rate: NotRequired[float | None]
    contact_resp_rate: NotRequired[float | None]
    contact_reason: NotRequired[str | None]


class EventRow(_SavedRow):
    id: str
    stay: str | None
    bed: str | None
    kind: str
    detail: str
    start_ms: int
    end_ms: int | None
    lowest: NotRequired[float | None]


class AlarmColumns(TypedDict, total=False):
    """What may become known of an alarm while it lasts."""

    escalated_ms: int | None
    acknowledged_ms: int | None
    acknowledged_by: str | None
    onset_ms: int | None
    heart_min: float | None
    first_breath_ms: int | None


class AlarmRow(_SavedRow, AlarmColumns):
    id: str
    stay: str | None
    bed: str | None
    kind: str
    priority: str
    detail: str
    start_ms: int
    end_ms: NotRequired[int]


class JudgedRow(AlarmColumns):
    """An alarm or an event as it is read back, with the latest verdict on it, if there is one."""

    id: str
    stay: str | None
    bed: str | None
    kind: str
    detail: str
    start_ms: int
    end_ms: int | None
    priority: NotRequired[str]
    """An alarm has this and the `AlarmColumns`. An event has none of them."""
    lowest: NotRequired[float | None]
    verdict: str | None
    resolution: str | None
    note: str | None
    judged_by: str | None


def is_alarm(row: JudgedRow) -> bool:
    return "priority" in row


def end_of(row: JudgedRow) -> int:
    """Of a row that must have ended, such as a pause, which is stored only once it is over."""
    assert row["end_ms"] is not None
    return row["end_ms"]


@dataclass
class Hl7State:
    """What HL7 messages tell of an alarm beyond its row. The table `alarms` does not keep it."""

    rate: float | None = None
    """Of an alarm about a rate: that rate when the alarm was raised, per minute."""
    risen_to: str | None = None
    """The priority to which it last rose."""
    risen_ms: int | None = None
    latched: bool | None = None
    """Once it has ended: whether it stayed on the board to wait for a nurse."""
    reset_ms: int | None = None
    """When a latched alarm left the board."""


_HL7_KEYS = tuple(each.name for each in fields(Hl7State))


@dataclass
class AlarmRecord:
    """An alarm's row with its state for HL7.

    The spool, MQTT messages and `state.json` hold the two as one flat object, which is the form
    that every release reads.
    """

    row: AlarmRow
    hl7: Hl7State = field(default_factory=Hl7State)

    @classmethod
    def from_flat(cls, flat: Row) -> Self:
        row = {key: value for key, value in flat.items() if key not in _HL7_KEYS}
        return cls(cast(AlarmRow, row), Hl7State(*map(flat.get, _HL7_KEYS)))

    def flat(self) -> Row:
        known = {key: value for key, value in vars(self.hl7).items() if value is not None}
        return {**self.row, **known}

    def as_record(self) -> Record:
        return Record("alarms", self.flat())
