"""The figures of a shift report."""

from collections import Counter
from dataclasses import dataclass

from sqlalchemy import Connection

from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.write import MINUTE_MS

# The newest seconds are still on their way to the database, and are not a gap.
_IN_FLIGHT_MS = 10_000


@dataclass(frozen=True)
class Report:
    span: Span
    # Alarms and events that began in the span, by kind, so that none counts in two shifts.
    counts: Counter[str]
    alarms: list[Row]
    standby_s: float
    not_seen_s: float
    not_recorded_s: float
    rates: Row

    @property
    def length_s(self) -> float:
        return (self.span.end_ms - self.span.start_ms) / 1000

    @property
    def not_watched_s(self) -> float:
        return self.standby_s + self.not_seen_s + self.not_recorded_s


def shift_report(connection: Connection, stay: Row, asked: Span) -> Report:
    """The span is widened to whole minutes, then cut to the stay."""
    start_ms = max(asked.start_ms // MINUTE_MS * MINUTE_MS, stay["start_ms"])
    end_ms = min(asked.end_ms, stay["end_ms"] or asked.end_ms)
    last_ms = queries.last_reading_ms(connection, stay["id"]) or start_ms
    if last_ms > end_ms:
        end_ms = min(-(-end_ms // MINUTE_MS) * MINUTE_MS, last_ms + 1)
    span = Span(start_ms, max(start_ms, end_ms))
    totals = queries.totals(connection, stay["id"], span)
    recorded_s, watched_s, standby_s = (
        totals[k] or 0 for k in ("seconds", "watched_s", "standby_s")
    )
    due_ms = last_ms if 0 <= span.end_ms - last_ms < _IN_FLIGHT_MS else span.end_ms
    rows = queries.happenings(connection, stay["id"], span)
    began = [row for row in reversed(rows) if row["start_ms"] >= span.start_ms]
    return Report(
        span,
        Counter(row["kind"] for row in began),
        [row for row in began if "priority" in row],
        standby_s,
        recorded_s - watched_s - standby_s,
        max(0, (due_ms - span.start_ms) // 1000 - recorded_s),
        totals,
    )
