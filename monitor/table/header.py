"""Which line holds the headings, how its cells are separated, and where each column is."""

import csv
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from monitor.errors import InputError
from monitor.table.choices import Choices
from monitor.table.headings import WantedColumn, best_matches, words_of
from monitor.table.times import TIME, is_time

MAX_TITLE_ROWS = 50
"""This many lines of other text may stand above the headings, and as many below the last row."""
_MAX_HEADER_LETTERS = 10_000
"""No more of a line is searched for headings."""
_ENDS_A_HEADING = re.compile(r"time|rate|[(\[].*", re.IGNORECASE)
"""Between spaces, these belong to the word before: Elapsed time, Heart rate, ECG (mV)."""


class Header(NamedTuple):
    line: int
    separator: str
    headings: list[str]


def _split(line: str, separator: str) -> list[str]:
    line = line[:_MAX_HEADER_LETTERS].rstrip("\n ")
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))


def _ways_to_split(line: str) -> Iterator[tuple[str, list[str]]]:
    """Separators, each with the headings that it gives. A space may also be inside a heading."""
    separators = [each for each in "\t;,|" if each in line]
    for separator in separators:
        yield separator, _split(line, separator)
    if not separators:
        words = _split(line, " ")
        joined = words[:1]
        for word in words[1:]:
            joined.append(f"{joined.pop()} {word}" if _ENDS_A_HEADING.fullmatch(word) else word)
        yield " ", joined
        yield " ", re.split(r" {2,}", line[:_MAX_HEADER_LETTERS].strip())
        yield " ", words


def _places(headings: list[str], column: WantedColumn, chosen: str | None) -> list[int]:
    if chosen is None:
        return [each.at for each in best_matches(headings, column)]
    if re.fullmatch(r"#\d+", chosen):
        named = (at for at, each in enumerate(headings) if each and not is_time(each))
        return [at for at in named if chosen == f"#{at + 1}"]
    return [at for at, each in enumerate(headings) if chosen and words_of(each) == words_of(chosen)]


def find_header(
    lines: list[str], wanted: Mapping[str, WantedColumn], choices: Choices
) -> Header | None:
    """The first line that names a time and a wanted column.

    A title may hold the same words, so a line with as many cells as the rows have is preferred.
    """
    found = []

    def has(headings: list[str], key: str, column: WantedColumn) -> bool:
        return bool(_places(headings, column, choices.columns.get(key)))

    for number, line in enumerate(lines[: MAX_TITLE_ROWS + 1], 1):
        for separator, headings in _ways_to_split(line):
            timed = choices.rows_per_s or has(headings, "time", TIME)
            if timed and any(has(headings, *each) for each in wanted.items()):
                rows = (_split(later, separator) for later in lines[number:])
                row = next((row for row in rows if row and is_time(row[0].strip("'["))), headings)
                found.append((len(row) != len(headings), Header(number, separator, headings)))
    if not found and choices.rows_per_s and lines:
        # One column has no separator, and its heading may have spaces.
        if any(has([lines[0]], *each) for each in wanted.items()):
            return Header(1, ",", [lines[0].strip()])
        return None
    return min(found, key=lambda each: each[0])[1] if found else None


def place_of(
    path: Path, headings: list[str], key: str, column: WantedColumn, chosen: str | None
) -> int | None:
    places = _places(headings, column, chosen)
    if chosen and not places:
        raise InputError(
            f"{path} has no column {chosen!r}. It has {', '.join(map(repr, headings))}."
        )
    if len(places) > 1:
        names = " or ".join(name_of(headings, at) for at in places[:4])
        alike = len({tuple(words_of(headings[at])) for at in places}) < len(places)
        how = f"its number, as in --column {key}=#{places[0] + 1}"
        raise InputError(
            f"{path}: the {key} may be {names}. "
            f"Choose with {how if alike else f'--column {key}=HEADING'}."
        )
    return places[0] if places else None


def places_of(
    path: Path,
    headings: list[str],
    units: list[str],
    wanted: Mapping[str, WantedColumn],
    chosen: Mapping[str, str],
    time_at: int | None = None,
) -> dict[str, int]:
    """Where each wanted column is, of those that the file has."""
    places: dict[str, int] = {}
    # Columns that the user chose go first, and no column serves twice.
    for key in sorted(wanted, key=lambda key: key not in chosen):
        with_units = (f"{each} {units[at]}" for at, each in enumerate(headings))
        names = headings if key in chosen else with_units
        used = {time_at, *places.values()}
        free = ["" if at in used else name for at, name in enumerate(names)]
        if (at := place_of(path, free, key, wanted[key], chosen.get(key))) is not None:
            places[key] = at
    return places


def name_of(headings: list[str], at: int) -> str:
    """With the column's number, if another has the same heading."""
    shared = [words_of(each) for each in headings].count(words_of(headings[at])) > 1
    return repr(headings[at].strip()) + (f" (#{at + 1})" if shared else "")
