import pytest

from monitor.store.database import migrate, open_database


@pytest.fixture
def db(tmp_path):
    with open_database(tmp_path / "cotwatch.db", write=True, create=True).connect() as connection:
        migrate(connection)
        yield connection
