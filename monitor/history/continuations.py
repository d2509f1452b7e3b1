"""An alarm that outlasted a move, or a discharge that was undone, has a row for each part."""

from collections.abc import Iterable
from typing import NotRequired

from monitor.store.rows import JudgedRow
from monitor.store.totals import lowest

_SAME_MOMENT_MS = 200
"""An alarm that is raised this soon after the last one's end is the same alarm."""


class JoinedRow(JudgedRow):
    continues: NotRequired[str]
    """Of a later part: the id of the part that it carries on."""
    ended_in: NotRequired[str | None]
    """Of a first part: the bed in which the whole alarm ended."""


def copy_verdict(source: JudgedRow, target: JudgedRow) -> None:
    target["verdict"], target["resolution"] = source["verdict"], source["resolution"]
    target["note"], target["judged_by"] = source["note"], source["judged_by"]


def _carries_on(first: JoinedRow, later: JoinedRow) -> bool:
    ended_ms = first["end_ms"]
    return bool(ended_ms and abs(ended_ms - later["start_ms"]) <= _SAME_MOMENT_MS)


def _extend(first: JoinedRow, later: JoinedRow) -> None:
    later["continues"] = first["id"]
    first["end_ms"], first["ended_in"] = later["end_ms"], later["bed"]
    first["first_breath_ms"] = first["first_breath_ms"] or later["first_breath_ms"]
    first["heart_min"] = lowest(filter(None, (first["heart_min"], later["heart_min"])))
    if later["verdict"]:
        copy_verdict(later, first)


def join_continuations(alarms: Iterable[JoinedRow]) -> None:
    """Make each alarm's first row the whole alarm, with the last verdict on any of its parts.

    `alarms` are one stay's, oldest first. They are changed in place.
    """
    newest: dict[str, JoinedRow] = {}
    for row in alarms:
        first = newest.get(row["kind"])
        if first and _carries_on(first, row):
            _extend(first, row)
        else:
            newest[row["kind"]] = row
