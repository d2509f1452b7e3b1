"""What the contact monitor adds to an episode: its desaturations, bradycardias and lowest values.

The times that join them follow Lee et al. 2012, Physiological Measurement 33:1.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from sqlalchemy import Connection

from monitor.history.charted_row import ChartedRow, Sounded, not_false, until_of
from monitor.history.continuations import copy_verdict
from monitor.history.episode import (
    AFTER_MS,
    ChestSeen,
    ContactSide,
    Dip,
    Episode,
    followed_until_ms,
)
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.rows import is_alarm
from monitor.store.totals import lowest
from monitor.store.units import SECOND_MS
from monitor.ward.dips import SELDOM, SIGNAL_LOST

KINDS = ("desaturation", "contact_bradycardia")
_AFTER_START_MS = {"desaturation": 55_000, "contact_bradycardia": 50_000}
"""A dip belongs to an apnea if it begins within this of the last breath."""
_AFTER_END_MS = {"desaturation": 38_000, "contact_bradycardia": 25_000}
"""It also does if it begins within this of the breath that ended the apnea."""
TOGETHER_MS = 30_000
"""A bradycardia and a desaturation belong together if no more than this lies between them."""
_LAG_MS = _AFTER_END_MS["desaturation"]
"""The saturation may answer to the breathing this much later."""
REACH_MS = max(_AFTER_START_MS.values())
"""No part of an episode begins later than this after the end of another."""


def _dip_of(event: ChartedRow) -> Dip:
    return Dip(
        event["kind"],
        event["start_ms"],
        event["end_ms"],
        event["lowest"],
        is_cut_short=event["detail"] == SIGNAL_LOST,
        is_rough=event["detail"] == SELDOM,
    )


def _gap_ms(one: ChartedRow, other: ChartedRow) -> int:
    """The time between the two. It is negative if they overlap."""
    return max(one["start_ms"], other["start_ms"]) - min(until_of(one), until_of(other))


def _nearest(row: ChartedRow, others: Iterable[ChartedRow], within_ms: int) -> ChartedRow | None:
    nearest = min(others, key=lambda each: _gap_ms(each, row), default=None)
    return nearest if nearest and _gap_ms(nearest, row) <= within_ms else None


def follows(kind: str, start_ms: int, apnea_start_ms: int, apnea_end_ms: int) -> bool:
    """Whether a dip of this kind began in an apnea, or soon enough after it to belong to it."""
    until_ms = max(apnea_start_ms + _AFTER_START_MS[kind], apnea_end_ms + _AFTER_END_MS[kind])
    return apnea_start_ms <= start_ms <= until_ms


def _how_it_sounded(alarm: ChartedRow) -> Sounded:
    return {
        "priority": alarm["priority"],
        "escalated_ms": alarm["escalated_ms"],
        "acknowledged_ms": alarm["acknowledged_ms"],
        "acknowledged_by": alarm["acknowledged_by"],
        "raised_ms": alarm["start_ms"],
    }


def _join_echoes(alarms: Iterable[ChartedRow], events: Sequence[ChartedRow]) -> None:
    """An alarm that an engineer turned on tells of an event that is charted anyway.
    The event gets its verdict, and as `sounded`, how it was answered."""
    for alarm in alarms:
        same = (each for each in events if each["kind"] == alarm["kind"])
        if event := _nearest(alarm, same, AFTER_MS):
            alarm["echoes"] = event["id"]
            event.setdefault("sounded", _how_it_sounded(alarm))
            if not event["verdict"]:
                copy_verdict(alarm, event)


def _apnea_of(event: ChartedRow, apneas: Sequence[ChartedRow]) -> ChartedRow | None:
    """The last that it follows. Or else the first that begins during it, as in a mixed apnea."""
    kind, start_ms = event["kind"], event["start_ms"]
    for apnea in reversed(apneas):
        episode = apnea["episode"]
        if follows(kind, start_ms, episode.start_ms, episode.until_ms):
            return apnea
    end_ms = until_of(event)
    return next((a for a in apneas if start_ms <= a["episode"].start_ms <= end_ms), None)


def _lead_id(row: ChartedRow) -> str:
    return row["part_of"] or row["id"]


def _partner_of(event: ChartedRow, joined: Sequence[ChartedRow]) -> ChartedRow | None:
    """Among the bradycardias and dips that have their episodes. A part brings in only what its
    episode still lacks, or else one would lead to the next all night."""
    has_it = {_lead_id(each) for each in joined if each["kind"] == event["kind"]}
    unlike = (each for each in joined if each["kind"] != event["kind"])
    return _nearest(event, (r for r in unlike if r["part_of"] not in has_it), TOGETHER_MS)


def _join_events(events: Sequence[ChartedRow], of_camera: Sequence[ChartedRow]) -> None:
    """Give each event that does not lead an episode its `part_of`. None was judged false."""
    apneas = [row for row in of_camera if "episode" in row and row["kind"] != "bradycardia"]
    joined = [row for row in of_camera if row["kind"] == "bradycardia"]
    for event in events:
        if apnea := _apnea_of(event, apneas):
            event["part_of"] = apnea["id"]
            joined.append(event)
    last: dict[str, ChartedRow] = {}
    for event in events:
        before, last[event["kind"]] = last.get(event["kind"]), event
        # No recovery was seen between the two, so they count as one.
        if before and before["detail"] == SIGNAL_LOST and _gap_ms(before, event) <= TOGETHER_MS:
            event["continues"] = before["id"]
        if not event["part_of"]:
            partner = before if "continues" in event else _partner_of(event, joined)
            event["part_of"] = _lead_id(partner) if partner else None
            joined.append(event)


def _covers(readings: Sequence[Row], span: Span) -> bool:
    """Whether there is one for about every second. They lie up to 1.5 s apart."""
    return len(readings) >= max(span.length_ms / SECOND_MS - 2, 1)


def _chest(readings: Sequence[Row], span: Span) -> ChestSeen:
    if any(each["watched"] and each["state"] in ("pause", "apnea") for each in readings):
        return ChestSeen.PAUSED
    breathed = [each for each in readings if each["watched"] and each["state"] == "breathing"]
    return ChestSeen.KEPT_MOVING if _covers(breathed, span) else ChestSeen.NOT_SEEN


def _own_episode(event: ChartedRow, readings: Sequence[Row]) -> Episode:
    """Of a dip that no camera's alarm came with. `readings` begin before it."""
    dip = _dip_of(event)
    until_ms = dip.end_ms or max([dip.start_ms, *(each["time_ms"] for each in readings)])
    during = [each for each in readings if dip.start_ms < each["time_ms"] <= until_ms]
    column = "spo2" if dip.kind == "desaturation" else "contact_heart_rate"
    before = [each[column] for each in readings if each["time_ms"] <= dip.start_ms]
    measured = [each for each in during if each["heart_rate"] is not None]
    return Episode(
        dip.start_ms,
        dip.end_ms,
        start_stored=True,
        start_seen=bool(before) and before[-1] is not None,
        end_seen=not dip.is_cut_short,
        seen_ms=until_ms - dip.start_ms,
        not_seen=SIGNAL_LOST.lower() if dip.is_cut_short else None,
        seen_from_start=True,
        raised_unseen=False,
        approximate=dip.is_rough or not readings,
        with_movement=False,
        heart_min=lowest(each["heart_rate"] for each in measured),
        heart_seen=_covers(measured, Span(dip.start_ms, until_ms)),
        bradycardia=False,
    )


def _side(readings: list[Row], span: Span, dips: list[Dip], false: list[Dip]) -> ContactSide:
    """`readings` reach past the span, by the saturation's lag. `false` were judged so."""

    def values(column: str, kind: str) -> list[Row]:
        left_out = [dip for dip in false if dip.kind == kind]
        return [
            each
            for each in readings
            if each[column] is not None
            and each["time_ms"] > span.start_ms
            and not any(dip.holds(each["time_ms"]) for dip in left_out)
        ]

    def lowest_of(column: str, kind: str) -> float | None:
        of_dips = (dip.lowest for dip in dips if dip.kind == kind)
        return lowest([*of_dips, *(each[column] for each in values(column, kind))])

    # An episode that has only just ended has no readings yet for all of the lag.
    until_ms = max([span.end_ms, *(each["time_ms"] for each in readings)])
    return ContactSide(
        spo2_min=lowest_of("spo2", "desaturation"),
        spo2_seen=_covers(values("spo2", "desaturation"), Span(span.start_ms, until_ms)),
        heart_min=lowest_of("contact_heart_rate", "contact_bradycardia"),
        parts=tuple(dips),
    )


def _complete(
    connection: Connection, stay: str, lead: ChartedRow, dips: list[Dip], false: list[Dip]
) -> None:
    """`dips` are the episode's, with the lead itself if it is one."""
    own = lead.get("episode") or dips[0]
    until_ms = followed_until_ms(own.start_ms, own.end_ms)
    around = Span(own.start_ms - _LAG_MS, until_ms + _LAG_MS)
    readings = queries.contact_signs(connection, stay, around)
    if not (readings or dips):
        return
    episode = lead.get("episode") or _own_episode(lead, readings)
    span = Span(episode.start_ms, episode.end_ms or episode.start_ms + episode.seen_ms)
    side = _side(readings, span, dips, false)
    if lead["kind"] not in ("apnea", "missed_apnea"):
        until_its_end = [each for each in readings if each["time_ms"] <= span.end_ms]
        side = replace(side, chest=_chest(until_its_end, Span(around.start_ms, span.end_ms)))
    slow = episode.bradycardia or any(dip.kind == "contact_bradycardia" for dip in dips)
    lead["episode"] = replace(episode, contact=side, bradycardia=slow)


def join_contact(connection: Connection, stay: str, rows: list[ChartedRow]) -> None:
    """`rows` are oldest first, with the camera's episodes joined. Each of the contact monitor's
    events becomes part of one of those, or leads an episode of its own. Nothing that was judged
    false is joined to anything."""
    of_contact = [row for row in rows if row["kind"] in KINDS]
    events = [row for row in of_contact if not is_alarm(row)]
    _join_echoes(filter(is_alarm, of_contact), events)
    true = [row for row in rows if not_false(row) and "continues" not in row]
    _join_events(list(filter(not_false, events)), true)
    false = [_dip_of(event) for event in events if not not_false(event)]
    lead_ids = {event["id"]: _lead_id(event) for event in events}
    dips: dict[str, list[Dip]] = {}
    for event in events:
        dips.setdefault(lead_ids[event["id"]], []).append(_dip_of(event))
    for row in rows:
        if "echoes" in row:
            row["part_of"] = lead_ids[row["echoes"]]
        elif "episode" in row or row["id"] in dips:
            _complete(connection, stay, row, dips.get(row["id"], []), false)
