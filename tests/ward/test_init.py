"""From cameras to a watched bed."""

import json

from monitor import load_config
from tests.rig.films import refusal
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
