"""Which side found each event. A side with no value at the time neither agrees nor disagrees."""

from collections import Counter
from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import Connection, select

from monitor.history.agreement import happenings
from monitor.history.agreement.happenings import CONTACT_APNEA, Happening
from monitor.history.agreement.rates import NO_REASON
from monitor.history.contact import REACH_MS, TOGETHER_MS, follows
from monitor.store import queries
from monitor.store.queries import HAS_FEED, Span
from monitor.store.records import Row
from monitor.store.tables import readings
from monitor.store.totals import lowest
from monitor.store.units import SECOND_MS

KINDS = ("bradycardia", "apnea", "desaturation")
APART_MS = 15_000
"""Two sides tell of the same event if no more than this lies between them. Each rate is a mean
over about as long."""
_JUDGED_MS = 120_000
"""What the other side saw is judged over no more than this of an event."""
_HIDING_S = 4
"""So many seconds with no contact value could hide the shortest bradycardia."""
_MARGIN_MS = _JUDGED_MS + REACH_MS
"""An event at the edge of a span is matched with those that lie up to this far beyond it."""


class Outcome(StrEnum):
    BOTH = "both"
    MISSED_SEEING = "missed_while_seeing"
    MISSED_BLANK = "missed_while_blank"
    CAMERA_ONLY = "camera_only"
    """The contact monitor had its values throughout, and no event."""
    WITH_DIP = "camera_with_dip"
    """An apnea that came with a desaturation or bradycardia, and no contact breathing rate."""
    NOT_JUDGED = "not_judged"
    NEEDED_HELP = "raised_with_contact"
    STANDBY = "on_standby"


class ComparedEvent(NamedTuple):
    kind: str
    outcome: Outcome
    stay: str
    bed: str
    start_ms: int
    id: str | None
    verdict: str | None
    why: str
    """What the sides saw, in the ward's words."""


def in_words(reason: str | None) -> str:
    return (reason or NO_REASON).replace("_", " ")


def _commonest(reasons: Iterable[str | None]) -> str:
    found = Counter(reasons).most_common(1)
    return in_words(found[0][0]) if found else "no record"


def _near(one: Happening, other: Happening, apart_ms: int = APART_MS) -> bool:
    return max(one.start_ms, other.start_ms) - min(one.end_ms, other.end_ms) <= apart_ms


def _came_with(dip: Happening, alarm: Happening) -> bool:
    """By the times that join them into one episode."""
    if alarm.kind != "apnea":
        return _near(dip, alarm, TOGETHER_MS)
    began_in_it = dip.start_ms <= alarm.start_ms <= dip.end_ms
    return began_in_it or follows(dip.kind, dip.start_ms, alarm.start_ms, alarm.end_ms)


def _lowest(seconds: list[Row], column: str) -> float | None:
    return lowest(each[column] for each in seconds)


class _Comparison:
    """Of one stay.

    1. Each of the contact monitor's events counts once, as found or missed by the camera.
    2. Each of the camera's apneas and bradycardias that found none of those counts once.
    """

    def __init__(self, connection: Connection, stay: str, span: Span) -> None:
        self._connection, self._stay, self._span = connection, stay, span
        # What goes on has been seen only up to the last reading.
        seen_until_ms = (queries.last_reading_ms(connection, stay) or 0) + 1
        wide = Span(span.start_ms - _MARGIN_MS, min(span.end_ms + _MARGIN_MS, seen_until_ms))
        self._alarms = happenings.of_camera(connection, stay, wide)
        self._of_contact = happenings.of_contact(connection, stay, wide)
        self._borne_out: set[Happening] = set()

    def events(self) -> Iterator[ComparedEvent]:
        of_contact = list(map(self._of_contact_event, self._of_contact))
        for event in filter(None, (*of_contact, *map(self._of_alarm, self._alarms))):
            if self._span.start_ms <= event.start_ms < self._span.end_ms:
                yield event

    def _seconds(self, span: Span) -> list[Row]:
        """Those that end within the span, and in which the bed had a feed."""
        c = readings.c
        query = select(
            *c["bed", "state", "watched", "heart_rate", "heart_reason", "resp_reason"],
            *c["spo2", "contact_heart_rate", "contact_resp_rate", "contact_reason"],
        ).where(c.stay == self._stay, c.time_ms > span.start_ms, c.time_ms <= span.end_ms, HAS_FEED)
        return list(map(dict, self._connection.execute(query.order_by(c.time_ms)).mappings()))

    def _of_contact_event(self, event: Happening) -> ComparedEvent | None:
        kind = event.kind.removeprefix("contact_")
        until_ms = min(event.end_ms, event.start_ms + _JUDGED_MS)
        if not (seconds := self._seconds(Span(event.start_ms, until_ms))):
            return None
        on = [each for each in seconds if each["state"] != "standby"]
        if kind == "bradycardia":
            blanks = [each["heart_reason"] for each in on if each["heart_rate"] is None]
        else:
            blanks = [each["resp_reason"] for each in on if _chest_is_hidden(each)]
        # The camera counts as blank if it had no value for half of the time or more.
        is_blank = 2 * len(blanks) >= len(on)
        alarms = list(self._alarms_for(event, is_blank=is_blank))
        self._borne_out.update(each for each in alarms if each.kind == kind)
        alarm = alarms[0] if alarms else None
        said = [] if event.lowest is None else [f"contact monitor down to {event.lowest:.0f}"]
        if alarm:
            outcome = Outcome.BOTH
            said.append(f"camera alarm: {in_words(alarm.kind)}")
        elif len(on) < min(len(seconds), APART_MS // SECOND_MS):
            # A standby left the camera too little of it.
            outcome = Outcome.STANDBY
        elif is_blank:
            outcome = Outcome.MISSED_BLANK
            said.append(f"camera blank: {_commonest(blanks)}")
        else:
            outcome = Outcome.MISSED_SEEING
            said.append(_shown(kind, on))
            if blanks:
                said.append(f"blank for {len(blanks)} s: {_commonest(blanks)}")
        verdict = (alarm and alarm.verdict) or event.verdict
        key, bed = event.id or (alarm.id if alarm else None), seconds[0]["bed"]
        return ComparedEvent(
            kind, outcome, self._stay, bed, event.start_ms, key, verdict, "; ".join(said)
        )

    def _alarms_for(self, event: Happening, *, is_blank: bool) -> Iterator[Happening]:
        """A blank ends no alarm, so one that only stood on from earlier has found nothing."""
        kind = event.kind.removeprefix("contact_")
        for alarm in self._alarms:
            if kind == "desaturation":
                fits = _came_with(event, alarm)
            else:
                fits = alarm.kind == kind and _near(event, alarm)
            stood_on = is_blank and alarm.start_ms < event.start_ms - REACH_MS
            if fits and not (alarm.needed_help or stood_on):
                yield alarm

    def _of_alarm(self, alarm: Happening) -> ComparedEvent | None:
        if alarm.kind not in KINDS or alarm in self._borne_out:
            return None
        # The camera's heart rate is a mean, and tells of the seconds before its alarm.
        early_ms = APART_MS if alarm.kind == "bradycardia" else 0
        until_ms = min(alarm.end_ms, alarm.start_ms + _JUDGED_MS)
        span = Span(alarm.start_ms - early_ms, until_ms)
        if not (seconds := self._seconds(span)):
            return None
        outcome, why = self._judge(alarm, seconds, span)
        bed = seconds[0]["bed"]
        return ComparedEvent(
            alarm.kind, outcome, self._stay, bed, alarm.start_ms, alarm.id, alarm.verdict, why
        )

    def _judge(self, alarm: Happening, seconds: list[Row], span: Span) -> tuple[Outcome, str]:
        """An alarm of the camera's that the contact monitor has no like event for."""

        def had(column: str) -> bool:
            known_s = sum(each[column] is not None for each in seconds)
            return known_s > max(span.length_ms / SECOND_MS - _HIDING_S, 0)

        reasons = filter(None, (each["contact_reason"] for each in seconds))
        blank = f"contact monitor blank: {_commonest(reasons)}"
        if alarm.kind == "bradycardia":
            if not had("contact_heart_rate"):
                return Outcome.NOT_JUDGED, blank
            lowest = _lowest(seconds, "contact_heart_rate")
            return Outcome.CAMERA_ONLY, f"contact pulse no lower than {lowest:.0f}"
        dips = {
            each.kind.removeprefix("contact_")
            for each in self._of_contact
            if each.kind != CONTACT_APNEA and _came_with(each, alarm)
        }
        company = f"with {' and '.join(sorted(dips)) or 'no desaturation or bradycardia'}"
        if not (dips or (had("spo2") and had("contact_heart_rate"))):
            company = blank
        if alarm.needed_help:
            return Outcome.NEEDED_HELP, company
        if had("contact_resp_rate"):
            lowest = _lowest(seconds, "contact_resp_rate")
            return Outcome.CAMERA_ONLY, f"contact breathing no slower than {lowest:.0f}; {company}"
        return Outcome.WITH_DIP if dips else Outcome.NOT_JUDGED, company


def _chest_is_hidden(second: Row) -> bool:
    return bool(second["state"] == "moving" or not second["watched"])


def _shown(kind: str, seconds: list[Row]) -> str:
    """What the camera made of an event that it saw and raised no alarm for."""
    if kind == "bradycardia":
        return f"camera no lower than {_lowest(seconds, 'heart_rate'):.0f}"
    paused = any(each["state"] in ("pause", "apnea") for each in seconds)
    return "camera saw a pause, too short to alarm" if paused else "camera saw breathing in it"


def events_of(connection: Connection, stay: str, span: Span) -> Iterator[ComparedEvent]:
    """Those that began in the span, while the bed had a feed, and whose readings are still kept."""
    return _Comparison(connection, stay, span).events()
