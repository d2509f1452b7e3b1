"""The pages. They are shells, which the scripts in web/static fill from `/ui/live`."""

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from monitor.history.words import told
from monitor.server.access import allow
from monitor.server.history import MAX_SPAN_S, asked_span, find_stay
from monitor.server.site import site
from monitor.store import clips, queries

blueprint = Blueprint("pages", __name__)

ROWS_SHOWN = 100


@blueprint.get("/")
@allow("viewer")
def ward() -> ResponseReturnValue:
    return render_template("ward.html")


@blueprint.get("/beds/<bed>")
@allow("viewer")
def bed(bed: str) -> ResponseReturnValue:
    shown = site().supervisor.now.bed(bed)
    return render_template("bed.html", bed=shown["id"], node=shown.get("node"))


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


@blueprint.get("/stays/<stay>")
@allow("nurse")
def stay(stay: str) -> ResponseReturnValue:
    with site().database() as connection:
        return render_template(
            "stay.html",
            stay=find_stay(connection, stay),
            has_clips=bool(clips.of_stay(site().data_dir, stay)),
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
    return render_template("log.html", entries=entries, events=told(events)[::-1], older=older)
