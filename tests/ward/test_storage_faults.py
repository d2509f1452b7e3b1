import resource
import sqlite3
import time
from contextlib import closing, contextmanager

import psutil

from monitor.store.backup import back_up
from monitor.store.recorder import Recorder
from monitor.store.spool import SpoolWriter, encode
from monitor.supervisor.data_folder import DataFolder
from tests.rig.tabletop import Tabletop
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, cotwatch, irregular, settings


@contextmanager
def locked(ward):
    with closing(sqlite3.connect(ward.database, timeout=30, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        yield


@contextmanager
def gone(database):
    away = database.rename(database.with_name("away"))
    yield
    assert not database.exists()
    away.rename(database)


@contextmanager
def no_room(*processes):
    """The system refuses these processes' writes to any file, as it does on a full disk."""
    for process in processes:
        process.rlimit(psutil.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    yield
    for process in processes:
        process.rlimit(psutil.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)


FAULTS = {
    "database is locked": locked,
    "its file is gone": lambda ward: gone(ward.database),
    "database cannot be written": lambda ward: no_room(ward.child("recorder")),
    "data folder cannot be written": lambda ward: no_room(
        ward.child("recorder"), psutil.Process(ward.process.pid)
    ),
}


def spool(table):
    """Writes the records that the ward has made since the last call."""
    with closing(SpoolWriter(table.ward.config.spool_dir)) as writer:
        writer.append(list(map(encode, table.records)))
    table.records = []


def recorder_for(folder):
    return Recorder(folder / "cotwatch.db", folder / "spool", create=True)


def readings_in(folder):
    with closing(sqlite3.connect(folder / "cotwatch.db")) as db:
        return db.execute("SELECT count(*) FROM readings").fetchone()[0]


def test_records_wait_for_a_database_that_is_gone_and_arrive_once(tmp_path, closing):
    table, recorder = Tabletop(1, data_dir=tmp_path), closing(recorder_for(tmp_path))
    spool(table.run(10))
    assert recorder.step() is None
    with gone(tmp_path / "cotwatch.db"):
        spool(table.run(20))
        assert "its file is gone" in recorder.step()
    assert recorder.step() is None
    assert readings_in(tmp_path) == 30


def test_a_backup_holds_what_was_still_spooled_and_asks_who_is_in_each_bed(tmp_path, closing):
    data, copy = tmp_path / "data", tmp_path / "copy"
    folder, table = closing(DataFolder(data)), Tabletop(1, data_dir=data)
    spool(table.act("admit", name="Simulated A").run(10))
    assert closing(recorder_for(data)).step() is None
    spool(table.run(20))
    saved = table.save()
    saved.moment.utc_s = time.time()
    folder.load()
    folder.save(saved.model_dump_json().encode())
    assert not folder.load().beds["cot-1"].unconfirmed

    back_up(table.ward.config, copy)
    assert closing(recorder_for(copy)).step() is None
    assert readings_in(copy) == 30
    table.restart(1, closing(DataFolder(copy)).load())
    assert table.bed()["patient"]["name"] == "Simulated A"
    assert "confirm_patient" in table.sounding()


def test_the_ward_goes_on_and_records_arrive_once_when_storage_fails(make_ward, hook):
    ward = make_ward(settings(ABSENT, hook=hook)).start()
    until(lambda: ward.seconds() and hook.sounding())
    for words, fault in FAULTS.items():
        with fault(ward):
            until(lambda: words in str(ward.alarms(None).get("not_recording")), 20)  # noqa: B023
            assert ward.get("/healthz")["status"] == "degraded"
            assert ward.act("admit", name="Simulated infant")["patient"]
            ward.act("test-outputs")
            until(lambda: hook.calls[-1]["state"] == "on")
            ward.act("discharge")
        mended = time.time()
        until(lambda: not ward.alarms(None) and ward.has_recorded_past(mended))  # noqa: B023
    assert not irregular(ward.seconds())
    actions = [row["action"] for row in ward.rows("SELECT * FROM audit ORDER BY time_ms")]
    assert actions == ["start", *["admit", "test_outputs", "discharge"] * len(FAULTS)]
    assert ward.metric("records_lost_total") == 0
    assert "Simulated infant" not in ward.log + ward.request("GET", "/metrics").data.decode()


def test_a_restart_needs_no_database_and_after_a_full_disk_asks_who_is_there(make_ward):
    ward = make_ward(settings(ABSENT)).start()
    until(ward.seconds)
    with locked(ward):
        ward.act("admit", name="Simulated infant")
        before = ward.act("limits", heart_low=90)
        ward.stop()
        after = ward.start().bed()
    assert (after["patient"], after["limits"]) == (before["patient"], before["limits"])
    until(lambda: ward.rows("SELECT * FROM stays WHERE name = 'Simulated infant'"))
    assert "confirm_patient" not in ward.alarms()

    psutil.Process(ward.process.pid).rlimit(psutil.RLIMIT_FSIZE, (0, 0))
    ward.act("discharge")
    ward.act("admit", name="Simulated B")
    ward.stop()
    assert ward.start().bed()["patient"] == before["patient"]
    assert ward.alarms()["confirm_patient"]["sounding"]


def test_a_backup_taken_while_running_restores_to_a_whole_ward(make_ward):
    ward, restored = make_ward(settings(ABSENT)).start(), make_ward(settings(ABSENT))
    assert cotwatch("user", "add", ward.path, "night", stdin="a long password\n").returncode == 0
    until(lambda: len(ward.seconds()) > 2)
    with locked(ward):
        # This admission is only in the spool when the backup is taken.
        ward.act("admit", name="Simulated infant")
        until(lambda: any("Simulated" in p.read_text() for p in ward.data.glob("spool/0*")))
        before = ward.seconds()
        assert cotwatch("backup", ward.path, restored.data).returncode == 0
    again = cotwatch("backup", ward.path, restored.data)
    assert (again.returncode, "exists already" in again.stderr) == (2, True)

    assert restored.start().bed()["patient"]["name"] == "Simulated infant"
    assert "confirm_patient" in restored.alarms()
    until(lambda: restored.rows("SELECT * FROM audit WHERE action = 'admit'"))
    assert restored.seconds()[: len(before)] == before
    assert cotwatch("user", "list", restored.path).stdout == "night\tnurse\n"
