"""The notes on a stay's timeline, such as that caffeine was stopped."""

from sqlalchemy import Connection, select

from monitor.store.queries import rows_as
from monitor.store.rows import EventRow
from monitor.store.tables import events
from monitor.ward.notes import NOTE, Note

__all__ = ["Note", "notes_of"]


def notes_of(connection: Connection, stay_id: str) -> list[Note]:
    """Oldest first, without those that were withdrawn."""
    c = events.c
    query = select(events).where(c.stay == stay_id, c.kind == NOTE).order_by(c.start_ms, c.id)
    return [Note.of(row) for row in rows_as(EventRow, connection, query)]
