"""A contact monitor's desaturations and bradycardias, as events in the occupant's history."""

from collections.abc import Callable
from dataclasses import dataclass

from monitor.alarms.limit import Bounds
from monitor.store.records import Record
from monitor.store.rows import EventRow
from monitor.ward.ledger import Ledger

SIGNAL_LOST = "Signal lost"
"""The detail of an event that ended with no sign of recovery."""
SELDOM = "Values came seldom"
"""The detail of one whose end is known only roughly."""
_SELDOM_S = 6.0
"""An end is known only roughly if more than this lay between the last low value and the next."""
_BRIDGED_S = 10.0
"""A blank of up to this long, between two low values, does not part them."""
_ONE_VALUE_S = 1.0
"""A value vouches for this long. The time until the next counts only if that is low too."""

NoteEvent = Callable[[str, int, int | None], EventRow]
"""Notes an event of the occupant's, from its kind, start and end, and returns its row."""


def break_off_all(under_way: dict[str, EventRow], ledger: Ledger) -> None:
    """No more can be seen of these events, so each ends with its last low value."""
    while under_way:
        _, row = under_way.popitem()
        ledger.add(Record("events", {**row, "detail": SIGNAL_LOST}))


@dataclass
class _Run:
    """Low values, timed by their arrival on the ward's clock, which never steps."""

    from_s: float
    last_s: float
    lowest: float
    low_s: float = _ONE_VALUE_S
    """Their time, less the blanks between them."""
    blank_from_s: float | None = None


class Dips:
    """The times for which one value lies under its limit, for at least its delay.

    The row of one that goes on is kept in `under_way`, by kind, so that a restart can end it.
    """

    def __init__(
        self, kind: str, under_way: dict[str, EventRow], ledger: Ledger, note: NoteEvent
    ) -> None:
        self._kind, self._under_way, self._ledger, self._note = kind, under_way, ledger, note
        self._run: _Run | None = None

    def see(self, time_s: float, value: float | None, came_s: float, bounds: Bounds) -> None:
        """Take one second. `came_s` is when its value arrived."""
        run, stands = self._run, self._kind in self._under_way
        if value is None:
            if run:
                run.blank_from_s = run.blank_from_s or time_s
                if time_s - run.blank_from_s >= _BRIDGED_S:
                    self.break_off()
        elif value < bounds.limit + (bounds.hysteresis if stands else 0):
            self._take_low(value, came_s, bounds.delay_s)
        elif run and run.blank_from_s is not None:
            self.break_off()
        elif run:
            self._end(SELDOM if came_s - run.last_s > _SELDOM_S else "")

    def _take_low(self, value: float, came_s: float, delay_s: float) -> None:
        run = self._run = self._run or _Run(came_s - _ONE_VALUE_S, came_s, value)
        run.low_s += came_s - run.last_s if run.blank_from_s is None else _ONE_VALUE_S
        run.last_s, run.lowest, run.blank_from_s = came_s, min(run.lowest, value), None
        if self._kind not in self._under_way and round(run.low_s) >= delay_s:
            start_ms = self._ledger.utc_ms(run.from_s)
            self._under_way[self._kind] = self._note(self._kind, start_ms, None)
        if row := self._under_way.get(self._kind):
            length_ms = round(1000 * (came_s - run.from_s))
            row["lowest"], row["end_ms"] = run.lowest, row["start_ms"] + length_ms

    def break_off(self) -> None:
        self._end(SIGNAL_LOST)

    def _end(self, detail: str) -> None:
        """It ends with its last low value."""
        self._run = None
        if row := self._under_way.pop(self._kind, None):
            self._ledger.add(Record("events", {**row, "detail": detail}))
