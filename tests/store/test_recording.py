import sqlite3
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from monitor.errors import InputError
from monitor.store.database import is_on_network_share
from monitor.store.recorder import Recorder
from monitor.store.records import Record, audit
from monitor.store.spool import SpoolWriter, encode, spooled_bytes
from monitor.store.tables import metadata
from monitor.store.write import store
from monitor.ward.journal import Journal
from monitor.ward.saved import load_state
from tests.rig.tabletop import Tabletop
from tests.rig.waiting import until


@pytest.fixture(scope="module")
def night():
    return Tabletop(beds=1).run(70).run(25, breathing=False).run(40).records


@pytest.fixture
def recorder(tmp_path, closing):
    return closing(Recorder(tmp_path / "cotwatch.db", tmp_path / "spool", create=True))


def contents(db):
    found = {name: db.execute(table.select()).all() for name, table in metadata.tables.items()}
    db.rollback()
    return found


def test_the_migrations_make_the_tables_that_the_code_uses(db):
    assert compare_metadata(MigrationContext.configure(db), metadata) == []
    assert db.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"


def test_storing_records_again_changes_nothing(db, night):
    store(db, night)
    db.commit()
    once = contents(db)
    store(db, night[50:])
    assert contents(db) == once
    assert [row.seconds for row in once["minutes"]] == [59, 60, 16]
    assert len(once["alarms"]) == 1


def test_a_line_cut_by_a_power_failure_costs_no_other(db, night, recorder, tmp_path):
    spool = tmp_path / "spool"
    nonsense = encode(Record("readings", {"stay": "x"})) + encode(Record("nowhere", {}))
    for lines in ([*map(encode, night[:50]), b'[1,"readings",{"st'], [nonsense]):
        writer = SpoolWriter(spool)
        writer.append(lines)
        writer.close()
    writer.append(list(map(encode, night[50:])))
    writer.close()
    assert recorder.step() is None
    assert len(contents(db)["readings"]) == 135
    assert (spool / "rejected.txt").read_bytes().count(b"\n") == 3
    assert len(list(spool.glob("*.jsonl"))) == 1


def test_a_full_spool_keeps_alarms_and_tells_of_the_readings_it_lost(db, night, recorder, tmp_path):
    journal = Journal(tmp_path / "state.json", tmp_path / "spool", 200_000)
    reading = next(row for table, row in night if table == "readings")
    sent = 0

    def send(count):
        nonlocal sent
        journal.add(Record("readings", reading | {"time_ms": sent + n + 1}) for n in range(count))
        sent += count
        return journal.losing

    until(lambda: send(20))
    full_bytes, lost = spooled_bytes(tmp_path / "spool"), journal.lost
    send(500)
    until(lambda: journal.lost >= lost + 500)
    assert 180_000 <= full_bytes == spooled_bytes(tmp_path / "spool")
    journal.limit_bytes = round(journal.spooled_bytes * 1.05)
    journal.add([audit(1, "night nurse", "acknowledge")])
    journal.save(b"{}")
    until(lambda: not journal.unwritten())
    until(lambda: recorder.step() is None and not journal.losing)
    journal.close()
    recorder.step()
    kept = contents(db)
    assert len(kept["readings"]) + journal.lost == sent
    assert [row.action for row in kept["audit"]] == ["acknowledge"]
    assert [(row.kind, row.end_ms) for row in kept["events"]] == [("records_lost", sent)]


def test_data_from_a_newer_release_is_left_alone(db, recorder, tmp_path):
    db.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    db.commit()
    assert "newer Cotwatch" in recorder.step()
    (tmp_path / "state.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="newer Cotwatch"):
        load_state(tmp_path)


def test_a_file_that_is_no_database_is_named_and_not_overwritten(recorder, tmp_path):
    (tmp_path / "cotwatch.db").write_text("minutes of the ward meeting" * 100)
    assert "not a database" in recorder.step()
    assert (tmp_path / "cotwatch.db").read_text().startswith("minutes")


def test_a_database_error_quotes_no_row(db, night):
    pages = db.exec_driver_sql("PRAGMA page_count").scalar()
    db.exec_driver_sql(f"PRAGMA max_page_count = {pages}")
    with pytest.raises(Exception, match="disk is full") as error:
        store(db, [*night, audit(1, "Simulated secret", "admit")])
    assert isinstance(error.value.orig, sqlite3.OperationalError)
    assert "cot-1" not in str(error.value)


def test_a_network_share_is_recognised(tmp_path):
    mounts = tmp_path / "mounts"
    mounts.write_text("/dev/sda / ext4 rw 0 0\nnas:/a /mnt/ward\\040a nfs4 rw 0 0\n")
    assert is_on_network_share(Path("/mnt/ward a/data/cotwatch.db"), mounts)
    assert not is_on_network_share(Path("/mnt/ward b/cotwatch.db"), mounts)
