"""Moves records from the spool into the database, and says what stands in the way."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Connection, select
from sqlalchemy.exc import DataError, DBAPIError, IntegrityError, SQLAlchemyError, StatementError

from monitor.errors import InputError
from monitor.store.database import Database, cause_of, migrate, open_database
from monitor.store.hl7_queue import enqueue
from monitor.store.postgres import claim
from monitor.store.records import Record
from monitor.store.spool import INBOX, SpoolReader, encode, set_aside
from monitor.store.write import store

GONE = "its file is gone; put it back, or restart Cotwatch to begin a new one"
TAKEN = "another Cotwatch records in it; give each its own database"
_BAD_VALUE = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)


class Recorder:
    """With `create`, a SQLite file that is not there at first is made. One that goes later is not.

    With `hl7_every_s`, what it stores is also queued for an interface engine.
    """

    def __init__(
        self, database: Database, spool: Path, *, create: bool, hl7_every_s: int | None = None
    ) -> None:
        self._database, self._spool, self._create = database, spool, create
        self._hl7_every_s = hl7_every_s
        self._readers = (SpoolReader(spool), SpoolReader(spool / INBOX))
        self._connection: Connection | None = None
        self._file: tuple[int, int] | None = None

    @property
    def behind(self) -> bool:
        return any(reader.more for reader in self._readers)

    def step(self) -> str | None:
        """Store one batch. Returns what is wrong with the database, if anything."""
        return self.attempt(self._store_batch)

    def attempt(self, work: Callable[[Connection], object]) -> str | None:
        try:
            work(self._connect())
        except (SQLAlchemyError, OSError, InputError) as error:
            self.close()
            return GONE if isinstance(error, FileNotFoundError) else cause_of(error)
        return None

    def _store_batch(self, connection: Connection) -> None:
        records = [record for reader in self._readers for record in reader.read()]
        if not self._stored(connection, records):
            # One record that can never be stored must not hold up all those behind it.
            for record in records:
                if not self._stored(connection, [record]):
                    set_aside(self._spool, encode(record))
        # SQLite goes on writing to a deleted file without complaint.
        if self._identity() != self._file:
            raise FileNotFoundError
        for reader in self._readers:
            reader.confirm()

    def _stored(self, connection: Connection, records: list[Record]) -> bool:
        """False if the records are at fault. If the database is, this raises."""
        try:
            with connection.begin():
                if not records:
                    # An idle connection would hide that its server has gone.
                    connection.execute(select(1))
                store(connection, records)
                if self._hl7_every_s:
                    enqueue(connection, records, self._hl7_every_s)
        except (IntegrityError, DataError, *_BAD_VALUE):
            return False
        except StatementError as error:
            if isinstance(error, DBAPIError):
                raise
            return False
        return True

    def _identity(self) -> tuple[int, int] | None:
        if not isinstance(self._database, Path):
            return None
        status = self._database.stat()
        return status.st_dev, status.st_ino

    def _connect(self) -> Connection:
        if self._connection is not None and self._identity() != self._file:
            self.close()
        if self._connection is None:
            if not self._create:
                self._identity()
            engine = open_database(self._database, write=True, create=self._create)
            self._connection, self._file = engine.connect(), self._identity()
            if self._file is None and not claim(self._connection):
                raise InputError(TAKEN)
            migrate(self._connection)
            self._create = False
        return self._connection

    def close(self) -> None:
        if self._connection is not None:
            with suppress(SQLAlchemyError):
                self._connection.close()
            self._connection = None
