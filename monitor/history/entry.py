"""An episode in brief: all that counting and judging it need. `episodes` stores these."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pydantic import TypeAdapter
from pydantic_core import to_json

from monitor.history.charted_row import ChartedRow, not_false
from monitor.history.episode import Episode
from monitor.store.rows import end_of
from monitor.store.totals import lowest

UNJUDGED = "unjudged"
VERDICTS = ("true", "unsure", UNJUDGED, "false")
"""From the most certain to have happened, to the least."""
SIGNS = {
    "apnea": ("apnea", "missed_apnea"),
    "bradycardia": ("bradycardia", "contact_bradycardia"),
    "desaturation": ("desaturation",),
}
"""What a ward round counts, and the kinds of alarm and event that tell of each."""

_EPISODE = TypeAdapter(Episode)


class Entry(NamedTuple):
    id: str
    """That of the alarm or event which leads it. So are the next three."""
    start_ms: int
    kind: str
    verdict: str | None
    onset_ms: int
    """The episode's start, which for an apnea is the last breath."""
    end_ms: int | None
    seen_ms: int
    is_exact: bool
    is_bounded: bool
    """If not, it may have lasted longer than from `onset_ms` to `end_ms`."""
    raised_unseen: bool
    stimulated: bool
    heart_min: float | None
    """The lower of the camera's and the contact monitor's."""
    spo2_min: float | None
    apnea: str | None
    """One of `VERDICTS`, or None if the episode has none. So are the next two."""
    bradycardia: str | None
    desaturation: str | None
    kinds: str
    """Of each alarm and event in it that counts, with a space between them."""

    @property
    def is_counted(self) -> bool:
        return self.verdict != "false"


class Charted(NamedTuple):
    entry: Entry
    rows: list[ChartedRow]
    """As `chart.charted` gives them, with the lead first."""


def _verdict_on(sign: str, rows: Sequence[ChartedRow]) -> str | None:
    """A part that nobody has judged goes by its lead."""
    lead = rows[0]
    said = [r["verdict"] or lead["verdict"] or UNJUDGED for r in rows if r["kind"] in SIGNS[sign]]
    return min(said, key=VERDICTS.index, default=None)


def _counted_parts(lead: ChartedRow, parts: Iterable[ChartedRow]) -> list[ChartedRow]:
    """Not those that only tell again of another, as a missed apnea does that had an alarm."""
    return [
        row
        for row in parts
        if row["kind"] not in SIGNS["apnea"]
        and not row.keys() & {"continues", "echoes"}
        and not_false(row)
        and not_false(lead)
    ]


def _entry_of(lead: ChartedRow, parts: Sequence[ChartedRow]) -> Entry:
    episode = lead["episode"]
    rows, side = [lead, *_counted_parts(lead, parts)], episode.contact
    hearts = (episode.heart_min, side.heart_min if side else None)
    # A missed apnea that is judged false was entered by mistake, and was never an alarm.
    is_slip = lead["kind"] == "missed_apnea" and not not_false(lead)
    # A nurse may have entered it too, as longer than the camera took it for.
    entered = (r for r in parts if r["kind"] == "missed_apnea" and not_false(r))
    entered_ms = max((end_of(row) - row["start_ms"] for row in entered), default=0)
    is_disputed = entered_ms > episode.until_ms - episode.start_ms
    return Entry(
        lead["id"],
        lead["start_ms"],
        lead["kind"],
        lead["verdict"],
        onset_ms=episode.start_ms,
        end_ms=episode.end_ms,
        seen_ms=entered_ms if is_disputed else episode.seen_ms,
        is_exact=episode.is_exact and episode.end_ms is not None and not is_disputed,
        is_bounded=episode.end_seen and episode.start_seen and not is_disputed,
        raised_unseen=episode.raised_unseen and lead["verdict"] != "true",
        stimulated=any(row["resolution"] == "stimulated" for row in (lead, *parts)),
        heart_min=lowest(hearts),
        spo2_min=side.spo2_min if side else None,
        apnea=None if is_slip else _verdict_on("apnea", rows),
        bradycardia=_verdict_on("bradycardia", rows),
        desaturation=_verdict_on("desaturation", rows),
        kinds=" ".join(row["kind"] for row in rows if not_false(row)),
    )


def episodes_among(rows: Sequence[ChartedRow]) -> list[Charted]:
    """Those that were raised in the span which `rows` were charted for, in the rows' order."""
    by_id, parts = {row["id"]: row for row in rows}, defaultdict[str, list[ChartedRow]](list)
    for row in rows:
        lead = row
        while lead["part_of"] and lead["part_of"] in by_id:
            lead = by_id[lead["part_of"]]
        if lead is not row:
            parts[lead["id"]].append(row)
    return [
        Charted(_entry_of(row, parts[row["id"]]), [row, *parts[row["id"]]])
        for row in rows
        if "episode" in row and row["raised_here"]
    ]


def with_measurements_of(before: Sequence[ChartedRow], now: Charted) -> Charted:
    """For an episode whose readings have gone since it was stored as `before`. It keeps its new
    verdicts, and gets back what was measured, unless it now has other parts."""
    old, new = ({(row["id"], row["end_ms"]) for row in rows} for rows in (before, now.rows))
    if old != new:
        return now
    lead, parts = now.rows[0].copy(), now.rows[1:]
    lead["episode"] = before[0]["episode"]
    return Charted(_entry_of(lead, parts), [lead, *parts])


def packed(rows: Sequence[ChartedRow]) -> str:
    return to_json(rows).decode()


def unpacked(text: str) -> list[ChartedRow]:
    rows: list[ChartedRow] = json.loads(text)
    rows[0]["episode"] = _EPISODE.validate_python(rows[0]["episode"])
    return rows
