"""Day and night, by the ward's clock."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta, tzinfo

from monitor.store.queries import Span

SHIFTS = ("day", "night")
DAY_FROM = time(7)
NIGHT_FROM = time(19)


def _shift_at(time_ms: int, zone: tzinfo) -> str:
    of_day = datetime.fromtimestamp(time_ms / 1000, zone).time()
    return "day" if DAY_FROM <= of_day < NIGHT_FROM else "night"


def shifts_in(span: Span, zone: tzinfo) -> Iterator[tuple[str, Span]]:
    """The span, cut at each change between day and night."""
    from_ms, day = span.start_ms, datetime.fromtimestamp(span.start_ms / 1000, zone).date()
    while from_ms < span.end_ms:
        for change in (DAY_FROM, NIGHT_FROM):
            change_ms = round(1000 * datetime.combine(day, change, zone).timestamp())
            if (until_ms := min(change_ms, span.end_ms)) > from_ms:
                yield _shift_at(from_ms, zone), Span(from_ms, until_ms)
                from_ms = until_ms
        day += timedelta(1)
