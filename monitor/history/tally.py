"""How many episodes a span holds. Every page, sheet and report takes its counts from here."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from monitor.history.chart import not_false
from monitor.store.records import Row


def raised_here(rows: Iterable[Row]) -> list[Row]:
    """Oldest first: the charted rows that began in their span."""
    return sorted((row for row in rows if row["raised_here"]), key=lambda row: row["start_ms"])


def is_counted(row: Row) -> bool:
    """Whether a charted row leads an episode of its span that nobody has judged false."""
    return "episode" in row and row["raised_here"] and not_false(row)


def was_missed(row: Row) -> bool:
    return row["kind"] == "missed_apnea" and is_counted(row)


@dataclass(frozen=True)
class Tally:
    episodes: int
    """An apnea with its bradycardia and desaturation is one."""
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
        true = (row for row in rows if not_false(row) and "echoes" not in row)
        return cls(
            episodes=len(counted),
            raised_unseen=sum(
                r["episode"].raised_unseen and r["verdict"] != "true" for r in counted
            ),
            false=sum(row["verdict"] == "false" for row in alarms),
            kinds=Counter(
                row["kind"] for row in true if row["kind"] != "missed_apnea" or was_missed(row)
            ),
        )
