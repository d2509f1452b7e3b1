"""Stores each stay's days and episodes, so that the pages need not work them out again."""

import logging
import time
from collections.abc import Iterator
from datetime import tzinfo

from sqlalchemy import Connection, delete, func, insert, select
from sqlalchemy.exc import SQLAlchemyError

from monitor.history.charted_row import until_of
from monitor.history.days import calendar_days
from monitor.history.entry import packed
from monitor.history.stay import MOST_DAYS, StayHistory
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.stale import REACH_MS
from monitor.store.tables import days, episodes, minutes, stays
from monitor.store.units import DAY_MS, MINUTE_MS

log = logging.getLogger(__name__)

_SETTLED_MS = 180_000
"""New records change nothing that lies more than this before a stay's newest minute."""
_STEP_MS = 600_000
"""A day that goes on is brought up to date when it has fallen this far behind."""

_LOOK_EVERY_S = 10.0
"""A day that a record has changed is stored again within about this time."""
_WORK_S = 0.5
"""It gives way to the recording after this long."""


def _whole_minute(time_ms: int) -> int:
    return time_ms // MINUTE_MS * MINUTE_MS


def _stays_behind(connection: Connection, now_ms: int) -> list[tuple[Row, int]]:
    """Each stay that may have something to store, with the time up to which it has settled.
    Those that go on come first."""
    stored = (
        select(
            days.c.stay,
            func.min(days.c.start_ms).label("from_ms"),
            func.max(days.c.until_ms).label("until_ms"),
            func.sum(days.c.until_ms - days.c.start_ms).label("stored_ms"),
        )
        .group_by(days.c.stay)
        .subquery()
    )
    newest = select(func.max(minutes.c.time_ms)).where(minutes.c.stay == stays.c.id)
    query = select(
        *stays.c["id", "start_ms", "end_ms"],
        *stored.c["from_ms", "until_ms", "stored_ms"],
        newest.scalar_subquery().label("newest_ms"),
    ).outerjoin(stored, stored.c.stay == stays.c.id)
    found = []
    for row in connection.execute(query.order_by(stays.c.start_ms.desc())).mappings():
        newest_ms = min(row["newest_ms"] or row["start_ms"], now_ms)
        settled_ms = row["end_ms"] or _whole_minute(newest_ms - _SETTLED_MS)
        allowed_lag_ms = 0 if row["end_ms"] else _STEP_MS
        has_no_hole = row["stored_ms"] and row["stored_ms"] == row["until_ms"] - row["from_ms"]
        is_whole = (
            has_no_hole
            and row["from_ms"] <= row["start_ms"]
            and row["until_ms"] + allowed_lag_ms >= settled_ms
        )
        if not is_whole:
            found.append((dict(row), settled_ms))
    return sorted(found, key=lambda each: each[0]["end_ms"] is not None)


def _before_what_goes_on(history: StayHistory, span: Span, settled_ms: int) -> int:
    """The end of the span, or the start of its first episode that may still change."""
    entries = list(history.entries(span))
    until_ms = span.end_ms
    for entry, rows in zip(entries, history.rows_of(entries), strict=True):
        if max(map(until_of, rows)) > settled_ms + _SETTLED_MS - REACH_MS:
            until_ms = _whole_minute(entry.start_ms)
    return max(until_ms, span.start_ms)


def _store_episodes(history: StayHistory, span: Span) -> None:
    connection, stay, entries = history.connection, history.stay_id, list(history.entries(span))
    new = [
        entry._asdict() | {"stay": stay, "charted": packed(rows)}
        for entry, rows in zip(entries, history.rows_of(entries), strict=True)
    ]
    c = episodes.c
    connection.execute(delete(episodes).where(c.stay == stay, span.holds(c.start_ms)))
    if new:
        connection.execute(insert(episodes), new)


def _store_day(connection: Connection, stay: Row, day: Span, settled_ms: int) -> None:
    history = StayHistory(connection, stay["id"])
    stored = history.stored_days.get(day.start_ms)
    from_ms, until_ms = stored.until_ms if stored else day.start_ms, day.end_ms
    if stay["end_ms"] is None:
        until_ms = min(until_ms, settled_ms)
        until_ms = _before_what_goes_on(history, Span(from_ms, until_ms), settled_ms)
    if until_ms <= from_ms:
        return
    _store_episodes(history, Span(from_ms, until_ms))
    so_far = Span(day.start_ms, until_ms)
    figures = history.figures_of(history.stored_entries(so_far), so_far)
    key = (days.c.stay == stay["id"]) & (days.c.start_ms == day.start_ms)
    connection.execute(delete(days).where(key))
    row = {"stay": stay["id"], "start_ms": day.start_ms, "end_ms": day.end_ms}
    connection.execute(insert(days), row | {"until_ms": until_ms, "figures": figures.packed()})


def _days_behind(connection: Connection, stay: Row, settled_ms: int, zone: tzinfo) -> list[Span]:
    """Newest first, since those are looked at most."""
    first_ms = queries.first_record_ms(connection, stay["id"]) or stay["start_ms"]
    span = Span(max(first_ms, settled_ms - MOST_DAYS * DAY_MS), settled_ms)
    query = select(days.c.start_ms, days.c.end_ms, days.c.until_ms).where(days.c.stay == stay["id"])
    until_ms = {Span(start, end): until for start, end, until in connection.execute(query)}
    wanted = [day for _, day in calendar_days(span, zone)]
    return [
        day
        for day in reversed(wanted)
        if until_ms.get(day, 0) < min(day.end_ms, settled_ms - (0 if stay["end_ms"] else _STEP_MS))
    ]


def _forget_other_zones(connection: Connection, zone: tzinfo) -> None:
    """Days that were stored before the ward's time zone changed would overlap the new ones."""
    with connection.begin():
        spans = connection.execute(select(days.c.start_ms, days.c.end_ms).distinct()).all()
        for start_ms, end_ms in spans:
            if next(calendar_days(Span(start_ms, end_ms), zone))[1] != Span(start_ms, end_ms):
                connection.execute(delete(days).where(days.c.start_ms == start_ms))


def keep_days(connection: Connection, zone: tzinfo, now_ms: int) -> Iterator[None]:
    """Store all that has settled. It yields after each short transaction, and records may be
    stored on the same connection in between."""
    with connection.begin():
        behind = _stays_behind(connection, now_ms)
    for stay, settled_ms in behind:
        try:
            with connection.begin():
                wanted = _days_behind(connection, stay, settled_ms, zone)
            yield
            for day in wanted:
                with connection.begin():
                    _store_day(connection, stay, day, settled_ms)
                yield
        except SQLAlchemyError:
            raise
        except Exception as error:
            # One stay's odd rows must not stop the recording, or the other stays' days.
            log.error("The days of stay %s cannot be stored: %r", stay["id"], error)


class Keeper:
    """Does a little of that work at a time, in the recorder's process."""

    def __init__(self, zone: tzinfo) -> None:
        self.zone = zone
        self._connection: Connection | None = None
        self._steps: Iterator[None] = iter(())
        self._look_s = 0.0

    def work(self, connection: Connection) -> None:
        began_s = time.monotonic()
        if connection is not self._connection:
            _forget_other_zones(connection, self.zone)
            self._connection, self._steps, self._look_s = connection, iter(()), began_s
        for _ in self._steps:
            if time.monotonic() - began_s > _WORK_S:
                return
        if began_s >= self._look_s:
            self._look_s = began_s + _LOOK_EVERY_S
            self._steps = keep_days(connection, self.zone, round(1000 * time.time()))
