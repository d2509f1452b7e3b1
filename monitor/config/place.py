"""A bed's place as HL7 gives it in PV1-3: unit, room, bed, and perhaps more."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest
from typing import Self

_NAMING_COMPONENTS = 3
"""Unit, room and bed. One of these that is empty matches only an empty one."""


@dataclass(frozen=True)
class Hl7Place:
    components: tuple[tuple[str, ...], ...]
    """Each is its subcomponents, with no empty one at its end. Letter case is dropped."""

    @classmethod
    def of(cls, components: Iterable[Iterable[str]]) -> Self:
        tidy = [[part.strip().casefold() for part in component] for component in components]
        for parts in tidy:
            while parts and not parts[-1]:
                parts.pop()
        missing = [()] * (_NAMING_COMPONENTS - len(tidy))
        return cls((*map(tuple, tidy), *missing))

    @classmethod
    def written(cls, text: str) -> Self:
        return cls.of(component.split("&") for component in text.split("^"))

    def covers(self, other: "Hl7Place") -> bool:
        """Whether `other` is this place, perhaps with more components or subcomponents."""
        return all(_covers(*pair) for pair in self._beside(other))

    def overlaps(self, other: "Hl7Place") -> bool:
        """Whether one message could be for both."""
        pairs = self._beside(other)
        return all(_covers(n, a, b) or _covers(n, b, a) for n, a, b in pairs)

    def _beside(self, other: "Hl7Place") -> Iterable[tuple[int, tuple[str, ...], tuple[str, ...]]]:
        pairs = zip_longest(self.components, other.components, fillvalue=())
        return ((n, own, theirs) for n, (own, theirs) in enumerate(pairs))


def _covers(position: int, wanted: tuple[str, ...], given: tuple[str, ...]) -> bool:
    if not wanted and position < _NAMING_COMPONENTS:
        return not given
    return given[: len(wanted)] == wanted
