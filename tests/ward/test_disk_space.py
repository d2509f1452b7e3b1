"""A disk that fills, and backups that must not fill it."""

import json
import os
import shutil
import sqlite3
import time
from contextlib import closing
from importlib.metadata import version
from types import SimpleNamespace

import pytest

from monitor import load_config
from monitor.config.ward import ClipSettings
from monitor.processes.clock import Clock
from monitor.processes.messages import KeepClip
from monitor.store.disk import disk_of
from monitor.store.last_backup import last_backup
from monitor.supervisor import disk_minder
from monitor.supervisor.cameras import CameraChild
from tests.rig.films import command, refusal
from tests.rig.tabletop import Tabletop
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings

MB = 1_000_000
NEEDED = (500 + 7 * 22) * MB
"""By one bed."""
SMALL_DISK = """
import shutil, types
shutil.disk_usage = lambda path: types.SimpleNamespace(free=400_000_000)
"""


@pytest.fixture
def disk(monkeypatch, tmp_path):
    """Has `room` bytes for the clips and for what is free."""
    disk = SimpleNamespace(room=10_000 * MB, looks=0)

    def usage(_):
        disk.looks += 1
        clips = (tmp_path / "data" / "clips").glob("*")
        return SimpleNamespace(free=disk.room - sum(path.stat().st_size for path in clips))

    monkeypatch.setattr(shutil, "disk_usage", usage)
    return disk


@pytest.fixture
def yaml(tmp_path):
    """Of one bed with clips, whose database holds 10 MB."""
    (tmp_path / "data" / "clips").mkdir(parents=True)
    with closing(sqlite3.connect(tmp_path / "data" / "cotwatch.db")) as db:
        db.execute("CREATE TABLE filler AS SELECT zeroblob(?)", [10 * MB])
    path = tmp_path / "ward.yaml"
    path.write_text(json.dumps(settings("simulated:calm", clips={"enabled": True})))
    return path


def test_on_a_filling_disk_clips_give_way_and_then_the_ward_is_told_once(
    disk, yaml, closing, monkeypatch, caplog
):
    monkeypatch.setattr(disk_minder, "EVERY_S", 0.01)
    ward = Tabletop(beds=1).ward
    ward.config = load_config(yaml)
    folder = ward.config.data_dir / "clips"
    for age_s, name in enumerate(("new.mkv", "older.mkv", "oldest.mkv")):
        (folder / name).write_bytes(bytes(MB))
        os.utime(folder / name, (time.time() - age_s,) * 2)
    minder = closing(disk_minder.DiskMinder(ward, Clock(None)))

    def with_room(room, clips):
        disk.room = round(room)
        # Each round looks twice, so a whole one has then seen this room.
        looks = disk.looks + 4
        until(lambda: disk.looks > looks)
        assert sorted(path.stem for path in folder.iterdir()) == clips
        return list(minder.faults), minder.has_room_for_clips

    assert with_room(9000 * MB, ["new", "older", "oldest"]) == ([], True)
    assert with_room(1.5 * NEEDED + 2.5 * MB, ["new", "older"]) == ([], True)
    assert with_room(1.1 * NEEDED, []) == ([], False)
    assert "no clips are kept" in caplog.text
    for share in (0.99, 1.1, 0.98, 1.19):
        assert with_room(share * NEEDED, []) == (["disk_low"], False)
    assert with_room(2 * NEEDED, [])[0] == []
    until(lambda: minder.has_room_for_clips)


@pytest.mark.parametrize("has_room", [True, False])
def test_a_camera_is_asked_for_a_clip_only_while_there_is_room(has_room):
    table = Tabletop(beds=1).act("admit", name="Simulated A")
    ward, sent = table.ward, []
    ward.config = ward.config.model_copy(update={"clips": ClipSettings(enabled=True)})
    table.act("consent", clips=True).run(30).run(25, breathing=False)
    camera = CameraChild(ward.config.cameras[0], None, Clock(None))
    camera.send = sent.append
    camera.assign(list(ward.beds.values()))
    camera.mind_clips(ward, has_room=has_room)
    assert any(isinstance(each, KeepClip) for each in sent) == has_room


def test_room_that_pruning_has_freed_inside_the_database_counts(yaml):
    config = load_config(yaml)
    assert disk_of(config).needed_bytes == NEEDED
    with closing(sqlite3.connect(config.database_path)) as db:
        db.execute("DROP TABLE filler")
    assert disk_of(config).needed_bytes == pytest.approx(NEEDED - 10 * MB, abs=0.1 * MB)


def test_check_warns_of_clips_that_cannot_fit(disk, yaml):
    assert "max_mb" not in command("check", yaml).stdout
    disk.room = round(1.5 * NEEDED) + 4000 * MB
    assert "is 5000, but the records leave clips only 4000 MB" in command("check", yaml).stdout


def test_a_series_of_backups_loses_its_oldest_only_for_a_whole_new_one(disk, yaml, tmp_path):
    series = tmp_path / "backups"
    old = [f"cotwatch-2020-01-0{day}T033000Z" for day in (1, 2, 3)]
    for name in (*old, "cotwatch-2020-01-04T033000Z.partial", "cotwatch-before-upgrade"):
        (series / name).mkdir(parents=True)
    disk.room = round(1.5 * NEEDED) + 5 * MB
    assert "can spare 5.0 MB" in refusal("backup", yaml, series, "--keep", 2)
    assert sorted(path.name for path in series.iterdir()) == [*old, "cotwatch-before-upgrade"]
    assert last_backup(tmp_path / "data") is None
    disk.room += 10 * MB
    command("backup", yaml, series, "--keep", 2)
    kept, new, other = sorted(series.iterdir())
    assert (kept.name, other.name) == (old[-1], "cotwatch-before-upgrade")
    assert (new / "cotwatch.db").stat().st_size > 10 * MB
    noted = last_backup(tmp_path / "data")
    assert (noted.folder, noted.has_history) == (str(new), True)


def test_an_engineer_sees_a_short_disk_and_what_a_backup_lacks(make_ward, postgres, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SMALL_DISK)
    config = settings(ABSENT, database=postgres.create(), clips={"enabled": True})
    paths = os.pathsep.join(filter(None, (str(tmp_path), os.environ.get("PYTHONPATH"))))
    ward = make_ward(config, {"PYTHONPATH": paths}).start()

    def page():
        return ward.request("GET", "/system").data.decode()

    assert until(lambda: ward.alarms(None).get("disk_low"))["priority"] == "low"
    assert "No backup is known" in page()
    command("backup", ward.path, tmp_path / "<copy>")
    until(lambda: "PostgreSQL is not in it" in page() and "The database takes" in page())
    for words in (f"Cotwatch {version('cotwatch')}", "400.0 MB free", "No clips are kept"):
        assert words in page()
    assert "&lt;copy&gt;" in page()
    assert ward.metric("build_info", version=version("cotwatch")) == 1
    assert ward.metric("disk_free_bytes") == 400 * MB
    assert ward.metric("database_bytes") > MB
    assert ward.metric("last_backup_timestamp_seconds") == pytest.approx(time.time(), abs=120)
    assert ward.metric("last_backup_has_history") == 0
