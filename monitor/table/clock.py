"""What a table's times say of the clock and the calendar, for laying it beside another."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import NamedTuple

from monitor.table.headings import words_of
from monitor.table.times import SINCE_1970, SPREADSHEET_DAYS, Times

DAY_S = 86_400
_SPREADSHEET_DAY_0 = date(1899, 12, 30)
_BEFORE_THE_TIME = re.compile(r"(.*?)[ T,]*(\d{1,2}:\d.*)?", re.DOTALL)
_DATE_FORMS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%Y%m%d"),
    *("%d %b %y", "%d %b %Y", "%b %d %Y", "%d %B %Y", "%B %d %Y"),
)
"""With one space in place of whatever stands between the parts."""


class TableClock(NamedTuple):
    """The time of day and the date of a table's earliest row."""

    of_day_s: float
    days: tuple[date, ...] = ()
    """Each day that its date can mean: 01/02/2030 has two. Empty if it has no date."""
    utc_offset_s: float | None = None
    """None if it names no time zone."""
    is_local: bool = True
    """False if it is in UTC only because programs write that, which tells nothing of the ward."""


def _days(first: str, last: str, days_apart: int) -> tuple[date, ...]:
    """A way of reading dates must fit both ends of the table. Raises ValueError if none does."""
    texts = [" ".join(re.findall(r"[^\W_]+", text)) for text in (first, last)]
    pairs = []
    for form in _DATE_FORMS:
        with suppress(ValueError):
            pairs.append([datetime.strptime(text, form).date() for text in texts])
    days = {start for start, end in pairs if (end - start).days == days_apart}
    if not days:
        raise ValueError(first)
    return tuple(sorted(days))


def _date_in(cell: str) -> str:
    found = _BEFORE_THE_TIME.fullmatch(cell.strip(" '[]\n"))
    return found[1] if found else ""


def clock_of(times: Times, heading: str, ends: list[str], dates: list[str]) -> TableClock | None:
    """None if the times only count from a start. Raises ValueError if a date cannot be read.

    `ends` are the earliest and the latest time, as written. `dates` are the same two rows of a
    column of dates, if there is one.
    """
    words = words_of(heading)
    if not times.absolute or times.how == "mm:ss" or "elapsed" in words:
        return None
    first_s, last_s = float(times.seconds.min()), float(times.seconds.max())
    day, of_day_s = divmod(first_s, DAY_S)
    if times.how.endswith(SINCE_1970):
        return TableClock(of_day_s, (date(1970, 1, 1) + timedelta(day),), 0.0, is_local=False)
    named_s = 0.0 if "utc" in words else None
    if times.how == SPREADSHEET_DAYS:
        return TableClock(of_day_s, (_SPREADSHEET_DAY_0 + timedelta(day),), named_s)
    with suppress(ValueError):
        moment = datetime.fromisoformat(ends[0].strip(" '[]\n"))
        if (offset := moment.utcoffset()) is not None:
            offset_s = offset.total_seconds()
            is_local = not ends[0].upper().endswith("Z")
            return TableClock((first_s + offset_s) % DAY_S, (moment.date(),), offset_s, is_local)
    first, last = (_date_in(each) for each in (ends if _date_in(ends[0]) else dates or ends))
    days = _days(first, last, int(last_s // DAY_S - day)) if first else ()
    return TableClock(of_day_s, days, named_s, is_local=named_s is None)
