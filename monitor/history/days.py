"""A stay day by day, from midnight to midnight in the ward's time zone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from monitor.history.figures import Figures
from monitor.history.stay import MOST_DAYS, StayHistory
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.rows import StayRow
from monitor.store.units import DAY_MS


@dataclass(frozen=True)
class Day:
    date: date
    span: Span
    """The part of it for which the patient was here, so far."""
    figures: Figures

    def share(self, seconds: float) -> float:
        """Of that part, which holds more seconds if the clock was put back in it."""
        whole_s = max(self.span.length_ms / 1000, self.figures.totals.seconds)
        return min(seconds / whole_s, 1.0) if whole_s else 0.0


def _midnight_ms(day: date, zone: tzinfo) -> int:
    return round(1000 * datetime.combine(day, time(), zone).timestamp())


def span_of_dates(first: date, last: date, zone: tzinfo) -> Span:
    """From midnight to midnight, with both days in it."""
    return Span(_midnight_ms(first, zone), _midnight_ms(last + timedelta(1), zone))


def calendar_days(span: Span, zone: tzinfo) -> Iterator[tuple[date, Span]]:
    """The whole days that the span touches, oldest first."""
    day = datetime.fromtimestamp(span.start_ms / 1000, zone).date()
    start_ms = _midnight_ms(day, zone)
    while start_ms < span.end_ms:
        end_ms = _midnight_ms(day + timedelta(1), zone)
        yield day, Span(start_ms, end_ms)
        day, start_ms = day + timedelta(1), end_ms


def kept_span(history: StayHistory, stay: StayRow, now_ms: int) -> Span:
    """The stay so far, from its oldest record that retention has left."""
    end_ms = stay["end_ms"] or now_ms
    first_ms = queries.first_record_ms(history.connection, stay["id"]) or stay["start_ms"]
    start_ms = max(stay["start_ms"], first_ms, end_ms - MOST_DAYS * DAY_MS)
    return Span(min(start_ms, end_ms), end_ms)


def days_of(history: StayHistory, span: Span, zone: tzinfo) -> list[Day]:
    """Oldest first. `span` is the stay's `kept_span`, or the end of that."""
    return [
        Day(day, whole.cut_to(span), history.figures(whole))
        for day, whole in calendar_days(span, zone)
    ]
