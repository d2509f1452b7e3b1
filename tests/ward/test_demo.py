import re
import time

import pytest

from monitor.cli._demo_ward import demo_config
from monitor.config.ward import Config
from tests.rig.waiting import until
from tests.rig.ward import settings

SLOW_DRAWING = """\
import sys, time
if "monitor.camera.forkserver" in sys.orig_argv:
    from monitor.simulate import render
    draw = render.backdrop_for
    render.backdrop_for = lambda *arguments: time.sleep(13) or draw(*arguments)
"""


@pytest.mark.parametrize("beds", [1, 2, 3, 6, 7, 32])
def test_the_demo_has_as_many_beds_as_were_asked_for_and_one_apnea(beds):
    config = Config.model_validate(demo_config(beds, 0, speaker=False))
    assert [bed.id for bed in config.beds] == [f"cot-{n + 1}" for n in range(beds)]
    assert sum("apnea" in camera.source for camera in config.cameras) == 1


def test_the_demo_s_twins_share_a_camera_and_nothing_is_left_behind(make_ward, tmp_path):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    ward = make_ward({}, {"TMPDIR": str(scratch)}).start("demo", "--beds", "4", "--port", "0")
    began = time.monotonic()
    assert ward.get("/api/v1/beds")["ward"]["simulated"]
    assert ward.bed()["patient"]["name"] == "Simulated infant 1"
    assert ward.bed("cot-3")["camera"] == ward.bed("cot-4")["camera"]
    # The ward continues the stay that has the simulated history.
    third = ward.bed("cot-3")
    assert third["patient"]["name"] == "Simulated infant 3"
    assert all(third["birth"].values())
    [note] = ward.get(f"/api/v1/stays/{third['stay']}/notes")["notes"]
    assert note["text"] == "Caffeine stopped (simulated)"
    assert ward.get("/api/v1/beds")["ward"]["time_ms"] - note["time_ms"] > 6 * 86_400_000
    # The twins' hearts beat 156 and 142 times a minute.
    for bed, truth in (("cot-3", 156), ("cot-4", 142)):
        until(lambda: abs((ward.bed(bed)["heart_rate"] or 0) - truth) < 6, 90, since=began)  # noqa: B023
    assert ward.bed("cot-3")["stay"] == third["stay"]
    assert not re.search("confirm_patient|settings_lost|cot-[23]: apnea", ward.log)
    assert ward.stop() == 0
    assert (ward.processes(), list(scratch.iterdir())) == ([], [])


def test_a_simulated_cot_that_is_slow_to_draw_is_waited_for(make_ward, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SLOW_DRAWING)
    ward = make_ward(settings("simulated:calm"), {"PYTHONPATH": str(tmp_path)}).start()
    until(lambda: ward.metric("camera_frames_total", camera="cam-1"))
    assert "camera_lost raised" in ward.log
    assert ward.metric("restarts_total", process="cam:cam-1") == 0
