"""What each release stored opens whole, and its nodes and stations work with today's."""

import csv
import io
import json
import shutil
import subprocess
import tarfile
from pathlib import Path

import click
import pytest
import yaml

from monitor.cli import main
from monitor.store.accounts import Accounts
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, cotwatch, settings, station_settings

# Each release's commit, and its module that compiles the analysis.
WARM_UP = {"7a572a6": "monitor/sensing/warm_up.py", "f9b7855": "monitor/runtime/warm_up.py"}
KEPT_OF_A_BED = ("id", "camera", "stay", "patient", "limits", "standby", "regions")


@pytest.fixture(scope="module", params=WARM_UP)
def commit(request):
    return request.param


@pytest.fixture(scope="module")
def release(shared_data, commit):
    return shared_data.parent / "releases" / commit


@pytest.fixture(scope="module")
def expected(release):
    return json.loads((release / "expected.json").read_text("utf-8"))


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text.lstrip("\ufeff"))))


def assert_answers(ward, expected):
    """Columns may have been added. The apnea that stood at the stop may since have ended."""
    for path, text in (expected["answers"] | expected["events"]).items():
        then, now = rows_of(text), rows_of(ward.request("GET", path).data.decode())
        now = [row for row in now if row.get("kind") != "gap"]
        assert len(now) == len(then), path
        for old, new in zip(then, now, strict=True):
            assert old.items() - {("end", "")} <= new.items()


def test_its_data_folder_opens_whole_on_sqlite_and_after_a_transfer(
    release, expected, make_ward, postgres
):
    config = yaml.safe_load((release / "ward.yaml").read_text()) | {"timezone": "UTC"}
    for camera in config["cameras"]:
        camera["source"] = ABSENT
    ward = make_ward(config)
    shutil.copytree(release / "data", ward.data, copy_function=shutil.copyfile)
    for folder in (ward.data, ward.data / "spool"):
        folder.chmod(0o700)
    accounts = Accounts(ward.data)
    assert accounts.check("nurse-1", "a long password").role == "nurse"
    ward.token = accounts.add_token("tests", "engineer")
    for then, now in zip(expected["beds"], ward.start().get("/api/v1/beds")["beds"], strict=True):
        assert then.keys() <= now.keys()
        assert [now[key] for key in KEPT_OF_A_BED] == [then[key] for key in KEPT_OF_A_BED]
        assert {a["id"] for a in then["alarms"]} <= {a["id"] for a in now["alarms"] if a["active"]}
        assert "confirm_patient" in ward.alarms(now["id"])
        ward.act("confirm", now["id"])
    assert set(expected["routes"]) <= ward.get("/api/v1/openapi.json")["paths"].keys()
    until(lambda: ward.rows("SELECT * FROM audit WHERE action = 'confirm'"))
    assert_answers(ward, expected)

    ward.stop()
    ward.config["database"] = postgres.create()
    ward.write()
    assert cotwatch("transfer", ward.path).returncode == 0
    ward.database.unlink()
    assert_answers(ward.start(), expected)


def test_its_commands_and_flags_remain(expected):
    for name, flags in expected["flags"].items():
        command = main.get_command(click.Context(main), name)
        assert set(flags) <= {flag for option in command.params for flag in option.opts}


@pytest.fixture(scope="module")
def released_code(tmp_path_factory, program, commit):
    """The environment in which `cotwatch` is the release."""
    command = [program("git"), "-C", Path(__file__).parents[2], "archive", commit]
    if (made := subprocess.run(command, capture_output=True)).returncode:
        pytest.skip(f"this clone does not hold the commit {commit}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(made.stdout)) as archive:
        archive.extractall(folder, filter="data")
    # No picture is analysed here, so nothing need be compiled.
    (folder / WARM_UP[commit]).write_text("def warm_up(): pass")
    # Python 3.15 takes this argument only by its name.
    database = folder / "monitor/store/database.py"
    database.write_text(
        database.read_text().replace(", BUSY_TIMEOUT_S,", ", timeout=BUSY_TIMEOUT_S,")
    )
    return {"PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}


@pytest.mark.parametrize("old", ["node", "station"])
def test_a_node_and_a_station_of_different_releases_work_together(
    old, commit, released_code, make_ward, broker
):
    env = {old: released_code}
    station = make_ward(station_settings(broker, "room-1"), env.get("station")).start()
    node = make_ward(settings(ABSENT, mqtt=broker.login("room-1")), env.get("node")).start()
    first = commit == "7a572a6"
    assert ("cover" in node.bed()) != (first and old == "node")
    until(lambda: [bed for bed in station.get("/api/v1/beds")["beds"] if bed["alarms"]])
    station.act("admit", "room-1:cot-1", name="Simulated A")
    assert (station.bed("room-1:cot-1").get("cover") is None, node.bed()["patient"]["name"]) == (
        first,
        "Simulated A",
    )
    if old == "node":
        # The guard and the key of today's page must not make an earlier node refuse.
        body = json.dumps({"heart_low": 90, "if_unchanged": {"limits": {"heart_low": 100}}})
        for key, status in (("a", 200), ("a", 200), ("b", 409)):
            path, headers = "/api/v1/beds/room-1:cot-1/limits", {"Idempotency-Key": key}
            assert station.request("POST", path, body, headers).status == status
    station.act("acknowledge", "room-1:cot-1")
    assert node.alarms()["camera_lost"]["acknowledged"]
    until(lambda: station.rows("SELECT * FROM alarms WHERE acknowledged_by = 'local (station)'"))
    until(lambda: station.seconds("room-1:cot-1"))
    assert not list(station.data.glob("spool/rejected.txt"))
