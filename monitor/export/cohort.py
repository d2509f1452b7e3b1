"""The stays that a study covers, numbered. `pilot` and `export` both go by these."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo

from sqlalchemy import Connection, bindparam, func, select

from monitor.history.days import calendar_days
from monitor.history.entry import Charted
from monitor.history.stay import StayHistory
from monitor.store.queries import Span, rows_as
from monitor.store.rows import StayRow
from monitor.store.tables import alarms, events, minutes, stays
from monitor.store.totals import Totals

_NEXT_RECORDS = select(
    *(
        select(func.min(time_ms))
        .where(time_ms.table.c.stay == bindparam("of"), time_ms >= bindparam("from_ms"))
        .scalar_subquery()
        for time_ms in (minutes.c.time_ms, alarms.c.start_ms, events.c.start_ms)
    )
)


@dataclass(frozen=True)
class Member:
    number: int
    """From 1, in the order of admission."""
    stay: StayRow
    days: list[Span]
    """The days of the study on which it has records, oldest first."""
    totals: Totals
    """Over those days."""

    @property
    def is_admitted(self) -> bool:
        return self.stay["name"] is not None


def _recorded_days(connection: Connection, stay: str, span: Span, zone: tzinfo) -> Iterator[Span]:
    """It goes from record to record, since a wrong clock can put decades between two."""
    from_ms = span.start_ms
    while True:
        values = {"of": stay, "from_ms": from_ms}
        found: Sequence[int | None] = connection.execute(_NEXT_RECORDS, values).one()
        next_ms = min((each for each in found if each is not None), default=span.end_ms)
        if next_ms >= span.end_ms:
            return
        _, day = next(calendar_days(Span(next_ms, span.end_ms), zone))
        yield day.cut_to(span)
        from_ms = day.end_ms


def cohort_of(connection: Connection, span: Span, zone: tzinfo) -> list[Member]:
    """Those with records in the span, if someone was admitted or was seen to breathe in it.

    It ends the connection's transaction after each day, and so must whoever reads on. A long
    one would keep the database from tidying up behind the running ward.
    """
    members: list[Member] = []
    in_order = select(stays).order_by(stays.c.start_ms, stays.c.id)
    for stay in rows_as(StayRow, connection, in_order):
        history, days, totals = StayHistory(connection, stay["id"]), [], Totals()
        for day in _recorded_days(connection, stay["id"], span, zone):
            days.append(day)
            totals += history.totals(day)
            connection.rollback()
        connection.rollback()
        member = Member(len(members) + 1, stay, days, totals)
        if days and (member.is_admitted or totals.resp.count):
            members.append(member)
    return members


def episodes_of(connection: Connection, member: Member, day: Span) -> list[Charted]:
    """Those that were raised on that day, oldest first."""
    history = StayHistory(connection, member.stay["id"])
    entries = list(history.entries(day))[::-1]
    rows = {each[0]["id"]: each for each in history.rows_of(entries)}
    # One is missing if a verdict has made it part of another in this very moment.
    return [Charted(entry, rows[entry.id]) for entry in entries if entry.id in rows]
