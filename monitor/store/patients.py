"""Admitted patients and their readings, a page at a time. Each page starts from a key."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, func, select, tuple_

from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.tables import readings, stays

_ADMITTED = stays.c.name.is_not(None)


class ReadingKey(NamedTuple):
    stay: str
    time_ms: int
    epoch: int


def admitted(
    connection: Connection,
    limit: int | None = None,
    *,
    ids: Collection[str] | None = None,
    record_numbers: Collection[str] | None = None,
    numbered: bool = False,
    from_id: str = "",
) -> list[Row]:
    query = select(stays).where(_ADMITTED, stays.c.id >= from_id).order_by(stays.c.id)
    if numbered:
        query = query.where(stays.c.record_number.is_not(None))
    for column, wanted in ((stays.c.id, ids), (stays.c.record_number, record_numbers)):
        if wanted is not None:
            query = query.where(column.in_(wanted))
    return [dict(row) for row in connection.execute(query.limit(limit or None)).mappings()]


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


def count_readings(connection: Connection, stay_ids: Collection[str] | None, span: Span) -> int:
    query = select(func.count()).where(span.holds(readings.c.time_ms))
    found = admitted(connection, ids=stay_ids)
    return sum(connection.scalar(query.where(readings.c.stay == stay["id"])) or 0 for stay in found)
