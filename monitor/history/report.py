"""The figures of a shift, for the handover and for a patient's own report."""

from collections import Counter
from dataclasses import dataclass

from monitor.history import chart, contact
from monitor.history.charted_row import not_false, uncharted
from monitor.history.entry import Entry
from monitor.history.stay import StayHistory
from monitor.history.tally import Tally
from monitor.history.words import told
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.rows import StayRow
from monitor.store.totals import Totals
from monitor.store.units import MINUTE_MS

_IN_FLIGHT_MS = 10_000
"""The newest seconds are still on their way to the database, and are not a gap."""


@dataclass(frozen=True)
class ShiftFigures:
    span: Span
    entries: list[Entry]
    """Of the episodes that were raised in the span, newest first."""
    tally: Tally
    totals: Totals
    not_recorded_s: int

    @property
    def length_s(self) -> float:
        return self.span.length_ms / 1000

    @property
    def standby_s(self) -> int:
        return self.totals.standby_s

    @property
    def not_seen_s(self) -> int:
        return self.totals.seconds - self.totals.watched_s - self.standby_s

    @property
    def not_watched_s(self) -> int:
        return self.standby_s + self.not_seen_s + self.not_recorded_s

    @property
    def watched(self) -> float:
        """The share of the span in which breathing was watched."""
        return max(1 - self.not_watched_s / self.length_s, 0.0) if self.length_s else 0.0

    def share(self, seconds: int) -> float:
        return min(seconds / max(self.length_s, 1), 1.0)

    @property
    def has_contact(self) -> bool:
        """Whether a contact monitor measured anything that is reported."""
        return bool(self.totals.spo2.count or any(self.tally.kinds[k] for k in contact.KINDS))


@dataclass(frozen=True)
class ShiftReport:
    shift: ShiftFigures
    alarms: list[Row]
    """Oldest first, in the ward's words. With the episodes that had no alarm."""
    kinds: Counter[str]
    """Alarms, episodes' events, pauses and periodic spells, less those that were judged false."""


@dataclass(frozen=True)
class Handover:
    shift: ShiftFigures
    longest: list[Row]
    """The longest of the episodes that count, in the ward's words. One that goes on comes first."""
    standbys: int
    limits: list[Row]


def _span_of_report(stay: StayRow, asked: Span, last_reading_ms: int, now_ms: int) -> Span:
    """Cut to the stay so far. Rates are stored by the minute, so an edge that lies in the past is
    moved back to a whole one, alike for this report and the next."""
    # Readings lie ahead of the clock if that was put back.
    until_ms = stay["end_ms"] or max(now_ms, last_reading_ms + 1)
    start_ms = max(asked.start_ms // MINUTE_MS * MINUTE_MS, stay["start_ms"])
    end_ms = min(asked.end_ms, until_ms)
    if last_reading_ms > end_ms + _IN_FLIGHT_MS:
        end_ms = end_ms // MINUTE_MS * MINUTE_MS
    elif last_reading_ms > end_ms:
        end_ms = last_reading_ms + 1
    is_outside = asked.end_ms <= stay["start_ms"] or asked.start_ms >= until_ms
    return Span(start_ms, start_ms if is_outside else max(start_ms, end_ms))


def shift_of(history: StayHistory, stay: StayRow, asked: Span, now_ms: int) -> ShiftFigures:
    last_ms = queries.last_reading_ms(history.connection, stay["id"]) or stay["start_ms"]
    span = _span_of_report(stay, asked, last_ms, now_ms)
    entries, totals = list(history.entries(span)), history.totals(span)
    recordable_until_ms = last_ms if 0 <= span.end_ms - last_ms < _IN_FLIGHT_MS else span.end_ms
    not_recorded_s = max(0, (recordable_until_ms - span.start_ms) // 1000 - totals.seconds)
    return ShiftFigures(span, entries, Tally.of(entries), totals, not_recorded_s)


def report_of(history: StayHistory, shift: ShiftFigures) -> ShiftReport:
    connection, stay_id, span = history.connection, history.stay_id, shift.span
    of_episodes = [row for rows in history.rows_of(shift.entries) for row in rows]
    in_episodes = {row["id"] for row in of_episodes}
    others = [
        row
        for row in uncharted(queries.alarms_in(connection, stay_id, span))
        if span.start_ms <= row["start_ms"] < span.end_ms
        and not (row["kind"] in chart.KINDS or row["id"] in in_episodes)
    ]
    true = (row for row in others if not_false(row) and row["kind"] not in contact.KINDS)
    kinds = shift.tally.kinds + Counter(row["kind"] for row in true)
    for kind in ("pause", "periodic_breathing"):
        kinds[kind] = queries.count_events(connection, stay_id, kind, span)
    return ShiftReport(shift, told([*filter(chart.is_listed, of_episodes), *others]), kinds)


def handover_of(history: StayHistory, shift: ShiftFigures, most_episodes: int) -> Handover:
    connection, stay_id, span = history.connection, history.stay_id, shift.span
    counted = (each for each in reversed(shift.entries) if each.is_counted)
    longest = sorted(counted, key=lambda each: (bool(each.end_ms), -each.seen_ms))[:most_episodes]
    return Handover(
        shift,
        [told(rows[:1])[0] for rows in history.rows_of(longest)],
        len(queries.events_of_kind(connection, stay_id, "standby", span)),
        queries.changes_of_limits(connection, stay_id, span),
    )
