"""A table's rows as moments on the ward's clock, in seconds since 1970."""

from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from pathlib import Path

import numpy as np

from monitor.errors import InputError
from monitor.sensing.sample import Floats
from monitor.study.reference import Span
from monitor.table.clock import TableClock
from monitor.table.read import Table

Start = date | datetime
"""When a table's first row was written: the day alone, or with the time."""

_NEVER_SET_DAYS = 300
"""If an export's date is this far from the camera's, the monitor's clock was never set."""
_SUMMER_TIME_S = 3600


def moments_s(table: Table, start: Start, zone: tzinfo) -> Floats:
    """Each row's time, (rows,).

    A monitor's clock is taken to ignore a change to summer time, unless its rows jump by an hour.
    """
    since_s: Floats = table.times_s - table.times_s[0]
    if isinstance(start, datetime):
        return since_s + start.replace(tzinfo=start.tzinfo or zone).timestamp()
    assert table.clock
    if table.clock.utc_offset_s is not None:
        zone = timezone(timedelta(seconds=table.clock.utc_offset_s))
    first = datetime.combine(start, time(), zone) + timedelta(seconds=table.clock.of_day_s)
    found = since_s + first.timestamp()
    for at in np.flatnonzero(np.diff(since_s) >= _SUMMER_TIME_S) + 1:
        resumed = first + timedelta(seconds=since_s[at])
        found[at:] += resumed.timestamp() - found[at]
    return found


def span_in_words(span_s: Span, zone: tzinfo) -> str:
    first, last = (datetime.fromtimestamp(each, zone) for each in span_s)
    return f"from {first:%Y-%m-%d %H:%M:%S} to {last:%Y-%m-%d %H:%M:%S}"


def _days_to_try(table: Table, camera_s: Span) -> list[date]:
    """Every day on which the table may have begun, if it is to meet the camera's time."""
    first, last = (datetime.fromtimestamp(each, UTC).date() for each in camera_s)
    first -= timedelta(2, table.times_s[-1] - table.times_s[0])
    return [first + timedelta(n) for n in range((last - first).days + 3)]


def _was_never_set(clock: TableClock, days: list[date]) -> bool:
    apart = (abs((own - day).days) for own in clock.days for day in days)
    return min(apart, default=0) > _NEVER_SET_DAYS


def place(
    path: Path,
    table: Table,
    camera_s: Span,
    zone: tzinfo,
    start: Start | None,
    ahead_s: float,
    slack_s: float,
    remedy: str = "",
) -> tuple[Floats, str]:
    """The moments of a monitor's export, and a sentence if its day had to be chosen.

    Its clock is `ahead_s` fast, give or take `slack_s`. It must meet the camera's time on exactly
    one of the days that it can mean. If not, the error ends with `remedy`, or the usual advice.
    """
    clock, any_day, note = table.clock, _days_to_try(table, camera_s), ""
    starts: list[Start]
    if clock is None and not isinstance(start, datetime):
        raise InputError(
            f"{path} has no time of day. Say when its first row was written, by the ward's clock, "
            'as in --start "2030-01-31 19:00:00".'
        )
    if start or clock is None:
        starts = list(filter(None, [start]))
    elif not clock.days:
        starts, note = [*any_day], "has no date"
    elif _was_never_set(clock, any_day):
        starts, note = [*any_day], f"is dated {clock.days[0]}, which is far off"
    else:
        starts = [*clock.days]

    def span_from(each: Start) -> Span:
        first_s, last_s = moments_s(table, each, zone)[[0, -1]] - ahead_s
        return first_s, last_s

    def meets(span_s: Span) -> bool:
        return span_s[0] - slack_s < camera_s[1] and span_s[1] + slack_s > camera_s[0]

    fitting = [each for each in starts if meets(span_from(each))]
    if not fitting:
        nearest = min(map(span_from, starts), key=lambda span_s: abs(span_s[0] - camera_s[0]))
        remedy = remedy or (
            "If the monitor's clock is wrong, give --start or --offset. "
            "If it is in another zone, give --timezone."
        )
        raise InputError(
            f"{path} runs {span_in_words(nearest, zone)}, and the camera's readings "
            f"{span_in_words(camera_s, zone)} ({zone}), so they do not overlap. {remedy}"
        )
    if len(fitting) > 1:
        remedy = remedy or f"Say which, as in --start {fitting[-1]}."
        raise InputError(
            f"{path} may have begun on any of {len(fitting)} days from {fitting[0]} to "
            f"{fitting[-1]}. {remedy}"
        )
    said = note and f"{path} {note}. By its time of day, it is taken to begin on {fitting[0]}."
    return moments_s(table, fitting[0], zone) - ahead_s, said
