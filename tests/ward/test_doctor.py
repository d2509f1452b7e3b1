import re
from dataclasses import replace

import cv2
import pytest

from monitor.simulate.conditions import with_infant
from monitor.simulate.render import Renderer
from monitor.simulate.scene import Lighting, SimulatedCamera
from monitor.simulate.stories import STORIES
from monitor.simulate.write import write_video
from tests.rig.cameras import CHEST
from tests.rig.films import command
from tests.rig.servers import reserve_port
from tests.rig.stream import StreamCamera, film
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, cotwatch, settings


def report_of(result):
    """For each name: whether it is to be fixed, its value, and the advice."""
    lines = re.findall(r"^  (ok |FIX) ([^:]+): (.*)(?:\n {6}(.*))?", result.stdout, re.MULTILINE)
    return {name: (verdict == "FIX", value, advice) for verdict, name, value, advice in lines}


def number(found):
    return float(re.search(r"[\d.]+", found[1])[0])


def test_the_doctor_measures_a_good_camera_and_tries_the_outputs(make_ward, hook, tmp_path):
    ward = make_ward(settings("simulated:calm", hook=hook))
    report = report_of(cotwatch("doctor", ward.path, "--seconds", 15, "--out", tmp_path))
    assert abs(number(report["Frame rate"]) - 25) < 3
    assert abs(number(report["cot-1 face"]) - 138) < 8
    assert abs(number(report["cot-1 chest"]) - 44) < 8
    good = ("Exposure", "Flicker", "cot-1 pulse SNR", "cot-1 alarm webhook")
    assert not any(report[name][0] for name in good)
    assert [call["state"] for call in hook.calls] == ["on", "off"]
    x, y, _, h = CHEST
    assert cv2.imread(str(tmp_path / "doctor-cam-1.jpg"))[y + h // 2, x].min() > 230


def test_the_doctor_says_how_much_light_a_dark_infant_needs(make_ward, tmp_path):
    scene = with_infant(replace(STORIES["calm"], lighting=Lighting(level=0.5)), skin_tone=6)
    write_video(scene, tmp_path / "dark.mp4", 11)
    ward = make_ward(settings(str(tmp_path / "dark.mp4")))
    report = report_of(cotwatch("doctor", ward.path, "--seconds", 10, "--out", tmp_path))
    wrong, _, advice = found = report["cot-1 pulse SNR"]
    assert wrong
    times = float(re.search(r"at least ([\d.]+) times the light", advice)[1])
    assert times == pytest.approx((16 / number(found)) ** 0.5 + 0.25, abs=0.35)
    assert "Try 8 Mbit/s" in advice


def test_the_doctor_names_what_is_wrong_with_a_poor_camera(make_ward, tmp_path):
    lighting = Lighting(level=0.2, flicker_hz=2, flicker_depth=0.05, flicker_bands=0)
    scene = replace(
        STORIES["calm"], fps=8, lighting=lighting, camera=SimulatedCamera(kbit_per_s=100)
    )
    write_video(scene, tmp_path / "poor.mp4", 7)
    ward = make_ward(settings(str(tmp_path / "poor.mp4")))
    result = cotwatch("doctor", ward.path, "--seconds", 5, "--out", tmp_path)
    report = report_of(result)
    assert result.returncode == 1
    assert all(report[name][0] for name in ("Frame rate", "Exposure", "Flicker", "Compression"))
    assert abs(number(report["Flicker"][1].partition("at")[1:]) - 120) < 5


def test_the_doctor_names_loss_bursts_and_lag(make_ward, closing, tmp_path):
    renderer = Renderer(STORIES["calm"])
    clip = film(tmp_path / "cot.ts", (renderer.picture(n / 25) for n in range(150)))
    cameras = [
        closing(StreamCamera(clip, **f)) for f in ({"loss": 0.01, "burst_s": 1.5}, {"speed": 0.6})
    ]
    ward = make_ward(settings(*(camera.url for camera in cameras)))
    lossy, slow = (
        report_of(
            cotwatch("doctor", ward.path, "--camera", name, "--seconds", 5, "--out", tmp_path)
        )
        for name in ("cam-1", "cam-2")
    )
    assert [lossy["Loss"][0], lossy["Bursts"][0], slow["Loss"][0]] == [True, True, False]
    assert abs(number(slow["Lag"]) - 0.6) < 0.1
    assert "Use a cable" in lossy["Loss"][2]
    assert "transport" not in lossy["Loss"][2]
    assert "Use a cable" in lossy["Bursts"][2]
    assert "lower the camera's bit rate" in slow["Lag"][2]
    assert "`timestamps: false`" in slow["Lag"][2]
    assert "cot-1 chest" not in slow


def test_the_doctor_names_a_shared_source_and_an_unchecked_certificate(make_ward, closing):
    port, reserved = reserve_port()
    closing(reserved)
    ward = make_ward(settings(*[f"rtsps://127.0.0.1:{port}/stream"] * 2))
    report = report_of(command("doctor", ward.path, "--camera", "cam-1", status=1))
    assert "same source" in report["ward.yaml"][2]
    assert report["Certificate"][:2] == (True, "not checked")
    assert "ca_file" in report["Certificate"][2]


def test_the_doctor_leaves_a_running_ward_s_outputs_alone(make_ward, hook):
    ward = make_ward(settings(ABSENT, hook=hook)).start()
    until(hook.sounding)
    result = cotwatch("doctor", ward.path)
    assert "is not there" in result.stdout
    assert "the ward is running" in result.stdout
    assert not any("test" in call["alarms"] for call in hook.calls)
