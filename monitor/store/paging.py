"""A stay's alarms and events a page at a time, newest first."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, bindparam, exists, func, select

from monitor.store.queries import rows_as, with_verdicts
from monitor.store.rows import JudgedRow
from monitor.store.tables import alarms, events, verdicts
from monitor.store.units import DAY_MS

_LONGEST_ECHOED_MS = DAY_MS
"""An alarm is not looked for in an event that began longer than this before it."""

_NEXT_KIND = select(func.min(events.c.kind)).where(
    events.c.stay == bindparam("of"), events.c.kind > bindparam("after")
)


class ListPosition(NamedTuple):
    """Of one row in a list. It stays the same whatever is recorded later."""

    start_ms: int
    id: str


class Reach(NamedTuple):
    """Where a page may take its rows from."""

    stay: str
    from_ms: int
    before: ListPosition
    most: int


def kinds_of_events(connection: Connection, stay_id: str) -> Iterator[str]:
    """It steps along the index from kind to kind, and reads none of the rows between."""
    kind = ""
    while kind := connection.scalar(_NEXT_KIND, {"of": stay_id, "after": kind}):
        yield kind


def _page(
    connection: Connection, table: Table, reach: Reach, *wanted: ColumnElement[bool]
) -> list[JudgedRow]:
    c, before = table.c, reach.before
    query = with_verdicts(table).where(
        c.stay == reach.stay,
        c.start_ms.between(reach.from_ms, before.start_ms),
        (c.start_ms < before.start_ms) | (c.id < before.id),
        *wanted,
    )
    query = query.order_by(c.start_ms.desc(), c.id.desc()).limit(reach.most)
    return rows_as(JudgedRow, connection, query)


def events_page(connection: Connection, reach: Reach, kind: str) -> list[JudgedRow]:
    return _page(connection, events, reach, events.c.kind == kind)


def alarms_page(
    connection: Connection, reach: Reach, wanted: Sequence[ColumnElement[bool]]
) -> list[JudgedRow]:
    """`wanted` are made by the functions below."""
    return _page(connection, alarms, reach, *wanted)


def is_of_kind(kinds: Collection[str]) -> ColumnElement[bool]:
    return alarms.c.kind.in_(kinds)


def has_verdict(verdict: str | None) -> ColumnElement[bool]:
    return verdicts.c.verdict == verdict


def echoes_an_event(within_ms: int) -> ColumnElement[bool]:
    """Whether an event of the alarm's own kind lies within this time of it."""
    alarm, event = alarms.c, events.c
    until_ms = func.coalesce(alarm.end_ms, alarm.start_ms + _LONGEST_ECHOED_MS) + within_ms
    return exists().where(
        event.stay == alarm.stay,
        event.kind == alarm.kind,
        event.start_ms.between(alarm.start_ms - _LONGEST_ECHOED_MS, until_ms),
        func.coalesce(event.end_ms, alarm.start_ms) >= alarm.start_ms - within_ms,
    )
