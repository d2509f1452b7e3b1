"""How many readings are kept, without reading them all."""

from collections.abc import Collection

from sqlalchemy import Connection

from monitor.history.stay import StayHistory
from monitor.store import patients
from monitor.store.queries import Span
from monitor.store.units import MINUTE_MS


def count_readings(connection: Connection, stay_ids: Collection[str] | None, span: Span) -> int:
    """Of admitted patients. Whole days and minutes have been counted already, but those counts
    outlive their readings, so they are used only after the minute of the oldest reading."""
    count = 0
    for stay, first_ms in patients.first_readings(connection, stay_ids, span):
        from_ms = min((first_ms // MINUTE_MS + 1) * MINUTE_MS, span.end_ms)
        to_ms = max(span.end_ms // MINUTE_MS * MINUTE_MS, from_ms)
        count += StayHistory(connection, stay).totals(Span(from_ms, to_ms)).seconds
        for edge in (Span(first_ms, from_ms), Span(to_ms, span.end_ms)):
            count += patients.count_readings(connection, stay, edge)
    return count
