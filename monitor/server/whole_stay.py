"""The ward round: a stay day by day, and the time since its last significant event."""

from dataclasses import asdict
from datetime import datetime

from flask import Blueprint, render_template
from flask.typing import ResponseReturnValue
from pydantic_core import to_json

from monitor.history.age import day_of_life, postmenstrual_days, weeks_and_days
from monitor.history.column import DayColumn, SignCounts, columns_of
from monitor.history.comparison import Calendar
from monitor.history.days import kept_span
from monitor.history.notes import notes_of
from monitor.history.round_words import comparison_words, day_and_month, definition, since_words
from monitor.history.significant import since_last
from monitor.history.stay import StayHistory
from monitor.server.access import allow, who
from monitor.server.history import (
    date_of,
    event_address,
    find_stay,
    viewers_see_only_who_is_here,
    ward_time_ms,
)
from monitor.server.site import site

blueprint = Blueprint("whole_stay", __name__)
blueprint.before_request(viewers_see_only_who_is_here)
blueprint.add_app_template_filter(since_words)
blueprint.add_app_template_filter(comparison_words)


@blueprint.app_template_filter()
def day_and_hour(time_ms: int) -> str:
    moment = datetime.fromtimestamp(time_ms / 1000, site().supervisor.now.zone)
    return f"{day_and_month(moment)} {moment:%H:%M}"


@blueprint.get("/ui/stays/<stay>/since")
@allow("viewer")
def since(stay: str) -> ResponseReturnValue:
    with site().database() as connection:
        history = StayHistory(connection, stay)
        kept = kept_span(history, find_stay(connection, stay), ward_time_ms())
        found = since_last(history, kept, site().significant)
    return asdict(since_words(found)) | {
        "when": found.last and day_and_hour(found.last.onset_ms),
        "address": found.last and event_address(stay, found.last),
        "definition": definition(site().significant),
        "first_day": date_of(kept.start_ms).isoformat(),
        "last_day": date_of(kept.end_ms).isoformat(),
    }


@blueprint.get("/stays/<stay>/days")
@allow("viewer")
def page(stay: str) -> ResponseReturnValue:
    """The page draws the days itself, so that each costs the server next to nothing."""
    here = site()
    with here.database() as connection:
        found, history = find_stay(connection, stay), StayHistory(connection, stay)
        kept = kept_span(history, found, ward_time_ms())
        columns = columns_of(history, kept, here.supervisor.now.zone)
        last_event = since_last(history, kept, here.significant)
        notes = notes_of(connection, stay)
    here.supervisor.audit(who(), "report", detail="days", bed=found["bed"], stay=stay)
    first, last = date_of(kept.start_ms), date_of(kept.end_ms)
    calendar, age_days = Calendar(first, columns), postmenstrual_days(found, last)
    drawn = {
        "first": first,
        "fields": DayColumn._fields,
        "sign_fields": SignCounts._fields,
        "days": columns,
        "notes": [(date_of(note.time_ms) - first).days for note in notes],
        "age": age_days and {"on": last, "days": age_days, "born": found["birth_date"]},
    }
    return render_template(
        "days.html",
        stay=found,
        kept=kept,
        day_count=len(columns),
        is_cut=date_of(found["start_ms"]) < first,
        age=age_days and weeks_and_days(age_days),
        day_of_life=day_of_life(found, last),
        since=last_event,
        definition=definition(here.significant),
        week=calendar.last_week(),
        notes=[(note, calendar.around(date_of(note.time_ms))) for note in notes],
        drawn=to_json(drawn).decode(),
    )
