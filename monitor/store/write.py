"""Records into tables, in SQL that SQLite and PostgreSQL both take."""

from base64 import b64decode
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from sqlalchemy import BigInteger, Connection, Executable, Table, bindparam, case, func, select
from sqlalchemy.dialects import postgresql, sqlite

from monitor.store.records import Record, Row
from monitor.store.tables import metadata, minutes, readings

MINUTE_MS = 60_000


@cache
def _upsert(dialect: str, table: Table) -> Executable:
    statement = postgresql.insert(table) if dialect == "postgresql" else sqlite.insert(table)
    if table is minutes:
        statement = statement.from_select(list(minutes.c), _MINUTE)
    others = {c.name: statement.excluded[c.name] for c in table.c if not c.primary_key}
    return statement.on_conflict_do_update(index_elements=list(table.primary_key), set_=others)


_start_ms = bindparam("start_ms", type_=BigInteger)
_MINUTE = (
    select(
        readings.c.stay,
        _start_ms,
        func.count(),
        func.count(case((readings.c.watched, 1))),
        func.count(case((readings.c.state == "standby", 1))),
        *(
            summary(rate)
            for rate in (readings.c.heart_rate, readings.c.resp_rate)
            for summary in (func.count, func.sum, func.min, func.max)
        ),
    )
    .where(readings.c.stay == bindparam("of_stay"))
    .where(readings.c.time_ms >= _start_ms, readings.c.time_ms < _start_ms + MINUTE_MS)
    .group_by(readings.c.stay)
)


def store(connection: Connection, records: Iterable[Record]) -> None:
    """Insert the rows, a later one replacing an earlier with its key, and sum up their minutes."""
    by_table: dict[Table, dict[tuple[object, ...], Row]] = defaultdict(dict)
    for name, row in records:
        table = metadata.tables[name]
        whole: Row = {column.name: row.get(column.name) for column in table.c}
        if table is readings:
            whole |= {w: whole[w] and b64decode(whole[w]) for w in ("pulse_wave", "breath_wave")}
        by_table[table][tuple(row[column.name] for column in table.primary_key)] = whole
    for table, rows in by_table.items():
        connection.execute(_upsert(connection.dialect.name, table), list(rows.values()))
    _sum_up(connection, list(by_table[readings].values()))


def _sum_up(connection: Connection, rows: Sequence[Row]) -> None:
    # Summing a minute afresh, not adding to it, is what lets a record be stored twice.
    touched = {(row["stay"], row["time_ms"] // MINUTE_MS * MINUTE_MS) for row in rows}
    if touched:
        values = [{"of_stay": stay, "start_ms": start_ms} for stay, start_ms in touched]
        connection.execute(_upsert(connection.dialect.name, minutes), values)
