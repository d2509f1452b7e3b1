"""The pages. They are shells, which the scripts in web/static fill from `/ui/live`."""

from dataclasses import dataclass

from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from monitor.history.chart import charted
from monitor.history.charted_row import uncharted
from monitor.history.listing import CHOICES
from monitor.history.words import told
from monitor.server.access import allow
from monitor.server.history import MAX_SPAN_S, asked_span, find_stay
from monitor.server.site import site
from monitor.store import clips, queries
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.rows import JudgedRow

blueprint = Blueprint("pages", __name__)

ROWS_SHOWN = 100
"""On one page of the system log."""
_MOST_TIME_DIGITS = 13
"""Milliseconds since 1970 have no more until the year 2286."""


@dataclass(frozen=True)
class _Linked:
    """The waveforms that a stay's page opens with."""

    event: Row
    """As the event list has it."""
    at_ms: int
    """The moment of it that must be in view."""


@blueprint.get("/")
@allow("viewer")
def ward() -> ResponseReturnValue:
    return render_template("ward.html")


@blueprint.get("/beds/<bed>")
@allow("viewer")
def bed(bed: str) -> ResponseReturnValue:
    shown = site().supervisor.now.bed(bed)
    return render_template(
        "bed.html", bed=shown["id"], node=shown.get("node"), list_choices=CHOICES
    )


@blueprint.get("/beds/<bed>/bedside")
@allow("viewer")
def bedside(bed: str) -> ResponseReturnValue:
    return render_template("bedside.html", bed=site().supervisor.now.bed(bed)["id"])


@blueprint.get("/beds/<bed>/stays")
@allow("nurse")
def stays(bed: str) -> ResponseReturnValue:
    with site().database() as connection:
        found = queries.stays_in(connection, bed, 10 * ROWS_SHOWN)
    return render_template("stays.html", bed=bed, stays=found)


def _as_listed(connection: Connection, stay: str, stored: JudgedRow) -> Row:
    """An alarm or event with its episode, or else the one whose episode it is part of."""
    span = Span(stored["start_ms"], stored["start_ms"] + 1)
    near = {each["id"]: each for each in charted(connection, stay, span)}
    row = near.get(stored["id"]) or uncharted([stored])[0]
    while (lead := row.get("part_of")) and lead in near:
        row = near[lead]
    return told([row])[0]


def _linked(connection: Connection, stay: str) -> _Linked | None:
    """`show` is the id of an alarm or event. Failing that, `at` is a time to look at."""
    key, at = request.args.get("show"), request.args.get("at", "")
    row = queries.happening(connection, key) if key else None
    if row and row["stay"] == stay:
        return _Linked(_as_listed(connection, stay, row), row["start_ms"])
    if not at:
        return abort(404, "This stay has no such alarm or event.") if key else None
    if not (at.isascii() and at.isdigit() and len(at) <= _MOST_TIME_DIGITS):
        abort(400, "`at` must be a time in milliseconds since 1970.")
    at_ms = int(at)
    return _Linked({"stay": stay, "label": "Waveforms", "start_ms": at_ms, "end_ms": at_ms}, at_ms)


@blueprint.get("/stays/<stay>")
@allow("nurse")
def stay(stay: str) -> ResponseReturnValue:
    with site().database() as connection:
        return render_template(
            "stay.html",
            stay=find_stay(connection, stay),
            has_clips=bool(clips.of_stay(site().data_dir, stay)),
            list_choices=CHOICES,
            linked=_linked(connection, stay),
        )


@blueprint.get("/system")
@allow("engineer")
def system() -> ResponseReturnValue:
    return render_template("system.html", health=site().supervisor.now.health)


@blueprint.get("/system/log")
@allow("engineer")
def system_log() -> ResponseReturnValue:
    before_ms = request.args.get("before", type=int)
    before_ms = before_ms if before_ms and 0 < before_ms < 2**62 else None
    with site().database() as connection:
        entries = queries.audit_log(connection, before_ms, ROWS_SHOWN)
        events = queries.happenings(connection, None, asked_span(None, MAX_SPAN_S), ROWS_SHOWN)
    older = entries[-1]["time_ms"] if len(entries) >= ROWS_SHOWN else None
    newest_first = told(uncharted(events))[::-1]
    return render_template("log.html", entries=entries, events=newest_first, older=older)
