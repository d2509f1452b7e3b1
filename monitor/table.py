"""Tables of numbers over time, as spreadsheets and instruments export them."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.text import read_text

MAX_BYTES = 200_000_000
MAX_SPAN_S = 7 * 86400
MAX_TITLE_ROWS = 50

TIME_NAMES = (
    *("time", "t", "timestamp", "seconds", "second", "secs", "sec", "s", "elapsed", "elapsedtime"),
    *("clock", "clocktime", "datetime", "zeit", "temps", "tiempo", "tid"),
)
_UNIT_S = {"": 1, "s": 1, "sec": 1, "secs": 1, "seconds": 1, "ms": 1e-3, "msec": 1e-3, "min": 60}
# A digit, except in a unit such as 1/min or min-1.
_HAS_VALUE = re.compile(r"(?<![a-zA-Z^]-)\d(?!/[a-zA-Z])")
_BLANKS = {"", "-", "--", "---", "?", "na", "n/a", "#n/a", "nan", "null", "none"}
_CLOCK = re.compile(r"(?:(.*?)[ T]+)??(?:(\d{1,3}):)?(\d{1,2}):(\d{2}(?:[.,]\d+)?) ?([ap]m)?", re.I)


@dataclass(frozen=True)
class Table:
    """Rising times, and the columns that were found, with NaN for blanks.

    Clock times are counted from the first row; times in seconds are left as they are.
    """

    times_s: NDArray[np.float64]
    columns: dict[str, NDArray[np.float64]]


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", heading).casefold())


def _find(headings: Sequence[str], names: Sequence[str]) -> tuple[int, str] | None:
    """The column with the first of these names, alone or before a unit; and that unit."""
    words = [_words(heading) for heading in headings]
    for with_unit in (False, True):
        for name in names:
            for at, parts in enumerate(words):
                for cut in range(1, len(parts)) if with_unit else [len(parts)]:
                    if "".join(parts[:cut]) == name:
                        return at, "".join(parts[cut:])
    return None


def _lines(text: str) -> Iterator[str]:
    return (match.group() for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _header(
    text: str, wanted: Mapping[str, Sequence[str]], timed: bool
) -> tuple[int, str, list[str]] | None:
    for number, line in enumerate(islice(_lines(text), MAX_TITLE_ROWS + 1), 1):
        for separator in "\t;,| ":
            headings = next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True))
            spaced_title = separator == " " and re.search("[\t;,|]", line)
            found = any(_find(headings, names) for names in wanted.values())
            found = found and bool(_find(headings, TIME_NAMES) or not timed)
            # A separator that is not the file's leaves the real ones inside a heading.
            found = found and not (
                separator != " " and len(headings) == 1 and re.search("[\t;,|]", line)
            )
            if found and not spaced_title:
                return number, separator, headings
    return None


def _number(cell: str) -> float:
    try:
        value = float(cell)
    except ValueError:
        cell = re.sub(r"[\s']", "", cell).replace("\N{MINUS SIGN}", "-")
        if cell.casefold() in _BLANKS:
            return math.nan
        # Of a point and a comma, the later is the decimal mark.
        comma = cell.rfind(",") > cell.rfind(".")
        value = float(cell.replace(".", "").replace(",", ".") if comma else cell.replace(",", ""))
    if math.isinf(value):
        raise ValueError(cell)
    return value


class _Clock:
    """Reads clock times, with or without a date, through midnight."""

    def __init__(self) -> None:
        self._last_s, self._days_s = -math.inf, 0.0

    def seconds(self, cell: str) -> float:
        if re.match(r"\d{4}-\d\d-\d\d[ T]\d\d:", cell):
            moment = datetime.fromisoformat(cell)
            return (moment - datetime(2000, 1, 1, tzinfo=moment.tzinfo)).total_seconds() - (
                offset.total_seconds() if (offset := moment.utcoffset()) else 0
            )
        if not (match := _CLOCK.fullmatch(cell)):
            raise ValueError(cell)
        _, hours, minutes, seconds, half = match.groups()
        hour = int(hours or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hours or 0)
        time_s = hour * 3600 + int(minutes) * 60 + _number(seconds)
        turn_s = 86400 if hours else 3600
        if time_s < self._last_s - turn_s / 2:
            self._days_s += turn_s
        self._last_s = time_s
        return time_s + self._days_s


def read_table(
    path: Path, wanted: Mapping[str, Sequence[str]], example: str, rows_per_s: float | None = None
) -> Table:
    """Read the time column and those of `wanted` that the file has.

    `wanted` gives each column's usual names, in lower case without spaces or signs. `example` is
    the header to suggest when none is found. A row that repeats the time before it is passed over.
    With `rows_per_s`, the rows are evenly spaced and no time column is read.
    """
    text = read_text(path, MAX_BYTES)
    if not (header := _header(text, wanted, timed=not rows_per_s)):
        raise InputError(
            f"{path} has no header row that names a time column and its values in the first "
            f"{MAX_TITLE_ROWS} lines. Start it with a line such as `{example}`."
        )
    skipped, separator, headings = header
    time_at, unit = _find(headings, TIME_NAMES) or (0, "")
    places = {key: found[0] for key, names in wanted.items() if (found := _find(headings, names))}
    rows = csv.reader(
        islice(_lines(text), skipped, None), delimiter=separator, skipinitialspace=True
    )
    clock, by_clock = _Clock(), False
    times: list[float] = []
    values: list[float] = []
    at = time_at
    try:
        for row in rows:
            if not "".join(row).strip() or row[0].startswith("#"):
                continue
            if "".join(row[len(headings) :]).strip():
                raise InputError(
                    f"{path}, line {skipped + rows.line_num}: there are more cells than headings. "
                    "If numbers have decimal commas, separate the cells with semicolons."
                )
            row += [""] * (len(headings) - len(row))
            if not times and not any(_HAS_VALUE.search(cell) for cell in row):
                continue  # A row of units under the headings.
            at, cell = time_at, row[time_at].strip(" '[]\n")
            if rows_per_s:
                time_s = len(times) / rows_per_s
            elif by_clock := ":" in cell:
                time_s = clock.seconds(cell)
            else:
                time_s = _number(cell) * _UNIT_S.get(unit, 1)
            if math.isnan(time_s):
                raise ValueError(cell)
            if times and not times[-1] <= time_s <= times[0] + MAX_SPAN_S:
                raise InputError(
                    f"{path}, line {skipped + rows.line_num}: the time {cell} is before the row "
                    "above or over 7 days after the first. Sort the rows by time, in seconds."
                )
            if not times or time_s > times[-1]:
                times.append(time_s)
                for at in places.values():
                    values.append(_number(row[at]))
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"{path}, line {skipped + rows.line_num}: {row[at][:40]!r} under "
            f"{headings[at].strip()!r} is not a {'time' if at == time_at else 'number'}. "
            "Correct the cell, or delete the row."
        ) from None
    except csv.Error as error:
        raise InputError(
            f"{path}, line {skipped + rows.line_num}: {error}. Check the file's quotation marks."
        ) from None
    if not times:
        raise InputError(f"{path} has a header but no rows. Export it again.")
    columns = np.array(values).reshape(len(times), -1).T
    times_s = np.array(times) - (times[0] if by_clock else 0)
    return Table(times_s, dict(zip(places, columns, strict=True)))
