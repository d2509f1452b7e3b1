"""The records that a ward has made and not yet handed over, and the dates that go on them."""

from typing import Protocol

from monitor.store import records
from monitor.store.records import Record, Row, new_id


class Calendar(Protocol):
    """Labels the ward's own seconds, which only go forward, with UTC."""

    epoch: int

    def utc_ms(self, ward_s: float) -> int: ...


class Ledger:
    def __init__(self, calendar: Calendar, waiting: list[Record]) -> None:
        self.calendar, self.utc_ms = calendar, calendar.utc_ms
        self._records = list(waiting)

    def add(self, record: Record) -> None:
        self._records.append(record)

    def note(self, kind: str, start_ms: int, end_ms: int | None, detail: str, **whose: str) -> Row:
        row = {"id": new_id(), "kind": kind, "start_ms": start_ms, "end_ms": end_ms, **whose}
        self.add(Record("events", row | {"detail": detail}))
        return row | {"detail": detail}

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
