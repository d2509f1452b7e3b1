"""The OpenAPI description of `/api/v1`, made from the models that check what goes in and out."""

from functools import cache
from importlib.metadata import version
from typing import Any

from flask import Blueprint
from flask.typing import ResponseReturnValue
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from monitor.server.access import allow
from monitor.server.live import REPEAT_HEADER
from monitor.server.stays import LARGEST_PAGE, USUAL_PAGE, Stays
from monitor.ward.actions import ACTIONS
from monitor.ward.views import BedView, JsonModel, Key, WardView

blueprint = Blueprint("openapi", __name__)

Schema = dict[str, Any]

_REFUSALS = {
    "400": "A value cannot be used.",
    "401": "There is no valid token.",
    "403": "The token's role is too low.",
    "404": "There is no such bed or stay.",
    "409": "What `if_unchanged` names has changed.",
    "413": "The body is over 16 kB.",
    "503": "The supervisor, a node or the database does not answer.",
}


class Beds(JsonModel):
    ward: WardView
    beds: list[BedView]


class NoteView(JsonModel):
    id: Key
    time_ms: int
    """The time that it is about."""
    text: str
    by: str
    """Who wrote it, or last corrected it."""


class Notes(JsonModel):
    notes: list[NoteView]
    """Oldest first, without those that were withdrawn."""


class Refusal(JsonModel):
    error: str
    current: dict[str, str | int | None] | None = None
    """With a verdict's 409: the `verdict`, `resolution`, `note` and `judged_by` that stand.
    With a note's: its `time_ms`, and its `text`, which is empty if it was withdrawn."""


def _published(class_name: str) -> str:
    """A shape's name in the document. Programs that were generated from it use these names."""
    irregular = {"BedView": "BedNow", "WardView": "WardNow"}
    return irregular.get(class_name, class_name.removesuffix("View"))


class _UnderPublishedNames(GenerateJsonSchema):
    def normalize_name(self, name: str) -> str:
        return _published(super().normalize_name(name))


def _schemas() -> Schema:
    models: list[type[BaseModel]] = [Beds, Notes, Stays, Refusal, *ACTIONS.values()]
    _, schemas = models_json_schema(
        [(model, "validation") for model in models],
        ref_template="#/components/schemas/{model}",
        schema_generator=_UnderPublishedNames,
    )
    for schema in schemas["$defs"].values():
        if "title" in schema:
            schema["title"] = _published(schema["title"])
    return dict(schemas["$defs"])


def _json(model: type) -> Schema:
    reference = f"#/components/schemas/{_published(model.__name__)}"
    return {"application/json": {"schema": {"$ref": reference}}}


def _parameter(name: str, place: str, about: str, kind: str = "string") -> Schema:
    described = {"name": name, "in": place, "description": about, "required": place == "path"}
    return described | {"schema": {"type": kind}}


_STAY = _parameter("stay", "path", "A bed's `stay`.")


def _operation(name: str, summary: str, role: str, content: Schema, *parameters: Schema) -> Schema:
    refusals = {status: {"$ref": f"#/components/responses/{status}"} for status in _REFUSALS}
    return {
        "operationId": name.replace("-", "_"),
        "summary": summary,
        "description": f"Needs the role {role}.",
        "parameters": list(parameters),
        "responses": {"200": {"description": "Done.", "content": content}, **refusals},
    }


def _actions() -> Schema:
    bed = _parameter("bed", "path", "The bed's id.")
    ward = _parameter("ward", "query", "At a station: only the beds of the ward with this name.")
    key = _parameter(REPEAT_HEADER, "header", "A repeat with the same key is not done again.")
    paths = {}
    for name, action in ACTIONS.items():
        body = {"requestBody": {"content": _json(action)}}
        summary = (action.__doc__ or "").partition("\n")[0]
        on_bed = _operation(f"bed_{name}", summary, "nurse", _json(BedView), bed, key)
        if action.outlasts_bed:
            on_bed["responses"]["204"] = {"description": "Done, for a bed that has left the YAML."}
        paths[f"/beds/{{bed}}/{name}"] = {"post": on_bed | body}
        if action.whole_ward:
            on_ward = _operation(f"ward_{name}", summary, "nurse", _json(WardView), ward, key)
            paths[f"/ward/{name}"] = {"post": on_ward | body}
    return paths


def _stays() -> Schema:
    sizes = f"From 1 to {LARGEST_PAGE} stays in a page. Unset, {USUAL_PAGE}."
    parameters = (
        _parameter("bed", "query", "Only those that are in this bed, or ended in it."),
        _parameter("start", "query", "Only those that lasted past this time, in ISO 8601."),
        _parameter("end", "query", "Only those that began before this time."),
        _parameter("last_s", "query", "Without `start`: seconds before the end.", "integer"),
        _parameter("ongoing", "query", "Only those that go on, or only the others.", "boolean"),
        _parameter("limit", "query", sizes, "integer"),
        _parameter("after", "query", "Where the page begins. `next` has it."),
    )
    return _operation("stays", "The stays, newest first.", "nurse", _json(Stays), *parameters)


def _exports() -> Schema:
    parameters = (
        _STAY,
        _parameter("start", "query", "In ISO 8601. With no offset, in the ward's time zone."),
        _parameter("end", "query", "The same. Unset, the end of the stay, or now."),
        _parameter("last_s", "query", "Without `start`: seconds before the end.", "integer"),
    )
    csv = {"text/csv": {"schema": {"type": "string"}}}
    return {
        f"/stays/{{stay}}/{table}.csv": {
            "get": _operation(
                table, f"Up to 7 days of a stay's {table}.", "nurse", csv, *parameters
            )
        }
        for table in ("readings", "events")
    }


@cache
def description() -> Schema:
    itself = {"application/json": {"schema": {"type": "object"}}}
    return {
        "openapi": "3.1.0",
        "info": {"title": "Cotwatch", "version": version("cotwatch")},
        "servers": [{"url": "/api/v1"}],
        "security": [{"token": []}],
        "paths": {
            "/beds": {"get": _operation("beds", "Every bed, now.", "viewer", _json(Beds))},
            **_actions(),
            "/stays": {"get": _stays()},
            **_exports(),
            "/stays/{stay}/notes": {
                "get": _operation("notes", "A stay's notes.", "viewer", _json(Notes), _STAY)
            },
            "/reload": {
                "post": _operation("reload", "Read the YAML again.", "engineer", _json(WardView))
            },
            "/openapi.json": {"get": _operation("openapi", "This description.", "viewer", itself)},
        },
        "components": {
            "schemas": _schemas(),
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "responses": {
                status: {"description": why, "content": _json(Refusal)}
                for status, why in _REFUSALS.items()
            },
        },
    }


@blueprint.get("/api/v1/openapi.json")
@allow("viewer")
def openapi() -> ResponseReturnValue:
    return description()
