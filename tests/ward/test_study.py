"""The study commands that need a live camera or a running ward."""

import re
import shlex
import signal
from datetime import datetime
from pathlib import Path

import yaml

from monitor.simulate.scene import SimulatedCamera
from monitor.simulate.write import write_truth, write_video
from monitor.video.file import read_frames
from tests.rig.films import command, cot
from tests.rig.waiting import until
from tests.rig.ward import cotwatch, settings


def test_a_network_camera_is_recorded(tmp_path, camera):
    config, out = tmp_path / "ward.yaml", tmp_path / "out.mkv"
    config.write_text(yaml.safe_dump(settings(camera.url)))
    assert cotwatch("record", config, "cam-1", out, "--seconds", 3).returncode == 0
    assert 2 < [frame.time_s for frame in read_frames(out)][-1] < 3


def test_the_guides_lead_from_a_recording_to_a_reloaded_config(make_ward, tmp_path, monkeypatch):
    docs = Path(__file__).parents[2] / "docs"
    lines = re.findall(r"^cotwatch (.*ward\.yaml.*)$", (docs / "pilot.md").read_text(), re.M)
    scene = cot(61, camera=SimulatedCamera(noise_levels=1.8, codec="mjpeg", kbit_per_s=12000))
    film = tmp_path / "camera.mkv"
    ward = make_ward(settings(str(film)))
    monkeypatch.chdir(ward.path.parent)
    write_truth(scene, write_video(scene, film, 61), Path("monitor.csv"), 61)
    ward.start()
    seen_s = until(lambda: ward.seconds()[5:])[0]
    night = (f"{datetime.fromtimestamp(seen_s + n).isoformat()},140\n" for n in range(-60, 60))
    Path("night.csv").write_text("Time,HR\n" + "".join(night))
    printed = {}
    for line in lines:
        line = line.replace("--seconds 600", "--seconds 60").replace("STAY", ward.bed()["stay"])
        arguments = shlex.split(line, comments=True)
        if arguments[0] == "check":
            fragment = yaml.safe_load(printed["tune"]) or {"pulse": {"window_s": 10}}
            ward.config["cameras"][0]["beds"][0] |= fragment
            ward.write()
        if arguments[0] == "record":
            # It takes over SIGTERM, so it needs a process of its own.
            done = cotwatch(*arguments)
            assert done.returncode == 0, done.stderr
        else:
            done = command(*arguments)
        printed[arguments[0]] = done.stdout
    assert list(printed) == ["evaluate", "record", "tune", "check", "pilot", "export"]
    ward.process.send_signal(signal.SIGHUP)
    audited = lambda action: ward.rows("SELECT detail FROM audit WHERE action = ?", action)  # noqa: E731
    assert "cot-1" in until(lambda: audited("reload"))[0]["detail"]
    assert "cam-1, 60 s" in until(lambda: audited("record"))[0]["detail"]
