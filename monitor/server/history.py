"""A stay's past: trends, events, waveforms, the shift report and CSV."""

from collections.abc import Iterator
from contextlib import ExitStack
from datetime import datetime

from flask import Blueprint, Response, abort, render_template, request
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from monitor.export import spreadsheet
from monitor.history.chart import charted, is_listed
from monitor.history.days import days_of, kept_span
from monitor.history.report import Handover, handover_of, report_of, shift_of
from monitor.history.significant import SinceLast, since_last
from monitor.history.stay import StayHistory
from monitor.history.words import told
from monitor.server.access import allow, visitor, who
from monitor.server.site import site
from monitor.store import clips, queries
from monitor.store.queries import Span
from monitor.store.records import Row

blueprint = Blueprint("history", __name__)

MAX_SPAN_S = 7 * 86_400
MAX_WAVES_S = 600
SHIFT_S = 12 * 3600
MAX_LISTED = 300
DAYS_SHOWN = 10
_EXPORT_STEP_MS = 3_600_000


@blueprint.before_request
def _viewers_see_only_who_is_here() -> None:
    asking, stay = visitor(), (request.view_args or {}).get("stay")
    if stay is None:
        return
    if not (asking and asking.may("nurse")) and all(
        bed["stay"] != stay for bed in site().supervisor.now.beds
    ):
        abort(403, "An earlier patient's history needs the role nurse.")


def _time_ms(name: str) -> int | None:
    if not (text := request.args.get(name, "").strip()):
        return None
    try:
        # An unescaped + in an address arrives as a space.
        moment = datetime.fromisoformat(text[:16] + text[16:].replace(" ", "+"))
        if 1970 <= moment.year < 3000:
            zone = moment.tzinfo or site().supervisor.now.zone
            return round(1000 * moment.replace(tzinfo=zone).timestamp())
    except ValueError:
        pass
    return abort(400, f"`{name}` must be a time such as 2030-01-31T07:30:00Z.")


def _now_ms() -> int:
    return int(site().supervisor.now.ward["time_ms"])


def asked_span(stay: Row | None, usual_s: int, most_s: int = MAX_SPAN_S) -> Span:
    """From `start` and `end`, or the `last_s` seconds before the end of the stay or now."""
    end_ms = _time_ms("end") or (stay and stay["end_ms"]) or _now_ms()
    last_s = request.args.get("last_s", str(usual_s))
    if not (last_s.isascii() and last_s.isdigit() and len(last_s) < 12):
        abort(400, "`last_s` must be a whole number of seconds.")
    start_ms = _time_ms("start") or end_ms - 1000 * int(last_s)
    if not 0 < end_ms - start_ms <= 1000 * most_s:
        most = f"{most_s // 86_400} days" if most_s >= 86_400 else f"{most_s // 60} minutes"
        abort(400, f"Ask for a range that ends after it starts and is at most {most} long.")
    return Span(start_ms, end_ms)


def find_stay(connection: Connection, stay_id: str) -> Row:
    return queries.stay(connection, stay_id) or abort(404, "Nothing is recorded for this stay yet.")


@blueprint.get("/ui/stays/<stay>/trend")
@allow("viewer")
def trend(stay: str) -> ResponseReturnValue:
    with site().database() as connection:
        return queries.trend(connection, stay, asked_span(queries.stay(connection, stay), 3600))


@blueprint.get("/ui/stays/<stay>/events")
@allow("viewer")
def events(stay: str) -> ResponseReturnValue:
    with site().database() as connection:
        span = asked_span(queries.stay(connection, stay), 3600)
        rows = list(filter(is_listed, charted(connection, stay, span)))
    # Every episode is listed, however many pauses and faults there are.
    others = [row["id"] for row in rows if "episode" not in row]
    left_out, kept = set(others[MAX_LISTED:]), clips.by_alarm(site().data_dir)
    listed = told([row for row in rows if row["id"] not in left_out])[::-1]
    return {"events": [row | {"clip": row["id"] in kept} for row in listed], "more": bool(left_out)}


@blueprint.get("/ui/stays/<stay>/days")
@allow("viewer")
def days(stay: str) -> ResponseReturnValue:
    with site().database() as connection:
        history = StayHistory(connection, stay)
        span = kept_span(history, find_stay(connection, stay), _now_ms())
        found = days_of(history, span, site().supervisor.now.zone)[-DAYS_SHOWN:]
    return [
        {
            "day": day.date.isoformat(),
            "episodes": day.figures.tally.episodes,
            "raised_unseen": day.figures.tally.raised_unseen,
            "false": day.figures.tally.false,
            "watched": day.share(day.figures.totals.watched_s),
            "heart_measured": day.share(day.figures.totals.heart.count),
        }
        for day in found
    ]


def _handed_over(
    connection: Connection, stay_id: str, span: Span, most: int
) -> tuple[Handover, SinceLast] | tuple[None, None]:
    if (stay := queries.stay(connection, stay_id)) is None:
        return None, None
    history, now_ms = StayHistory(connection, stay_id), _now_ms()
    return (
        handover_of(history, shift_of(history, stay, span, now_ms), most),
        since_last(history, kept_span(history, stay, now_ms), site().significant),
    )


@blueprint.get("/handover")
@allow("viewer")
def handover() -> ResponseReturnValue:
    here, span, ward = site(), asked_span(None, SHIFT_S), request.args.get("ward")
    beds = [bed for bed in here.supervisor.now.beds if not ward or bed.get("ward") in (ward, None)]
    # With many beds, fewer episodes are spelt out, so that the sheet usually stays on one page.
    most = 6 if len(beds) <= 6 else 3 if len(beds) <= 10 else 1
    with here.database() as connection:
        rows = [(bed, *_handed_over(connection, bed["stay"], span, most)) for bed in beds]
    here.supervisor.audit(who(), "handover")
    return render_template("handover.html", span=span, beds=rows, most=most)


@blueprint.get("/ui/stays/<stay>/waves")
@allow("viewer")
def waves(stay: str) -> ResponseReturnValue:
    with site().database() as connection:
        return queries.waves(connection, stay, asked_span(None, 120, MAX_WAVES_S))


@blueprint.get("/stays/<stay>/report")
@allow("viewer")
def report(stay: str) -> ResponseReturnValue:
    with site().database() as connection:
        found = find_stay(connection, stay)
        history = StayHistory(connection, stay)
        made = report_of(history, shift_of(history, found, asked_span(found, SHIFT_S), _now_ms()))
    site().supervisor.audit(who(), "report", bed=found["bed"], stay=stay)
    return render_template("report.html", stay=found, report=made, shift=made.shift)


@blueprint.get("/api/v1/stays/<stay>/<any(readings, events):table>.csv")
@allow("nurse")
def export(stay: str, table: str) -> ResponseReturnValue:
    here, zone = site(), site().supervisor.now.zone
    with here.database() as connection:
        found = find_stay(connection, stay)
        span = asked_span(found, SHIFT_S)
        happenings = charted(connection, stay, span) if table == "events" else []

    def seconds() -> Iterator[Row]:
        # An hour at a time, so that a slow download keeps no transaction open.
        for start_ms in range(span.start_ms, span.end_ms, _EXPORT_STEP_MS):
            hour = Span(start_ms, min(start_ms + _EXPORT_STEP_MS, span.end_ms))
            with here.engine.connect() as connection:
                rows = list(queries.seconds(connection, stay, hour))
            yield from rows

    if table == "events":
        text = spreadsheet.events_csv(found, reversed(happenings), zone)
    else:
        text = spreadsheet.readings_csv(found, seconds(), zone)
    held = ExitStack()
    held.enter_context(here.slot("download"))
    here.supervisor.audit(who(), "export", detail=table, bed=found["bed"], stay=stay)
    day = datetime.fromtimestamp(span.end_ms / 1000, zone).date()
    response = Response(here.in_turn(text), mimetype="text/csv")
    response.headers["Content-Disposition"] = f"attachment; filename=cotwatch-{table}-{day}.csv"
    response.call_on_close(held.close)
    return response
