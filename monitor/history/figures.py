"""The figures of one day of a stay. `days` stores them, as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from pydantic import TypeAdapter
from sqlalchemy import Connection

from monitor.history.entry import Entry
from monitor.history.tally import Tally
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.rows import end_of
from monitor.store.totals import Totals, lowest


@dataclass(frozen=True)
class Figures:
    totals: Totals
    tally: Tally
    periodic_s: float
    """The time in spells of periodic breathing."""
    longest_apnea_s: float | None
    longest_is_exact: bool
    """If not, some apnea of the day was not seen whole, and the longest may have been longer."""
    heart_min: float | None
    """The lowest of any second or episode, less the minutes of a bradycardia judged false."""
    spo2_min: float | None
    """Likewise."""

    @classmethod
    def of(
        cls,
        entries: Sequence[Entry],
        totals: Totals,
        periodic_s: float,
        *,
        heart_min: float | None,
        spo2_min: float | None,
    ) -> Self:
        """The last two are of the day's minutes."""
        tally, counted = Tally.of(entries), [each for each in entries if each.is_counted]
        apneas = [each for each in counted if each.apnea]
        longest_ms = max((each.seen_ms for each in apneas), default=None)
        return cls(
            totals,
            tally,
            periodic_s,
            longest_apnea_s=None if longest_ms is None else longest_ms / 1000,
            longest_is_exact=all(each.is_exact for each in apneas),
            heart_min=lowest([heart_min, *(each.heart_min for each in counted)]),
            spo2_min=lowest([spo2_min, *(each.spo2_min for each in counted)]),
        )

    def packed(self) -> str:
        return _FIGURES.dump_json(self).decode()

    @staticmethod
    def unpacked(text: str) -> "Figures":
        return _FIGURES.validate_json(text)


_FIGURES = TypeAdapter(Figures)


def periodic_s(connection: Connection, stay_id: str, span: Span) -> float:
    spells = queries.events_of_kind(connection, stay_id, "periodic_breathing", span)
    return sum(span.cut_to(Span(row["start_ms"], end_of(row))).length_ms for row in spells) / 1000
