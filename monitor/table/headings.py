"""Which column holds what, by its heading."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple


class WantedColumn(NamedTuple):
    """How to know a column by its heading. Words are in lower case, without spaces or signs."""

    names: Sequence[str]
    """Earlier ones are preferred."""
    plain: Sequence[str] = ()
    """Words that may stand beside a name and leave no doubt: its units, and where it came from."""
    other: str = "$^"
    """A heading in which this pattern is found is something else, whatever name it has."""
    is_flag: bool = False
    is_text: bool = False
    lookalikes: Sequence["Lookalike"] = ()
    """Other measures that may slide under its heading, in a file whose last columns are empty."""


class Lookalike(NamedTuple):
    """A measure, and the range in which it lies most of the time."""

    column: WantedColumn
    low: float
    high: float


class Match(NamedTuple):
    rank: tuple[bool, int, bool]
    """Lower is better: whether the heading has unknown words, the index of the name in `names`,
    and whether the heading has any words besides the name."""
    at: int
    """The index of the column."""
    rest: list[str]
    """The heading's words besides the name."""


def words_of(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return re.findall(r"[^\W_]+|%", spaced.casefold())


def _match(at: int, heading: str, column: WantedColumn) -> Match | None:
    words = words_of(heading)
    if re.search(column.other, " ".join(words)):
        return None
    found = []
    for start in range(len(words)):
        for stop in range(start + 1, min(start + 4, len(words)) + 1):
            if (name := "".join(words[start:stop])) in column.names:
                rest = words[:start] + words[stop:]
                unknown = any(word not in column.plain for word in rest)
                found.append(Match((unknown, column.names.index(name), bool(rest)), at, rest))
        if words[start] not in column.plain:
            break
    return min(found, default=None)


def best_matches(headings: Sequence[str], column: WantedColumn) -> list[Match]:
    """More than one means that the headings leave it open."""
    found = sorted(filter(None, (_match(at, each, column) for at, each in enumerate(headings))))
    return [each for each in found if each.rank == found[0].rank]
