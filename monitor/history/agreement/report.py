"""The agreement of one stay, or of all in a span. It holds no name."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import tzinfo

from sqlalchemy import Connection, func, select

from monitor.history.agreement.events import ComparedEvent, Outcome, events_of
from monitor.history.agreement.rates import Sums, sums_of
from monitor.history.agreement.shifts import SHIFTS, shifts_in
from monitor.store.queries import Span, rows_as
from monitor.store.rows import StayRow
from monitor.store.tables import minutes, readings, stays
from monitor.store.units import MINUTE_MS, SECOND_MS

MAX_LISTED = 30
"""Events of each kind and outcome, so that many of one cannot crowd out a miss."""


@dataclass
class Outcomes:
    """The events of one kind that had one outcome."""

    by_shift: Counter[str] = field(default_factory=Counter)
    verdicts: Counter[str] = field(default_factory=Counter)
    newest: list[ComparedEvent] = field(default_factory=list)

    def add(self, event: ComparedEvent, shift: str) -> None:
        self.by_shift[shift] += 1
        self.verdicts.update(filter(None, [event.verdict]))
        self.newest = sorted([*self.newest, event], key=lambda e: -e.start_ms)[:MAX_LISTED]


@dataclass
class Agreement:
    span: Span
    zone: tzinfo
    stays: int = 0
    """Those that had a contact monitor."""
    simulated_stays: int = 0
    removed_s: int = 0
    """Time with a contact monitor's saturation whose readings retention has deleted."""
    by_shift: dict[str, Sums] = field(default_factory=lambda: dict.fromkeys(SHIFTS, Sums()))
    events: dict[tuple[str, Outcome], Outcomes] = field(default_factory=dict)

    @property
    def whole(self) -> Sums:
        return sum(self.by_shift.values(), Sums())

    @property
    def has_contact(self) -> bool:
        return bool(self.stays or self.removed_s)


def stored_span(connection: Connection, stay: str, span: Span) -> Span | None:
    """From the start of the stay's first reading in the span, to the end of its last."""
    c = readings.c
    first_ms, last_ms = (
        connection.scalar(select(end(c.time_ms)).where(c.stay == stay, span.holds(c.time_ms)))
        for end in (func.min, func.max)
    )
    return first_ms and Span(max(first_ms - SECOND_MS, span.start_ms), last_ms + 1)


def _removed_s(connection: Connection, stay: str, span: Span) -> int:
    """Retention deletes the oldest readings, and leaves their minutes."""
    c = minutes.c
    query = select(func.sum(c.spo2_count)).where(c.stay == stay, span.holds(c.time_ms))
    return connection.scalar(query) or 0


def _add_stay(connection: Connection, found: Agreement, stay: StayRow) -> None:
    span = stored_span(connection, stay["id"], found.span)
    kept_from_ms = (span.start_ms + SECOND_MS) // MINUTE_MS * MINUTE_MS if span else None
    before = Span(found.span.start_ms, kept_from_ms or found.span.end_ms)
    found.removed_s += _removed_s(connection, stay["id"], before)
    had_feed = False
    # A shift at a time, so that no query is long and no list grows with the stay.
    for shift, part in shifts_in(span, found.zone) if span else ():
        sums = sums_of(connection, stay["id"], part)
        if sums.seconds or sums.standby_s:
            had_feed = True
            found.by_shift[shift] += sums
            for event in events_of(connection, stay["id"], part):
                found.events.setdefault((event.kind, event.outcome), Outcomes()).add(event, shift)
    found.stays += had_feed
    found.simulated_stays += had_feed and bool(stay["simulated"])


def stays_within(connection: Connection, span: Span) -> list[StayRow]:
    c = stays.c
    query = select(stays).where(
        c.start_ms < span.end_ms, (c.end_ms >= span.start_ms) | c.end_ms.is_(None)
    )
    return rows_as(StayRow, connection, query)


def agreement_of(
    connection: Connection, of: Iterable[StayRow], span: Span, zone: tzinfo
) -> Agreement:
    found = Agreement(span, zone)
    for stay in of:
        _add_stay(connection, found, stay)
    return found
