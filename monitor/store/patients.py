"""Admitted patients and their readings, a page at a time. Each page starts from a key."""

from collections.abc import Collection

from sqlalchemy import Connection, bindparam, func, select, tuple_

from monitor.store.queries import Span, rows_as
from monitor.store.records import Row
from monitor.store.rows import ReadingKey, StayRow
from monitor.store.tables import readings, stays

_ADMITTED = stays.c.name.is_not(None)


def admitted(
    connection: Connection,
    limit: int | None = None,
    *,
    ids: Collection[str] | None = None,
    record_numbers: Collection[str] | None = None,
    numbered: bool = False,
    from_id: str = "",
) -> list[StayRow]:
    query = select(stays).where(_ADMITTED, stays.c.id >= from_id).order_by(stays.c.id)
    if numbered:
        query = query.where(stays.c.record_number.is_not(None))
    for column, wanted in ((stays.c.id, ids), (stays.c.record_number, record_numbers)):
        if wanted is not None:
            query = query.where(column.in_(wanted))
    return rows_as(StayRow, connection, query.limit(limit or None))


def readings_of(
    connection: Connection,
    stay_ids: Collection[str] | None,
    span: Span,
    start: ReadingKey | None,
    limit: int,
    *,
    newest_first: bool = False,
) -> list[Row]:
    """Stay by stay, and in each by time. `start` is the first that may come."""
    c = readings.c
    found: list[Row] = []
    order = (c.time_ms.desc(), c.epoch.desc()) if newest_first else (c.time_ms, c.epoch)
    # One stay at a time keeps every query on the primary key.
    for stay in admitted(connection, ids=stay_ids, from_id=start.stay if start else ""):
        query = select(readings).where(c.stay == stay["id"], span.holds(c.time_ms))
        if start and start.stay == stay["id"]:
            key, first = tuple_(c.time_ms, c.epoch), start[1:]
            query = query.where(key <= first if newest_first else key >= first)
        rows = connection.execute(query.order_by(*order).limit(limit - len(found)))
        found += [dict(row, simulated=stay["simulated"]) for row in rows.mappings()]
        if len(found) == limit:
            break
    return found


def first_readings(
    connection: Connection, stay_ids: Collection[str] | None, span: Span
) -> list[tuple[str, int]]:
    """Each admitted stay that has a reading in the span, with the time of its first one there."""
    c = readings.c
    first_ms = select(func.min(c.time_ms)).where(c.stay == stays.c.id, span.holds(c.time_ms))
    query = select(stays.c.id, first_ms.scalar_subquery()).where(_ADMITTED)
    if stay_ids is not None:
        query = query.where(stays.c.id.in_(stay_ids))
    return [(stay, ms) for stay, ms in connection.execute(query) if ms is not None]


_COUNT = select(func.count()).where(
    readings.c.stay == bindparam("of"),
    readings.c.time_ms >= bindparam("from_ms"),
    readings.c.time_ms < bindparam("to_ms"),
)


def count_readings(connection: Connection, stay_id: str, span: Span) -> int:
    """One by one, so it is for short spans."""
    values = {"of": stay_id, "from_ms": span.start_ms, "to_ms": span.end_ms}
    return connection.scalar(_COUNT, values) or 0
