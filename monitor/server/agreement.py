"""The camera's agreement with the contact monitor: one stay's, and the whole ward's."""

from datetime import date, timedelta

from flask import Blueprint, abort, render_template, request
from flask.typing import ResponseReturnValue

from monitor.history.agreement import words
from monitor.history.agreement.report import Agreement, agreement_of, stays_within
from monitor.history.days import span_of_dates
from monitor.server.access import allow, who
from monitor.server.history import date_of, find_stay
from monitor.server.site import site
from monitor.store import queries
from monitor.store.queries import Span

blueprint = Blueprint("agreement", __name__)

USUAL_DAYS = 2
"""Yesterday and today hold last night."""
MAX_DAYS = 31
"""More would keep the page waiting for minutes. `cotwatch pilot` has no limit."""


def _page(found: Agreement, **more: object) -> str:
    return render_template(
        "agreement.html",
        summary=words.summary(found),
        sections=words.sections(found),
        notes=words.NOTES,
        **more,
    )


@blueprint.get("/stays/<stay>/agreement")
@allow("nurse")
def of_stay(stay: str) -> ResponseReturnValue:
    here = site()
    with here.slot("export"), here.database() as connection:
        row = find_stay(connection, stay)
        until_ms = max(
            row["end_ms"] or row["start_ms"], queries.last_reading_ms(connection, stay) or 0
        )
        span = Span(row["start_ms"], until_ms + 1)
        found = agreement_of(connection, [row], span, here.supervisor.now.zone)
    here.supervisor.audit(who(), "agreement", bed=row["bed"], stay=stay)
    return _page(found, stay=row)


def _day(name: str) -> date | None:
    if not (text := request.args.get(name, "").strip()):
        return None
    try:
        if 1970 < (day := date.fromisoformat(text)).year < 3000:
            return day
    except ValueError:
        pass
    return abort(400, f"`{name}` must be a day such as 2030-01-31.")


@blueprint.get("/agreement")
@allow("nurse")
def of_ward() -> ResponseReturnValue:
    here, now = site(), site().supervisor.now
    last = _day("to") or date_of(now.ward["time_ms"])
    first = _day("from") or last - timedelta(USUAL_DAYS - 1)
    if not 0 <= (last - first).days < MAX_DAYS:
        abort(
            400,
            f"Choose 1 to {MAX_DAYS} days, with the first no later than the last. "
            "For more, an engineer can run `cotwatch pilot`.",
        )
    span = span_of_dates(first, last, now.zone)
    with here.slot("export"), here.database() as connection:
        found = agreement_of(connection, stays_within(connection, span), span, now.zone)
    here.supervisor.audit(who(), "agreement", detail=f"{first} to {last}")
    return _page(found, first=first, last=last)
