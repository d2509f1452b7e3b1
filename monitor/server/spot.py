"""The spot check by phone. Only mean colours come here, and none is kept."""

from importlib import import_module
from itertools import pairwise
from typing import Annotated, Literal

from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue
from pydantic import BaseModel, Field, ValidationError

from monitor.config.profiles import PROFILES, ProfileName
from monitor.server.access import allow
from monitor.server.site import site

blueprint = Blueprint("spot", __name__)

_Level = Annotated[int, Field(ge=0, le=25_500)]


class _Trace(BaseModel):
    site: Literal["fingertip", "face"]
    profile: ProfileName
    # Milliseconds; then red, green, blue and the brightness around them, in hundredths of a level.
    rows: Annotated[
        list[tuple[Annotated[int, Field(ge=0, le=30_000)], _Level, _Level, _Level, _Level]],
        Field(min_length=2),
    ]


@blueprint.get("/beds/<bed>/spot-check")
@allow("nurse")
def page(bed: str) -> ResponseReturnValue:
    shown = site().supervisor.now.bed(bed)
    # Only a ward that makes spot checks pays for the analysis. Loading it takes some seconds, which
    # a page may, and a measurement may not.
    import_module("monitor.vitals.spot")
    # A station does not know a bed's profile, so there the nurse must choose.
    profile = site().supervisor.now.health["profiles"].get(bed)
    return render_template(
        "spot.html", bed=shown["id"], shown=shown, profiles=PROFILES, profile=profile
    )


@blueprint.post("/ui/spot-check")
@allow("nurse")
def measure() -> ResponseReturnValue:
    try:
        trace = _Trace.model_validate_json(request.get_data())
    except ValidationError:
        abort(400, "That is no trace of colours. Load the page again.")
    if any(one[0] >= two[0] for one, two in pairwise(trace.rows)):
        abort(400, "The trace's times must rise.")
    import numpy as np

    from monitor.vitals import spot

    with site().slot("picture"):
        # (frames, 5): the time in seconds, and then the four levels from 0 to 255.
        rows = np.divide(trace.rows, (1000, 100, 100, 100, 100))
        rate, reason = spot.measure(rows, trace.site, trace.profile)
    return {"heart_rate": rate and round(rate), "reason": reason}
