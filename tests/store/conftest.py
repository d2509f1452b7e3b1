import pytest

from monitor.config.hospital import DatabaseSettings
from monitor.store.database import migrate, open_database


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path):
    if request.param == "sqlite":
        return tmp_path / "cotwatch.db"
    return DatabaseSettings(**request.getfixturevalue("postgres").create())


@pytest.fixture
def db(database):
    with open_database(database, write=True, create=True).connect() as connection:
        migrate(connection)
        yield connection
