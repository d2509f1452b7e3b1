"""How many episodes a span holds. Every page, sheet and report takes its counts from here."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from monitor.history.episodes import stands
from monitor.store.queries import Span
from monitor.store.records import Row


def began_in(rows: Iterable[Row], span: Span) -> list[Row]:
    """Oldest first. An alarm belongs to the span that it was raised in, and so to no two."""
    raised = (row for row in rows if "continues" not in row)
    began = (row for row in raised if span.start_ms <= row["start_ms"] < span.end_ms)
    return sorted(began, key=lambda row: row["start_ms"])


def is_counted(row: Row) -> bool:
    """Whether a charted row leads an episode that nobody has judged false."""
    return "episode" in row and stands(row)


@dataclass(frozen=True)
class Tally:
    episodes: int
    """An apnea with its bradycardia is one."""
    raised_unseen: int
    """Of those, the apneas that were raised while nothing could be seen, and not judged true."""
    false: int
    """The episodes that were judged false, and count nowhere else."""
    kinds: Counter[str]
    """Alarms and events of each kind, less those that were judged false."""

    @classmethod
    def of(cls, rows: list[Row]) -> "Tally":
        """`rows` are charted, and began in one span."""
        counted = list(filter(is_counted, rows))
        # A missed apnea that is judged false was entered by mistake, and was never an alarm.
        alarms = (row for row in rows if "episode" in row and row["kind"] != "missed_apnea")
        return cls(
            episodes=len(counted),
            raised_unseen=sum(
                r["episode"].raised_unseen and r["verdict"] != "true" for r in counted
            ),
            false=sum(not stands(row) for row in alarms),
            kinds=Counter(row["kind"] for row in rows if stands(row)),
        )
