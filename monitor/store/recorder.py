"""Moves records from the spool into the database, and says what stands in the way."""

import logging
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Connection
from sqlalchemy.exc import DataError, DBAPIError, IntegrityError, SQLAlchemyError, StatementError

from monitor.errors import InputError
from monitor.store.database import migrate, open_database
from monitor.store.records import Record
from monitor.store.spool import SpoolReader, encode, set_aside
from monitor.store.write import store

log = logging.getLogger(__name__)

GONE = "its file is gone; put it back, or restart Cotwatch to begin a new one"


class Recorder:
    """With `create`, a database that is not there at first is made. One that goes later is not."""

    def __init__(self, database: Path, spool: Path, *, create: bool) -> None:
        self._path, self._spool, self._create = database, spool, create
        self._reader = SpoolReader(spool)
        self._connection: Connection | None = None
        self._file: tuple[int, int] | None = None

    @property
    def behind(self) -> bool:
        return self._reader.more

    def step(self) -> str | None:
        """Store one batch. Returns what is wrong with the database, if anything."""
        return self.attempt(self._store_batch)

    def attempt(self, work: Callable[[Connection], object]) -> str | None:
        try:
            work(self._connect())
        except (SQLAlchemyError, OSError, InputError) as error:
            self.close()
            if isinstance(error, FileNotFoundError):
                return GONE
            cause = error.orig if isinstance(error, DBAPIError) else error
            return getattr(cause, "strerror", None) or str(cause).partition("\n")[0]
        return None

    def _store_batch(self, connection: Connection) -> None:
        records = self._reader.read()
        if not _stored(connection, records):
            # One record that can never be stored must not hold up all those behind it.
            for record in records:
                if not _stored(connection, [record]):
                    set_aside(self._spool, encode(record))
        # SQLite goes on writing to a deleted file without complaint.
        if self._identity() != self._file:
            raise FileNotFoundError
        self._reader.confirm()

    def _identity(self) -> tuple[int, int]:
        status = self._path.stat()
        return status.st_dev, status.st_ino

    def _connect(self) -> Connection:
        if self._connection is not None and self._identity() != self._file:
            self.close()
        if self._connection is None:
            if not self._create:
                self._identity()
            engine = open_database(self._path, write=True, create=self._create)
            self._connection, self._file = engine.connect(), self._identity()
            migrate(self._connection)
            self._create = False
        return self._connection

    def close(self) -> None:
        if self._connection is not None:
            with suppress(SQLAlchemyError):
                self._connection.close()
            self._connection = None


def _stored(connection: Connection, records: list[Record]) -> bool:
    """False if the records are at fault. If the database is, this raises."""
    try:
        with connection.begin():
            store(connection, records)
    except (IntegrityError, DataError, LookupError, ValueError, TypeError, AttributeError):
        return False
    except StatementError as error:
        if isinstance(error, DBAPIError):
            raise
        return False
    return True
