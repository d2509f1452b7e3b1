"""One CSV file of the export. Its heading, cells and dictionary all come from its columns."""

import csv
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from enum import Enum, auto
from functools import lru_cache
from typing import Any, Generic, Self, TextIO, TypeVar

from monitor.export.spreadsheet import as_text

Source = TypeVar("Source")

DICTIONARY_HEADING = ("file", "column", "unit", "meaning", "values", "identifying")
_TEXTS_REMEMBERED = 1000
"""The same few states and reasons fill millions of cells."""

_text = lru_cache(_TEXTS_REMEMBERED)(as_text)


class Form(Enum):
    """How a value becomes a cell. None always becomes an empty one."""

    NUMBER = auto()
    TEXT = auto()
    FLAG = auto()
    ELAPSED = auto()
    """A stored time, as seconds since the admission."""
    CLOCK = auto()
    """A stored time, as the ward's date and time."""
    EPISODE = auto()
    """The id of an alarm or event, as the number of its episode."""


_UNITS = {Form.ELAPSED: "s since admission", Form.CLOCK: "ISO 8601, with the ward's offset"}


@dataclass(frozen=True)
class Column(Generic[Source]):
    name: str
    source: Source
    """An expression in SQL, or a function of the thing that the row tells of."""
    meaning: str
    unit: str = ""
    form: Form = Form.NUMBER
    values: Collection[str] = ()
    is_identifying: bool = False


def elapsed(name: str, source: Source, meaning: str) -> Column[Source]:
    return Column(name, source, meaning, form=Form.ELAPSED)


def flag(name: str, source: Source, meaning: str) -> Column[Source]:
    return Column(name, source, meaning, form=Form.FLAG, values=("yes", "no"))


def word(name: str, source: Source, meaning: str, values: Iterable[str]) -> Column[Source]:
    """One of Cotwatch's own words. What a person typed is `identifying`."""
    return Column(name, source, meaning, form=Form.TEXT, values=tuple(dict.fromkeys(values)))


def identifying(name: str, source: Source, meaning: str, form: Form = Form.TEXT) -> Column[Source]:
    return Column(name, source, meaning, form=form, is_identifying=True)


@dataclass(frozen=True)
class ExportSheet(Generic[Source]):
    """Each row also begins with the number of its stay."""

    file_name: str
    row_is: str
    columns: Sequence[Column[Source]]

    def without_identifying(self) -> Self:
        return replace(self, columns=[each for each in self.columns if not each.is_identifying])

    def dictionary(self) -> Iterator[Sequence[str]]:
        """Rows under `DICTIONARY_HEADING`."""
        meaning = f"The stay's number, which is the same in every file. A row is {self.row_is}."
        yield self.file_name, "stay", "", meaning, "", "no"
        for each in self.columns:
            unit, identifies = _UNITS.get(each.form, each.unit), _yes_or_no(each.is_identifying)
            yield self.file_name, each.name, unit, each.meaning, " | ".join(each.values), identifies


@dataclass(frozen=True)
class StayKeys:
    """What stands in the files for one stay's ids and times."""

    number: int
    origin_ms: int
    zone: tzinfo
    episodes: Mapping[str, int]
    """By the id of each of their alarms and events."""

    def cells(self, form: Form, values: Iterable[Any]) -> Iterable[object]:
        if form is Form.NUMBER:
            return values
        forms: dict[Form, Callable[[Any], object]] = {
            Form.TEXT: _text,
            Form.FLAG: _yes_or_no,
            Form.ELAPSED: lambda time_ms: (time_ms - self.origin_ms) / 1000,
            Form.CLOCK: self._clock,
            Form.EPISODE: self.episodes.get,
        }
        cell = forms[form]
        return [None if value is None else cell(value) for value in values]

    def _clock(self, time_ms: int) -> str:
        return datetime.fromtimestamp(time_ms / 1000, self.zone).isoformat(timespec="milliseconds")


def _yes_or_no(holds: bool) -> str:
    return "yes" if holds else "no"


class SheetWriter(Generic[Source]):
    def __init__(self, sheet: ExportSheet[Source], file: TextIO) -> None:
        self.sheet, self.count, self._out = sheet, 0, csv.writer(file)
        self._out.writerow(["stay", *(each.name for each in sheet.columns)])

    def write(self, keys: StayKeys, rows: Sequence[Sequence[Any]]) -> None:
        """It works a column at a time, so that a plain number costs no step in Python."""
        if not rows:
            return
        by_column = zip(self.sheet.columns, zip(*rows, strict=True), strict=True)
        cells = [keys.cells(column.form, values) for column, values in by_column]
        self._out.writerows(zip([keys.number] * len(rows), *cells, strict=True))
        self.count += len(rows)
