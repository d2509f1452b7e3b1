import sqlite3
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from monitor.errors import InputError
from monitor.store.database import is_on_network_share
from monitor.store.recorder import Recorder
from monitor.store.records import Record, audit
from monitor.store.spool import SpoolReader, SpoolWriter, encode, spooled_bytes
from monitor.store.tables import metadata
from monitor.store.write import store
from monitor.supervisor.data_folder import DataFolder
from monitor.supervisor.journal import Journal
from tests.rig.tabletop import Tabletop
from tests.rig.waiting import until

only_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


@pytest.fixture(scope="module")
def night():
    return Tabletop(beds=1).run(70).run(25, breathing=False).run(40).records


@pytest.fixture
def recorder(database, tmp_path, closing):
    return closing(Recorder(database, tmp_path / "spool", create=True))


@pytest.fixture
def folder(tmp_path, closing):
    return closing(DataFolder(tmp_path))


def contents(db):
    found = {name: set(db.execute(table.select())) for name, table in metadata.tables.items()}
    db.rollback()
    return found


def test_the_migrations_make_the_tables_that_the_code_uses(db):
    assert compare_metadata(MigrationContext.configure(db), metadata) == []
    assert (
        db.dialect.name != "sqlite" or db.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
    )


def test_storing_records_again_changes_nothing(db, night):
    store(db, night)
    db.commit()
    once = contents(db)
    store(db, night[50:])
    assert contents(db) == once
    assert [row.seconds for row in sorted(once["minutes"])] == [59, 60, 16]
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


def test_a_value_that_one_database_would_take_is_treated_alike(db, night, recorder, tmp_path):
    reading = next(row for table, row in night if table == "readings")
    wrong = [{"heart_rate": "fast"}, {"time_ms": 2**70}, {"watched": 3}, {"bed": "\ud800"}]
    records = [*(Record("readings", reading | each) for each in wrong), audit(1, "a", "b", "c\0d")]
    writer = SpoolWriter(tmp_path / "spool")
    writer.append(list(map(encode, records)))
    writer.close()
    assert recorder.step() is None
    assert [row.detail for row in contents(db)["audit"]] == ["c\ufffdd"]
    assert (tmp_path / "spool/rejected.txt").read_bytes().count(b"\n") == len(wrong)


def test_a_full_outbox_costs_a_node_none_of_its_own_readings(night, folder, tmp_path):
    journal = Journal(folder, 10**9, outbox=True)
    journal.outbox.limit_bytes = 0
    journal.add(night)
    journal.close()
    kept = [table for table, _ in SpoolReader(tmp_path / "spool").read()]
    assert (kept.count("readings"), journal.spool.lost, journal.outbox.lost) == (135, 0, 135)


def test_readings_that_a_kill_kept_from_the_outbox_are_put_there_at_the_start(
    night, folder, tmp_path
):
    for outbox in (False, True):
        journal = Journal(folder, 10**9, outbox=outbox)
        journal.add([] if outbox else night)
        journal.close()
    readings = [record for record in night if record.table == "readings"]
    assert SpoolReader(tmp_path / "spool/outbox").read() == readings[-5:]


def test_a_full_spool_keeps_alarms_and_tells_of_the_readings_it_lost(
    db, night, recorder, folder, tmp_path
):
    journal = Journal(folder, 200_000)
    reading = next(row for table, row in night if table == "readings")
    sent = 0

    def send(count):
        nonlocal sent
        journal.add([Record("readings", reading | {"time_ms": sent + n + 1}) for n in range(count)])
        sent += count
        return journal.spool.losing

    until(lambda: send(20))
    full_bytes, lost = spooled_bytes(tmp_path / "spool"), journal.spool.lost
    send(500)
    until(lambda: journal.spool.lost >= lost + 500)
    assert 180_000 <= full_bytes == spooled_bytes(tmp_path / "spool")
    journal.spool.limit_bytes = round(journal.spool.spooled_bytes * 1.05)
    journal.add([audit(1, "night nurse", "acknowledge")])
    journal.save(b"{}")
    until(lambda: not journal.unwritten())
    until(lambda: recorder.step() is None and not journal.spool.losing)
    journal.close()
    recorder.step()
    kept = contents(db)
    assert len(kept["readings"]) + journal.spool.lost == sent
    assert [row.action for row in kept["audit"]] == ["acknowledge"]
    assert [(row.kind, row.end_ms) for row in kept["events"]] == [("records_lost", sent)]


def test_data_from_a_newer_release_is_left_alone(db, recorder, folder, tmp_path):
    db.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    db.commit()
    assert "newer Cotwatch" in recorder.step()
    (tmp_path / "state.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="newer Cotwatch"):
        folder.load()


@only_sqlite
def test_a_file_that_is_no_database_is_named_and_not_overwritten(recorder, tmp_path):
    (tmp_path / "cotwatch.db").write_text("minutes of the ward meeting" * 100)
    assert "not a database" in recorder.step()
    assert (tmp_path / "cotwatch.db").read_text().startswith("minutes")


@only_sqlite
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
