"""Deleting what is older than the engineer chose to keep. With nothing set, nothing is deleted.

Each generator here yields after one short transaction, and records may be stored on the same
connection in between. It may be dropped at any yield: the next one finds what is left.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Executable,
    Integer,
    Select,
    Table,
    bindparam,
    delete,
    exists,
    func,
    literal_column,
    select,
)

from monitor.config.ward import RetentionSettings
from monitor.store import queries
from monitor.store.hl7_queue import KINDS, REMEMBERED_MS
from monitor.store.stale import forget_days
from monitor.store.tables import (
    alarms,
    audit,
    days,
    episodes,
    events,
    hl7_queue,
    minutes,
    readings,
    stays,
    verdicts,
)
from monitor.store.units import DAY_MS

_IN_ORDER_AT_ONCE = 5000
"""Rows to a transaction, of a table that is kept in order of time. They share few pages."""
_BY_ID_AT_ONCE = 500
"""The same of a table with random ids, where each row may change a page of its own."""
_STAYS_AT_ONCE = 500
"""Stays that one transaction looks at."""

_STARTS = (
    readings.c.time_ms,
    minutes.c.time_ms,
    alarms.c.start_ms,
    events.c.start_ms,
    episodes.c.start_ms,
    days.c.start_ms,
)
"""The time of each table that holds a stay's history. Each follows `stay` in an index."""


def prune(connection: Connection, keep: RetentionSettings, now_ms: int) -> None:
    """Delete all that is too old, without a break."""
    for _ in pruning(connection, keep, now_ms):
        pass


def pruning(
    connection: Connection,
    keep: RetentionSettings,
    now_ms: int,
    before_readings: Iterable[None] = (),
) -> Iterator[None]:
    """`before_readings` is work that needs the readings which are about to go."""
    history_from_ms = now_ms - keep.history_days * DAY_MS if keep.history_days else 0
    if keep.history_days:
        yield from _history(connection, history_from_ms)
    if keep.readings_days:
        yield from before_readings
        cut_ms = now_ms - keep.readings_days * DAY_MS
        for some in _stays_with_older(connection, readings.c.time_ms, cut_ms):
            yield
            for stay in some:
                yield from _in_order(connection, readings.c.time_ms, stay, cut_ms)
    yield from _hl7_messages(connection, history_from_ms, now_ms)
    if keep.audit_days:
        is_due = audit.c.time_ms < now_ms - keep.audit_days * DAY_MS
        query = select(audit.c.id).where(is_due).order_by(audit.c.time_ms)
        yield from _by_id(connection, audit, query)


def _history(connection: Connection, cut_ms: int) -> Iterator[None]:
    """Stay by stay, so that only one at a time is partly gone."""
    with connection.begin():
        due = set(connection.scalars(select(stays.c.id).where(stays.c.end_ms < cut_ms)))
    for time_ms in _STARTS:
        for some in _stays_with_older(connection, time_ms, cut_ms):
            due.update(some)
            yield
    for stay in sorted(due):
        for time_ms in (readings.c.time_ms, minutes.c.time_ms):
            yield from _in_order(connection, time_ms, stay, cut_ms)
        yield from _happenings(connection, stay, cut_ms)
        yield from _in_order(connection, episodes.c.start_ms, stay, cut_ms)
        with connection.begin():
            connection.execute(delete(stays).where(stays.c.id == stay, stays.c.end_ms < cut_ms))
            _delete_empty_days(connection, stay, cut_ms)
        yield
    yield from _happenings(connection, None, cut_ms)


def _delete_empty_days(connection: Connection, stay: str, cut_ms: int) -> None:
    """A day that held something has gone with its rows. Of the others, those since the stay's
    first record are left, as by a long alarm: the keeper would only store them again."""
    is_old = days.c.start_ms < cut_ms
    if row := queries.stay(connection, stay):
        is_old &= days.c.end_ms <= (queries.first_record_ms(connection, stay) or row["start_ms"])
    connection.execute(delete(days).where(days.c.stay == stay, is_old))


@cache
def _walk(time_ms: Column[int]) -> Executable:
    """The table's next stays, each with its oldest time. It steps through the index from one stay
    to the next, so it reads few rows, and finds those whose row in `stays` is missing too."""
    stay, one = time_ms.table.c.stay, literal_column("1", Integer)
    first = select(func.min(stay)).where(stay > bindparam("after")).scalar_subquery()
    walk = select(first.label("stay"), one.label("step")).cte(recursive=True)
    following = select(func.min(stay)).where(stay > walk.c.stay).scalar_subquery()
    goes_on = walk.c.stay.is_not(None) & (walk.c.step < _STAYS_AT_ONCE)
    walk = walk.union_all(select(following, walk.c.step + one).where(goes_on))
    oldest_ms = select(func.min(time_ms)).where(stay == walk.c.stay).scalar_subquery()
    return select(walk.c.stay, oldest_ms).where(walk.c.stay.is_not(None)).order_by(walk.c.step)


def _stays_with_older(
    connection: Connection, time_ms: Column[int], cut_ms: int
) -> Iterator[list[str]]:
    after = ""
    while True:
        with connection.begin():
            found = connection.execute(_walk(time_ms), {"after": after}).all()
        yield [stay for stay, oldest_ms in found if oldest_ms < cut_ms]
        if len(found) < _STAYS_AT_ONCE:
            return
        after = found[-1].stay


def _in_order(
    connection: Connection, time_ms: Column[int], stay: str, cut_ms: int
) -> Iterator[None]:
    """Delete a stay's old rows from a table whose key begins with `stay` and this time."""
    table = time_ms.table
    of_stay = table.c.stay == stay
    with connection.begin():
        from_ms = connection.scalar(select(func.min(time_ms)).where(of_stay))
    # Each slice starts where the last ended, or PostgreSQL would pass the deleted rows again.
    while from_ms is not None and from_ms < cut_ms:
        left = select(time_ms).where(of_stay, time_ms > from_ms).order_by(time_ms)
        with connection.begin():
            next_ms = connection.scalar(left.offset(_IN_ORDER_AT_ONCE).limit(1))
            to_ms = cut_ms if next_ms is None else min(next_ms, cut_ms)
            connection.execute(delete(table).where(of_stay, time_ms >= from_ms, time_ms < to_ms))
            if table is not readings:
                gone = {"stay": stay, "start_ms": from_ms, "end_ms": to_ms}
                forget_days(connection, (), [gone], ())
        from_ms = to_ms
        yield


def _by_id(connection: Connection, table: Table, query: Select[Any]) -> Iterator[None]:
    """Delete the rows that the query finds, with all that hangs on an alarm or an event."""
    while True:
        with connection.begin():
            rows = list(map(dict, connection.execute(query.limit(_BY_ID_AT_ONCE)).mappings()))
            if ids := [row["id"] for row in rows]:
                connection.execute(delete(table).where(table.c.id.in_(ids)))
                if table in (alarms, events):
                    connection.execute(delete(verdicts).where(verdicts.c.id.in_(ids)))
                    forget_days(connection, (), rows, ())
        yield
        if len(rows) < _BY_ID_AT_ONCE:
            return


def _happenings(connection: Connection, stay: str | None, cut_ms: int) -> Iterator[None]:
    """A stay's alarms and events, or with no stay the ward's own."""
    for table in (alarms, events):
        c = table.c
        # In the order of the index on these three.
        query = select(c.id, c.stay, c.start_ms, c.end_ms).order_by(c.stay, c.end_ms, c.start_ms)
        query = query.where(c.stay == stay)
        never_ended = c.end_ms.is_(None) & (c.start_ms < cut_ms) & _is_over(table, stay, cut_ms)
        for is_due in (never_ended, c.end_ms < cut_ms):
            yield from _by_id(connection, table, query.where(is_due))


def _is_over(table: Table, stay: str | None, cut_ms: int) -> ColumnElement[bool]:
    """Of a row with no end. It may still go on, as a lost camera's alarm does, unless it is a note,
    another of its kind has followed it, or nothing of its stay has been recorded since the cut."""
    c, later = table.c, table.alias().c
    is_followed = exists().where(
        later.stay == stay,
        later.start_ms > c.start_ms,
        later.kind == c.kind,
        later.bed.is_not_distinct_from(c.bed),
    )
    is_over = (c.kind == "note") | is_followed
    if stay is None:
        return is_over
    return ~exists().where(minutes.c.stay == stay, minutes.c.time_ms >= cut_ms) | is_over


def _hl7_messages(connection: Connection, cut_ms: int, now_ms: int) -> Iterator[None]:
    """Those that were sent long ago, and those that still wait from before the cut."""
    c = hl7_queue.c
    query = select(c.id).order_by(c.done_ms, c.kind, c.time_ms)
    sent = c.done_ms.between(1, max(cut_ms, now_ms - REMEMBERED_MS))
    waiting = ((c.done_ms == 0) & (c.kind == kind) & (c.time_ms < cut_ms) for kind in KINDS)
    for is_due in (sent, *waiting):
        yield from _by_id(connection, hl7_queue, query.where(is_due))
