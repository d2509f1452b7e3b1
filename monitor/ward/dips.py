"""A contact monitor's desaturations and bradycardias, as events in the occupant's history."""

from collections.abc import Callable

from monitor.alarms.limit import Bounds
from monitor.store.records import Record, Row
from monitor.ward.ledger import Ledger

SIGNAL_LOST = "Signal lost"
"""The detail of an event that ended with no sign of recovery."""
_BRIDGED_MS = 10_000
"""A blank of up to this long, between two low values, does not part them."""
_SECOND_MS = 1000

Note = Callable[[str, int, int | None], Row]
"""Notes an event of the occupant's, from its kind, start and end, and returns its row."""


class Dips:
    """The times for which one value lies under its limit, for at least its delay.

    The row of one that goes on is kept in `under_way`, by kind, so that a restart can end it.
    """

    def __init__(self, kind: str, under_way: dict[str, Row], ledger: Ledger, note: Note) -> None:
        self._kind, self._under_way, self._ledger, self._note = kind, under_way, ledger, note
        # The start of the first second under the limit, the end of the last, and the lowest value.
        self._from_ms: int | None = None
        self._until_ms = 0
        self._lowest = 0.0

    def see(self, time_ms: int, value: float | None, bounds: Bounds) -> None:
        """Take the second that ends at `time_ms`."""
        if value is None:
            if time_ms - self._until_ms > _BRIDGED_MS:
                self.break_off()
            return
        row = self._under_way.get(self._kind)
        if value >= bounds.limit + (bounds.hysteresis if row else 0):
            self._end(time_ms - _SECOND_MS, "")
            return
        if self._from_ms is None:
            self._from_ms, self._lowest = time_ms - _SECOND_MS, value
        self._until_ms, self._lowest = time_ms, min(self._lowest, value)
        if row is None and round((time_ms - self._from_ms) / 1000) >= bounds.delay_s:
            row = self._under_way[self._kind] = self._note(self._kind, self._from_ms, None)
        if row:
            row |= {"lowest": self._lowest, "end_ms": time_ms}

    def break_off(self) -> None:
        """No more can be seen of it, so it ends with its last low value."""
        self._end(None, SIGNAL_LOST)

    def _end(self, end_ms: int | None, detail: str) -> None:
        self._from_ms = None
        if row := self._under_way.pop(self._kind, None):
            ended = {"end_ms": end_ms or row["end_ms"], "detail": detail}
            self._ledger.add(Record("events", row | ended))
