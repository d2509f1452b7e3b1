"""The export's files whose rows come straight from the database, a part of one stay at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_args, get_type_hints

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Executable,
    Float,
    FromClause,
    Table,
    bindparam,
    case,
    func,
    literal,
    select,
    type_coerce,
    union_all,
)

from monitor.alarms.kinds import KINDS
from monitor.contact.values import Blank
from monitor.export.sheet import Column, ExportSheet, Form, elapsed, flag, identifying, word
from monitor.store.tables import alarms, events, minutes, readings, verdicts
from monitor.store.units import MINUTE_MS
from monitor.vitals.reading import Activity, Reason, State
from monitor.ward.standby import Standby

Sql = ColumnElement[Any]

PER_MIN = "per minute"
_EVENT_KINDS = (
    *("pause", "periodic_breathing", "missed_apnea", "desaturation", "contact_bradycardia"),
    *("standby", "gap", "regions_moved", "spot_check", "note", "note_withdrawn"),
)
_SUMS = ("count", "sum", "min", "max")
"""The SQL functions that sum up a minute, and the endings of their columns' names."""
_STANDBY_REASONS = get_args(get_type_hints(Standby)["reason"])

_from_ms, _to_ms, _origin_ms = (
    bindparam(name, type_=BigInteger) for name in ("from_ms", "to_ms", "origin_ms")
)


@dataclass(frozen=True)
class StoredSheet(ExportSheet[Sql]):
    rows_from: FromClause
    where: tuple[Sql, ...]
    order: tuple[Sql, ...]

    @cached_property
    def query(self) -> Executable:
        """It takes the stay's id as `of`, and `from_ms`, `to_ms` and `origin_ms`."""
        query = select(*(each.source.label(f"cell_{each.name}") for each in self.columns))
        return query.select_from(self.rows_from).where(*self.where).order_by(*self.order)


def _in_part(time_ms: Sql) -> tuple[Sql, ...]:
    return time_ms.table.c.stay == bindparam("of"), time_ms >= _from_ms, time_ms < _to_ms


def _rounded(value: Sql) -> Sql:
    """To two decimals. PostgreSQL's `round` takes no number of places for a float."""
    return type_coerce(func.round(value * 100) / 100, Float)


def _minute_of(time_ms: Sql) -> Sql:
    # SQL divides towards zero, and a clock that was set back puts rows before the admission.
    return time_ms // MINUTE_MS - _origin_ms // MINUTE_MS


def _minute_columns(minute: Sql) -> Iterator[Column[Sql]]:
    meaning = "Minute 0 is that of the admission. Minute n covers 60 n to 60 (n + 1) s since it."
    yield Column("minute", minute, meaning, "min since admission")
    yield identifying("time", _origin_ms + minute * MINUTE_MS, "The minute's start.", Form.CLOCK)


def _spread(of: FromClause, name: str, what: str, unit: str) -> Iterator[Column[Sql]]:
    count, total, low, high = (of.c[f"{name}_{part}"] for part in _SUMS)
    yield Column(f"{name}_s", count, f"The time that had {what}.", "s")
    values = {"mean": total / func.nullif(count, 0), "min": low, "max": high}
    for part, words in {"mean": "mean", "min": "lowest", "max": "highest"}.items():
        meaning = f"The {words} of {what}. Empty if there was none."
        yield Column(f"{name}_{part}", _rounded(values[part]), meaning, unit)


_m = minutes.c
MINUTES = StoredSheet(
    "minutes.csv",
    "one minute in which anything was recorded",
    [
        *_minute_columns(_minute_of(_m.time_ms)),
        Column("recorded_s", _m.seconds, "The time that was recorded, with any standby.", "s"),
        Column("watched_s", _m.watched_s, "The time for which breathing was watched.", "s"),
        Column("standby_s", _m.standby_s, "The time on standby.", "s"),
        *_spread(minutes, "heart", "the camera's heart rate", PER_MIN),
        *_spread(minutes, "resp", "the camera's breathing rate", PER_MIN),
        *_spread(minutes, "spo2", "the contact monitor's SpO2", "%"),
        *(
            Column[Sql](
                f"{each}_s",
                _m[f"{each}_s"],
                f"The time for which the infant was {each}. Empty from a release that kept none.",
                "s",
            )
            for each in Activity
        ),
    ],
    minutes,
    _in_part(_m.time_ms),
    (_m.time_ms,),
)

_r = readings.c
_minute = _minute_of(_r.time_ms).label("minute")
_CAMERA_REASONS = (*Reason, "standby", "not_recorded")


def why_blank(rate: str) -> Sql:
    """The reason of a reading that has no `heart` or no `resp` rate. NULL if it has one."""
    return case(
        (_r[f"{rate}_rate"].is_not(None), None),
        (_r.state == "standby", "standby"),
        else_=func.coalesce(_r[f"{rate}_reason"], "not_recorded"),
    )


_WHY_BLANK = {"heart": why_blank("heart"), "resp": why_blank("resp"), "contact": _r.contact_reason}
_blanks = union_all(
    *(
        select(_minute, literal(signal).label("signal"), why.label("why"), func.count().label("n"))
        .where(*_in_part(_r.time_ms), why.is_not(None))
        .group_by("minute", "why")
        for signal, why in _WHY_BLANK.items()
    )
).subquery()
BLANKS = StoredSheet(
    "blanks.csv",
    "one reason for a blank in one minute, from the stay's readings_from_s on",
    [
        *_minute_columns(_blanks.c.minute),
        word(
            "signal",
            _blanks.c.signal,
            "The camera's heart or breathing rate, or the contact monitor's SpO2 or heart rate.",
            _WHY_BLANK,
        ),
        word("reason", _blanks.c.why, "Why it was blank.", (*_CAMERA_REASONS, *Blank)),
        Column("blank_s", _blanks.c.n, "For how long.", "s"),
    ],
    _blanks,
    (),
    tuple(_blanks.c["minute", "signal", "why"]),
)

_contact = (
    select(
        _minute,
        *(
            getattr(func, part)(_r[f"{name}_rate"]).label(f"{name}_{part}")
            for name in ("contact_heart", "contact_resp")
            for part in _SUMS
        ),
    )
    .where(
        *_in_part(_r.time_ms),
        _r.contact_heart_rate.is_not(None) | _r.contact_resp_rate.is_not(None),
    )
    .group_by("minute")
    .subquery()
)
CONTACT = StoredSheet(
    "contact.csv",
    "one minute with a rate from a contact monitor, from the stay's readings_from_s on",
    [
        *_minute_columns(_contact.c.minute),
        *_spread(_contact, "contact_heart", "the contact monitor's heart rate", PER_MIN),
        *_spread(_contact, "contact_resp", "the contact monitor's breathing rate", PER_MIN),
    ],
    _contact,
    (),
    (_contact.c.minute,),
)


def _camera_columns(rate: str, what: str) -> Iterator[Column[Sql]]:
    yield Column(f"{rate}_rate", _r[f"{rate}_rate"], f"The camera's {what}.", PER_MIN)
    yield Column(f"{rate}_quality", _r[f"{rate}_quality"], f"The quality of the {what}.", "0 to 1")
    yield word(f"{rate}_reason", _WHY_BLANK[rate], f"Why the {what} is empty.", _CAMERA_REASONS)


SECONDS = StoredSheet(
    "seconds.csv",
    "one second, from the stay's readings_from_s on",
    [
        elapsed("time_s", _r.time_ms, "The second's end."),
        identifying("time", _r.time_ms, "The second's end.", Form.CLOCK),
        identifying("bed", _r.bed, "The bed in that second."),
        word("state", _r.state, "What the breathing was doing.", (*State, "standby")),
        flag("watched", _r.watched, "Whether breathing was watched."),
        *_camera_columns("heart", "heart rate"),
        *_camera_columns("resp", "breathing rate"),
        Column("spo2", _r.spo2, "The contact monitor's SpO2.", "%"),
        Column("contact_heart_rate", _r.contact_heart_rate, "Its heart rate.", PER_MIN),
        Column("contact_resp_rate", _r.contact_resp_rate, "Its breathing rate.", PER_MIN),
        word("contact_reason", _r.contact_reason, "Why its SpO2 or heart rate is empty.", Blank),
        word("activity", _r.activity, "Empty if the infant could not be seen.", Activity),
        word("alarms", _r.alarms, "The alarm conditions that held, joined by semicolons.", KINDS),
    ],
    readings,
    _in_part(_r.time_ms),
    (_r.time_ms, _r.epoch),
)


def _happenings(table: Table, row_is: str, *own: Column[Sql]) -> StoredSheet:
    c, v = table.c, verdicts.c
    columns: list[Column[Sql]] = [
        elapsed("start_s", c.start_ms, "Its start."),
        elapsed("end_s", c.end_ms, "Its end. Empty if it goes on, or none was recorded."),
        *own,
        Column("episode", c.id, "Its episode in episodes.csv, if it has one.", form=Form.EPISODE),
        word("verdict", v.verdict, "A nurse's. Empty if unjudged.", ("true", "false", "unsure")),
        word("resolution", v.resolution, "How it ended.", ("self_resolved", "stimulated")),
        elapsed("judged_s", v.time_ms, "When the verdict was given."),
        identifying("id", c.id, "Its id in the database."),
        identifying("start", c.start_ms, "Its start.", Form.CLOCK),
        identifying("bed", c.bed, "The bed at its start."),
        identifying("detail", c.detail, "Its text, which may name a user or be a nurse's note."),
        identifying("judged_by", v.user_name, "The user who gave the verdict."),
        identifying("note", v.note, "What they wrote with it."),
    ]
    return StoredSheet(
        f"{table.name}.csv",
        row_is,
        columns,
        table.outerjoin(verdicts, v.id == c.id),
        _in_part(c.start_ms),
        (c.start_ms, c.kind, c.id),
    )


_a, _e = alarms.c, events.c
ALARMS = _happenings(
    alarms,
    "one alarm, or its part in one bed if the patient was moved. Count from episodes.csv",
    word("kind", _a.kind, "What it was for.", KINDS),
    word("priority", _a.priority, "Its priority.", ("low", "medium", "high")),
    elapsed("escalated_s", _a.escalated_ms, "When it was escalated, if it was."),
    elapsed("acknowledged_s", _a.acknowledged_ms, "When it was acknowledged, if it was."),
    identifying("acknowledged_by", _a.acknowledged_by, "The user who acknowledged it."),
)

# A standby's text goes on to name a user, so the cell is never cut from it.
_standby_reason = case(
    *(
        ((_e.kind == "standby") & _e.detail.startswith(f"{each.replace('_', ' ')},"), each)
        for each in _STANDBY_REASONS
    )
)
EVENTS = _happenings(
    events,
    "one thing that was noted without an alarm",
    word("kind", _e.kind, "What was noted. A note is a nurse's text.", _EVENT_KINDS),
    Column("lowest", _e.lowest, "Of a desaturation or contact_bradycardia.", f"% or {PER_MIN}"),
    word("standby_reason", _standby_reason, "Why a standby was set.", _STANDBY_REASONS),
)
