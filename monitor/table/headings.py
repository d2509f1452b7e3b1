"""Which column holds what, by its heading."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple


class Column(NamedTuple):
    """Words are in lower case, without spaces or signs. Earlier `names` are preferred."""

    names: Sequence[str]
    # Words that may stand beside a name and leave no doubt: its units, and where it came from.
    plain: Sequence[str] = ()
    # A heading in which this pattern is found is something else, whatever name it has.
    other: str = "$^"
    is_flag: bool = False
    is_text: bool = False
    # Other measures that may slide under its heading, in a file whose last columns are empty.
    lookalikes: Sequence["Lookalike"] = ()


class Lookalike(NamedTuple):
    """A measure, and the range in which it lies most of the time."""

    column: Column
    low: float
    high: float


class Match(NamedTuple):
    # Lower is better: whether it has unknown words, the name's place, and whether it has any more.
    rank: tuple[bool, int, bool]
    at: int
    rest: list[str]


def words_of(heading: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading))
    return re.findall(r"[^\W_]+|%", spaced.casefold())


def _match(at: int, heading: str, column: Column) -> Match | None:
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


def best_matches(headings: Sequence[str], column: Column) -> list[Match]:
    """More than one means that the headings leave it open."""
    found = sorted(filter(None, (_match(at, each, column) for at, each in enumerate(headings))))
    return [each for each in found if each.rank == found[0].rank]
