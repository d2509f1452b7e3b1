"""The ward as it is now, and what nurses do to it. Only verdicts and notes need the database."""

import json
from base64 import b64decode
from contextlib import suppress
from functools import partial

from flask import Blueprint, Response, abort, make_response, request
from flask.typing import ResponseReturnValue

from monitor.alarms.board import highest
from monitor.alarms.conditions import Priority
from monitor.alarms.tones import tone
from monitor.central.desk import repeatable_number
from monitor.errors import InputError
from monitor.processes.messages import Act, Reload, ShowPicture
from monitor.server.access import allow, who
from monitor.server.notes import act_on_note
from monitor.server.site import site
from monitor.server.verdicts import judged, recent_verdicts
from monitor.store.records import Row, mended
from monitor.ward.actions import ACTIONS, Request, checked, guard
from monitor.ward.actions.notes import NoteAction

blueprint = Blueprint("live", __name__)

# Bounds how deeply a request can nest.
MAX_BRACKETS = 200
# The sender's name for a request, by which a repeat of it is known.
REPEAT_HEADER = "Idempotency-Key"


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
    alarms = site().supervisor.now.alarms
    return {"priority": highest(Priority(a["priority"]) for a in alarms if a["sounding"])}


def _values() -> Row:
    body = request.get_data() or b"{}"
    text = ""
    if body.count(b"[") + body.count(b"{") <= MAX_BRACKETS:
        with suppress(ValueError):
            # Python reads NaN and 1e999, which are no numbers to act on.
            text = json.dumps(json.loads(body), allow_nan=False, ensure_ascii=False)
    if not text.startswith("{"):
        abort(400, f"The body must be a valid JSON object with at most {MAX_BRACKETS} brackets.")
    values: Row = json.loads(text)
    for name, value in values.items():
        if mended(field := json.dumps([name, value], ensure_ascii=False)) != field:
            abort(400, f"{mended(name[:60])} holds half of a character. Type it again.")
    return values


def _act(action: str, bed: str | None, values: Row) -> None:
    asked, key = Request(action, bed, values, who(), _ward()), request.headers.get(REPEAT_HEADER)
    site().supervisor.ask(Act, asked, number=repeatable_number(asked, key) if key else None)


def _judge(bed: str, values: Row) -> None:
    """The guard is checked here, since the supervisor does not know the verdicts."""
    with recent_verdicts().turn():
        alarm = judged(str(values.get("event")))
        if not alarm or alarm["bed"] != bed:
            abort(404, "No such alarm is recorded for this bed. If it is new, try again.")
        values["of_stay"], current = alarm["stay"], alarm["current"]
        try:
            action = checked(Request("verdict", bed, values, who()))
            sent = action.own_values() | {"note": action.own_values()["note"].strip()}
            given = {name: sent[name] for name in ("verdict", "resolution", "note")}
            # A repeat, or two nurses who agree, overwrite nothing.
            if not given.items() <= current.items():
                guard.require_unchanged(action.if_unchanged or {}, current)
        except guard.ChangedMeanwhileError as error:
            abort(make_response({"error": str(error), "current": current}, 409))
        except InputError as error:
            abort(400, str(error))
        values.pop(guard.FIELD, None)
        _act("verdict", bed, values)
        recent_verdicts().remember(alarm["id"], given | {"judged_by": who()}, current)


@blueprint.get("/ui/alarms/<alarm>")
@allow("nurse")
def to_judge(alarm: str) -> ResponseReturnValue:
    found = judged(alarm) or abort(404, "No such alarm is recorded. If it is new, try again.")
    shown = {name: found[name] for name in ("patient", "start_ms", "current")}
    return shown | {"timezone": site().supervisor.now.zone.key}


@blueprint.post("/api/v1/beds/<bed>/<action>")
@allow("nurse")
def act_on_bed(bed: str, action: str) -> ResponseReturnValue:
    if action == "verdict":
        _judge(bed, _values())
    elif action in ACTIONS and issubclass(ACTIONS[action], NoteAction):
        act_on_note(Request(action, bed, _values(), who()), partial(_act, action, bed))
    else:
        _act(action, bed, _values())
    shown = next((each for each in site().supervisor.now.beds if each["id"] == bed), None)
    return shown or Response(status=204)


@blueprint.post("/api/v1/ward/<action>")
@allow("nurse")
def act_on_ward(action: str) -> ResponseReturnValue:
    _act(action, None, _values())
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
