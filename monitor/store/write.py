"""Records into tables, in SQL that SQLite and PostgreSQL both take."""

from base64 import b64decode
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from sqlalchemy import (
    BigInteger,
    Connection,
    Executable,
    Float,
    Table,
    bindparam,
    case,
    delete,
    func,
    select,
    update,
)
from sqlalchemy.dialects import postgresql, sqlite

from monitor.store.records import Record, Row, without_nul
from monitor.store.stale import forget_days, forget_days_since
from monitor.store.tables import (
    alarms,
    episodes,
    events,
    metadata,
    minutes,
    readings,
    stays,
    verdicts,
)
from monitor.store.units import MINUTE_MS
from monitor.vitals.reading import Activity


def insert_into(dialect: str, table: Table) -> postgresql.Insert | sqlite.Insert:
    return postgresql.insert(table) if dialect == "postgresql" else sqlite.insert(table)


@cache
def _types(table: Table) -> dict[str, tuple[type, ...]]:
    numbers = (int, float)
    return {
        c.name: numbers if isinstance(c.type, Float) else (c.type.python_type,) for c in table.c
    }


def storable(table: Table, row: Row) -> Row:
    """With every column, and values that both databases keep alike. Raises TypeError if not."""
    whole = {}
    for name, types in _types(table).items():
        value = row.get(name)
        if value is not None and type(value) not in types:
            raise TypeError(name)
        # Half of a surrogate pair is not mended here. The database refuses such a record.
        whole[name] = without_nul(value) if isinstance(value, str) else value
    return whole


@cache
def _upsert(dialect: str, table: Table) -> Executable:
    statement = insert_into(dialect, table)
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
            summary(value)
            for value in (readings.c.heart_rate, readings.c.resp_rate, readings.c.spo2)
            for summary in (func.count, func.sum, func.min, func.max)
        ),
        *(func.count(case((readings.c.activity == each.value, 1))) for each in Activity),
    )
    .where(readings.c.stay == bindparam("of_stay"))
    .where(readings.c.time_ms >= _start_ms, readings.c.time_ms < _start_ms + MINUTE_MS)
    .group_by(readings.c.stay)
)


def store(connection: Connection, records: Iterable[Record]) -> None:
    """Insert the rows, a later one replacing an earlier with its key, and sum up their minutes.

    A stay's row may have `belongs_to`, which is no column: the stay that gets all its history.
    """
    owners: dict[str, str] = {}
    by_table: dict[Table, dict[tuple[object, ...], Row]] = defaultdict(dict)
    for name, row in records:
        table = metadata.tables[name]
        waves = {w: b64decode(row[w]) for w in ("pulse_wave", "breath_wave") if row.get(w)}
        whole = storable(table, row | waves)
        by_table[table][tuple(row[column.name] for column in table.primary_key)] = whole
        if name == "stays" and row.get("belongs_to") not in (None, row["id"]):
            owners[row["id"]] = row["belongs_to"]
    for table, rows in by_table.items():
        connection.execute(_upsert(connection.dialect.name, table), list(rows.values()))
    sum_up(connection, list(by_table[readings].values()))
    happenings = [*by_table[alarms].values(), *by_table[events].values()]
    forget_days(connection, by_table[readings].values(), happenings, by_table[verdicts].values())
    for stay, owner in owners.items():
        _hand_over(connection, stay, owner)


def _hand_over(connection: Connection, stay: str, owner: str) -> None:
    """The audit log is left as it was written."""
    began_ms = connection.scalar(select(stays.c.start_ms).where(stays.c.id == stay))
    forget_days_since(connection, owner, began_ms or 0)
    forget_days_since(connection, stay)
    for table in (alarms, events):
        connection.execute(update(table).where(table.c.stay == stay).values(stay=owner))
    # They are copied, since a record that comes twice may be the owner's already.
    found = connection.execute(select(readings).where(readings.c.stay == stay)).mappings()
    if rows := [dict(row, stay=owner) for row in found]:
        connection.execute(_upsert(connection.dialect.name, readings), rows)
    for table in (readings, minutes, episodes):
        connection.execute(delete(table).where(table.c.stay == stay))
    sum_up(connection, rows)


def sum_up(connection: Connection, rows: Sequence[Row]) -> None:
    # Summing a minute afresh, not adding to it, is what lets a record be stored twice.
    touched = {(row["stay"], row["time_ms"] // MINUTE_MS * MINUTE_MS) for row in rows}
    if touched:
        values = [{"of_stay": stay, "start_ms": start_ms} for stay, start_ms in touched]
        connection.execute(_upsert(connection.dialect.name, minutes), values)
