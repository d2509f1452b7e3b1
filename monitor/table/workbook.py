"""The sheets of an XLSX workbook as text, so that they are read as any other table is."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path

from monitor.errors import InputError
from monitor.table.header import MAX_TITLE_ROWS
from monitor.table.libraries import reading, require_library
from monitor.table.times import is_time
from monitor.text import read_bytes

SUFFIXES = (".xlsx", ".xlsm")
_MOST_UNPACKED_MULTIPLE = 5
"""A workbook's XML may be this many times the limit for text, which is then about as many cells."""
_MAX_ROWS = 1_048_576
"""No spreadsheet has more."""
_BLOCK_ROWS = 20 * MAX_TITLE_ROWS
"""Rows that are turned into text at once. The first block holds the headings."""
_LAST_DAY_0_YEAR = 1904
"""A date up to this year is a time that ran past 24 hours from a spreadsheet's day 0."""
_BREAKS_A_CELL = re.compile(r'[\x00-\x1f"]')


def sheets_of(path: Path, chosen: str | None, max_bytes: int) -> dict[str, Iterator[str]]:
    """By name, the chosen sheet or all that are not hidden: blocks of lines, one for each row."""
    require_library(path, "openpyxl")
    import openpyxl

    raw = read_bytes(path, max_bytes)
    with reading(path, "XLSX"):
        if len(raw) > max_bytes or _unpacked_bytes(raw) > _MOST_UNPACKED_MULTIPLE * max_bytes:
            raise InputError(
                f"{path} is larger than the limit of {max_bytes:,} bytes, or "
                f"{_MOST_UNPACKED_MULTIPLE * max_bytes:,} unpacked. Make it shorter."
            )
        book = openpyxl.load_workbook(
            io.BytesIO(raw), read_only=True, data_only=True, keep_links=False
        )
    if chosen is None:
        sheets = [each for each in book.worksheets if each.sheet_state == "visible"]
    elif not (sheets := [s for s in book.worksheets if s.title.casefold() == chosen.casefold()]):
        names = ", ".join(map(repr, book.sheetnames))
        raise InputError(f"{path} has no sheet {chosen!r}. It has {names}.")
    for sheet in sheets:
        # Some programs state a sheet's size wrongly, and rows past it would be lost.
        sheet.reset_dimensions()
    return {sheet.title: _blocks(path, sheet.iter_rows(values_only=True)) for sheet in sheets}


def _unpacked_bytes(raw: bytes) -> int:
    with zipfile.ZipFile(io.BytesIO(raw)) as packed:
        return sum(each.file_size for each in packed.infolist())


def _blocks(path: Path, rows: Iterator[Sequence[object]]) -> Iterator[str]:
    rows, width = islice(rows, _MAX_ROWS), 0
    while True:
        with reading(path, "XLSX"):
            block = [[_text(cell) for cell in row] for row in islice(rows, _BLOCK_ROWS)]
        if not block:
            return
        width = width or max(map(len, block))
        yield "".join(_line(cells, width) for cells in block)


def _line(cells: list[str], width: int) -> str:
    """A sheet's blank cells keep their places, so no row is short, except a title."""
    filled = list(filter(None, cells))
    if len(filled) == 1 and not is_time(filled[0]):
        return "\t".join(cells).rstrip() + "\n"
    return "\t".join((cells + [""] * width)[:width]) + "\n"


def _text(cell: object) -> str:
    match cell:
        case None:
            return ""
        case str():
            return _BREAKS_A_CELL.sub(" ", cell).strip()
        case datetime() if cell.year > _LAST_DAY_0_YEAR:
            return cell.isoformat(" ")
        case datetime() | time():
            return f"{cell:%H:%M:%S.%f}"
        case timedelta():
            minutes, seconds = divmod(cell.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(cell)
