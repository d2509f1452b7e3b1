"""A stay's alarms and events as a neonatal chart has them: joined into episodes."""

from bisect import bisect_right
from dataclasses import replace

from sqlalchemy import Connection

from monitor.history import contact
from monitor.history.episode import AFTER_MS, LONGEST_OPEN_MS, episode_of
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.records import Row

KINDS = ("apnea", "missed_apnea", "bradycardia")
_SAME_END_MS = 8000
"""An alarm's own end is within this of the first breath, unless something else ended it."""
_LEAST_PAUSE_MS = 5000
"""A shorter pause lies between two breaths of the recovery, and is not the apnea itself."""
SAME_MOMENT_MS = 200
"""An alarm that is raised this soon after the last one's end is the same alarm."""


def not_false(row: Row) -> bool:
    """An alarm or event that nobody has judged counts too."""
    return bool(row["verdict"] != "false")


def _touches(row: Row, start_ms: int, end_ms: int) -> bool:
    has_begun = row["start_ms"] <= end_ms
    return bool(has_begun and (row["end_ms"] is None or row["end_ms"] >= start_ms))


def _join_continuations(rows: list[Row]) -> None:
    """An alarm that outlasted a move, or a discharge that was undone, has a row for each part.
    The first becomes the whole alarm, and the others get its id as `continues`."""
    last: dict[str, Row] = {}
    for row in (row for row in rows if "priority" in row and row["kind"] in KINDS):
        first = last.get(row["kind"])
        ended_ms = first["end_ms"] if first else None
        if not (first and ended_ms and abs(ended_ms - row["start_ms"]) <= SAME_MOMENT_MS):
            last[row["kind"]] = row
            continue
        row["continues"] = first["id"]
        first |= {"end_ms": row["end_ms"], "ended_in": row["bed"]}
        first["first_breath_ms"] = first["first_breath_ms"] or row["first_breath_ms"]
        first["heart_min"] = min(filter(None, (first["heart_min"], row["heart_min"])), default=None)
        if row["verdict"]:
            first |= {name: row[name] for name in ("verdict", "resolution", "note", "judged_by")}


def _pause_of(apnea: Row, pauses: list[Row]) -> Row | None:
    """The gap between two breaths that raised this alarm, if it was seen whole."""
    if apnea["kind"] != "apnea" or not apnea["end_ms"]:
        return None
    before = bisect_right(pauses, apnea["start_ms"], key=lambda row: row["start_ms"])
    last = pauses[before - 1] if before else None
    return last if last and abs(last["end_ms"] - apnea["end_ms"]) <= _SAME_END_MS else None


def is_listed(row: Row) -> bool:
    """A part is told with its episode. But what a nurse entered must be seen, to be corrected."""
    return not row["part_of"] or row["kind"] == "missed_apnea"


def _join_missed(apnea: Row, missed: list[Row]) -> None:
    """One that a nurse entered although an alarm sounded for it is not a second apnea."""
    episode = apnea["episode"]
    for row in missed if not_false(apnea) else ():
        middle_ms = (row["start_ms"] + row["end_ms"]) // 2
        if episode.start_ms <= middle_ms <= episode.until_ms:
            row["part_of"] = apnea["id"]


def _join_bradycardias(apnea: Row, bradycardias: list[Row]) -> None:
    """Those that began with it, or just after. One that began earlier is an episode of its own.
    A bradycardia is not joined if either of the two was judged false."""
    episode = apnea["episode"]
    from_ms, until_ms = episode.start_ms - AFTER_MS, episode.until_ms + AFTER_MS
    with_it = [
        row
        for row in bradycardias
        if row["start_ms"] >= from_ms and _touches(row, from_ms, until_ms)
    ]
    true = list(filter(not_false, with_it))
    if with_it and not true:
        apnea["episode"] = replace(episode, heart_min=None, false_bradycardia=True)
    elif true and not_false(apnea):
        parts = tuple(row["episode"] for row in true)
        lowest = min(filter(None, (each.heart_min for each in (episode, *parts))), default=None)
        apnea["episode"] = replace(episode, heart_min=lowest, bradycardia=True, bradycardias=parts)
        for row in true:
            row["part_of"] = row["part_of"] or apnea["id"]


def _join(connection: Connection, rows: list[Row]) -> None:
    """Give an `episode` to each row that leads one, and its id to its parts. Oldest first."""
    _join_continuations(rows)
    for row in rows:
        row["part_of"] = row.get("continues")
    of_kind = {
        k: [r for r in rows if r["kind"] == k and not r["part_of"]] for k in (*KINDS, "pause")
    }
    pauses = [r for r in of_kind["pause"] if r["end_ms"] - r["start_ms"] >= _LEAST_PAUSE_MS]
    others = [row for row in rows if row["kind"] not in of_kind]
    leads = [row for kind in KINDS for row in of_kind[kind]]
    for row in leads:
        if pause := _pause_of(row, pauses):
            pause["part_of"] = row["id"]
        row["episode"] = episode_of(connection, row, pause, others)
    for row in of_kind["apnea"]:
        _join_missed(row, of_kind["missed_apnea"])
    for row in (*of_kind["apnea"], *of_kind["missed_apnea"]):
        if not row["part_of"]:
            _join_bradycardias(row, of_kind["bradycardia"])
    for row in leads:
        if row["part_of"]:
            del row["episode"]
    contact.join_contact(connection, rows)


def _with_their_parts(connection: Connection, stay: str, span: Span) -> list[Row]:
    """Oldest first. An episode at the edge of the span has parts beyond it."""
    margin_ms = contact.REACH_MS + AFTER_MS
    near = Span(span.start_ms - margin_ms, span.end_ms + margin_ms)
    rows = queries.happenings(connection, stay, near)
    leads = [row for row in rows if row["kind"] in (*KINDS, *contact.KINDS)]
    starts_ms = [(row.get("onset_ms") or row["start_ms"]) - margin_ms for row in leads]
    ends_ms = [(row["end_ms"] or row["start_ms"] + LONGEST_OPEN_MS) + margin_ms for row in leads]
    wide = Span(min([near.start_ms, *starts_ms]), max([near.end_ms, *ends_ms]))
    return (rows if wide == near else queries.happenings(connection, stay, wide))[::-1]


def charted(
    connection: Connection, stay: str, span: Span, *, whole_episodes: bool = False
) -> list[Row]:
    """A stay's alarms and events that touch the span, newest first, with their verdicts.

    Each of `KINDS`, and each of the contact monitor's events, has an `episode`, unless it is part
    of another's and so has that one's id as `part_of`. `raised_here` is whether it began in the
    span, and so counts in no other. With `whole_episodes`, those come with all their parts, even
    any that lie outside the span.
    """
    rows = _with_their_parts(connection, stay, span)
    _join(connection, rows)
    for row in rows:
        row["raised_here"] = (
            span.start_ms <= row["start_ms"] < span.end_ms and "continues" not in row
        )
    inside = [row for row in rows if _touches(row, span.start_ms, span.end_ms - 1)]
    # A part is listed with its episode, even if that ended just before the span.
    listed = {row["id"] for row in inside} | {row["part_of"] for row in inside}
    leads = {row["id"] for row in inside if row["raised_here"] and whole_episodes}
    return [row for row in reversed(rows) if row["id"] in listed or row["part_of"] in leads]
