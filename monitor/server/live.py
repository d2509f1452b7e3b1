"""The ward as it is now, and what nurses do to it. None of this touches the database."""

import json
from base64 import b64decode
from contextlib import suppress

from flask import Blueprint, Response, abort, request
from flask.typing import ResponseReturnValue

from monitor.alarms.board import highest
from monitor.alarms.conditions import Priority
from monitor.alarms.tones import tone
from monitor.runtime.messages import Act, Reload, ShowPicture
from monitor.server.access import allow, who
from monitor.server.site import site
from monitor.store import queries
from monitor.ward.actions import Request

blueprint = Blueprint("live", __name__)

# Bounds how deeply a request can nest.
MAX_BRACKETS = 200


@blueprint.get("/api/v1/beds")
@allow("viewer")
def beds() -> ResponseReturnValue:
    return Response(site().supervisor.now.for_programs, mimetype="application/json")


def _ward() -> str | None:
    """The one ward, of a station's, that the request is kept to."""
    name, nodes = request.args.get("ward"), site().supervisor.now.ward.get("nodes")
    if name is None or nodes is None:
        return None
    if not any(node["ward"] == name for node in nodes):
        abort(404, "There is no such ward.")
    return name


@blueprint.get("/ui/live")
@allow("viewer")
def for_screens() -> ResponseReturnValue:
    return Response(site().supervisor.now.for_screens(_ward()), mimetype="application/json")


@blueprint.get("/ui/sounding")
@allow("public")
def sounding() -> ResponseReturnValue:
    """For a screen at which nobody is signed in. Like the metrics, it names no bed."""
    now = site().supervisor.now
    alarms = (alarm for holder in (now.ward, *now.beds) for alarm in holder["alarms"])
    return {"priority": highest(Priority(a["priority"]) for a in alarms if a["sounding"])}


def _act(action: str, bed: str | None) -> None:
    body = request.get_data() or b"{}"
    values = None
    if body.count(b"[") + body.count(b"{") <= MAX_BRACKETS:
        with suppress(ValueError):
            # Python reads NaN and 1e999, which are no numbers to act on.
            values = json.loads(json.dumps(json.loads(body), allow_nan=False))
    if not isinstance(values, dict):
        abort(400, f"The body must be a valid JSON object with at most {MAX_BRACKETS} brackets.")
    if action == "verdict" and bed:
        with site().database() as connection:
            judged = queries.happening(connection, str(values.get("event")))
        if (
            not judged
            or judged["bed"] != bed
            or not ("priority" in judged or judged["kind"] == "missed_apnea")
        ):
            abort(404, "No such alarm is recorded for this bed. If it is new, try again.")
        values["of_stay"] = judged["stay"]
    site().supervisor.ask(Act, Request(action, bed, values, who(), _ward()))


@blueprint.post("/api/v1/beds/<bed>/<action>")
@allow("nurse")
def act_on_bed(bed: str, action: str) -> ResponseReturnValue:
    _act(action, bed)
    return site().supervisor.now.bed(bed)


@blueprint.post("/api/v1/ward/<action>")
@allow("nurse")
def act_on_ward(action: str) -> ResponseReturnValue:
    _act(action, None)
    return site().supervisor.now.ward


@blueprint.post("/api/v1/reload")
@allow("engineer")
def reload() -> ResponseReturnValue:
    site().supervisor.ask(Reload, who())
    return site().supervisor.now.ward


@blueprint.get("/ui/beds/<bed>/picture")
@allow("nurse")
def picture(bed: str) -> ResponseReturnValue:
    here = site()
    shown = here.supervisor.now.bed(bed)
    if "node" in shown:
        abort(404, f"Pictures never leave a node. Open the page of {shown['node']}.")
    with here.slot("picture"):
        answer = here.supervisor.ask(ShowPicture, bed, "find" in request.args)
    here.audit_look(who(), "view_picture", shown["stay"], bed=bed)
    headers = {"Full-Size": "x".join(map(str, answer.size))}
    headers |= {"Found": answer.found.model_dump_json()} if answer.found else {}
    return Response(b64decode(answer.jpeg), mimetype="image/jpeg", headers=headers)


@blueprint.get("/ui/tones/<any(low, medium, high):priority>.wav")
@allow("public")
def alarm_tone(priority: str) -> ResponseReturnValue:
    return Response(tone(Priority(priority)), mimetype="audio/wav")
