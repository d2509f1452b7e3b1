"""The shapes of the rows that a ward makes. `tables.py` says what each column holds.

A column that is `NotRequired` may be absent from a row on its way to the database. A row that was
read from the database has every column.
"""

from dataclasses import dataclass, field, fields
from typing import NotRequired, Self, cast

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


class ReadingKey(TypedDict):
    stay: str
    time_ms: int
    epoch: int


class ReadingRow(ReadingKey):
    """Its waves are in base64, as `records.pack_wave` gives them."""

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


class _TimedRow(_SavedRow):
    """The columns that alarms and events share."""

    id: str
    stay: NotRequired[str | None]
    bed: NotRequired[str | None]
    kind: str
    detail: str
    start_ms: int
    end_ms: NotRequired[int | None]


class EventRow(_TimedRow):
    lowest: NotRequired[float | None]


class AlarmRow(_TimedRow):
    priority: str
    escalated_ms: NotRequired[int | None]
    acknowledged_ms: NotRequired[int | None]
    acknowledged_by: NotRequired[str | None]
    onset_ms: NotRequired[int | None]
    heart_min: NotRequired[float | None]
    first_breath_ms: NotRequired[int | None]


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
