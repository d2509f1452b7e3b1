"""The figures of a shift report."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo

from sqlalchemy import Connection

from monitor.store import queries
from monitor.store.episodes import charted, episodes_in
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.write import MINUTE_MS

# The newest seconds are still on their way to the database, and are not a gap.
_IN_FLIGHT_MS = 10_000
DAYS_SHOWN = 10


@dataclass(frozen=True)
class Report:
    span: Span
    # Alarms and events that began in the span, by kind, so that none counts in two shifts.
    counts: Counter[str]
    alarms: list[Row]
    episodes: list[Row]
    standbys: list[Row]
    limits: list[Row]
    standby_s: float
    not_seen_s: float
    not_recorded_s: float
    rates: Row

    @property
    def length_s(self) -> float:
        return (self.span.end_ms - self.span.start_ms) / 1000

    @property
    def watched(self) -> float:
        return max(1 - self.not_watched_s / max(self.length_s, 1), 0.0)

    @property
    def longest_first(self) -> list[Row]:
        """The episodes that nobody has judged false. One that goes on comes first."""
        true = (row for row in self.episodes if row["verdict"] != "false")
        return sorted(
            true, key=lambda r: r["episode"]["start_ms"] - (r["episode"]["end_ms"] or 2**62)
        )

    def measured(self, rate: str) -> float:
        """The share of the span in which the `heart` or `resp` rate was shown."""
        return min(float(self.rates[f"{rate}_count"] or 0) / max(self.length_s, 1), 1.0)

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
    rows = charted(connection, stay["id"], span)
    began = [row for row in reversed(rows) if row["start_ms"] >= span.start_ms]
    return Report(
        span,
        Counter(
            row["kind"]
            for row in began
            if row["kind"] != "missed_apnea" or row["verdict"] != "false"
        ),
        [row for row in began if "priority" in row or row["kind"] == "missed_apnea"],
        [row for row in episodes_in(rows) if row["start_ms"] >= span.start_ms],
        [row for row in reversed(rows) if row["kind"] == "standby"],
        queries.changes_of_limits(connection, stay["id"], span),
        standby_s,
        recorded_s - watched_s - standby_s,
        max(0, (due_ms - span.start_ms) // 1000 - recorded_s),
        totals,
    )


def by_day(connection: Connection, stay: Row, until_ms: int, zone: tzinfo) -> list[Row]:
    """The stay's last days, oldest first. A day free of episodes means little if not watched."""
    last = datetime.fromtimestamp(until_ms / 1000, zone).date()
    found = []
    for back in reversed(range(DAYS_SHOWN)):
        day = last - timedelta(back)
        ends = (
            round(1000 * datetime.combine(day + timedelta(n), time(), zone).timestamp())
            for n in (0, 1)
        )
        start_ms, end_ms = ends
        if end_ms > stay["start_ms"]:
            report = shift_report(connection, stay, Span(start_ms, min(end_ms, until_ms)))
            false = sum(row["verdict"] == "false" for row in report.episodes)
            found.append(
                {
                    "day": day.isoformat(),
                    "episodes": len(report.episodes) - false,
                    "false": false,
                    "watched": round(report.watched, 3),
                }
            )
    return found
