"""How much of an episode the camera saw."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from monitor.history.continuations import JoinedRow
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.rows import JudgedRow, end_of, is_alarm
from monitor.store.units import SECOND_MS

_JITTER_MS = 500
"""Two readings that follow one another lie a second apart, give or take this."""
_SHORTEST_HEART_BLANK_MS = 5000
"""A heart rate is often blank for less than this, and cannot recover and fall again in it."""
_NOTICED_WITHIN_MS = 5000
"""A fault's alarm begins at most this long after the fault."""

_NO_RECORD = "no record"
_FAULTS = {
    "standby": "standby",
    "gap": _NO_RECORD,
    "camera_lost": "camera lost",
    "no_picture": "camera lost",
    "picture_frozen": "picture frozen",
    "frozen": "picture frozen",
    "picture_damaged": "picture damaged",
    "damaged": "picture damaged",
    "too_dark": "too dark",
    "lens_covered": "lens covered",
    "low_frame_rate": "too few frames",
}
"""The ward's words for each state, reason, alarm or event in which nothing can be seen."""


class Unseen(NamedTuple):
    """A time in which an episode could not be followed."""

    start_ms: int
    end_ms: int
    why: str


def _why_unseen(kind: str, reading: Row) -> str | None:
    """None if this second shows whether an episode of that kind goes on."""
    of_heart = kind == "bradycardia"
    is_seen = (reading["heart_rate"] is not None) if of_heart else reading["watched"]
    if is_seen:
        return None
    reason = reading["heart_reason" if of_heart else "resp_reason"]
    names = (reading["state"], reason, *reading["alarms"].split(";"))
    otherwise = "pulse lost" if of_heart else "chest hidden"
    return next((_FAULTS[name] for name in names if name in _FAULTS), otherwise)


def _each_blank(kind: str, readings: Iterable[Row], span: Span) -> Iterator[Unseen]:
    before_ms = span.start_ms
    for reading in readings:
        time_ms = reading["time_ms"]
        if time_ms - before_ms > SECOND_MS + _JITTER_MS:
            yield Unseen(before_ms, time_ms - SECOND_MS, _NO_RECORD)
        if why := _why_unseen(kind, reading):
            yield Unseen(time_ms - SECOND_MS, time_ms, why)
        before_ms = time_ms


def blanks_in_readings(kind: str, readings: Iterable[Row], span: Span) -> list[Unseen]:
    """Oldest first. `readings` are those of the span, each at the end of its second."""
    joined: list[Unseen] = []
    for blank in _each_blank(kind, readings, span):
        if joined and blank.start_ms - joined[-1].end_ms < _JITTER_MS:
            joined[-1] = joined[-1]._replace(end_ms=blank.end_ms)
        else:
            joined.append(blank)
    least_ms = _SHORTEST_HEART_BLANK_MS if kind == "bradycardia" else 0

    def matters(blank: Unseen) -> bool:
        hides_start = blank.start_ms <= span.start_ms
        hides_end = blank.end_ms >= span.end_ms - SECOND_MS - _JITTER_MS
        is_long = blank.end_ms - blank.start_ms >= least_ms
        return blank.start_ms < span.end_ms and (hides_start or hides_end or is_long)

    return list(filter(matters, joined))


def movements(readings: Iterable[Row], span: Span) -> list[Unseen]:
    """The seconds of the span in which the infant or a hand moved, which can hide a breath."""
    return [
        Unseen(each["time_ms"] - SECOND_MS, each["time_ms"], "movement")
        for each in readings
        if span.start_ms < each["time_ms"] <= span.end_ms
        and "moving" in (each["state"], each["resp_reason"])
    ]


def blanks_in_happenings(rows: Iterable[JudgedRow], span: Span) -> list[Unseen]:
    """Oldest first, by the standbys, gaps and faults, for when retention has taken the readings."""
    blanks = (
        Unseen(
            row["start_ms"] - (_NOTICED_WITHIN_MS if is_alarm(row) else 0),
            row["end_ms"] or span.end_ms,
            _FAULTS[row["kind"]],
        )
        for row in rows
        if row["kind"] in _FAULTS
    )
    return sorted(b for b in blanks if b.start_ms < span.end_ms and b.end_ms > span.start_ms)


def why_end_unseen(alarm: JoinedRow, readings: Sequence[Row]) -> str | None:
    """None if the alarm ended because the patient was seen to recover.

    `readings` go on a little past its end, where they tell what ended it.
    """
    kind, end_ms, bed = alarm["kind"], end_of(alarm), alarm.get("ended_in", alarm["bed"])
    own = [each for each in readings if each["time_ms"] <= end_ms and each["bed"] == bed]
    if own and not _why_unseen(kind, own[-1]) and kind not in own[-1]["alarms"].split(";"):
        return None
    whys = (_why_unseen(kind, each) for each in readings if each["time_ms"] >= end_ms - SECOND_MS)
    return next(filter(None, whys), "patient left the bed")


def longest_seen(span: Span, blanks: Iterable[Unseen]) -> Span:
    """The longest part of the span that has no blank in it. The blanks are oldest first."""
    parts, from_ms = [], span.start_ms
    for blank in blanks:
        parts.append(Span(from_ms, max(from_ms, min(blank.start_ms, span.end_ms))))
        from_ms = min(max(from_ms, blank.end_ms), span.end_ms)
    return max([*parts, Span(from_ms, span.end_ms)], key=lambda part: part.length_ms)
