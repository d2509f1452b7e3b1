"""Alarms and events as a neonatal chart has them: one episode, from the last breath to the next."""

from sqlalchemy import Connection, func, select

from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.tables import readings

# The heart may go on slowing for this long after breathing has come back.
AFTER_MS = 10_000
# An alarm's own end is within this of the first breath, unless something else ended it.
_SAME_END_MS = 8000
KINDS = ("apnea", "bradycardia", "missed_apnea")


def _touch(one: Row, start_ms: int, end_ms: int | None) -> bool:
    return bool(
        (one["end_ms"] or start_ms) >= start_ms and (end_ms is None or one["start_ms"] <= end_ms)
    )


def _lowest_heart_rate(connection: Connection, stay: str, span: Span) -> float | None:
    query = select(func.min(readings.c.heart_rate))
    found: float | None = connection.scalar(
        query.where(readings.c.stay == stay, span.holds(readings.c.time_ms))
    )
    return found


def _episode(connection: Connection, row: Row, others: list[Row]) -> Row:
    start_ms, end_ms, joined = row.get("onset_ms") or row["start_ms"], row["end_ms"], []
    whole = row["kind"] != "apnea" or row.get("onset_ms") is not None
    if row["kind"] == "apnea":
        pauses = [
            o
            for o in others
            if o["kind"] == "pause"
            and o["start_ms"] <= row["start_ms"] <= o["end_ms"] + _SAME_END_MS
            and o["end_ms"] - o["start_ms"] >= 5000
        ]
        if pause := next(
            (p for p in pauses if end_ms and abs(p["end_ms"] - end_ms) <= _SAME_END_MS), None
        ):
            start_ms, end_ms, whole, joined = pause["start_ms"], pause["end_ms"], True, [pause]
        until_ms = end_ms and end_ms + AFTER_MS
        joined += [
            o for o in others if o["kind"] == "bradycardia" and _touch(o, start_ms, until_ms)
        ]
    lows = [each["heart_min"] for each in (row, *joined) if each.get("heart_min")]
    if end_ms and row.get("onset_ms") is None:
        # The first release kept no more than the alarm, and a missed apnea has no alarm.
        lows += filter(
            None, [_lowest_heart_rate(connection, row["stay"], Span(start_ms, end_ms + AFTER_MS))]
        )
    return {
        "start_ms": start_ms,
        "end_ms": end_ms,
        # If not, the last breath came some time before the start.
        "whole": whole,
        "heart_min": min(lows, default=None),
        "bradycardia": any(each["kind"] == "bradycardia" for each in (row, *joined)),
        "parts": [each["id"] for each in joined],
    }


def charted(connection: Connection, stay: str, span: Span, limit: int | None = None) -> list[Row]:
    """A stay's happenings, newest first, with their verdicts.

    Each of `KINDS` has an `episode`, unless it is part of another's and so has `part_of`.
    """
    # An episode at the edge of the span has parts beyond it.
    wider = Span(span.start_ms - 2 * AFTER_MS, span.end_ms + 2 * AFTER_MS)
    rows = queries.happenings(connection, stay, wider, limit)
    others = [row for row in rows if row["kind"] in ("pause", "bradycardia")]
    part_of: dict[str, str] = {}
    for row in sorted((r for r in rows if r["kind"] in KINDS), key=lambda r: r["kind"] != "apnea"):
        if row["id"] not in part_of:
            row["episode"] = _episode(connection, row, others)
            part_of |= dict.fromkeys(row["episode"]["parts"], row["id"])
    inside = (r for r in rows if r["start_ms"] < span.end_ms and _touch(r, span.start_ms, None))
    return [row | {"part_of": part_of.get(row["id"])} for row in inside]


def episodes_in(rows: list[Row]) -> list[Row]:
    """Oldest first, without a missed apnea that was taken back."""
    taken_back = ("missed_apnea", "false")
    return [r for r in reversed(rows) if "episode" in r and (r["kind"], r["verdict"]) != taken_back]
