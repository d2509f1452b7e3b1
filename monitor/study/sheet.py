"""A small table of text with no time column, as a spreadsheet saves it."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from monitor.errors import InputError
from monitor.table.header import MAX_TITLE_ROWS
from monitor.table.headings import words_of
from monitor.text import encoding_of, read_bytes, read_text

SUFFIXES = (".csv", ".tsv", ".txt")
_MAX_BYTES = 20_000_000
"""Enough for a week of breaths, or for far more recordings than a machine can analyse."""
_HEAD_BYTES = 16_384
"""The headings are sought in this much of the file, so another kind of file costs nothing."""

Names = Mapping[str, Sequence[str]]
"""For each key, its headings in lower case, without spaces or signs."""


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    """By key, for each column that the sheet has."""


class Sheet(NamedTuple):
    rows: list[Row]
    unknown: list[str]
    """The headings that were not asked for."""


class _Header(NamedTuple):
    line: int
    separator: str
    headings: list[str]
    keys: list[str | None]


def read_sheet(path: Path, names: Names, needed: str) -> Sheet | None:
    """None unless the file has a heading for the key `needed`. Empty rows are passed over."""
    if path.suffix.lower() not in SUFFIXES or not (header := _header(path, names, needed)):
        return None
    for key in filter(None, header.keys):
        if header.keys.count(key) > 1:
            raise InputError(f"{path} has two columns for the {key}. Delete or rename one.")
    lines = io.StringIO(read_text(path, _MAX_BYTES)).readlines()[header.line :]
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True, strict=True)
    rows = []
    try:
        for written in reader:
            line, cells = header.line + reader.line_num, [cell.strip() for cell in written]
            if any(cells[len(header.keys) :]):
                raise InputError(
                    f"{path}, line {line}: there are more cells than headings. "
                    f"Put quotes round a cell that has {header.separator!r} in it."
                )
            cells += [""] * len(header.keys)
            known = {key: cell for key, cell in zip(header.keys, cells, strict=False) if key}
            if any(known.values()):
                rows.append(Row(line, known))
    except csv.Error as error:
        raise InputError(
            f"{path}, line {header.line + reader.line_num}: {error}. Check its quotes."
        ) from None
    pairs = zip(header.headings, header.keys, strict=True)
    return Sheet(rows, [heading for heading, key in pairs if heading and not key])


def _header(path: Path, names: Names, needed: str) -> _Header | None:
    """A title may hold the same word, so the line with the most known headings is taken."""
    head = read_bytes(path, _HEAD_BYTES)
    lines = io.StringIO(head.decode(encoding_of(head), "replace").lstrip("\ufeff"), None)
    key_of = {name: key for key, own in names.items() for name in own}
    found = []
    for number, line in enumerate(lines.readlines()[: MAX_TITLE_ROWS + 1], 1):
        # One column has no separator, and its cells may have commas.
        for separator in [each for each in "\t;," if each in line] or ["\t"]:
            (cells,) = csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True)
            keys = [key_of.get("".join(words_of(cell))) for cell in cells]
            if needed in keys:
                found.append(_Header(number, separator, [cell.strip() for cell in cells], keys))
    return max(found, key=lambda each: sum(map(bool, each.keys)), default=None)
