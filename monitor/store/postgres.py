"""Opening a PostgreSQL database."""

from typing import Any, NoReturn

from sqlalchemy import Connection, Engine, NullPool, create_engine, func, select

from monitor.config.hospital import DatabaseSettings
from monitor.config.load import require_extra
from monitor.errors import InputError
from monitor.logs import keep_secret

# Unless the URL says otherwise. They turn a dead network into an error, and not a long wait.
_PATIENCE = {"connect_timeout": 4, "keepalives_idle": 10, "tcp_user_timeout": 20_000}
# The server, too, must notice a dead peer, since its session holds the recorder's claim.
_SESSION = "SET tcp_keepalives_idle = 10; SET tcp_user_timeout = 20000; SET lock_timeout = 4000"
# The spool forgets what is committed, so a commit must survive a power cut.
_WRITING = """SELECT set_config('synchronous_commit', 'on', false)
WHERE current_setting('synchronous_commit') = 'off'"""
_READING = "SET default_transaction_read_only = on; SET statement_timeout = 30000"
# The number of the advisory lock that the one recorder holds.
_CLAIM = int.from_bytes(b"cotwatch")


def open_postgres(settings: DatabaseSettings, *, write: bool) -> Engine:
    """An engine that pools nothing, so that a restart of the server leaves nothing stale."""
    try:
        require_extra("database")
    except InputError as error:
        return _refusing(str(error))
    import psycopg
    from psycopg.conninfo import conninfo_to_dict

    def connect() -> psycopg.Connection[Any]:
        try:
            asked: dict[str, Any] = _PATIENCE | conninfo_to_dict(settings.url)
        except psycopg.Error:
            # Its own words may quote the password.
            raise InputError("`database.url` has a wrong % or parameter; mend it") from None
        asked |= {
            "password": settings.password() or asked.get("password"),
            "client_encoding": "utf8",
        }
        keep_secret([asked["password"]])
        connection = psycopg.connect(**asked)
        try:
            if connection.info.parameter_status("server_encoding") != "UTF8":
                raise InputError("it cannot hold every name; create it with the encoding UTF8")
            connection.execute(f"{_SESSION}; {_WRITING if write else _READING}")
            connection.commit()
        except BaseException:
            connection.close()
            raise
        return connection

    return create_engine(
        "postgresql+psycopg://", creator=connect, poolclass=NullPool, hide_parameters=True
    )


def _refusing(why: str) -> Engine:
    """It fails when it connects, where every user of an engine is ready for a failure."""

    def connect() -> NoReturn:
        raise InputError(why)

    return create_engine("sqlite://", creator=connect, poolclass=NullPool)


def claim(connection: Connection) -> bool:
    """Become the database's one recorder, until this connection closes. False if there is one."""
    with connection.begin():
        return bool(connection.scalar(select(func.pg_try_advisory_lock(_CLAIM))))
