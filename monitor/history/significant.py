"""How long ago the last event was that the unit counts as significant. It only reports."""

from dataclasses import dataclass
from math import inf

from monitor.config.significant import SignificantSettings
from monitor.history.charted_row import until_of
from monitor.history.entry import Entry
from monitor.history.stay import StayHistory
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.units import DAY_MS

_IN_FLIGHT_S = 60
"""The newest seconds are still on their way to the database, and are not a gap."""


def _is_under(value: float | None, limit: float) -> bool:
    return value is not None and value < limit


def is_significant(entry: Entry, rule: SignificantSettings) -> bool:
    """The length of an apnea counts whole, with any part that was not seen."""
    if not entry.is_counted:
        return False
    if entry.stimulated and rule.stimulated:
        return True
    if entry.apnea:
        length_s = round((entry.end_ms - entry.onset_ms) / 1000) if entry.end_ms else inf
        # An alarm that ended unseen, as in a standby, says nothing of when breathing came back.
        may_be_longer = not entry.is_bounded
        slow = _is_under(entry.heart_min, rule.heart_under)
        low = _is_under(entry.spo2_min, rule.spo2_under)
        if may_be_longer or length_s >= rule.apnea_s:
            return True
        if (slow or low) and length_s >= rule.short_apnea_s:
            return True
    if entry.bradycardia and _is_under(entry.heart_min, rule.bradycardia_under):
        return True
    return bool(entry.desaturation) and _is_under(entry.spo2_min, rule.desaturation_under)


@dataclass(frozen=True)
class SinceLast:
    last: Entry | None
    """None if the records have no significant event."""
    span: Span
    """From its end, or else from the start of the records, until now or the discharge."""
    not_watched_s: int
    """The time in that for which breathing was not watched."""
    heart_not_measured_s: int
    spo2_not_measured_s: int | None
    """None if SpO2 was never measured in it."""

    @property
    def days(self) -> int:
        """Whole periods of 24 hours."""
        return self.span.length_ms // DAY_MS

    @property
    def is_unjudged(self) -> bool:
        """Whether the figure rests on an event that nobody has judged true."""
        return self.last is not None and self.last.verdict != "true"


def _end_ms(history: StayHistory, entry: Entry, newest_ms: int) -> int:
    """Of its last part. An alarm whose end was never recorded goes on only if the newest reading
    still names it, or else it would hold the figure at 0 for ever."""
    rows = [row for rows in history.rows_of([entry]) for row in rows]
    if going_on := {row["kind"] for row in rows if row["end_ms"] is None}:
        newest = queries.signs(history.connection, history.stay_id, Span(newest_ms, newest_ms + 1))
        if any(going_on.intersection(each["alarms"].split(";")) for each in newest):
            return newest_ms + 1000 * _IN_FLIGHT_S
    return max(map(until_of, rows), default=entry.start_ms)


def since_last(history: StayHistory, kept: Span, rule: SignificantSettings) -> SinceLast:
    """`kept` is the stay's `days.kept_span`."""
    # Records lie ahead of the clock if that was put back.
    newest_ms = queries.last_reading_ms(history.connection, history.stay_id) or kept.end_ms
    until_ms = max(kept.end_ms, newest_ms) + 1000 * _IN_FLIGHT_S
    entries = history.backwards(Span(kept.start_ms, until_ms))
    last = next((each for each in entries if is_significant(each, rule)), None)
    from_ms = _end_ms(history, last, newest_ms) if last else kept.start_ms
    span = Span(min(from_ms, kept.end_ms), kept.end_ms)
    totals = history.totals(span)

    def missing_s(seconds: int) -> int:
        left_s = max(span.length_ms // 1000, totals.seconds) - seconds
        return left_s if left_s > _IN_FLIGHT_S else 0

    return SinceLast(
        last,
        span,
        not_watched_s=missing_s(totals.watched_s),
        heart_not_measured_s=missing_s(totals.heart.count),
        spo2_not_measured_s=missing_s(totals.spo2.count) if totals.spo2.count else None,
    )
