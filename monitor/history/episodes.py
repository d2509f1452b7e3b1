"""Alarms and events as a neonatal chart has them: one episode, from the last breath to the next."""

from bisect import bisect_right
from dataclasses import dataclass

from sqlalchemy import Connection

from monitor.history import seen
from monitor.history.seen import SECOND_MS, Blank
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.records import Row

APNEAS = ("apnea", "missed_apnea")
KINDS = (*APNEAS, "bradycardia")
_AFTER_MS = 10_000
"""The heart may go on slowing for this long after breathing has come back."""
_SAME_END_MS = 8000
"""An alarm's own end is within this of the first breath, unless something else ended it."""
_LEAST_PAUSE_MS = 5000
"""A shorter pause lies between two breaths of the recovery, and is not the apnea itself."""
_SAME_MOMENT_MS = 200
"""An alarm that is raised this soon after the last one's end is the same alarm."""
_LONGEST_OPEN_MS = 3_600_000
"""An episode that has not ended is followed for this long."""


@dataclass(frozen=True)
class Episode:
    """An apnea, a bradycardia, or both together, as far as it was seen."""

    start_ms: int
    end_ms: int | None
    """None while it goes on."""
    start_seen: bool
    """If not, the last breath may have come before the start."""
    end_seen: bool
    """If not, the alarm ended with no sign of recovery."""
    seen_ms: int
    """The longest time for which it was seen without a break. It lasted at least this long."""
    not_seen: str | None
    """Why some of it was not seen, in the ward's words."""
    seen_first: bool
    """Whether all that was not seen came after that time."""
    raised_unseen: bool
    """Whether its alarm was raised while nothing could be seen."""
    with_movement: bool
    heart_min: float | None
    heart_seen: bool
    """If not, the heart may have fallen lower."""
    bradycardia: bool

    @property
    def is_exact(self) -> bool:
        return self.start_seen and self.end_seen and not self.not_seen


def stands(row: Row) -> bool:
    """Whether an alarm or event counts. One that nobody has judged does."""
    return bool(row["verdict"] != "false")


def _touches(row: Row, start_ms: int, end_ms: int | None) -> bool:
    """None is an end that has not come."""
    has_begun = end_ms is None or row["start_ms"] <= end_ms
    return bool(has_begun and (row["end_ms"] is None or row["end_ms"] >= start_ms))


def _join_continuations(rows: list[Row]) -> None:
    """An alarm that outlasted a move, or a discharge that was undone, has a row for each part.
    The first becomes the whole alarm, and the others get its id as `continues`."""
    last: dict[str, Row] = {}
    for row in (row for row in rows if "priority" in row and row["kind"] in KINDS):
        first = last.get(row["kind"])
        if not (first and abs((first["end_ms"] or 0) - row["start_ms"]) <= _SAME_MOMENT_MS):
            last[row["kind"]] = row
            continue
        row["continues"] = first["id"]
        first |= {"end_ms": row["end_ms"], "ended_in": row["bed"]}
        first["first_breath_ms"] = first["first_breath_ms"] or row["first_breath_ms"]
        first["heart_min"] = min(filter(None, (first["heart_min"], row["heart_min"])), default=None)
        if row["verdict"]:
            first |= {name: row[name] for name in ("verdict", "resolution", "note", "judged_by")}


class _Chart:
    """One stay's alarms and events, oldest first."""

    def __init__(self, connection: Connection, rows: list[Row]) -> None:
        _join_continuations(rows)
        for row in rows:
            row["part_of"] = row.get("continues")
        rows = [row for row in rows if "continues" not in row]
        self._connection, self._rows = connection, rows
        self._bradycardias = [row for row in rows if row["kind"] == "bradycardia"]
        self._pauses = [
            row
            for row in rows
            if row["kind"] == "pause" and row["end_ms"] - row["start_ms"] >= _LEAST_PAUSE_MS
        ]

    def join(self) -> None:
        """Give an `episode` to each row that leads one, and its id to its parts."""
        for row in (row for row in self._rows if row["kind"] in APNEAS):
            self._lead(row, self._pause_of(row))
        for row in self._bradycardias:
            if not row["part_of"]:
                self._lead(row, None)

    def _pause_of(self, apnea: Row) -> Row | None:
        """The gap between two breaths that raised this alarm, if it was seen whole."""
        if apnea["kind"] != "apnea" or not apnea["end_ms"]:
            return None
        before = bisect_right(self._pauses, apnea["start_ms"], key=lambda row: row["start_ms"])
        last = self._pauses[before - 1] if before else None
        return last if last and abs(last["end_ms"] - apnea["end_ms"]) <= _SAME_END_MS else None

    def _lead(self, row: Row, pause: Row | None) -> None:
        start_ms = pause["start_ms"] if pause else row.get("onset_ms") or row["start_ms"]
        breath_ms = pause["end_ms"] if pause else row["end_ms"] and row.get("first_breath_ms")
        end_ms = breath_ms or row["end_ms"]
        until_ms = end_ms and end_ms + _AFTER_MS
        around = Span(start_ms - SECOND_MS, until_ms or start_ms + _LONGEST_OPEN_MS)
        readings = queries.signs(self._connection, row["stay"], around)
        beside = [each for each in self._bradycardias if _touches(each, start_ms, until_ms)]
        # What a nurse judged false takes nothing true with it, and adds nothing to what is true.
        slow = list(filter(stands, beside)) if row["kind"] in APNEAS and stands(row) else []
        for part in filter(None, (pause, *slow)):
            part["part_of"] = part["part_of"] or row["id"]
        heart_is_wrong = row["kind"] in APNEAS and beside and not any(map(stands, beside))

        span = Span(start_ms, end_ms or (readings[-1]["time_ms"] if readings else start_ms))
        blanks, why_end_unseen = self._unseen(row, span, readings, ends_in_breath=bool(breath_ms))
        inside = [each for each in blanks if each.end_ms > start_ms]
        longest = seen.longest_seen(span, inside)
        no_pulse = seen.blanks_in_readings("bradycardia", readings, span)
        # The first release kept no time of the last breath.
        start_is_known = bool(pause or row.get("onset_ms") or row["kind"] != "apnea")
        row["episode"] = Episode(
            start_ms,
            end_ms,
            start_seen=start_is_known and not any(each.start_ms < start_ms for each in blanks),
            end_seen=not why_end_unseen,
            seen_ms=longest.length_ms,
            not_seen=inside[0].why if inside else why_end_unseen,
            seen_first=longest.start_ms == start_ms,
            raised_unseen=row["kind"] == "apnea"
            and any(each.start_ms < row["start_ms"] <= each.end_ms for each in inside),
            with_movement=row["kind"] == "apnea" and _has_movement(readings, span),
            heart_min=None if heart_is_wrong else _lowest_heart_rate(row, slow, readings),
            heart_seen=not any(each.start_ms < span.end_ms for each in no_pulse),
            bradycardia=bool(slow) or row["kind"] == "bradycardia",
        )

    def _unseen(
        self, row: Row, span: Span, readings: list[Row], *, ends_in_breath: bool
    ) -> tuple[list[Blank], str | None]:
        """The blanks from just before the span to its end, and why its end was not seen."""
        if row["kind"] == "missed_apnea":
            # A nurse saw it.
            return [], None
        may_be_cut = bool(row["end_ms"]) and not ends_in_breath
        wider = Span(span.start_ms - SECOND_MS, span.end_ms + SECOND_MS)
        if readings:
            blanks = seen.blanks_in_readings(row["kind"], readings, wider)
            why = seen.why_end_unseen(row, readings) if may_be_cut else None
        else:
            blanks = seen.blanks_in_happenings(self._rows, wider)
            at_end = (each.why for each in blanks if each.end_ms >= span.end_ms)
            why = next(at_end, None) if may_be_cut else None
        return [each for each in blanks if each.start_ms < span.end_ms], why


def _has_movement(readings: list[Row], span: Span) -> bool:
    during = (each for each in readings if span.start_ms < each["time_ms"] <= span.end_ms)
    return any("moving" in (each["state"], each["resp_reason"]) for each in during)


def _lowest_heart_rate(row: Row, bradycardias: list[Row], readings: list[Row]) -> float | None:
    lows = [each.get("heart_min") for each in (row, *bradycardias)]
    if row.get("onset_ms") is None:
        # The first release kept no more than the alarm, and a missed apnea has no alarm.
        lows += [each["heart_rate"] for each in readings]
    return min(filter(None, lows), default=None)


def _with_their_parts(connection: Connection, stay: str, span: Span) -> list[Row]:
    """Oldest first. An episode at the edge of the span has parts beyond it."""
    margin_ms = 2 * _AFTER_MS
    near = Span(span.start_ms - margin_ms, span.end_ms + margin_ms)
    rows = queries.happenings(connection, stay, near)
    leads = [row for row in rows if row["kind"] in KINDS]
    starts_ms = [(row.get("onset_ms") or row["start_ms"]) - margin_ms for row in leads]
    ends_ms = [(row["end_ms"] or row["start_ms"] + _LONGEST_OPEN_MS) + margin_ms for row in leads]
    wide = Span(min([near.start_ms, *starts_ms]), max([near.end_ms, *ends_ms]))
    return (rows if wide == near else queries.happenings(connection, stay, wide))[::-1]


def charted(connection: Connection, stay: str, span: Span) -> list[Row]:
    """A stay's alarms and events that touch the span, newest first, with their verdicts.

    Each of `KINDS` has an `episode`, unless it is part of another's and so has that one's id as
    `part_of`.
    """
    rows = _with_their_parts(connection, stay, span)
    _Chart(connection, rows).join()
    inside = [row for row in rows if _touches(row, span.start_ms, span.end_ms - 1)]
    # A part is listed with its episode, even if that ended just before the span.
    listed = {row["id"] for row in inside} | {row["part_of"] for row in inside}
    return [row for row in reversed(rows) if row["id"] in listed]
