"""One stay's episodes and totals over any span, however long.

What the keeper has stored is read. The rest, such as the last minutes or a day that a verdict has
just changed, is worked out from the rows. So the answer is the same either way, and only slower.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, func, select

from monitor.history.chart import charted
from monitor.history.charted_row import ChartedRow
from monitor.history.entry import Charted, Entry, episodes_among, unpacked, with_measurements_of
from monitor.history.episode import LONGEST_OPEN_MS, followed_until_ms
from monitor.history.figures import Figures, periodic_s
from monitor.store import totals
from monitor.store.queries import Span
from monitor.store.records import Row
from monitor.store.tables import days, episodes, readings
from monitor.store.totals import Totals
from monitor.store.units import DAY_MS, MINUTE_MS

MOST_DAYS = 1100
"""No more of a stay is looked at than its last three years. A clock that was wrong can date one to
1970, and a bed with nobody admitted has one stay for ever."""
_LOW_BEFORE_MS = 15_000
"""A rate may have been low for this long before its alarm."""
_IDS_AT_ONCE = 500
"""Well under the parameters that one statement may have."""

_DAYS = select(days.c.start_ms, days.c.end_ms, days.c.until_ms, days.c.figures)
_DAYS = _DAYS.where(days.c.stay == bindparam("of")).order_by(days.c.start_ms)
_IN_SPAN = (
    episodes.c.stay == bindparam("of"),
    episodes.c.start_ms >= bindparam("from_ms"),
    episodes.c.start_ms < bindparam("to_ms"),
)
_ENTRIES = select(*episodes.c[Entry._fields]).where(*_IN_SPAN)
_ENTRIES = _ENTRIES.order_by(episodes.c.start_ms.desc(), episodes.c.id.desc())
_OLDEST_READING = select(func.min(readings.c.time_ms)).where(readings.c.stay == bindparam("of"))
_ROWS = select(episodes.c.id, episodes.c.charted)
_ROWS = _ROWS.where(*_IN_SPAN, episodes.c.id.in_(bindparam("ids", expanding=True)))


class StoredDay(NamedTuple):
    start_ms: int
    end_ms: int
    until_ms: int
    """Its figures and episodes are stored up to here."""
    figures: str

    @property
    def stored(self) -> Span:
        return Span(self.start_ms, self.until_ms)


def _between(spans: Sequence[Span], whole: Span) -> list[Span]:
    """The parts of the whole that these leave out. They are in order, and do not overlap."""
    starts_ms = [whole.start_ms, *(each.end_ms for each in spans)]
    ends_ms = [*(each.start_ms for each in spans), whole.end_ms]
    gaps = (Span(*ends) for ends in zip(starts_ms, ends_ms, strict=True))
    return [gap for gap in gaps if gap.length_ms > 0]


def _joined(spans: Sequence[Span]) -> list[Span]:
    """Those that touch become one. They are in order."""
    joined: list[Span] = []
    for span in spans:
        if joined and span.start_ms <= joined[-1].end_ms:
            joined[-1] = Span(joined[-1].start_ms, max(joined[-1].end_ms, span.end_ms))
        else:
            joined.append(span)
    return joined


def _minutes_of(entry: Entry) -> Span:
    """The whole minutes that hold its low values."""
    end_ms = followed_until_ms(entry.onset_ms, entry.end_ms)
    first, last = (entry.onset_ms - _LOW_BEFORE_MS) // MINUTE_MS, end_ms // MINUTE_MS
    return Span(first * MINUTE_MS, (last + 1) * MINUTE_MS)


class StayHistory:
    """For one request. It remembers what it has worked out."""

    def __init__(self, connection: Connection, stay_id: str) -> None:
        self.connection, self.stay_id = connection, stay_id
        found = connection.execute(_DAYS, {"of": stay_id})
        self.stored_days = {row.start_ms: StoredDay(*row) for row in found}
        self._worked_out: dict[Span, list[Entry]] = {}
        self._rows: dict[str, list[ChartedRow]] = {}

    def entries(self, span: Span) -> Iterator[Entry]:
        """Of the episodes that were raised in the span, newest first."""
        cut = (day.stored.cut_to(span) for day in self.stored_days.values())
        stored = _joined([each for each in cut if each.length_ms])
        for part in sorted([*stored, *_between(stored, span)], key=lambda each: -each.start_ms):
            if part in stored:
                yield from self.stored_entries(part)
            else:
                for end_ms in range(part.end_ms, part.start_ms, -DAY_MS):
                    yield from self._work_out(Span(max(end_ms - DAY_MS, part.start_ms), end_ms))

    def backwards(self, span: Span) -> Iterator[Entry]:
        """The same, read in steps that double, for a caller who may stop after the newest few."""
        end_ms, step_ms = span.end_ms, DAY_MS
        while end_ms > span.start_ms:
            yield from self.entries(Span(max(end_ms - step_ms, span.start_ms), end_ms))
            end_ms, step_ms = end_ms - step_ms, 2 * step_ms

    def stored_entries(self, span: Span) -> list[Entry]:
        """They are out of date unless a stored day covers them."""
        return list(map(Entry._make, self.connection.execute(_ENTRIES, self._in(span))))

    def _in(self, span: Span) -> Row:
        return {"of": self.stay_id, "from_ms": span.start_ms, "to_ms": span.end_ms}

    def _work_out(self, span: Span) -> list[Entry]:
        if span not in self._worked_out:
            rows = charted(self.connection, self.stay_id, span, whole_episodes=True)
            found = self._with_what_was_pruned(episodes_among(rows))
            self._rows |= {each.entry.id: each.rows for each in found}
            entries = (each.entry for each in found)
            self._worked_out[span] = sorted(entries, key=lambda e: (e.start_ms, e.id), reverse=True)
        return self._worked_out[span]

    def _with_what_was_pruned(self, found: list[Charted]) -> list[Charted]:
        if not found:
            return found
        oldest_ms = self.connection.scalar(_OLDEST_READING, {"of": self.stay_id}) or inf
        before = self._stored_rows(
            [each.entry for each in found if each.entry.onset_ms < oldest_ms]
        )
        return [
            with_measurements_of(before[each.entry.id], each) if each.entry.id in before else each
            for each in found
        ]

    def _stored_rows(self, entries: Sequence[Entry]) -> dict[str, list[ChartedRow]]:
        rows: dict[str, list[ChartedRow]] = {}
        for at in range(0, len(entries), _IDS_AT_ONCE):
            some = entries[at : at + _IDS_AT_ONCE]
            starts_ms = [each.start_ms for each in some]
            values = self._in(Span(min(starts_ms), max(starts_ms) + 1))
            found = self.connection.execute(_ROWS, values | {"ids": [each.id for each in some]})
            rows |= {key: unpacked(text) for key, text in found}
        return rows

    def rows_of(self, entries: Sequence[Entry]) -> list[list[ChartedRow]]:
        """Each one's alarms and events as `chart.charted` gives them, with the lead first."""
        self._rows |= self._stored_rows([each for each in entries if each.id not in self._rows])
        # One may have gone since it was read, if the keeper is storing its day anew.
        return [self._rows[each.id] for each in entries if each.id in self._rows]

    def totals(self, span: Span) -> Totals:
        """Over whole minutes, from the one in which the span starts."""
        if not span.length_ms:
            return Totals()
        span = Span(span.start_ms // MINUTE_MS * MINUTE_MS, span.end_ms)
        whole = [day for day in self.stored_days.values() if day.stored.cut_to(span) == day.stored]
        gaps = _between([day.stored for day in whole], span)
        parts = [Figures.unpacked(day.figures).totals for day in whole]
        parts += [totals.of_minutes(self.connection, self.stay_id, gap) for gap in gaps]
        return sum(parts, Totals())

    def figures(self, day: Span) -> Figures:
        stored = self.stored_days.get(day.start_ms)
        if stored and stored.stored == day:
            return Figures.unpacked(stored.figures)
        return self.figures_of(list(self.entries(day)), day)

    def figures_of(self, entries: Sequence[Entry], span: Span) -> Figures:
        totals = self.totals(span)
        near = [*entries, *self.entries(Span(span.start_ms - LONGEST_OPEN_MS, span.start_ms))]

        def believed(false: Iterable[Entry]) -> Totals:
            spans = _joined(sorted(map(_minutes_of, false), key=lambda each: each.start_ms))
            if not spans:
                return totals
            gaps = (gap.cut_to(span) for gap in _between(spans, span))
            return sum(map(self.totals, gaps), Totals())

        return Figures.of(
            entries,
            totals,
            periodic_s(self.connection, self.stay_id, span),
            heart_min=believed(e for e in near if e.bradycardia == "false").heart.min,
            spo2_min=believed(e for e in near if e.desaturation == "false").spo2.min,
        )
