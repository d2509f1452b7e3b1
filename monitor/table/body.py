"""The rows under a header, read a block at a time, of which only some columns are kept."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.errors import InputError
from monitor.table.header import MAX_TITLE_ROWS, Header
from monitor.table.packed import PackedCells
from monitor.table.padded_rows import PaddedRows
from monitor.table.short_rows import ShortRows
from monitor.table.times import is_time

# A digit, except in a unit such as 1/min or min-1.
_HAS_VALUE = re.compile(r"(?<![a-zA-Z^]-)\d(?!/[a-zA-Z])")
# A spreadsheet's mark of an error is a cell, and no comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")
_BATCH_ROWS = 500
"""Rows of text that are packed at once."""


class _Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, at: int) -> str:
        return self.cells[at] if at < len(self.cells) else ""


class _Plain(NamedTuple):
    """Lines that follow each other, and hold nothing but a number under every heading."""

    line: int
    numbers: NDArray[np.float64]


class Body:
    """The rows of data, without any row of units or footer.

    `units` is known at once. The other attributes are filled by `read`.
    """

    def __init__(
        self, path: Path, blocks: Iterator[str], header: Header, time_at: int | None
    ) -> None:
        self._path, self._header, self._time_at = path, header, time_at
        self._numbers_only = False
        self._parts = self._parts_of(blocks)
        self._lines: list[range | NDArray[np.int32]] = []
        self.count = 0
        self.cells: dict[int, PackedCells] = {}
        named = max(at for at, each in enumerate(header.headings) if each.strip()) + 1
        self.short = ShortRows(named, time_at)
        self.padded = PaddedRows(named, time_at)
        # How many columns from the left hold anything in any row.
        self.filled = 0
        units = _Row(0, [])
        for row in self._parts:
            assert isinstance(row, _Row)
            if any(_HAS_VALUE.search(cell) for cell in row.cells):
                self._first = row
                break
            units = row
        else:
            raise InputError(f"{path} has a header but no rows. Export it again.")
        self.units = [units.cell(at) for at in range(len(header.headings))]

    def read(self, places: Iterable[int], *, numbers_only: bool) -> None:
        """`numbers_only` says that no kept cell is needed as it was written."""
        self.cells = {at: PackedCells() for at in places}
        self._numbers_only = numbers_only
        rows = [self._first]
        for part in self._parts:
            if isinstance(part, _Plain):
                self._keep(rows)
                self._keep_plain(part)
                rows = []
                continue
            rows.append(part)
            # The last rows wait, since they may be a footer.
            if len(rows) >= _BATCH_ROWS + MAX_TITLE_ROWS:
                self._keep(rows[:_BATCH_ROWS])
                del rows[:_BATCH_ROWS]
        for _ in range(MAX_TITLE_ROWS):
            if rows and self._is_footer(rows[-1]):
                rows.pop()
        self._keep(rows)

    def line(self, row: int) -> int:
        return int(next(islice(chain.from_iterable(self._lines), row, None)))

    def error(self, row: int, why: str) -> InputError:
        return InputError(f"{self._path}, line {self.line(row)}: {why}")

    def bad_cell(self, row: int, at: int, what: str) -> InputError:
        cell, heading = self.cells[at][row][:40], self._header.headings[at].strip()
        return self.error(
            row, f"{cell!r} under {heading!r} is not a {what}. Correct the cell, or delete the row."
        )

    def _parts_of(self, blocks: Iterator[str]) -> Iterator[_Row | _Plain]:
        before = self._header.line
        for block in blocks:
            if '"' in block:
                # A quoted cell may run on into the next block.
                lines = chain.from_iterable(map(io.StringIO, chain([block], blocks)))
                yield from self._rows(lines, before)
            elif (numbers := self._plain(block)) is not None:
                yield _Plain(before + 1, numbers)
            else:
                yield from self._rows(io.StringIO(block), before)
            before += block.count("\n")

    def _plain(self, block: str) -> NDArray[np.float64] | None:
        if not self._numbers_only or not block.strip():
            return None
        lines = block.removesuffix("\n").split("\n")
        separator = None if self._header.separator == " " else self._header.separator
        try:
            numbers = np.loadtxt(lines, delimiter=separator, comments=None, ndmin=2)
        except ValueError:
            return None
        whole = numbers.shape == (len(lines), len(self._header.headings))
        return numbers if whole and np.isfinite(numbers).all() else None

    def _rows(self, lines: Iterable[str], before: int) -> Iterator[_Row]:
        if self._header.separator == " ":
            lines = (line.rstrip(" \n") for line in lines)
        rows = csv.reader(lines, delimiter=self._header.separator, skipinitialspace=True)
        heading_words = " ".join(self._header.headings)
        try:
            for row in rows:
                words = " ".join(row)
                if words.strip() and not _COMMENT.match(words) and words != heading_words:
                    yield _Row(before + rows.line_num, row)
        except csv.Error as error:
            raise InputError(
                f"{self._path}, line {before + rows.line_num}: {error}. Check its quotation marks."
            ) from None

    def _is_footer(self, row: _Row) -> bool:
        first, time = (row.cell(at).strip(" '[]") for at in (0, self._time_at or 0))
        words = [cell for cell in (first, time) if re.match(r"[^\W\d]{3}|[-=*_]{3}", cell)]
        if row is self._first or not words or (":" in time and is_time(time)):
            return False
        # A first column of words, such as yes and no, makes no footer of a whole row with a time.
        whole = len(row.cells) >= len(self._first.cells) and is_time(time)
        if whole and not is_time(self._first.cell(0)):
            return False
        return words[0] != self._first.cell(0)

    def _keep(self, rows: list[_Row]) -> None:
        if not rows:
            return
        for n, row in enumerate(rows, self.count):
            if "".join(row.cells[len(self._header.headings) :]).strip():
                raise InputError(
                    f"{self._path}, line {row.line}: there are more cells than headings. "
                    "If numbers have decimal commas, separate the cells with semicolons."
                )
            self._see(n, row.cells)
        for at, cells in self.cells.items():
            cells.add([row.cell(at) for row in rows])
        self._lines.append(np.array([row.line for row in rows], np.int32))
        self.count += len(rows)

    def _keep_plain(self, plain: _Plain) -> None:
        for at, cells in self.cells.items():
            cells.add(plain.numbers[:, at])
        self._see(self.count, [str(value) for value in plain.numbers[0]])
        self._lines.append(range(plain.line, plain.line + len(plain.numbers)))
        self.count += len(plain.numbers)
        self._see(self.count - 1, [str(value) for value in plain.numbers[-1]])

    def _see(self, row: int, cells: list[str]) -> None:
        self.short.see(row, cells)
        self.padded.see(row, cells)
        while any(cells[self.filled :]):
            self.filled += 1
