"""Copying a SQLite history into PostgreSQL, where a ward may be recording meanwhile."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, Table, delete, func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.exc import SQLAlchemyError

from monitor.config.hospital import DatabaseSettings
from monitor.errors import InputError
from monitor.store.database import cause_of, migrate, open_database
from monitor.store.postgres import claim
from monitor.store.tables import days, metadata, minutes
from monitor.store.write import storable, sum_up

_ROWS_AT_ONCE = 2000
"""Rows to a transaction."""


class TransferProgress(NamedTuple):
    table: str
    total: int
    # The rest of those that are `done` were there already.
    copied: int
    done: int


def transfer(
    path: Path, settings: DatabaseSettings, *, running: bool
) -> Iterator[TransferProgress]:
    """A row that PostgreSQL has is the newer, and stays. So this may be stopped, and run again."""
    if not path.is_file():
        raise InputError(f"{path} does not exist, so there is nothing to copy. Check `data_dir`.")
    try:
        with open_database(settings, write=True).connect() as target:
            if claim(target):
                if running:
                    raise InputError("the ward is not recording in PostgreSQL yet; restart it")
                migrate(target)
        with (
            open_database(path, write=True).connect() as source,
            open_database(settings, write=True).connect() as target,
        ):
            migrate(source)
            # In the order of their definition, which has readings before their minutes.
            for table in metadata.tables.values():
                if table is not days:
                    yield from _copy(source, target, table)
            with target.begin():
                # They are worked out again, from the rows of both databases.
                target.execute(delete(days))
    except (SQLAlchemyError, InputError) as error:
        raise InputError(
            f"The copy stopped ({cause_of(error)}). Nothing is lost: mend that, and run this again."
        ) from None


def _copy(source: Connection, target: Connection, table: Table) -> Iterator[TransferProgress]:
    total, copied, done = source.scalar(select(func.count()).select_from(table)) or 0, 0, 0
    add = insert(table).on_conflict_do_nothing().returning(*table.primary_key)
    yield TransferProgress(table.name, total, copied, done)
    for chunk in source.execute(select(table)).mappings().partitions(_ROWS_AT_ONCE):
        rows = [storable(table, dict(row)) for row in chunk]
        with target.begin():
            added = set(map(tuple, target.execute(add, rows)))
            if table is minutes:
                # The minute in which the ward changed over has seconds from both databases.
                sum_up(target, [row for row in rows if (row["stay"], row["time_ms"]) not in added])
        copied, done = copied + len(added), done + len(rows)
        yield TransferProgress(table.name, total, copied, done)
