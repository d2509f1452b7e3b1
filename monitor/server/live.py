"""The ward as it is now, and what nurses do to it. None of this touches the database."""

import json
import time
from base64 import b64decode
from contextlib import suppress

from flask import Blueprint, Response, abort, request
from flask.typing import ResponseReturnValue

from monitor.alarms.conditions import Priority
from monitor.alarms.tones import tone
from monitor.server.access import allow, who
from monitor.server.site import site

blueprint = Blueprint("live", __name__)

# A live picture is many requests. It is audited once in this time.
LOOK_AUDIT_S = 300.0
# Bounds how deeply a request can nest.
MAX_BRACKETS = 200


@blueprint.get("/api/v1/beds")
@allow("viewer")
def beds() -> ResponseReturnValue:
    now = site().station.now
    return {"ward": now.ward, "beds": now.beds}


@blueprint.get("/ui/live")
@allow("viewer")
def for_screens() -> ResponseReturnValue:
    return Response(site().station.now.for_screens, mimetype="application/json")


def _act(action: str, bed: str | None) -> None:
    body = request.get_data() or b"{}"
    values = None
    if body.count(b"[") + body.count(b"{") <= MAX_BRACKETS:
        with suppress(ValueError):
            # Python reads NaN and 1e999, which are no numbers to act on.
            values = json.loads(json.dumps(json.loads(body), allow_nan=False))
    if not isinstance(values, dict):
        abort(400, f"The body must be a valid JSON object with at most {MAX_BRACKETS} brackets.")
    site().station.ask("action", action=action, bed=bed, values=values, user=who())


@blueprint.post("/api/v1/beds/<bed>/<action>")
@allow("nurse")
def act_on_bed(bed: str, action: str) -> ResponseReturnValue:
    _act(action, bed)
    return site().station.now.bed(bed)


@blueprint.post("/api/v1/ward/<action>")
@allow("nurse")
def act_on_ward(action: str) -> ResponseReturnValue:
    _act(action, None)
    return site().station.now.ward


@blueprint.post("/api/v1/reload")
@allow("engineer")
def reload() -> ResponseReturnValue:
    site().station.ask("reload", user=who())
    return site().station.now.ward


@blueprint.get("/ui/beds/<bed>/picture")
@allow("nurse")
def picture(bed: str) -> ResponseReturnValue:
    here, now_s = site(), time.monotonic()
    stay = here.station.now.bed(bed)["stay"]
    with here.slot("picture"):
        answer = here.station.ask("picture", bed=bed)
    if now_s - here.looked_s.get((who(), bed), -LOOK_AUDIT_S) >= LOOK_AUDIT_S:
        here.looked_s[who(), bed] = now_s
        here.station.audit(who(), "view_picture", bed=bed, stay=stay)
    size = "x".join(map(str, answer["size"]))
    return Response(b64decode(answer["jpeg"]), mimetype="image/jpeg", headers={"Full-Size": size})


@blueprint.get("/ui/tones/<any(low, medium, high):priority>.wav")
@allow("public")
def alarm_tone(priority: str) -> ResponseReturnValue:
    return Response(tone(Priority(priority)), mimetype="audio/wav")
