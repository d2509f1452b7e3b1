"""A file to its times and the wanted columns."""

import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.table import cells, workbook
from monitor.table.body import Body
from monitor.table.choices import Choices
from monitor.table.clock import TableClock, clock_of
from monitor.table.header import MAX_TITLE_ROWS, Header, find_header, name_of, place_of, places_of
from monitor.table.headings import WantedColumn, best_matches, words_of
from monitor.table.times import TIME, BadTimeError, Times, read_times, summer_time_end, unit_in
from monitor.text import read_blocks

__all__ = ["MAX_BYTES", "MAX_SPAN_S", "Choices", "Table", "read_table"]

MAX_BYTES = 200_000_000
MAX_SPAN_S = 7 * 86400
_TREND_STEP_S = 0.5
"""Rows that come faster are a waveform's, whose values jump and may be like any column's."""
_SHORTEST_SPAN_S = 1.0
"""A table in milliseconds that lasts less has had its times misread."""
_ROWS_LOOKED_AT = 10_000
"""A column's first rows show how its numbers are written."""
_THOUSANDS = "If the numbers have marks between their thousands, as in 1,000, export them without."

_DATE = WantedColumn(("date", "datum", "fecha", "dato"), other="birth|dob|adm")


@dataclass(frozen=True)
class Table:
    """Rising times, and the columns that were found, with NaN for blanks."""

    times_s: NDArray[np.float64]
    """(rows,). Dates and times of day are counted from the earliest."""
    origin_s: float
    """That earliest time, or 0 if the file counts from a start of its own."""
    columns: dict[str, NDArray[np.float64]]
    """Each is (rows,)."""
    taken: dict[str, str]
    """By key, `time` among them: the heading that was taken, and for the time how it was read."""
    clock: TableClock | None = None
    """Set only if it was asked for, and the file has times of day."""
    texts: dict[str, list[str]] = field(default_factory=dict)


def read_table(
    path: Path,
    wanted: Mapping[str, WantedColumn],
    example: str,
    choices: Choices = Choices(),  # noqa: B008
    *,
    by_clock: bool = False,
) -> Table:
    """Read the time column and those of `wanted` that the file has.

    `example` is the header to suggest when none is found. A row that repeats the time before it is
    passed over. `by_clock` asks for its clock too.
    """
    sheet, header, blocks = _open(path, wanted, example, choices)
    headings, chosen = header.headings, choices.columns
    time_at = (
        None if choices.rows_per_s else place_of(path, headings, "time", TIME, chosen.get("time"))
    )
    body = Body(path, blocks, header, time_at)
    places = places_of(path, headings, body.units, wanted, chosen, time_at)
    dates = [each.at for each in best_matches(headings, _DATE) if by_clock and each.at != time_at]
    body.read(
        {*places.values(), *dates[:1], *([] if time_at is None else [time_at])},
        numbers_only=not dates and not any(wanted[key].is_text for key in places),
    )
    clock, origin_s = None, 0.0
    if time_at is None:
        rate = choices.rows_per_s or 1
        times_s, how = np.arange(body.count) / rate, f"{rate:g} rows a second"
    else:
        times = _times(path, body, headings[time_at], time_at, choices.time_unit)
        times_s, how = times.seconds, f"{name_of(headings, time_at)} as {times.how}"
    newest_first = bool(times_s[0] > times_s[-1])
    order = slice(None, None, -1 if newest_first else 1)
    kept = _first_of_each_time(body, times_s[order], newest_first)
    if time_at is not None:
        clock = _clock(body, headings[time_at], times, time_at, dates) if by_clock else None
        origin_s = float(times_s.min()) if times.absolute else 0.0
        times_s -= origin_s
        del body.cells[time_at], times
    times_s = times_s[order][kept]
    doubtful = _doubtful_rows(body, times_s)
    columns, texts = {}, {}
    for key, at in places.items():
        if wanted[key].is_text:
            written = np.array([cell.strip() for cell in body.cells[at]], object)
            texts[key] = list(np.where(doubtful, "", written)[order][kept])
        else:
            columns[key] = _values(body, at, wanted[key], doubtful)[order][kept]
            if key not in chosen:
                _require_own(path, headings, body.filled, key, at, wanted[key], columns[key])
    how += (", newest first" if newest_first else "") + _about_short_rows(body, doubtful)
    how += f", in sheet {sheet!r}" if sheet else ""
    taken = {"time": how} | {key: name_of(headings, at) for key, at in places.items()}
    return Table(times_s, origin_s, columns, taken, clock, texts)


def _doubtful_rows(body: Body, rising_s: NDArray[np.float64]) -> NDArray[np.bool_]:
    """(rows,), in the file's order: those whose values may have slid under the wrong headings."""
    doubtful = np.zeros(body.count, bool)
    doubtful[body.short.doubtful] = True
    is_trend = rising_s[-1] - rising_s[0] >= _TREND_STEP_S * (len(rising_s) - 1)
    if is_trend:
        for rows in body.padded.doubtful:
            doubtful[rows.start : rows.stop] = True
    return doubtful


def _open(
    path: Path, wanted: Mapping[str, WantedColumn], example: str, choices: Choices
) -> tuple[str, Header, Iterator[str]]:
    """The sheet's name if it is a workbook, the header, and the blocks of text under it."""
    if path.suffix.lower() in workbook.SUFFIXES:
        sheets = workbook.sheets_of(path, choices.sheet, MAX_BYTES)
    else:
        sheets = {"": read_blocks(path, MAX_BYTES)}
    found = []
    for sheet, blocks in sheets.items():
        lines: list[str] = []
        while len(lines) < 2 * MAX_TITLE_ROWS and (block := next(blocks, "")):
            lines += io.StringIO(block)
        if header := find_header(lines[: 2 * MAX_TITLE_ROWS], wanted, choices):
            found.append((sheet, header, chain(["".join(lines[header.line :])], blocks)))
    if not found:
        raise InputError(
            f"{path} has no header row that names a time column and its values in the first "
            f"{MAX_TITLE_ROWS} lines. Start it with a line such as `{example}`, or give --column."
        )
    if len(found) > 1:
        names = " or ".join(repr(sheet) for sheet, _, _ in found)
        raise InputError(f"{path}: the table may be in sheet {names}. Choose with --sheet NAME.")
    return found[0]


def _times(path: Path, body: Body, heading: str, at: int, unit: str | None) -> Times:
    no_units = ("t", *TIME.names[:3], "zeit", "temps", "tiempo", "tid", "datetime")
    words = words_of(f"{heading} {body.units[at]}")
    unit = unit or unit_in([word for word in words if word not in no_units])
    if (
        unit is None
        and ":" not in body.cells[at][0]
        and re.search(r"[(\[]|frame|sample|tick|index", heading.lower())
    ):
        raise InputError(f"{path}: the unit of {heading.strip()!r} is not known. Give --time-unit.")
    try:
        times = read_times(body.cells[at], unit or "")
    except BadTimeError as bad:
        raise body.bad_cell(bad.row, at, "time") from None
    if (row := summer_time_end(times)) is not None:
        before, after = (body.cells[at][n][:40] for n in (row - 1, row))
        raise body.error(
            row,
            f"the clock steps from {before!r} to {after!r}, as it does when summer time ends. "
            "Export the times in UTC or with their offsets, or split the file above this line.",
        )
    if unit in ("ms", "us", "ns") and 0 < (span_s := np.ptp(times.seconds)) < _SHORTEST_SPAN_S:
        raise InputError(
            f"{path}: the times under {heading.strip()!r} span only {span_s:.3g} s. {_THOUSANDS} "
            "If their unit is not the heading's, give --time-unit."
        )
    return times


def _first_of_each_time(
    body: Body, rising_s: NDArray[np.float64], newest_first: bool
) -> NDArray[np.bool_] | slice:
    """Which rows do not repeat the time before them.

    If that is every row, it gives a slice, so that a long column need not be copied.
    """
    wrong = rising_s > rising_s[0] + MAX_SPAN_S
    wrong[1:] |= rising_s[1:] < rising_s[:-1]
    if wrong.any():
        at = int(wrong.argmax())
        raise body.error(
            body.count - 1 - at if newest_first else at,
            "the time is out of order, or over 7 days after the first. Sort the rows by time. "
            + _THOUSANDS,
        )
    del wrong
    first = np.append(True, rising_s[1:] > rising_s[:-1])
    return slice(None) if first.all() else first


def _clock(
    body: Body, heading: str, times: Times, at: int, dates_at: list[int]
) -> TableClock | None:
    """A column of dates may stand beside that of the times."""
    ends = [int(times.seconds.argmin()), int(times.seconds.argmax())]
    own, *dates = ([body.cells[place][n] for n in ends] for place in (at, *dates_at[:1]))
    try:
        return clock_of(times, heading, own, dates[0] if dates else [])
    except ValueError as bad:
        raise body.error(
            ends[0],
            f"the date {str(bad)[:40]!r} cannot be read, or does not fit the last row's. "
            "Write dates as 2030-01-31, or export one stretch of time with no long gap.",
        ) from None


def _values(
    body: Body, at: int, column: WantedColumn, doubtful: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """The column as numbers, (rows,). Its cells are then deleted, to save memory."""
    read, values = cells.flag if column.is_flag else cells.number, body.cells[at].numbers()
    for start, block in body.cells[at].texts():
        for row, cell in enumerate(block, start):
            try:
                values[row] = np.nan if doubtful[row] else read(cell)
            except ValueError:
                raise body.bad_cell(row, at, "number") from None
    if (marked := _first_past_a_thousand(values[:_ROWS_LOOKED_AT])) is not None:
        raise body.error(marked, f"{body.cells[at][marked]!r} may be over a thousand. {_THOUSANDS}")
    del body.cells[at]
    return values


def _first_past_a_thousand(values: NDArray[np.float64]) -> int | None:
    """A wave of whole numbers that is written 998, 999, 1,002 would be read as falling to 1."""
    sizes = np.abs(values)
    marked = sizes % 1 > 0
    hundreds = np.unique(sizes[sizes >= 500])
    # One or two such values may be a monitor's marks for a dropout.
    nears_a_thousand = len(hundreds) > 2 and hundreds[-1] < 1000
    falls_to_units = marked.any() and 1 < sizes[marked].min() <= sizes[marked].max() < 100
    return int(marked.argmax()) if nears_a_thousand and falls_to_units else None


def _require_own(
    path: Path,
    headings: list[str],
    filled: int,
    key: str,
    at: int,
    column: WantedColumn,
    values: NDArray[np.float64],
) -> None:
    """Refuses a column whose values look like those of an empty column further right.

    If a sensor was off throughout, its cells may be missing from every row. Then no row shows
    where the values belong.
    """
    for other, low, high in column.lookalikes:
        if (empty := best_matches(headings[filled:], other)) and (told := values[values > 0]).size:
            lower, upper = np.percentile(told, [25, 75])
            if low <= lower and upper <= high:
                raise InputError(
                    f"{path}: {name_of(headings, filled + empty[0].at)} is empty throughout, and "
                    f"the values under {name_of(headings, at)} look like its own. They may have "
                    f"slid left while a sensor was off. Say which column holds the {key}, as in "
                    f"--column {key}=#{at + 1}, or that none does, with --column {key}=."
                )


def _about_short_rows(body: Body, doubtful: NDArray[np.bool_]) -> str:
    if count := int(doubtful.sum()):
        return (
            f", leaving out {count:,} of {body.count:,} rows, which have too few cells to "
            f"tell their columns (the first is line {body.line(int(doubtful.argmax()))})"
        )
    if body.short.all_short:
        return ", with every row short of cells and taken to lack the last columns"
    return ""
