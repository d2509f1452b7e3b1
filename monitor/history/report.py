"""The figures of a shift, or of a day."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from sqlalchemy import Connection

from monitor.history import contact
from monitor.history.chart import charted
from monitor.history.tally import Tally, is_counted, raised_here
from monitor.history.words import told
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.write import MINUTE_MS

_IN_FLIGHT_MS = 10_000
"""The newest seconds are still on their way to the database, and are not a gap."""
DAYS_SHOWN = 10


@dataclass(frozen=True)
class Report:
    span: Span
    tally: Tally
    began: list[Row]
    """The alarms and events that began in the span, oldest first, in the ward's words."""
    standbys: list[Row]
    limits: list[Row]
    standby_s: float
    not_seen_s: float
    not_recorded_s: float
    rates: Row

    @property
    def length_s(self) -> float:
        return self.span.length_ms / 1000

    @property
    def not_watched_s(self) -> float:
        return self.standby_s + self.not_seen_s + self.not_recorded_s

    @property
    def watched(self) -> float:
        """The share of the span in which breathing was watched."""
        return max(1 - self.not_watched_s / self.length_s, 0.0) if self.length_s else 0.0

    def measured(self, rate: str) -> float:
        """The share of the span in which `heart`, `resp` or `spo2` had a value."""
        return min(float(self.rates[f"{rate}_count"] or 0) / max(self.length_s, 1), 1.0)

    @property
    def alarms(self) -> list[Row]:
        """With the missed apneas, which should have been alarms, and the contact monitor's."""
        also = ("missed_apnea", *contact.KINDS)
        return [row for row in self.began if "priority" in row or row["kind"] in also]

    @property
    def has_contact(self) -> bool:
        """Whether a contact monitor measured anything that is reported."""
        return bool(self.rates["spo2_count"] or any(self.tally.kinds[k] for k in contact.KINDS))

    @property
    def longest_first(self) -> list[Row]:
        """The episodes that count. One that goes on comes first."""
        counted = filter(is_counted, self.began)
        return sorted(counted, key=lambda r: (bool(r["end_ms"]), -r["episode"].seen_ms))


def _span_of_report(stay: Row, asked: Span, last_reading_ms: int, now_ms: int) -> Span:
    """Cut to the stay so far. Rates are stored by the minute, so an edge that lies in the past is
    moved back to a whole one, alike for this report and the next."""
    # Readings lie ahead of the clock if that was put back.
    until_ms = stay["end_ms"] or max(now_ms, last_reading_ms + 1)
    start_ms = max(asked.start_ms // MINUTE_MS * MINUTE_MS, stay["start_ms"])
    end_ms = min(asked.end_ms, until_ms)
    if last_reading_ms > end_ms + _IN_FLIGHT_MS:
        end_ms = end_ms // MINUTE_MS * MINUTE_MS
    elif last_reading_ms > end_ms:
        end_ms = last_reading_ms + 1
    is_outside = asked.end_ms <= stay["start_ms"] or asked.start_ms >= until_ms
    return Span(start_ms, start_ms if is_outside else max(start_ms, end_ms))


def shift_report(connection: Connection, stay: Row, asked: Span, now_ms: int) -> Report:
    last_ms = queries.last_reading_ms(connection, stay["id"]) or stay["start_ms"]
    span = _span_of_report(stay, asked, last_ms, now_ms)
    totals = queries.totals(connection, stay["id"], span)
    recorded_s, watched_s, standby_s = (
        totals[k] or 0 for k in ("seconds", "watched_s", "standby_s")
    )
    recordable_until_ms = last_ms if 0 <= span.end_ms - last_ms < _IN_FLIGHT_MS else span.end_ms
    rows = charted(connection, stay["id"], span) if span.length_ms else []
    began = raised_here(rows)
    return Report(
        span,
        Tally.of(began),
        told(began),
        standbys=[row for row in reversed(rows) if row["kind"] == "standby"],
        limits=queries.changes_of_limits(connection, stay["id"], span),
        standby_s=standby_s,
        not_seen_s=recorded_s - watched_s - standby_s,
        not_recorded_s=max(0, (recordable_until_ms - span.start_ms) // 1000 - recorded_s),
        rates=totals,
    )


def _midnight_ms(day: date, zone: tzinfo) -> int:
    return round(1000 * datetime.combine(day, time(), zone).timestamp())


def by_day(connection: Connection, stay: Row, now_ms: int, zone: tzinfo) -> list[Row]:
    """The stay's last days, oldest first. A day free of episodes means little if not watched."""
    last = datetime.fromtimestamp((stay["end_ms"] or now_ms) / 1000, zone).date()
    found = []
    for day in (last - timedelta(back) for back in reversed(range(DAYS_SHOWN))):
        span = Span(_midnight_ms(day, zone), _midnight_ms(day + timedelta(1), zone))
        if span.end_ms > stay["start_ms"]:
            report = shift_report(connection, stay, span, now_ms)
            found.append(
                {
                    "day": day.isoformat(),
                    "episodes": report.tally.episodes,
                    "raised_unseen": report.tally.raised_unseen,
                    "false": report.tally.false,
                    "watched": report.watched,
                    "heart_measured": report.measured("heart"),
                }
            )
    return found
