"""`cotwatch camera add` puts one camera into a YAML, and changes nothing else."""

import errno
import os
from pathlib import Path

import pytest

from monitor.config.load import load_config, load_ward
from tests.rig.cameras import CHEST
from tests.rig.films import command
from tests.rig.probe import find_at_once

SOURCE = "rtsp://me:p%40ss@camera.example/new"
HEAD = """\
# Néonatologie
cameras:
  - id: cam-1  # by the window
    source: rtsp://camera.example/old
    beds:
      - id: COT-4
        # No regions yet.
"""
TAIL = "\n# For every bed.\ndefaults: {profile: infant}\n"
ADDED = f"""\
  - id: cam-5
    source: "rtsp://camera.example/new"
    username: "me"
    password_file: "ward-cam-5.password"
    beds:
      - id: cot-5
        face: auto
        chest: {CHEST}
"""
ONE = "{id: a, source: a.mp4, beds: [{id: b}]}"


@pytest.fixture
def config(tmp_path):
    (path := tmp_path / "ward.yaml").write_text(HEAD + TAIL, encoding="utf-8")
    return path


@pytest.fixture
def add(config, monkeypatch):
    find_at_once(monkeypatch)
    return lambda *words, **more: command("camera", "add", config, *words, **more)


def files_beside(config):
    return {path.name: path.read_bytes() for path in config.parent.iterdir()}


def test_a_real_camera_is_tried_and_added_and_a_missing_one_is_not(config, camera):
    before = files_beside(config)
    assert "is not there" in command("camera", "add", config, "gone.mp4", status=2).stderr
    assert files_beside(config) == before
    source = camera.url.replace("//", "//me:p%40ss@")
    done = command("camera", "add", config, source, "--seconds", 3)
    added = load_ward(config).cameras[-1]
    assert (added.source, added.password(), added.beds[0].id) == (camera.url, "p@ss", "cot-5")
    assert "p%40ss" not in config.read_text("utf-8") + done.output
    assert added.password_file.stat().st_mode & 0o777 == 0o600
    assert config.with_name("ward-cam-5.jpg").read_bytes()[:2] == b"\xff\xd8"


@pytest.mark.parametrize(
    ("mark", "encoding", "line_end"),
    [
        ("", "utf-8", "\n"),
        ("\ufeff", "utf-8", "\r\n"),
        ("\ufeff", "utf-16-le", "\r\n"),
        ("", "utf-16-be", "\n"),
        ("\ufeff", "utf-32-be", "\r"),
        ("", "cp1252", "\r\n"),
    ],
)
def test_the_file_keeps_its_comments_encoding_and_line_ends(config, add, mark, encoding, line_end):
    def saved(text):
        return (mark + text).replace("\n", line_end).encode(encoding)

    config.write_bytes(saved(HEAD + TAIL))
    add(SOURCE)
    assert config.read_bytes() == saved(HEAD + ADDED + TAIL)


@pytest.mark.parametrize(
    "text",
    [
        f"cameras:\n- {ONE}",
        f"cameras:\n- {ONE}  # no line end",
        f"cameras:\n- {ONE}\n# the last line",
        f"---\n  Cameras: &all\n      -\n        {ONE}\n  ward: A\n...\n",
        f"cameras:\n\u00a0\u00a0- {ONE}\n\x1a",
        f"cameras: [{ONE},  # one\n]\n",
        f'{{"ward": "é😀", "cameras": [{ONE}]}}',
        "cameras: []\n",
        "cameras:  # none yet\nward: A\n",
        "cameras:",
        "ward: A",
    ],
    ids=range(11),
)
def test_a_camera_is_added_whatever_the_layout(config, add, text):
    config.write_text(text, encoding="utf-8")
    before = load_config(config)
    add(SOURCE, "--id", "null", "--bed", 'Cot "#2"', "--profile", "child")
    *others, added = (after := load_config(config)).cameras
    assert after.model_copy(update={"cameras": tuple(others)}) == before
    assert (added.id, added.beds[0].id, added.beds[0].profile) == ("null", 'Cot "#2"', "child")


def test_a_name_that_the_file_s_encoding_lacks_is_kept(config, add):
    config.write_text(HEAD, encoding="cp1252")
    add("simulated:calm", "--bed", "Łóżko 床")
    assert load_config(config).beds[-1].id == "Łóżko 床"


def test_the_file_keeps_its_link_owner_and_mode_and_its_readers_get_the_password(config, add):
    config.symlink_to(real := config.rename(config.with_name("real.yaml")))
    owners = (os.getuid() or 1, os.getgid() if os.getuid() else 2)
    os.chown(real, *owners)
    real.chmod(0o660)
    add(SOURCE)
    assert config.is_symlink()
    for path, mode in ((real, 0o660), (config.with_name("ward-cam-5.password"), 0o640)):
        status = path.stat()
        assert (status.st_uid, status.st_gid, status.st_mode & 0o777) == (*owners, mode)


@pytest.mark.parametrize(
    ("text", "words", "expected"),
    [
        (HEAD, [SOURCE, "--id", "CAM-1"], "`CAM-1` is taken"),
        (HEAD, [SOURCE, "--bed", "cot-4"], "`cot-4` is taken"),
        (HEAD, [SOURCE, "--id", "../a"], "The camera's id is part of a web address"),
        (HEAD, [SOURCE, "--bed", "b" * 41], "The bed's id is too long"),
        (HEAD, [SOURCE, "--id", "old"], "ward-old.password is there already"),
        (HEAD, ["rtsp://me:pw@CAMERA.example:554/old"], "cam-1 has this source already"),
        (HEAD + "wrad: A\n", [SOURCE], "ward.yaml:8: wrad: is not a setting"),
        ("nodes: [a]\nmqtt: {host: broker, username: b}\n", [SOURCE], "would not load"),
        ("cameras: null\n", [SOURCE], "with an editor"),
    ],
    ids=range(9),
)
def test_a_refusal_leaves_every_file_as_it_was(config, add, text, words, expected):
    config.write_text(text, encoding="utf-8")
    config.with_name("ward-old.password").write_text("another camera's")
    before = files_beside(config)
    done = add(*words, status=2)
    assert expected in done.stderr
    assert (done.stdout, files_beside(config)) == ("", before)


def test_a_full_disk_leaves_every_file_as_it_was(config, add, monkeypatch):
    def replace(draft, path, usual=Path.replace):
        if path == config:
            raise OSError(errno.ENOSPC, "No space left on device")
        return usual(draft, path)

    before = files_beside(config)
    monkeypatch.setattr(Path, "replace", replace)
    assert "No space left" in add(SOURCE, status=2).stderr
    assert files_beside(config) == before


def test_an_edit_made_while_the_camera_is_tried_is_kept(config, add, monkeypatch):
    find_at_once(monkeypatch, lambda: config.write_text(HEAD + "ward: B\n", encoding="utf-8"))
    add(SOURCE)
    assert config.read_text("utf-8") == HEAD + ADDED + "ward: B\n"
