"""A stay's past: trends, events, waveforms, the shift report and CSV."""

import re
from collections.abc import Collection, Iterator
from contextlib import ExitStack, suppress
from datetime import date, datetime
from typing import Any

from flask import Blueprint, Response, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from monitor.export import spreadsheet
from monitor.history.chart import charted
from monitor.history.days import calendar_days, days_of, kept_span, span_of_dates
from monitor.history.entry import VERDICTS, Entry
from monitor.history.episode import LONGEST_OPEN_MS
from monitor.history.listing import CHOICES, USUAL, Filter, page_of
from monitor.history.report import Handover, handover_of, report_of, shift_of
from monitor.history.round_words import definition
from monitor.history.significant import SinceLast, since_last
from monitor.history.stay import MOST_DAYS, StayHistory
from monitor.server.access import allow, visitor, who
from monitor.server.site import site
from monitor.store import clips, queries
from monitor.store.paging import ListPosition
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.rows import StayRow
from monitor.store.units import DAY_MS, HOUR_MS

blueprint = Blueprint("history", __name__)

MAX_SPAN_S = 7 * 86_400
"""The longest span of one trend, report or download."""
MAX_WAVES_S = 600
"""The longest span of waveforms in one answer."""
SHIFT_S = 12 * 3600
"""The span of a report or a handover, unless another is asked for."""
MAX_LISTED = 50
"""On one page of the event list."""
_AHEAD_MS = 60_000
"""An alarm may lie a little ahead of the clock."""
_PLACE = re.compile(r"([0-9]{1,15})-([\w-]{1,32})", re.ASCII)


@blueprint.before_request
def viewers_see_only_who_is_here() -> None:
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


def ward_time_ms() -> int:
    return site().supervisor.now.ward["time_ms"]


def asked_span(stay: StayRow | None, usual_s: int, most_s: int = MAX_SPAN_S) -> Span:
    """From `start` and `end`, or the `last_s` seconds before the end of the stay or now."""
    end_ms = _time_ms("end") or (stay["end_ms"] if stay else None) or ward_time_ms()
    last_s = request.args.get("last_s", str(usual_s))
    if not (last_s.isascii() and last_s.isdigit() and len(last_s) < 12):
        abort(400, "`last_s` must be a whole number of seconds.")
    start_ms = _time_ms("start") or end_ms - 1000 * int(last_s)
    if not 0 < end_ms - start_ms <= 1000 * most_s:
        most = f"{most_s // 86_400} days" if most_s >= 86_400 else f"{most_s // 60} minutes"
        abort(400, f"Ask for a range that ends after it starts and is at most {most} long.")
    return Span(start_ms, end_ms)


def find_stay(connection: Connection, stay_id: str) -> StayRow:
    return queries.stay(connection, stay_id) or abort(404, "Nothing is recorded for this stay yet.")


def _asked_day() -> Span | None:
    """From midnight to midnight, in the ward's time zone."""
    if not (text := request.args.get("day", "").strip()):
        return None
    zone = site().supervisor.now.zone
    with suppress(ValueError):
        if 1971 <= (day := date.fromisoformat(text)).year < 3000:
            return span_of_dates(day, day, zone)
    return abort(400, "`day` must be a date such as 2030-01-31.")


def _asked_choice(name: str, choices: Collection[str]) -> str | None:
    text = request.args.get(name, "").strip().lower()
    if text and text not in choices:
        abort(400, f"`{name}` must be one of {', '.join(choices)}.")
    return text or None


def _asked_place() -> ListPosition | None:
    if not (text := request.args.get("before")):
        return None
    found = _PLACE.fullmatch(text) or abort(400, "`before` must be the `older` of another page.")
    return ListPosition(int(found[1]), found[2])


def date_of(time_ms: int) -> date:
    return datetime.fromtimestamp(time_ms / 1000, site().supervisor.now.zone).date()


@blueprint.app_template_global()
def history_address(stay: str, **query: object) -> str:
    """The page with a stay's trends and events. For a viewer, that is its bed's."""
    asking, beds = visitor(), site().supervisor.now.beds
    values: dict[str, Any] = query | {"ward": request.args.get("ward")}
    bed = next((bed["id"] for bed in beds if bed["stay"] == stay), None)
    if bed and not (asking and asking.may("nurse")):
        return url_for("pages.bed", bed=bed, **values)
    return url_for("pages.stay", stay=stay, **values)


@blueprint.app_template_global()
def event_address(stay: str, entry: Entry) -> str:
    day = date_of(entry.start_ms)
    return history_address(stay, day=day, list="significant", show=entry.id, _anchor="events")


@blueprint.get("/ui/stays/<stay>/trend")
@allow("viewer")
def trend(stay: str) -> ResponseReturnValue:
    with site().database() as connection:
        if span := _asked_day():
            # The rest of today is not time that went unwatched.
            now_ms = ward_time_ms()
            span = Span(span.start_ms, now_ms) if span.start_ms < now_ms < span.end_ms else span
        else:
            span = asked_span(queries.stay(connection, stay), 3600)
        reach = Span(span.start_ms - LONGEST_OPEN_MS, span.end_ms)
        counted = (each for each in StayHistory(connection, stay).entries(reach) if each.is_counted)
        marks = [{"start_ms": each.onset_ms, "end_ms": each.end_ms} for each in counted]
        return queries.trend(connection, stay, span) | {"span": span, "episodes": marks}


@blueprint.get("/ui/stays/<stay>/events")
@allow("viewer")
def events(stay: str) -> ResponseReturnValue:
    """One page, of the whole stay or of a `day`."""
    choice, verdict = _asked_choice("list", CHOICES), _asked_choice("verdict", VERDICTS)
    wanted = Filter(choice or USUAL, verdict, site().significant)
    day, before = _asked_day(), _asked_place()
    with site().database() as connection:
        if (found := queries.stay(connection, stay)) is None:
            return {"events": [], "older": None}
        history = StayHistory(connection, stay)
        # A missed apnea or a note may be dated before the first reading.
        first_ms = queries.first_record_ms(connection, stay) or found["start_ms"]
        end_ms = (found["end_ms"] or ward_time_ms()) + _AHEAD_MS
        span = day or Span(max(first_ms, end_ms - MOST_DAYS * DAY_MS), end_ms)
        page = page_of(history, span, wanted, before, MAX_LISTED)
    kept = clips.by_alarm(site().data_dir)
    return {
        "events": [row | {"clip": row["id"] in kept} for row in page.rows],
        "older": page.older and f"{page.older.start_ms}-{page.older.id}",
    }


@blueprint.get("/ui/stays/<stay>/days")
@allow("viewer")
def days(stay: str) -> ResponseReturnValue:
    """The `day` that is asked for, or else the newest two."""
    zone = site().supervisor.now.zone
    with site().database() as connection:
        history = StayHistory(connection, stay)
        kept = kept_span(history, find_stay(connection, stay), ward_time_ms())
        _, day_before = next(calendar_days(Span(kept.end_ms - DAY_MS, kept.end_ms), zone))
        span = kept.cut_to(_asked_day() or Span(day_before.start_ms, kept.end_ms))
        found = days_of(history, span, zone) if span.length_ms else []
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
    history, now_ms = StayHistory(connection, stay_id), ward_time_ms()
    return (
        handover_of(history, shift_of(history, stay, span, now_ms), most),
        since_last(history, kept_span(history, stay, now_ms), site().significant),
    )


def _most_episodes_for(bed_count: int) -> int:
    """With many beds, fewer episodes are spelt out, so that the sheet usually stays on one page."""
    if bed_count <= 6:
        return 6
    return 3 if bed_count <= 10 else 1


@blueprint.get("/handover")
@allow("viewer")
def handover() -> ResponseReturnValue:
    here, span, ward = site(), asked_span(None, SHIFT_S), request.args.get("ward")
    beds = [bed for bed in here.supervisor.now.beds if not ward or bed.get("ward") in (ward, None)]
    most = _most_episodes_for(len(beds))
    with here.database() as connection:
        rows = [(bed, *_handed_over(connection, bed["stay"], span, most)) for bed in beds]
    here.supervisor.audit(who(), "handover")
    return render_template(
        "handover.html", span=span, beds=rows, most=most, definition=definition(here.significant)
    )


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
        made = report_of(
            history, shift_of(history, found, asked_span(found, SHIFT_S), ward_time_ms())
        )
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
        for start_ms in range(span.start_ms, span.end_ms, HOUR_MS):
            hour = Span(start_ms, min(start_ms + HOUR_MS, span.end_ms))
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
    day = datetime.fromtimestamp((span.end_ms - 1) / 1000, zone).date()
    response = Response(here.in_turn(text), mimetype="text/csv")
    response.headers["Content-Disposition"] = f"attachment; filename=cotwatch-{table}-{day}.csv"
    response.call_on_close(held.close)
    return response
