"""One apnea, bradycardia or desaturation: when it began and ended, and how much of it was seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from sqlalchemy import Connection

from monitor.history import seen
from monitor.history.continuations import JoinedRow
from monitor.history.seen import Unseen
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.rows import JudgedRow, end_of
from monitor.store.units import HOUR_MS, SECOND_MS

AFTER_MS = 10_000
"""The heart may go on slowing for this long after breathing has come back."""
LONGEST_OPEN_MS = HOUR_MS
"""An episode that has not ended is followed for this long."""
_BEGUN_UNWATCHED_MS = {"apnea": 3000, "bradycardia": 15_000}
"""An episode that starts this soon after a standby or a gap may have begun in it. Readings come up
to 3 s late, and a bradycardia's alarm also waits for some seconds of a low rate."""


def followed_until_ms(start_ms: int, end_ms: int | None) -> int:
    """The end, or an hour on. An end that was never recorded must not take in all that follows."""
    return end_ms or start_ms + LONGEST_OPEN_MS


class ChestSeen(StrEnum):
    """What the camera saw of the breathing, in and shortly before an episode that is no apnea."""

    KEPT_MOVING = "kept_moving"
    """As it does in an obstructive apnea."""
    PAUSED = "paused"
    NOT_SEEN = "not_seen"


@dataclass(frozen=True)
class Dip:
    """A desaturation or a bradycardia on the contact monitor."""

    kind: str
    start_ms: int
    end_ms: int | None
    lowest: float | None
    is_cut_short: bool
    """Whether it ended because the signal was lost."""
    is_rough: bool
    """Whether its values came too seldom to time it well."""

    def holds(self, time_ms: int) -> bool:
        return self.start_ms < time_ms <= (self.end_ms or time_ms)


@dataclass(frozen=True)
class ContactSide:
    """What the contact monitor measured in an episode, and just after it."""

    spo2_min: float | None
    spo2_seen: bool
    """If not, the saturation may have fallen lower."""
    heart_min: float | None
    parts: tuple[Dip, ...]
    chest: ChestSeen | None = None

    @property
    def desaturation(self) -> bool:
        return any(dip.kind == "desaturation" for dip in self.parts)


@dataclass(frozen=True)
class Episode:
    start_ms: int
    """The last breath, or the alarm of a bradycardia."""
    end_ms: int | None
    """None while it goes on."""
    start_stored: bool
    """If not, the start is only the alarm's. The first release kept no time of the last breath."""
    start_seen: bool
    """If not, it may have begun before the start."""
    end_seen: bool
    """If not, the alarm ended with no sign of recovery."""
    seen_ms: int
    """The longest time for which it was seen without a break. It lasted at least this long."""
    not_seen: str | None
    """Why some of it was not seen, in the ward's words."""
    seen_from_start: bool
    """Whether `seen_ms` counts from the start, so that all that was not seen came later."""
    raised_unseen: bool
    """Whether its alarm was raised while nothing could be seen."""
    approximate: bool
    """Retention has deleted its readings, so a short blank or a movement may be left out."""
    with_movement: bool
    heart_min: float | None
    heart_seen: bool
    """If not, the heart may have fallen lower."""
    bradycardia: bool
    """Whether it is one, or has one in it."""
    bradycardias: tuple["Episode", ...] = ()
    """Those that came with this apnea."""
    false_bradycardia: bool = False
    """Whether the only ones that came with it were judged false."""
    contact: ContactSide | None = None
    """None if the bed had no contact monitor."""

    @property
    def until_ms(self) -> int:
        return followed_until_ms(self.start_ms, self.end_ms)

    @property
    def is_exact(self) -> bool:
        return self.start_seen and self.end_seen and not (self.not_seen or self.approximate)


def episode_of(
    connection: Connection,
    stay: str,
    row: JoinedRow,
    pause: JudgedRow | None,
    others: Sequence[JudgedRow],
) -> Episode:
    """`row` is the alarm, or a missed apnea. `pause` is the gap between two breaths that raised it,
    if that was seen whole. `others` are the stay's alarms and events around it.

    1. It lasts from the last breath to the next, or else from the alarm's start to its end.
    2. The readings of that time tell in which parts of it nothing could be seen.
    3. From those follow whether its start and its end were seen, and how long it lasted at least.
    """
    kind = row["kind"]
    start_ms = pause["start_ms"] if pause else row.get("onset_ms") or row["start_ms"]
    breath_ms = pause["end_ms"] if pause else row.get("first_breath_ms")
    end_ms = None if row["end_ms"] is None else breath_ms or row["end_ms"]
    until_ms = end_ms + AFTER_MS if end_ms else start_ms + LONGEST_OPEN_MS
    readings = queries.signs(connection, stay, Span(start_ms - SECOND_MS, until_ms))
    span = Span(start_ms, end_ms or max([start_ms, *(each["time_ms"] for each in readings)]))

    blanks = _blanks(row, span, readings, others)
    inside = [each for each in blanks if each.end_ms > start_ms]
    why_end_unseen = None
    if end_ms and not breath_ms and kind != "missed_apnea":
        why_end_unseen = _why_end_unseen(row, readings, others)
    start_stored = bool(pause or row.get("onset_ms") or kind != "apnea")
    start_seen = start_stored and not _began_unwatched(kind, start_ms, blanks, others)
    movements = seen.movements(readings, span) if kind == "apnea" else []
    # A length that is only a lower bound must leave out what a movement may have hidden.
    is_whole = start_seen and not (inside or why_end_unseen)
    longest = seen.longest_seen(span, [] if is_whole else sorted(inside + movements))
    return Episode(
        start_ms,
        end_ms,
        start_stored=start_stored,
        start_seen=start_seen,
        end_seen=not why_end_unseen,
        seen_ms=longest.length_ms,
        not_seen=inside[0].why if inside else why_end_unseen,
        seen_from_start=longest.start_ms == start_ms,
        raised_unseen=kind == "apnea" and _raised_in(row, inside),
        approximate=not (readings or pause or kind == "missed_apnea"),
        with_movement=bool(movements),
        heart_min=_lowest_heart_rate(row, readings),
        heart_seen=not seen.blanks_in_readings("bradycardia", readings, span),
        bradycardia=kind == "bradycardia",
    )


def _blanks(
    row: JudgedRow, span: Span, readings: list[Row], others: Sequence[JudgedRow]
) -> list[Unseen]:
    """From a second before the span to its end."""
    if row["kind"] == "missed_apnea":
        # A nurse saw it.
        return []
    wider = Span(span.start_ms - SECOND_MS, span.end_ms)
    if readings:
        return seen.blanks_in_readings(row["kind"], readings, wider)
    if "pulse lost" in row["detail"].lower():
        return [Unseen(span.start_ms, span.end_ms, "pulse lost")]
    return seen.blanks_in_happenings(others, wider)


def _why_end_unseen(
    alarm: JoinedRow, readings: list[Row], others: Sequence[JudgedRow]
) -> str | None:
    if readings:
        return seen.why_end_unseen(alarm, readings)
    at_end = Span(end_of(alarm) - 1, end_of(alarm) + SECOND_MS)
    return next((each.why for each in seen.blanks_in_happenings(others, at_end)), None)


def _began_unwatched(
    kind: str, start_ms: int, blanks: list[Unseen], others: Sequence[JudgedRow]
) -> bool:
    since_ms = start_ms - _BEGUN_UNWATCHED_MS.get(kind, -1)
    ends_ms = (row["end_ms"] for row in others if row["kind"] in ("standby", "gap"))
    after_one = any(since_ms <= end_ms <= start_ms for end_ms in filter(None, ends_ms))
    return after_one or any(each.start_ms < start_ms for each in blanks)


def _raised_in(alarm: JudgedRow, blanks: list[Unseen]) -> bool:
    """No alarm is raised in a standby. Late readings only make one seem to begin sooner."""
    faults = (each for each in blanks if each.why != "standby")
    return any(each.start_ms < alarm["start_ms"] <= each.end_ms for each in faults)


def _lowest_heart_rate(row: JudgedRow, readings: list[Row]) -> float | None:
    lows = [row.get("heart_min")]
    if row.get("onset_ms") is None or row["end_ms"] is None:
        # The first release kept no more than the alarm, and a missed apnea has no alarm. The row
        # of one that goes on is written again only when it ends.
        lows += [each["heart_rate"] for each in readings]
    return min(filter(None, lows), default=None)
