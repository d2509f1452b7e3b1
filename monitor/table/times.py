"""A column of times to seconds, and the words for how it was read."""

import re
from array import array
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.table.cells import number, split_unit
from monitor.table.headings import WantedColumn
from monitor.table.packed import PackedCells

UNITS_S = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "d": 86400}
SINCE_1970 = " since 1970"
SPREADSHEET_DAYS = "a spreadsheet's days"
CLOCKS = ("hh:mm", "mm:ss")
_SPELLINGS = {
    "ns": "ns|nanos.*",
    "us": "[uμ]s|[uμ]secs?|micros.*",
    "ms": "ms|msecs?|msek|millis.*",
    "s": "s|secs?|seconds?|secondes|sek|sekunden?|sekunder|seg|segundos",
    "min": "m|mins?|minut.*",
    "h": "h|hrs?|hours?|std|stunden?|heures?|horas?|timer",
    "d": "d|days?|tage?",
    "hh:mm": "hh?mm",
    "mm:ss": "mmss",
}
_NAMES = (
    *("time", "t", "timestamp", "seconds", "second", "secs", "sec", "s", "elapsed", "clock"),
    *("datetime", "zeit", "uhrzeit", "temps", "heure", "tiempo", "hora", "tid", "epoch"),
    *("minutes", "minute", "min", "ms", "milliseconds", "hours", "date"),
)
"""The headings of a column of times, the likeliest first."""
_NEUTRAL = (
    *("time", "stamp", "elapsed", "clock", "date", "and", "utc", "local", "unix", "epoch", "in"),
    *("since", "from", "start", "relative", "rel", "of", "day", "iso", "record", "sample"),
    "current",
)
"""Words in such a heading that name no unit."""
TIME = WantedColumn(
    _NAMES, (*_NEUTRAL, "s", "ms", "min", "h", "hh", "mm", "ss"), r"apn|zone|\bhr\b|\brr\b"
)
_CLOCK = re.compile(
    r"(?:(.*?)[ T]+)??(\d{1,3}):(\d{1,2})(?::(\d{1,2}))?([.,]\d+)? ?([ap]m)?", re.IGNORECASE
)
_EPOCH_S = 1e9
"""A time past this is in seconds since 1970, as every time from 2001 on is."""
_SPREADSHEET_DAYS = (36_000, 73_000)
"""A spreadsheet counts days from 1900. These are about the years 1998 to 2099."""
_SUMMER_TIME_S = 3600
"""By this much a clock goes back when summer time ends."""
_AROUND = " '[]\n"
"""What programs write around a time."""


class Times(NamedTuple):
    seconds: NDArray[np.float64]
    how: str
    absolute: bool
    """Whether they are dates or times of day, and not a count from the start."""


class _ClockCell(NamedTuple):
    value: float
    """In the unit of the cell's last part: seconds, or for two parts perhaps minutes."""
    has_date: bool
    """Whether the value includes a date, which is so only for ISO 8601."""
    has_two_parts: bool
    is_time_of_day: bool
    """Whether it is surely one, since a date or am or pm stands beside it."""


class BadTimeError(ValueError):
    def __init__(self, row: int) -> None:
        self.row = row


def unit_in(words: Sequence[str]) -> str | None:
    """The unit that these words name; "" if they name none, and None if they are not known."""
    words = [word for word in words if word not in _NEUTRAL]
    for text in ("".join(words), *words):
        if unit := next((u for u, ways in _SPELLINGS.items() if re.fullmatch(ways, text)), None):
            return unit
    return None if words else ""


def is_time(cell: str) -> bool:
    return bool(re.match(r"[-+]?[.,]?\d", cell) or _CLOCK.fullmatch(cell))


def read_times(cells: PackedCells, unit: str) -> Times:
    """In the order of the rows. Raises BadTimeError."""
    return _clock_times(cells, unit) if ":" in cells[0] else _numbers(cells, unit)


def summer_time_end(times: Times) -> int | None:
    """The row at which a clock first turns back, if it does so by an hour, or by most of one."""
    if not times.absolute or len(times.seconds) < 3:
        return None
    steps_s = np.diff(times.seconds)
    steps_s *= -1 if _mostly_falls(times.seconds) else 1
    at = int((steps_s < 0).argmax())
    if (back_s := -steps_s[at]) <= 0:
        return None
    # The time that passed between the two rows hides a part of the hour.
    usual_s = np.median(steps_s, overwrite_input=True)
    return at + 1 if abs(back_s + usual_s - _SUMMER_TIME_S) < _SUMMER_TIME_S / 2 else None


def _mostly_falls(seconds: NDArray[np.float64]) -> bool:
    falls, rises = (seconds[1:] < seconds[:-1]).sum(), (seconds[1:] > seconds[:-1]).sum()
    return bool(falls > rises if falls != rises else seconds[0] > seconds[-1])


def _numbers(cells: PackedCells, unit: str) -> Times:
    unit = unit if unit in UNITS_S else ""
    values, units = cells.numbers(), set[str | None]([unit] if cells.has_numbers else [])
    if (unit_s := UNITS_S.get(unit, 1)) != 1:
        values = values * unit_s
    for start, block in cells.texts():
        for row, cell in enumerate((each.strip(_AROUND) for each in block), start):
            try:
                text, own = (cell, "") if cell[-1:].isdigit() else split_unit(cell)
                units.add(own_unit := unit_in([own]) if own else unit)
                values[row] = number(text) * (UNITS_S[str(own_unit)] if own_unit != "" else 1)
            except (ValueError, KeyError):
                raise BadTimeError(row) from None
            if np.isnan(values[row]):
                raise BadTimeError(row)
    how = ", ".join(sorted(str(each or "s") for each in units))
    if units == {""} and len(values) > 1:
        if _SPREADSHEET_DAYS[0] < values[0] < _SPREADSHEET_DAYS[1]:
            step = abs(float(np.median(np.diff(values), overwrite_input=True)))
            if 0 < step < 1e-3:
                return Times(values * UNITS_S["d"], SPREADSHEET_DAYS, True)
        for name in ("ns", "us", "ms"):
            if values[0] * UNITS_S[name] >= _EPOCH_S:
                values, how = values * UNITS_S[name], name
                break
    since_1970 = values[0] >= _EPOCH_S
    return Times(values, how + SINCE_1970 if since_1970 else how, since_1970)


def _clock_times(cells: PackedCells, unit: str) -> Times:
    values, kinds = array("d"), bytearray()
    for row, cell in enumerate(each.strip(_AROUND) for each in cells):
        try:
            value, *kind = _iso(cell) or _clock(cell)
        except ValueError:
            raise BadTimeError(row) from None
        values.append(value)
        kinds.extend(kind)
    seconds: NDArray[np.float64] = np.frombuffer(values)
    dated, short, of_day = np.frombuffer(kinds, bool).reshape(-1, 3).T
    how, turn_s = "hh:mm:ss", 86400
    if short.all():
        # A count from the start begins at 00, or runs past 23; a time of day does neither.
        counts = not of_day.any() and (
            seconds[0] < 60 or seconds[-1] < 60 or seconds.max() >= 24 * 60
        )
        fine = (seconds % 1).any()
        how = unit if unit in CLOCKS else "mm:ss" if counts or fine else "hh:mm"
        seconds, turn_s = (60 * seconds, 86400) if how == "hh:mm" else (seconds, 3600)
    else:
        seconds[short & of_day] *= 60
    if not dated.all() and (short.all() or seconds.max() < turn_s):
        # Undo each turn of the clock, in place. np.unwrap would make several copies.
        turns = np.diff(seconds) / turn_s
        seconds[1:] -= turn_s * turns.round(out=turns).cumsum(out=turns)
    if not (seconds % 60).any() and len(set(seconds.tolist())) < len(seconds):
        return Times(_spread(seconds), "hh:mm, with each minute's rows spread over it", True)
    return Times(seconds, how, True)


def _iso(cell: str) -> _ClockCell | None:
    if not re.match(r"\d{4}-\d\d-\d\d[ T]\d\d:[^a-y]*$", cell.replace("T", " ", 1), re.IGNORECASE):
        return None
    moment = datetime.fromisoformat(cell)
    unix_s = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return _ClockCell(unix_s, has_date=True, has_two_parts=False, is_time_of_day=True)


def _clock(cell: str) -> _ClockCell:
    if not (match := _CLOCK.fullmatch(cell)):
        raise ValueError(cell)
    date, first, second, third, fraction, half = match.groups()
    lead = int(first) % 12 + 12 * (half.lower() == "pm") if half else int(first)
    value = 60 * lead + int(second)
    value = 60 * value + int(third) if third else value
    return _ClockCell(
        value + (number(fraction) if fraction else 0),
        has_date=False,
        has_two_parts=not third,
        is_time_of_day=bool(date or half),
    )


def _spread(minutes_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """Spreads each minute's rows over that minute, since a spreadsheet may drop the seconds.

    The first and the last minute may be partial, so they take the step of the fullest minute.
    """
    backwards = _mostly_falls(minutes_s)
    groups = [
        (at_s, len(list(rows))) for at_s, rows in groupby(minutes_s[:: -1 if backwards else 1])
    ]
    full = max(count for _, count in groups)
    parts = []
    for n, (at_s, count) in enumerate(groups):
        rows_before = full - count if n == 0 else 0
        rows_per_minute = full if n in (0, len(groups) - 1) else count
        parts.append(at_s + 60 * (np.arange(count) + rows_before) / rows_per_minute)
    return np.asarray(np.concatenate(parts)[:: -1 if backwards else 1], float)
