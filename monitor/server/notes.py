"""A stay's notes: their list, and the checks for which the supervisor would need the database."""

from collections.abc import Callable

from flask import abort, make_response
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from monitor.errors import InputError
from monitor.history.notes import notes_of
from monitor.server.access import allow
from monitor.server.history import blueprint, ward_time_ms
from monitor.server.site import site
from monitor.server.verdicts import recent_verdicts
from monitor.store import queries
from monitor.store.records import Row
from monitor.store.rows import StayRow
from monitor.ward.actions import Request, checked, guard
from monitor.ward.actions.notes import AddNote, CorrectNote, WithdrawNote, time_in
from monitor.ward.notes import NOTE, WITHDRAWN, Note

Send = Callable[[Row], None]
"""Passes the request on to the supervisor, with these values."""


# The history's blueprint keeps a viewer to the patients who are here.
@blueprint.get("/api/v1/stays/<stay>/notes")
@allow("viewer")
def notes(stay: str) -> ResponseReturnValue:
    with site().database() as connection:
        return {"notes": [note._asdict() for note in notes_of(connection, stay)]}


def _stay_at(
    connection: Connection, stay_id: str, bed: str, noted_in: str | None = None
) -> StayRow:
    """The bed must be one of the stay's, so that a station writes to no other node's database."""
    stay = queries.stay(connection, stay_id)
    now_in = (each["id"] for each in site().supervisor.now.beds if each["stay"] == stay_id)
    if not stay or bed not in (stay["bed"], noted_in, *now_in):
        abort(404, "No such stay is recorded for this bed. If it is new, try again.")
    return stay


def _add(action: AddNote, bed: str, values: Row, send: Send) -> None:
    if action.of_stay:
        with site().database() as connection:
            stay = _stay_at(connection, action.of_stay, bed)
        values = values | {"time_ms": time_in(stay, action.time_ms, ward_time_ms())}
    send(values)


def _change(action: WithdrawNote, bed: str, values: Row, send: Send) -> None:
    """The row with that id is replaced whole, so it must be this stay's note and nothing else."""
    with site().database() as connection:
        row = queries.happening(connection, action.note)
        if not row or row["stay"] != action.of_stay or row["kind"] not in (NOTE, WITHDRAWN):
            abort(404, "This stay has no such note. If it is new, try again.")
        stay = _stay_at(connection, action.of_stay, bed, row["bed"])
    note = Note.of(row)
    current = recent_verdicts().newest(note.id, {"text": note.text, "time_ms": note.time_ms})
    wanted = current | {"text": action.text if isinstance(action, CorrectNote) else ""}
    if isinstance(action, CorrectNote) and action.time_ms not in (None, current["time_ms"]):
        wanted["time_ms"] = time_in(stay, action.time_ms, ward_time_ms())
        values = values | wanted
    if wanted == current:
        # A repeat, or two nurses who agree, overwrite nothing.
        return
    try:
        guard.require_unchanged(action.if_unchanged or {}, current)
    except guard.ChangedMeanwhileError:
        refusal = {"error": "The note changed meanwhile. Look again.", "current": current}
        abort(make_response(refusal, 409))
    was = {"was_text": current["text"], "was_time_ms": current["time_ms"]}
    send(values | was | {guard.FIELD: None})
    recent_verdicts().remember(note.id, wanted, current)


def act_on_note(request: Request, send: Send) -> None:
    assert request.bed
    try:
        match checked(request):
            case AddNote() as action:
                _add(action, request.bed, request.values, send)
            case WithdrawNote() as action:
                # As with verdicts, the database is a moment behind the last change.
                with recent_verdicts().turn():
                    _change(action, request.bed, request.values, send)
    except InputError as error:
        abort(400, str(error))
