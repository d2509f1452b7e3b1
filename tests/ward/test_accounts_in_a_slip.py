"""`cotwatch user` and `cotwatch token` reach the ward's accounts while its YAML has a slip."""

import pytest

from monitor.config import service
from monitor.config.document import read_document
from monitor.config.load import load_config
from monitor.store.accounts import Accounts
from monitor.supervisor import last_good
from monitor.supervisor.data_folder import DataFolder
from tests.rig.films import command
from tests.rig.ward import ABSENT, cotwatch, settings

CAMERAS = "cameras: [{id: a, source: a.mp4, beds: [{id: b}]}]\n"
SLIP = "wrad: A\n"


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.setattr(service, "DATA_DIR", tmp_path / "state")
    return tmp_path / "ward.yaml"


def has_run(config, data_dir):
    """Leaves what a ward leaves that ran on this folder."""
    config.write_text(f"data_dir: {data_dir}\n{CAMERAS}")
    (folder := load_config(config).data_dir).mkdir()
    (folder / last_good.FILE_NAME).write_bytes(last_good.copy_of(read_document(config)))
    return folder


def folders_with_accounts(config):
    return [path.parent for path in config.parent.rglob("accounts.json")]


def test_a_running_ward_follows_a_token_and_a_user_while_its_yaml_is_broken(make_ward):
    ward = make_ward(settings(ABSENT, web={"port": 0}, data_dir="kept")).start()
    folder = ward.path.with_name("kept")
    ward.path.write_text(ward.path.read_text() + "defaults: [\n")
    ward.token = command("token", "add", ward.path, "script").stdout.strip()
    assert ward.bed()["id"] == "cot-1"
    command("token", "revoke", ward.path, "script")
    assert ward.request("GET", "/api/v1/beds").status == 401
    done = cotwatch("user", "add", ward.path, "amina", stdin="a long password\n")
    assert f"The accounts are in {folder}, on which the ward runs" in done.stderr
    assert Accounts(folder).check("amina", "a long password")


@pytest.mark.parametrize("written", ["data_dir: stale\n" + SLIP, "data_dir: stat\n", "", "\t["])
def test_the_running_ward_s_folder_wins_whatever_the_yaml_says(config, closing, written):
    has_run(config, "stale")
    has_run(config, "data")
    closing(DataFolder(folder := has_run(config, "state")))
    config.write_text(written + CAMERAS)
    assert str(folder) in command("token", "add", config, "script").stderr
    assert folders_with_accounts(config) == [folder]


@pytest.mark.parametrize(
    "written", ["data_dir: kept\n" + SLIP, "datadir: kept\n", "data_dir kept\n"]
)
def test_a_stopped_ward_s_folder_is_found_and_named(config, written):
    folder = has_run(config, "kept")
    config.write_text(written + CAMERAS)
    assert str(folder) in command("token", "add", config, "script").stderr
    assert folders_with_accounts(config) == [folder]


@pytest.mark.parametrize(
    ("used", "written"),
    [([], "datadir: kept\n"), (["data"], "data_dir: new\n" + SLIP), (["data", "state"], SLIP)],
)
def test_a_folder_that_is_in_doubt_is_not_guessed(config, used, written):
    for name in used:
        has_run(config, name)
    config.write_text(written + CAMERAS)
    assert "is not a setting" in command("token", "add", config, "script", status=2).stderr
    assert folders_with_accounts(config) == []


def test_another_ward_s_folder_is_never_taken(config, closing):
    closing(DataFolder(has_run(config.with_name("other.yaml"), "state")))
    config.write_text(SLIP + CAMERAS)
    command("token", "add", config, "script", status=2)


def test_a_folder_that_no_ward_has_used_is_named(config):
    has_run(config, "kept")
    assert command("token", "add", config, "script").stderr == ""
    config.write_text(f"data_dir: kpet\n{CAMERAS}")
    for name in ("first", "second"):
        warning = command("token", "add", config, name).stderr
        assert f"has not run on {config.with_name('kpet')}" in warning
