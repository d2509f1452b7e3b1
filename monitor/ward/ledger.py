"""The records that a ward has made and not yet handed over, and the dates that go on them."""

from typing import Protocol

from monitor.store import records
from monitor.store.records import Record, new_id
from monitor.store.rows import EventRow


class UtcLabels(Protocol):
    """Labels the ward's own seconds, which only go forward, with UTC."""

    epoch: int

    def utc_ms(self, ward_s: float) -> int: ...


class Ledger:
    def __init__(self, calendar: UtcLabels, waiting: list[Record]) -> None:
        self.calendar, self.utc_ms = calendar, calendar.utc_ms
        self._records = list(waiting)

    def add(self, record: Record) -> None:
        self._records.append(record)

    def note(
        self,
        kind: str,
        start_ms: int,
        end_ms: int | None,
        detail: str,
        *,
        stay: str | None = None,
        bed: str | None = None,
    ) -> EventRow:
        """Record a new event. With no stay and no bed, it is the ward's own."""
        row: EventRow = {
            "id": new_id(),
            "stay": stay,
            "bed": bed,
            "kind": kind,
            "detail": detail,
            "start_ms": start_ms,
            "end_ms": end_ms,
        }
        self.add(Record("events", dict(row)))
        return row

    def audit(
        self,
        now_s: float,
        user: str,
        action: str,
        detail: str = "",
        bed: str | None = None,
        stay: str | None = None,
    ) -> None:
        self.add(records.audit(self.utc_ms(now_s), user, action, detail, bed, stay))

    def drain(self) -> list[Record]:
        made, self._records = self._records, []
        return made
