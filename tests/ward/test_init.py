"""From cameras to a watched bed."""

import grp
import json
import os
import pwd
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from monitor import load_config
from monitor.cli import main
from monitor.config import service
from monitor.doctor import compiling
from monitor.doctor.first_config import usual_data_dir
from monitor.simulate.stories import STORIES
from monitor.simulate.write import write_video
from monitor.store.accounts import Accounts
from tests.rig.films import command, refusal
from tests.rig.probe import find_at_once
from tests.rig.ward import cotwatch


def test_init_finds_the_regions_keeps_the_password_apart_and_makes_a_user(tmp_path, camera):
    config, source = tmp_path / "ward.yaml", camera.url.replace("//", "//me:p%40ss@")
    flags = ("--ward", 'Room "1": #2', "--user", "engineer")
    done = cotwatch("init", config, source, *flags, stdin="a long password\n")
    assert done.returncode == 0, done.stderr
    ward = load_config(config)
    (made,) = ward.cameras
    assert (ward.ward, made.source, made.password()) == ('Room "1": #2', camera.url, "p@ss")
    assert made.beds[0].chest.holds(340, 240)
    assert made.beds[0].face.holds(175, 235)
    assert "p%40ss" not in config.read_text() + done.stdout
    assert (tmp_path / "ward-cam-1.jpg").read_bytes()[:2] == b"\xff\xd8"
    assert "engineer" in json.loads((ward.data_dir / "accounts.json").read_text())["users"]
    assert "never replaced" in refusal("init", config, source)


def test_init_writes_nothing_if_a_camera_is_not_there(tmp_path):
    done = cotwatch("init", tmp_path / "ward.yaml", tmp_path / "absent.mp4")
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])


@pytest.mark.parametrize(
    ("user", "password", "words"),
    [("me", "short", "A password needs 10"), ("m" * 61, "a long password", "A name needs")],
)
def test_init_checks_the_first_user_before_it_writes_anything(tmp_path, user, password, words):
    arguments = ["init", str(tmp_path / "ward.yaml"), "simulated:calm", "--user", user]
    done = CliRunner().invoke(main, arguments, input=f"{password}\n")
    assert (done.exit_code, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert words in done.stderr


def test_init_refuses_a_login_that_grows_too_long_when_it_is_encoded(tmp_path):
    source = f"rtsp://me:{'!' * 42}@127.0.0.1:9/"
    assert "login is too long" in refusal("init", tmp_path / "ward.yaml", source)


def test_init_finds_the_infant_in_a_short_film_and_takes_no_rate_from_its_loop(tmp_path):
    write_video(STORIES["calm"], film := tmp_path / "cot.mp4", 2)
    assert command("init", tmp_path / "ward.yaml", film).stdout.count("no rate") == 2
    ward = load_config(tmp_path / "ward.yaml")
    assert (ward.cameras[0].loop, ward.data_dir) == (True, tmp_path / "data")
    assert ward.beds[0].chest.holds(340, 240)


def test_the_service_s_folders_are_those_of_the_unit():
    text = (Path(__file__).parents[2] / "systemd" / "cotwatch.service").read_text()
    unit = dict(re.findall(r"^(\w+)=(.*)", text, re.MULTILINE))
    assert service.is_service_config(config := Path(unit["ExecStart"].split()[-1]))
    assert usual_data_dir(config) == Path("/var/lib", unit["StateDirectory"])
    assert unit["User"] == service.USER == service.GROUP
    assert Path("/var/cache", unit["CacheDirectory"]) == service.CACHE_DIR
    assert unit["Environment"] == f"NUMBA_CACHE_DIR=%C/{unit['CacheDirectory']}"


def test_init_for_the_service_writes_what_the_service_can_use(tmp_path, monkeypatch):
    find_at_once(monkeypatch)
    (etc := tmp_path / "etc").mkdir()
    # Only root can give a file to a group that is not its own.
    group = grp.getgrgid(os.getgid() or 1)
    monkeypatch.setattr(service, "SETTINGS_ROOT", etc)
    monkeypatch.setattr(service, "DATA_DIR", state := tmp_path / "state")
    monkeypatch.setattr(service, "GROUP", group.gr_name)
    monkeypatch.setattr(service, "USER", pwd.getpwuid(os.getuid()).pw_name)
    monkeypatch.setattr(service, "CACHE_DIR", cache := tmp_path / "cache")
    # To fill an empty folder would take a quarter of a minute.
    compiled = []
    monkeypatch.setattr(compiling, "compile_analysis", lambda env, **_: compiled.append(env))
    arguments = ["init", str(config := etc / "ward.yaml"), "rtsp://me:secret@camera.example/"]
    done = CliRunner().invoke(main, [*arguments, "--user", "me"], input="a long password\n")
    assert (done.exit_code, done.stderr) == (0, "")
    assert [env["NUMBA_CACHE_DIR"] for env in compiled] == [str(cache)]
    assert load_config(config).data_dir == state
    assert Accounts(state).check("me", "a long password")
    for path in (config, etc / "ward-cam-1.password"):
        assert (path.stat().st_gid, path.stat().st_mode & 0o777) == (group.gr_gid, 0o640)
    assert "Warning" not in command("check", config).stdout
    config.write_text(config.read_text().replace(f'"{state}"', "./data"))
    assert "The systemd unit may not write" in command("check", config).stdout
