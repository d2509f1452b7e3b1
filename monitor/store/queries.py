"""Reading history back. Everything about a patient is asked for by stay."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from math import ceil
from typing import Any, TypeVar, cast

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Executable,
    Select,
    Table,
    Text,
    bindparam,
    case,
    func,
    select,
    true,
    union_all,
)

from monitor.store.records import Row, unpack_wave
from monitor.store.rows import JudgedRow, StayRow
from monitor.store.tables import alarms, audit, events, minutes, readings, stays, verdicts
from monitor.store.units import HOUR_MS, MINUTE_MS
from monitor.vitals.reading import WAVE_HZ

Shape = TypeVar("Shape")

TREND_POINTS = 720
"""A trend has about this many points at most, however long its span is."""
_SECONDS_UP_TO_MS = 2 * HOUR_MS
"""A trend of a longer span is made from the minutes' sums, and not from single seconds."""
_LEAST_STEP_MS = 2000
"""With points closer than this, a reading that comes a little early would leave a false gap."""
_GAP_MS = 1500
"""Two readings that lie this far apart have a gap between them."""
_SUMMED = {"heart": "heart_rate", "resp": "resp_rate", "spo2": "spo2"}
"""What is summed up by the minute, with its column among the readings."""
HAS_FEED = readings.c.spo2.is_not(None) | readings.c.contact_reason.is_not(None)
"""Of a reading. A feed gives a saturation, or else the reason for having none."""
_BESIDE_WAVES = ("heart_rate", "resp_rate", "spo2", "contact_heart_rate", "contact_resp_rate")


@dataclass(frozen=True)
class Span:
    start_ms: int
    end_ms: int

    @property
    def length_ms(self) -> int:
        return self.end_ms - self.start_ms

    def cut_to(self, other: "Span") -> "Span":
        """What the two share. It has no length if they do not overlap."""
        start_ms = max(self.start_ms, other.start_ms)
        return Span(start_ms, max(start_ms, min(self.end_ms, other.end_ms)))

    def holds(self, time_ms: ColumnElement[int]) -> ColumnElement[bool]:
        return (time_ms >= self.start_ms) & (time_ms < self.end_ms)


def _rows(connection: Connection, query: Executable) -> list[Row]:
    return [dict(row) for row in connection.execute(query).mappings()]


def rows_as(_shape: type[Shape], connection: Connection, query: Executable) -> list[Shape]:
    """The query must select the columns of that shape. They are not checked."""
    return cast(list[Shape], _rows(connection, query))


def stay(connection: Connection, stay_id: str) -> StayRow | None:
    found = rows_as(StayRow, connection, select(stays).where(stays.c.id == stay_id))
    return found[0] if found else None


def stays_in(connection: Connection, bed: str, limit: int) -> list[StayRow]:
    """The stays that are, or that ended, in this bed. Newest first."""
    query = select(stays).where(stays.c.bed == bed).order_by(stays.c.start_ms.desc())
    return rows_as(StayRow, connection, query.limit(limit))


def trend(connection: Connection, stay_id: str, span: Span) -> dict[str, Any]:
    """Evenly spaced points, each with its lowest, mean and highest rates, so no dip is lost.

    A point with no evidence is None. `unwatched_s` counts its seconds of breathing not watched.
    """
    is_short = span.length_ms <= _SECONDS_UP_TO_MS
    table, unit_ms = (readings, _LEAST_STEP_MS) if is_short else (minutes, MINUTE_MS)
    step_ms = unit_ms * ceil(span.length_ms / (TREND_POINTS * unit_ms))
    span = Span(span.start_ms // step_ms * step_ms, span.end_ms)
    point = ((table.c.time_ms - span.start_ms) // step_ms).label("point")
    query = select(point, *_summaries(table)).where(
        table.c.stay == stay_id, span.holds(table.c.time_ms)
    )
    found = {row["point"]: row for row in _rows(connection, query.group_by("point"))}
    times_ms = range(span.start_ms, span.end_ms, step_ms)
    points = [found.get(n, {}) for n in range(len(times_ms))]
    series: dict[str, Any] = {"step_ms": step_ms, "time_ms": list(times_ms)}
    for name in (f"{rate}_{part}" for rate in _SUMMED for part in ("min", "mean", "max")):
        series[name] = [None if p.get(name) is None else round(p[name], 1) for p in points]
    series["unwatched_s"] = [max(0, step_ms // 1000 - p.get("watched_s", 0)) for p in points]
    return series


def _summaries(table: Table) -> list[ColumnElement[Any]]:
    c = table.c
    watched = func.count(case((c.watched, 1))) if table is readings else func.sum(c.watched_s)
    columns: list[ColumnElement[Any]] = [watched.label("watched_s")]
    for rate, column in _SUMMED.items():
        mean: ColumnElement[Any]
        if table is readings:
            low = high = c[column]
            mean = func.avg(low)
        else:
            low, high = c[f"{rate}_min"], c[f"{rate}_max"]
            mean = func.sum(c[f"{rate}_sum"]) / func.nullif(func.sum(c[f"{rate}_count"]), 0)
        parts = {"min": func.min(low), "mean": mean, "max": func.max(high)}
        columns += [value.label(f"{rate}_{part}") for part, value in parts.items()]
    return columns


_FIRST_RECORDS = select(
    *(
        select(func.min(time_ms)).where(time_ms.table.c.stay == bindparam("of")).scalar_subquery()
        for time_ms in (minutes.c.time_ms, alarms.c.start_ms, events.c.start_ms)
    )
)


def first_record_ms(connection: Connection, stay_id: str) -> int | None:
    """The time of the oldest minute, alarm or event that is kept."""
    firsts_ms: Sequence[int | None] = connection.execute(_FIRST_RECORDS, {"of": stay_id}).one()
    return min(filter(None, firsts_ms), default=None)


def last_reading_ms(connection: Connection, stay_id: str) -> int | None:
    query = select(func.max(readings.c.time_ms)).where(readings.c.stay == stay_id)
    found: int | None = connection.scalar(query)
    return found


def with_verdicts(table: Table) -> Select[Any]:
    c = verdicts.c
    more = (c.verdict, c.resolution, c.note, c.user_name.label("judged_by"))
    return select(table, *more).outerjoin(verdicts, c.id == table.c.id)


def happening(connection: Connection, key: str) -> JudgedRow | None:
    """The alarm or event with this id."""
    for table in (alarms, events):
        if found := rows_as(JudgedRow, connection, with_verdicts(table).where(table.c.id == key)):
            return found[0]
    return None


def changes_of_limits(connection: Connection, stay_id: str, span: Span) -> list[Row]:
    c = audit.c
    query = select(audit).where(span.holds(c.time_ms), c.stay == stay_id, c.action == "limits")
    return _rows(connection, query.order_by(c.time_ms))


@cache
def _touching(table: Table, *, of_stay: bool, of_kind: bool) -> Executable:
    """The rows that touch a span. Each of three parts has its own index, so that the cost does not
    grow with the stay."""
    c, kind = table.c, bindparam("kind", type_=Text)
    from_ms, to_ms = (bindparam(name, type_=BigInteger) for name in ("from_ms", "to_ms"))
    whose = c.stay == bindparam("of") if of_stay else c.stay.is_(None)
    # Adding 0 or "" keeps a database from choosing an index that would pass through the whole stay.
    began_before = c.start_ms + 0 < from_ms
    is_kind = c.kind == kind if of_kind else true()
    is_kind_unindexed = c.kind + "" == kind if of_kind else true()
    parts = (
        (c.start_ms >= from_ms, c.start_ms < to_ms, is_kind),
        (began_before, c.end_ms >= from_ms, is_kind_unindexed),
        (began_before, c.end_ms.is_(None), is_kind_unindexed),
    )
    return union_all(*(with_verdicts(table).where(whose, *part) for part in parts))


def _newest_first(
    connection: Connection, table: Table, stay_id: str | None, span: Span, kind: str | None = None
) -> list[JudgedRow]:
    query = _touching(table, of_stay=stay_id is not None, of_kind=kind is not None)
    values = {"of": stay_id, "from_ms": span.start_ms, "to_ms": span.end_ms, "kind": kind}
    result = connection.execute(query, values)
    names = list(result.keys())
    rows = [dict(zip(names, row, strict=True)) for row in result.all()]
    return sorted(cast(list[JudgedRow], rows), key=lambda row: -row["start_ms"])


def happenings(
    connection: Connection, stay_id: str | None, span: Span, limit: int | None = None
) -> list[JudgedRow]:
    """The alarms and events that touch the span, newest first. With no stay, the ward's own.

    `limit` applies to alarms and to events apart, so that many events cannot crowd out an alarm.
    """
    found = [_newest_first(connection, t, stay_id, span)[:limit] for t in (alarms, events)]
    return sorted(found[0] + found[1], key=lambda row: -row["start_ms"])


def alarms_in(connection: Connection, stay_id: str, span: Span) -> list[JudgedRow]:
    """Those that touch the span, newest first."""
    return _newest_first(connection, alarms, stay_id, span)


def events_of_kind(connection: Connection, stay_id: str, kind: str, span: Span) -> list[JudgedRow]:
    """Those that touch the span, newest first."""
    return _newest_first(connection, events, stay_id, span, kind)


def count_events(connection: Connection, stay_id: str, kind: str, span: Span) -> int:
    """Those that began in the span."""
    c = events.c
    query = select(func.count()).where(c.stay == stay_id, c.kind == kind, span.holds(c.start_ms))
    return connection.scalar(query) or 0


def seconds(connection: Connection, stay_id: str, span: Span) -> Iterator[Row]:
    query = select(readings).where(readings.c.stay == stay_id, span.holds(readings.c.time_ms))
    return map(dict, connection.execute(query.order_by(readings.c.time_ms)).mappings())


def signs(connection: Connection, stay_id: str, span: Span) -> list[Row]:
    """The readings that tell what was seen in that time, without their waveforms. Oldest first."""
    c = readings.c
    query = select(
        c.time_ms, c.bed, c.state, c.watched, c.alarms, c.heart_rate, c.heart_reason, c.resp_reason
    )
    query = query.where(c.stay == stay_id, span.holds(c.time_ms))
    return _rows(connection, query.order_by(c.time_ms))


def contact_signs(connection: Connection, stay_id: str, span: Span) -> list[Row]:
    """The readings of that time in which the bed had a contact monitor. Oldest first."""
    c = readings.c
    query = select(c.time_ms, c.state, c.watched, c.heart_rate, c.spo2, c.contact_heart_rate)
    query = query.where(c.stay == stay_id, span.holds(c.time_ms), HAS_FEED)
    return _rows(connection, query.order_by(c.time_ms))


def waves(connection: Connection, stay_id: str, span: Span) -> dict[str, list[float | None]]:
    """Both waveforms, the rates and SpO2, sample by sample. A gap is a None."""
    names = ("time_ms", "pulse", "breath", *_BESIDE_WAVES)
    samples: list[tuple[float | None, ...]] = []
    last_ms = None
    for row in seconds(connection, stay_id, span):
        if last_ms is not None and not 0 < row["time_ms"] - last_ms < _GAP_MS:
            if row["time_ms"] <= last_ms:
                continue
            samples.append((last_ms + 1, *[None] * (len(names) - 1)))
        pulse, breath = (unpack_wave(row[name]) for name in ("pulse_wave", "breath_wave"))
        for n in range(WAVE_HZ):
            time_ms = row["time_ms"] - 1000 * (WAVE_HZ - 1 - n) // WAVE_HZ
            if last_ms is None or time_ms > last_ms:
                both = (round(wave[n], 3) if n < len(wave) else None for wave in (pulse, breath))
                samples.append((time_ms, *both, *(row[name] for name in _BESIDE_WAVES)))
        last_ms = row["time_ms"]
    return {name: [sample[at] for sample in samples] for at, name in enumerate(names)}


def audit_log(connection: Connection, before_ms: int | None, limit: int) -> list[Row]:
    """Newest first. Entries of the last one's millisecond come too, so that paging skips none."""
    query = select(audit).order_by(audit.c.time_ms.desc())
    if before_ms is not None:
        query = query.where(audit.c.time_ms < before_ms)
    page = _rows(connection, query.limit(limit))
    return _rows(connection, query.where(audit.c.time_ms >= page[-1]["time_ms"])) if page else []
