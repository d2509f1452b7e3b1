"""Opening the database, and bringing it up to date."""

import sqlite3
from pathlib import Path

from sqlalchemy import Connection, Engine, NullPool, create_engine, event
from sqlalchemy.exc import DBAPIError

from monitor.config.hospital import DatabaseSettings
from monitor.errors import InputError
from monitor.resources import MIGRATIONS
from monitor.store.postgres import open_postgres

# A SQLite file, or a PostgreSQL server.
Database = Path | DatabaseSettings

BUSY_TIMEOUT_S = 2.0
"""SQLite waits this long for another connection's lock."""
_LONG_LOG_PAGES = 8000
"""SQLite's write-ahead log is long at this many pages, which is 32 MB."""
_NETWORK_FILE_SYSTEMS = ("nfs", "cifs", "smb", "9p", "fuse.sshfs", "ceph", "glusterfs", "afs")


def connect_sqlite(path: Path, *, create: bool = False) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?mode={'rwc' if create else 'rw'}"
    return sqlite3.connect(address, timeout=BUSY_TIMEOUT_S, uri=True, isolation_level=None)


def open_database(database: Database, *, write: bool = False, create: bool = False) -> Engine:
    if isinstance(database, Path):
        return _open_sqlite(database, write=write, create=create)
    return open_postgres(database, write=write)


def cause_of(error: Exception) -> str:
    """Its first line only, since PostgreSQL's further lines may quote a patient's row."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    return getattr(cause, "strerror", None) or str(cause).partition("\n")[0]


def _open_sqlite(path: Path, *, write: bool, create: bool) -> Engine:
    """An engine that pools nothing, so that it never holds on to a file that has been replaced."""

    def connect() -> sqlite3.Connection:
        connection = connect_sqlite(path, create=create)
        try:
            if write:
                connection.execute("PRAGMA journal_mode = WAL")
                # The spool forgets what is committed, so a commit must survive a power cut.
                connection.execute("PRAGMA synchronous = FULL")
                connection.execute("PRAGMA journal_size_limit = 16000000")
            else:
                connection.execute("PRAGMA query_only = ON")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    # Parameters hold patients' names, which must stay out of logged errors.
    engine = create_engine("sqlite://", creator=connect, poolclass=NullPool, hide_parameters=True)

    # Left to itself, sqlite3 would run a migration's statements outside any transaction.
    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")

    return engine


def migrate(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    try:
        with connection.begin():
            command.upgrade(config, "head")
    except CommandError:
        raise InputError("it was written by a newer Cotwatch; install that version") from None


def size_bytes(connection: Connection) -> int:
    """With the room that pruning has freed inside it."""
    query = "SELECT pg_database_size(current_database())"
    if connection.dialect.name == "sqlite":
        query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    with connection.begin():
        return int(connection.exec_driver_sql(query).scalar_one())


def is_log_held_up(connection: Connection) -> bool:
    """Whether a reader, such as a backup, keeps SQLite from emptying a log that has grown long."""
    driver = connection.connection.driver_connection
    if not isinstance(driver, sqlite3.Connection):
        return False
    try:
        # Past SQLAlchemy, which would begin a transaction.
        _, pages, copied = driver.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
    except sqlite3.Error:
        # The next record meets the same fault, and reports it.
        return True
    return bool(pages > _LONG_LOG_PAGES and copied < pages)


def is_on_network_share(path: Path, mounts: Path = Path("/proc/self/mounts")) -> bool:
    try:
        table = [line.split() for line in mounts.read_text(errors="replace").splitlines()]
    except OSError:
        return False
    kinds = {Path(place.replace("\\040", " ")): kind for _, place, kind, *_ in table}
    path = path.resolve()
    nearest = next((kinds[folder] for folder in (path, *path.parents) if folder in kinds), "")
    return nearest.startswith(_NETWORK_FILE_SYSTEMS)
