"""Deleting what is older than the engineer chose to keep. With nothing set, nothing is deleted."""

from sqlalchemy import Connection, Table, delete, exists, func, select

from monitor.config.ward import RetentionSettings
from monitor.store.tables import (
    alarms,
    audit,
    events,
    hl7_queue,
    minutes,
    readings,
    stays,
    verdicts,
)

DAY_MS = 86_400_000
# At most this much of one stay goes in one call, so that recording is never held up for long.
_SLICE_MS = 6 * 3_600_000


def prune(connection: Connection, keep: RetentionSettings, now_ms: int) -> bool:
    """Delete some of what is too old. True if there may be more."""
    reading_days = min(filter(None, (keep.readings_days, keep.history_days)), default=None)
    with connection.begin():
        if reading_days and _slice(connection, readings, now_ms - reading_days * DAY_MS):
            return True
        if keep.history_days:
            before_ms = now_ms - keep.history_days * DAY_MS
            if _slice(connection, minutes, before_ms):
                return True
            for table in (alarms, events):
                old = table.c.end_ms < before_ms
                connection.execute(
                    delete(verdicts).where(verdicts.c.id.in_(select(table.c.id).where(old)))
                )
                connection.execute(delete(table).where(old))
            connection.execute(delete(hl7_queue).where(hl7_queue.c.time_ms < before_ms))
            # A stay goes last, since its readings are found through it.
            left = [exists().where(table.c.stay == stays.c.id) for table in (readings, minutes)]
            connection.execute(delete(stays).where(stays.c.end_ms < before_ms, ~left[0], ~left[1]))
        if keep.audit_days:
            before_ms = now_ms - keep.audit_days * DAY_MS
            connection.execute(delete(audit).where(audit.c.time_ms < before_ms))
    return False


def _slice(connection: Connection, table: Table, before_ms: int) -> bool:
    oldest = select(func.min(table.c.time_ms)).where(table.c.stay == stays.c.id).scalar_subquery()
    found = connection.execute(select(stays.c.id, oldest).where(oldest < before_ms)).first()
    if found:
        until_ms = min(before_ms, found[1] + _SLICE_MS)
        connection.execute(
            delete(table).where(table.c.stay == found[0], table.c.time_ms < until_ms)
        )
    return found is not None
