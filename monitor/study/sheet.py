"""A small table with no time column, as a spreadsheet saves it: as text, or as a workbook."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from monitor.errors import InputError
from monitor.table import workbook
from monitor.table.header import MAX_TITLE_ROWS
from monitor.table.headings import words_of
from monitor.table.read import MAX_BYTES
from monitor.text import encoding_of, read_bytes, read_text

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_MAX_BYTES = 20_000_000
"""Enough for a week of breaths, or for far more recordings than a machine can analyse."""
_HEAD_BYTES = 16_384
"""The headings are sought in this much of the file, so another kind of file costs nothing."""

Names = Mapping[str, Sequence[str]]
"""For each key, its headings in lower case, without signs. A space in one must be a break there."""


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    """By key, for each column that the sheet has."""


class SmallTable(NamedTuple):
    rows: list[Row]
    unknown: list[str]
    """The headings that were not asked for."""


class _Header(NamedTuple):
    line: int
    separator: str
    headings: list[str]
    keys: list[str | None]


def read_sheet(path: Path, names: Names, needed: str) -> SmallTable | None:
    """None unless the file has a heading for the key `needed`. Empty rows are passed over."""
    find = _in_workbook if path.suffix.lower() in workbook.SUFFIXES else _in_text
    if not (found := find(path, names, needed)):
        return None
    header, text = found
    for key in filter(None, header.keys):
        if header.keys.count(key) > 1:
            raise InputError(f"{path} has two columns for the {key}. Delete or rename one.")
    lines = io.StringIO(text).readlines()[header.line :]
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
    return SmallTable(rows, [heading for heading, key in pairs if heading and not key])


def _in_text(path: Path, names: Names, needed: str) -> tuple[_Header, str] | None:
    if path.suffix.lower() not in _TEXT_SUFFIXES:
        return None
    head = read_bytes(path, _HEAD_BYTES)
    header = _header(head.decode(encoding_of(head), "replace").lstrip("\ufeff"), names, needed)
    return (header, read_text(path, _MAX_BYTES)) if header else None


def _in_workbook(path: Path, names: Names, needed: str) -> tuple[_Header, str] | None:
    """From the one visible sheet that has the heading."""
    found = {}
    # It may be another kind of reference, which is allowed to be larger.
    for name, blocks in workbook.sheets_of(path, None, MAX_BYTES).items():
        text = next(blocks, "")
        if header := _header(text[:_HEAD_BYTES], names, needed):
            for block in blocks:
                if len(text := text + block) > _MAX_BYTES:
                    raise InputError(f"{path} has over {_MAX_BYTES:,} characters. Make it shorter.")
            found[name] = header, text
    if len(found) > 1:
        raise InputError(
            f"{path} has a column for the {needed} in the sheets "
            f"{' and '.join(map(repr, found))}. Hide all but one."
        )
    return next(iter(found.values()), None)


def _header(head: str, names: Names, needed: str) -> _Header | None:
    """A title may hold the same word, so the line with the most known headings is taken."""
    lines = io.StringIO(head, None)
    key_of = {name: key for key, own in names.items() for name in own}
    found = []
    for number, line in enumerate(lines.readlines()[: MAX_TITLE_ROWS + 1], 1):
        # One column has no separator, and its cells may have commas.
        for separator in [each for each in "\t;," if each in line] or ["\t"]:
            (cells,) = csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True)
            words = map(words_of, cells)
            keys = [key_of.get(" ".join(each)) or key_of.get("".join(each)) for each in words]
            if needed in keys:
                found.append(_Header(number, separator, [cell.strip() for cell in cells], keys))
    return max(found, key=lambda each: sum(map(bool, each.keys)), default=None)
