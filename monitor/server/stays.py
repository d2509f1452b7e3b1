"""The list of stays, by which a program finds a patient's history."""

import re
from datetime import datetime, tzinfo

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import ColumnElement, select

from monitor.server.access import allow, who
from monitor.server.history import asked_span
from monitor.server.site import site
from monitor.store.records import Row
from monitor.store.tables import stays
from monitor.ward.views import JsonModel, Key

blueprint = Blueprint("stays", __name__)

USUAL_PAGE = 100
"""Stays in one answer, unless `limit` says otherwise."""
LARGEST_PAGE = 1000
"""The most that `limit` may be."""
_ALL_TIME_S = 36_500 * 86_400
"""A hundred years, which reaches back to a stay that a wrong clock dated to 1970."""
_CURSOR = re.compile(r"(-?[0-9]{1,15})\.([0-9a-f]{32})")
"""The start and id of a page's last stay. A new admission shifts no later page."""


class Stay(JsonModel):
    id: Key
    bed: str
    """The bed that it is in, or ended in. At a station, `NODE:BED`."""
    name: str | None
    """Null if nobody was admitted."""
    record_number: str | None
    birth_date: str | None
    gestation_days: int | None
    """The gestational age at birth."""
    start: str
    """In ISO 8601, with the ward's offset."""
    end: str | None
    """Null while it goes on."""
    simulated: bool


class Stays(JsonModel):
    stays: list[Stay]
    """Newest first."""
    next: str | None
    """The address of the next page. Null on the last."""


def _shown(row: Row, zone: tzinfo) -> Stay:
    def time(time_ms: int) -> str:
        return datetime.fromtimestamp(time_ms / 1000, zone).isoformat(timespec="milliseconds")

    end = None if row["end_ms"] is None else time(row["end_ms"])
    more = {"start": time(row["start_ms"]), "end": end, "simulated": bool(row["simulated"])}
    return Stay.model_validate(row | more)


def _limit() -> int:
    text = request.args.get("limit", str(USUAL_PAGE))
    if not (re.fullmatch("[0-9]{1,9}", text) and 1 <= int(text) <= LARGEST_PAGE):
        abort(400, f"`limit` must be a whole number from 1 to {LARGEST_PAGE}.")
    return int(text)


def _filters() -> list[ColumnElement[bool]]:
    c, asked = stays.c, request.args
    span = asked_span(None, _ALL_TIME_S, _ALL_TIME_S)
    found: list[ColumnElement[bool]] = [c.end_ms.is_(None) | (c.end_ms > span.start_ms)]
    if asked.get("end"):
        found.append(c.start_ms < span.end_ms)
    if bed := asked.get("bed"):
        found.append(c.bed == bed)
    if ongoing := asked.get("ongoing", "").lower():
        if ongoing not in ("true", "false"):
            abort(400, "`ongoing` must be true or false.")
        found.append(c.end_ms.is_(None) if ongoing == "true" else c.end_ms.is_not(None))
    if after := asked.get("after"):
        cursor = _CURSOR.fullmatch(after) or abort(400, "`after` must be as `next` gave it.")
        start_ms, key = int(cursor[1]), cursor[2]
        found.append((c.start_ms < start_ms) | ((c.start_ms == start_ms) & (c.id < key)))
    return found


def _page_after(row: Row) -> str:
    names = ("bed", "start", "end", "last_s", "ongoing", "limit")
    kept: Row = {name: request.args.get(name) for name in names}
    return url_for("stays.listed", after=f"{row['start_ms']}.{row['id']}", **kept)


@blueprint.get("/api/v1/stays")
@allow("nurse")
def listed() -> ResponseReturnValue:
    here, limit = site(), _limit()
    query = select(stays).where(*_filters()).order_by(stays.c.start_ms.desc(), stays.c.id.desc())
    with here.database() as connection:
        rows = list(map(dict, connection.execute(query.limit(limit + 1)).mappings()))
    here.supervisor.audit(who(), "export", detail="list of stays")
    return Stays(
        stays=[_shown(row, here.supervisor.now.zone) for row in rows[:limit]],
        next=_page_after(rows[limit - 1]) if len(rows) > limit else None,
    ).model_dump()
