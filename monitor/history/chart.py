"""A stay's alarms and events as a neonatal chart has them: joined into episodes."""

from bisect import bisect_right
from dataclasses import replace

from sqlalchemy import Connection

from monitor.history import contact
from monitor.history.charted_row import ChartedRow, not_false, uncharted, until_of
from monitor.history.continuations import join_continuations
from monitor.history.episode import AFTER_MS, episode_of
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.rows import end_of, is_alarm

KINDS = ("apnea", "missed_apnea", "bradycardia")
_SAME_END_MS = 8000
"""An alarm's own end is within this of the first breath, unless something else ended it."""
_LEAST_PAUSE_MS = 5000
"""A shorter pause lies between two breaths of the recovery, and is not the apnea itself."""


def _touches(row: ChartedRow, start_ms: int, end_ms: int) -> bool:
    has_begun = row["start_ms"] <= end_ms
    return has_begun and (row["end_ms"] is None or row["end_ms"] >= start_ms)


def _pause_of(apnea: ChartedRow, pauses: list[ChartedRow]) -> ChartedRow | None:
    """The gap between two breaths that raised this alarm, if it was seen whole."""
    if apnea["kind"] != "apnea" or not apnea["end_ms"]:
        return None
    before = bisect_right(pauses, apnea["start_ms"], key=lambda row: row["start_ms"])
    last = pauses[before - 1] if before else None
    return last if last and abs(end_of(last) - apnea["end_ms"]) <= _SAME_END_MS else None


def is_listed(row: ChartedRow) -> bool:
    """A part of an episode is listed only if a nurse entered it, and so may need to correct it."""
    return not row["part_of"] or row["kind"] == "missed_apnea"


def _join_missed(apnea: ChartedRow, missed: list[ChartedRow]) -> None:
    """One that a nurse entered although an alarm sounded for it is not a second apnea."""
    episode = apnea["episode"]
    for row in missed if not_false(apnea) else ():
        middle_ms = (row["start_ms"] + end_of(row)) // 2
        if episode.start_ms <= middle_ms <= episode.until_ms:
            row["part_of"] = apnea["id"]


def _join_bradycardias(apnea: ChartedRow, bradycardias: list[ChartedRow]) -> None:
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


def _join(connection: Connection, stay: str, rows: list[ChartedRow]) -> None:
    """Give an `episode` to each row that leads one, and its id to its parts. Oldest first.

    1. The rows of one alarm, such as before and after a move, become one.
    2. Each apnea, missed apnea and bradycardia gets an episode of its own.
    3. A missed apnea that had an alarm after all becomes part of that alarm's episode.
    4. A bradycardia that came with an apnea becomes part of that apnea's episode.
    5. The contact monitor's events join those episodes, or lead their own.
    """
    join_continuations(row for row in rows if is_alarm(row) and row["kind"] in KINDS)
    for row in rows:
        row["part_of"] = row.get("continues")
    of_kind = {
        kind: [row for row in rows if row["kind"] == kind and not row["part_of"]]
        for kind in (*KINDS, "pause")
    }
    pauses = [row for row in of_kind["pause"] if end_of(row) - row["start_ms"] >= _LEAST_PAUSE_MS]
    others = [row for row in rows if row["kind"] not in of_kind]
    leads = [row for kind in KINDS for row in of_kind[kind]]
    for row in leads:
        if pause := _pause_of(row, pauses):
            pause["part_of"] = row["id"]
        row["episode"] = episode_of(connection, stay, row, pause, others)
    for row in of_kind["apnea"]:
        _join_missed(row, of_kind["missed_apnea"])
    for row in (*of_kind["apnea"], *of_kind["missed_apnea"]):
        if not row["part_of"]:
            _join_bradycardias(row, of_kind["bradycardia"])
    for row in leads:
        if row["part_of"]:
            del row["episode"]
    contact.join_contact(connection, stay, rows)


def _with_their_parts(connection: Connection, stay: str, span: Span) -> list[ChartedRow]:
    """Oldest first. An episode at the edge of the span has parts beyond it."""
    margin_ms = contact.REACH_MS + AFTER_MS
    near = Span(span.start_ms - margin_ms, span.end_ms + margin_ms)
    rows = queries.happenings(connection, stay, near)
    leads = [row for row in rows if row["kind"] in (*KINDS, *contact.KINDS)]
    starts_ms = [(row.get("onset_ms") or row["start_ms"]) - margin_ms for row in leads]
    ends_ms = [until_of(row) + margin_ms for row in leads]
    wide = Span(min([near.start_ms, *starts_ms]), max([near.end_ms, *ends_ms]))
    if wide != near:
        rows = queries.happenings(connection, stay, wide)
    return uncharted(rows[::-1])


def charted(
    connection: Connection, stay: str, span: Span, *, whole_episodes: bool = False
) -> list[ChartedRow]:
    """A stay's alarms and events that touch the span, newest first, with their verdicts.

    Each of `KINDS`, and each of the contact monitor's events, has an `episode`, unless it is part
    of another's and so has that one's id as `part_of`. With `whole_episodes`, the episodes that
    began in the span come with all their parts, even any that lie outside it.
    """
    rows = _with_their_parts(connection, stay, span)
    _join(connection, stay, rows)
    for row in rows:
        row["raised_here"] = (
            span.start_ms <= row["start_ms"] < span.end_ms and "continues" not in row
        )
    inside = [row for row in rows if _touches(row, span.start_ms, span.end_ms - 1)]
    # A part is listed with its episode, even if that ended just before the span.
    listed = {row["id"] for row in inside} | {row["part_of"] for row in inside}
    leads = {row["id"] for row in inside if row["raised_here"] and whole_episodes}
    return [row for row in reversed(rows) if row["id"] in listed or row["part_of"] in leads]
