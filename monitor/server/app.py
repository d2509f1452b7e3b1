"""The Flask application."""

from datetime import datetime

from flask import Flask, Response, render_template, request, send_from_directory
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from monitor.config.zone import zone_named
from monitor.export.fhir import outcome
from monitor.history.words import duration
from monitor.resources import WEB
from monitor.server import (
    agreement,
    clips,
    fhir,
    health,
    history,
    live,
    login,
    openapi,
    pages,
    spot,
    stays,
    whole_stay,
)
from monitor.server.access import allow, is_for_programs, protect, visitor
from monitor.server.paper import keep_apart, printable_layout
from monitor.server.site import Site, site

MAX_REQUEST_BYTES = 16 * 1024

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' blob:; connect-src 'self'; worker-src 'self'; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def create_app(here: Site) -> Flask:
    app = Flask("cotwatch", root_path=str(WEB), static_folder=None, instance_path=str(WEB))
    app.extensions["cotwatch"] = here
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    protect(app, here.accounts.book.secret_key, https=here.web.behind_proxy)
    for_people = (login, pages, live, history, whole_stay, agreement, clips, spot)
    for module in (*for_people, stays, health, fhir, openapi):
        app.register_blueprint(module.blueprint)
    app.add_url_rule("/static/<path:name>", "static", _static)
    app.register_error_handler(HTTPException, _refusal)
    app.after_request(_add_headers)
    app.context_processor(_for_templates)
    app.add_template_global(printable_layout)
    app.jinja_env.filters.update(clock=_clock, hour=_hour, duration=duration)
    return app


@allow("public")
def _static(name: str) -> Response:
    return send_from_directory(WEB / "static", name)


def _refusal(error: HTTPException) -> ResponseReturnValue:
    status, why = error.code or 500, error.description
    if status == 413:
        why = f"The request is larger than the limit of {MAX_REQUEST_BYTES:,} bytes."
    if is_for_programs():
        body = fhir.respond(outcome(status, why)) if request.path.startswith("/fhir") else None
        return (
            body or {"error": why},
            status,
            {"WWW-Authenticate": "Bearer"} if status == 401 else {},
        )
    waits = site().supervisor.fresh is None
    return render_template("refusal.html", title=error.name, why=why, waits=waits), status


def _add_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    keep_apart(response)
    if request.endpoint == "static":
        # These are public, and the copy for the printer asks for them as another site would.
        response.headers["Cross-Origin-Resource-Policy"] = "cross-origin"
    else:
        response.headers["Cache-Control"] = "no-store"
    return response


def _for_templates() -> dict[str, object]:
    last = site().supervisor.last
    return {"me": visitor(), "ward": last.ward if last else {"name": "Cotwatch"}}


def _clock(time_ms: int | None) -> str:
    last = site().supervisor.last
    zone = last.zone if last else zone_named(None)
    return f"{datetime.fromtimestamp(time_ms / 1000, zone):%Y-%m-%d %H:%M:%S %Z}" if time_ms else ""


def _hour(time_ms: int) -> str:
    """Such as 07:30."""
    return _clock(time_ms)[11:16]
