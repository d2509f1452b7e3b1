"""A file to its times and the wanted columns."""

import csv
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.table import cells
from monitor.table.clock import Clock, clock_of
from monitor.table.headings import Column, best_matches, words_of
from monitor.table.times import TIME, BadTimeError, Times, is_time, read_times, unit_in
from monitor.text import read_text

MAX_BYTES = 200_000_000
MAX_SPAN_S = 7 * 86400
# Above the headings, and below the last row.
MAX_TITLE_ROWS = 50

# A digit, except in a unit such as 1/min or min-1.
_HAS_VALUE = re.compile(r"(?<![a-zA-Z^]-)\d(?!/[a-zA-Z])")
_DATE = Column(("date", "datum", "fecha", "dato"), other="birth|dob|adm")


@dataclass(frozen=True)
class Choices:
    """What the user has said, which goes before any guess."""

    # Headings by key, `time` among them. An empty one leaves that key out.
    columns: Mapping[str, str] = field(default_factory=dict)
    time_unit: str | None = None
    # The rows are evenly spaced, and no time column is read.
    rows_per_s: float | None = None


@dataclass(frozen=True)
class Table:
    """Rising times, and the columns that were found, with NaN for blanks."""

    # Times that name moments are counted from the earliest, which is `origin_s`.
    times_s: NDArray[np.float64]
    origin_s: float
    columns: dict[str, NDArray[np.float64]]
    # By key, `time` among them: the heading that was taken, and for the time how it was read.
    taken: dict[str, str]
    # Only if it was asked for, and the times have one.
    clock: Clock | None = None
    texts: dict[str, list[str]] = field(default_factory=dict)


class _Header(NamedTuple):
    line: int
    separator: str
    headings: list[str]


def _lines(text: str) -> Iterator[str]:
    return (match.group() for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _split(line: str, separator: str) -> list[str]:
    return next(
        csv.reader([line[:10_000].rstrip("\n ")], delimiter=separator, skipinitialspace=True)
    )


def _named(headings: list[str], heading: str) -> list[int]:
    return [
        at for at, each in enumerate(headings) if heading and words_of(each) == words_of(heading)
    ]


def _header(text: str, wanted: Mapping[str, Column], choices: Choices) -> _Header | None:
    """A title may hold the same words, so the line must have as many cells as the rows do."""
    lines, found = list(islice(_lines(text), 2 * MAX_TITLE_ROWS)), []

    def has(headings: list[str], key: str, column: Column) -> bool:
        chosen = choices.columns.get(key)
        return bool(best_matches(headings, column) if chosen is None else _named(headings, chosen))

    for number, line in enumerate(lines[: MAX_TITLE_ROWS + 1], 1):
        for separator in [each for each in "\t;,|" if each in line] or " ":
            headings = _split(line, separator)
            timed = choices.rows_per_s or has(headings, "time", TIME)
            if timed and any(has(headings, *each) for each in wanted.items()):
                rows = (_split(later, separator) for later in lines[number:])
                row = next((row for row in rows if row and is_time(row[0].strip("'["))), headings)
                found.append((len(row) != len(headings), _Header(number, separator, headings)))
    if not found and choices.rows_per_s and lines:
        # One column has no separator, and its heading may have spaces.
        return (
            _Header(1, ",", [lines[0].strip()])
            if any(has([lines[0]], *each) for each in wanted.items())
            else None
        )
    return min(found, key=lambda each: each[0])[1] if found else None


def _place(
    path: Path, headings: list[str], key: str, column: Column, chosen: str | None
) -> int | None:
    places = (
        [each.at for each in best_matches(headings, column)]
        if chosen is None
        else _named(headings, chosen)
    )
    if chosen and not places:
        raise InputError(
            f"{path} has no column {chosen!r}. It has {', '.join(map(repr, headings))}."
        )
    if len(places) > 1:
        both = " or ".join(repr(headings[at].strip()) for at in places[:4])
        raise InputError(f"{path}: the {key} may be {both}. Choose with --column {key}=HEADING.")
    return places[0] if places else None


def _rows(path: Path, text: str, header: _Header) -> Iterator[tuple[int, list[str]]]:
    lines, width = islice(_lines(text), header.line, None), len(header.headings)
    rows = csv.reader(lines, delimiter=header.separator, skipinitialspace=True)
    try:
        for row in rows:
            if "".join(row).strip() and not row[0].startswith("#") and row != header.headings:
                yield header.line + rows.line_num, row + [""] * (width - len(row))
    except csv.Error as error:
        raise InputError(
            f"{path}, line {header.line + rows.line_num}: {error}. Check its quotation marks."
        ) from None


class _Body:
    """The rows under a header, less a row of units and a footer."""

    def __init__(self, path: Path, text: str, header: _Header, time_at: int | None) -> None:
        self._path, self._headings = path, header.headings
        self.lines: list[int] = []
        self.rows: list[list[str]] = []
        self.units = [""] * len(header.headings)
        for line, row in _rows(path, text, header):
            if self.rows or any(_HAS_VALUE.search(cell) for cell in row):
                self.lines.append(line)
                self.rows.append(row)
            else:
                self.units = row
        for _ in range(MAX_TITLE_ROWS):
            lasts = (
                [self.rows[-1][at].strip(" '[]") for at in (0, time_at or 0)]
                if self.rows[1:]
                else []
            )
            words = [cell for cell in lasts if re.match(r"[^\W\d]{3}|[-=*_]{3}", cell)]
            if (
                words
                and not (":" in lasts[1] and is_time(lasts[1]))
                and words[0] != self.rows[0][0]
            ):
                del self.rows[-1], self.lines[-1]
        if not self.rows:
            raise InputError(f"{path} has a header but no rows. Export it again.")
        for n, row in enumerate(self.rows):
            if "".join(row[len(header.headings) :]).strip():
                raise self.error(
                    n,
                    "there are more cells than headings. "
                    "If numbers have decimal commas, separate the cells with semicolons.",
                )

    def error(self, row: int, why: str) -> InputError:
        return InputError(f"{self._path}, line {self.lines[row]}: {why}")

    def bad_cell(self, row: int, at: int, what: str) -> InputError:
        cell, heading = self.rows[row][at][:40], self._headings[at].strip()
        return self.error(
            row, f"{cell!r} under {heading!r} is not a {what}. Correct the cell, or delete the row."
        )

    def values(self, at: int, column: Column) -> NDArray[np.float64]:
        read, values = cells.flag if column.is_flag else cells.number, np.empty(len(self.rows))
        for n, row in enumerate(self.rows):
            try:
                values[n] = read(row[at])
            except ValueError:
                raise self.bad_cell(n, at, "number") from None
        return values

    def times(self, at: int, unit: str | None) -> Times:
        heading, texts = self._headings[at], [row[at].strip(" '[]\n") for row in self.rows]
        words = [
            w
            for w in words_of(f"{heading} {self.units[at]}")
            if w not in ("t", *TIME.names[:3], "zeit", "temps", "tiempo", "tid", "datetime")
        ]
        unit = unit or unit_in(words)
        if (
            unit is None
            and ":" not in texts[0]
            and re.search(r"[(\[]|frame|sample|tick|index", heading.lower())
        ):
            raise InputError(
                f"{self._path}: the unit of {heading.strip()!r} is not known. Give --time-unit."
            )
        try:
            return read_times(texts, unit or "")
        except BadTimeError as bad:
            raise self.bad_cell(bad.row, at, "time") from None

    def clock(self, at: int, times: Times) -> Clock | None:
        """A column of dates may stand beside that of the times."""
        ends = [int(times.seconds.argmin()), int(times.seconds.argmax())]
        beside = [each.at for each in best_matches(self._headings, _DATE) if each.at != at]
        own, *dates = ([self.rows[n][place] for n in ends] for place in (at, *beside))
        try:
            return clock_of(times, self._headings[at], own, dates[0] if dates else [])
        except ValueError as bad:
            raise self.error(
                ends[0],
                f"the date {str(bad)[:40]!r} cannot be read, or does not fit the last row's. "
                "Write dates as 2030-01-31, or export one stretch of time with no long gap.",
            ) from None


def read_table(
    path: Path,
    wanted: Mapping[str, Column],
    example: str,
    choices: Choices = Choices(),
    *,
    by_clock: bool = False,
) -> Table:
    """Read the time column and those of `wanted` that the file has.

    `example` is the header to suggest when none is found. A row that repeats the time before it is
    passed over. `by_clock` asks for its clock too.
    """
    text = read_text(path, MAX_BYTES)
    if not (header := _header(text, wanted, choices)):
        raise InputError(
            f"{path} has no header row that names a time column and its values in the first "
            f"{MAX_TITLE_ROWS} lines. Start it with a line such as `{example}`, or give --column."
        )
    headings, chosen = header.headings, choices.columns
    time_at = (
        None if choices.rows_per_s else _place(path, headings, "time", TIME, chosen.get("time"))
    )
    body = _Body(path, text, header, time_at)
    places: dict[str, int] = {}
    # Columns that the user chose go first, and no column serves twice.
    for key in sorted(wanted, key=lambda key: key not in chosen):
        free = [
            ""
            if at == time_at or at in places.values()
            else each
            if key in chosen
            else f"{each} {body.units[at]}"
            for at, each in enumerate(headings)
        ]
        if (at := _place(path, free, key, wanted[key], chosen.get(key))) is not None:
            places[key] = at
    clock = None
    if time_at is None:
        rate = choices.rows_per_s or 1
        times_s, origin_s, how = np.arange(len(body.rows)) / rate, 0.0, f"{rate:g} rows a second"
    else:
        times = body.times(time_at, choices.time_unit)
        origin_s = float(times.seconds.min()) if times.absolute else 0.0
        times_s, how = times.seconds - origin_s, f"{headings[time_at].strip()!r} as {times.how}"
    order = np.arange(len(times_s))
    if times_s[0] > times_s[-1]:
        order, how = order[::-1], f"{how}, newest first"
    rising = times_s[order]
    if (
        wrong := (np.diff(rising, prepend=rising[0]) < 0) | (rising > rising[0] + MAX_SPAN_S)
    ).any():
        raise body.error(
            int(order[wrong.argmax()]),
            "the time is out of order, or over 7 days after the first. Sort the rows by time.",
        )
    order = order[np.diff(rising, prepend=-np.inf) > 0]
    if by_clock and time_at is not None:
        clock = body.clock(time_at, times)
    columns, texts = {}, {}
    for key, at in places.items():
        if wanted[key].is_text:
            texts[key] = [body.rows[n][at].strip() for n in order]
        else:
            columns[key] = body.values(at, wanted[key])[order]
    taken = {"time": how} | {key: repr(headings[at].strip()) for key, at in places.items()}
    return Table(times_s[order], origin_s, columns, taken, clock, texts)
