"""How many episodes a span holds. Every page, sheet and report takes its counts from here."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from monitor.history.charted_row import ChartedRow, not_false
from monitor.history.entry import SIGNS, Entry


def raised_here(rows: Iterable[ChartedRow]) -> list[ChartedRow]:
    """Oldest first: the charted rows that began in their span."""
    return sorted((row for row in rows if row["raised_here"]), key=lambda row: row["start_ms"])


def is_counted(row: ChartedRow) -> bool:
    """Whether a charted row leads an episode of its span that nobody has judged false."""
    return "episode" in row and row["raised_here"] and not_false(row)


def was_missed(row: ChartedRow) -> bool:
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
    """The alarms and events of each kind in the episodes that count."""
    signs: dict[str, Counter[str]]
    """For each of `entry.SIGNS`, the episodes that had it, by verdict."""

    @classmethod
    def of(cls, entries: Sequence[Entry]) -> "Tally":
        counted = [each for each in entries if each.is_counted]
        return cls(
            episodes=len(counted),
            raised_unseen=sum(each.raised_unseen for each in counted),
            false=sum(not each.is_counted and each.kind != "missed_apnea" for each in entries),
            kinds=Counter(" ".join(each.kinds for each in counted).split()),
            signs={
                sign: Counter(filter(None, (getattr(each, sign) for each in entries)))
                for sign in SIGNS
            },
        )
