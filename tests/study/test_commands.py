import json
import re

import av
import numpy as np
import pytest
import yaml

from monitor import Region, WatchSettings
from monitor.pipeline.recording import Recording
from monitor.regions.place import Placement
from monitor.simulate.scene import SimulatedCamera, Span
from monitor.simulate.write import write_truth, write_video
from monitor.study import tune
from monitor.study.evaluate import StudyTrial
from monitor.study.reference import read_reference
from monitor.video.file import read_frames
from tests.rig.films import command, cot, edge, encode, refusal, rows, skin, write_csv, write_trace
from tests.rig.ward import cotwatch, settings

CHEST = ("--chest", "235,150,215,180")
MJPEG = SimulatedCamera(noise_levels=1.8, codec="mjpeg", kbit_per_s=12000)


def swinging(times_s):
    return 150 + 12 * np.sin(times_s / 9) + 8 * np.sin(times_s / 23)


@pytest.fixture(scope="module")
def apnea(tmp_path_factory):
    folder = tmp_path_factory.mktemp("apnea")
    scene = cot(45, infant={"pauses": (Span(15, 26),), "depth_px": 3}, camera=MJPEG)
    write_truth(scene, write_video(scene, folder / "a.mkv", 45), folder / "a.csv", 45)
    return folder / "a.mkv", folder / "a.csv"


def test_methods_side_by_side_with_an_estimated_offset(tmp_path):
    trace, seconds = write_trace(tmp_path / "<b>.csv", swinging, 90), np.arange(200.0)
    reference = write_csv(tmp_path / "ref.csv", time_s=seconds, hr=swinging(seconds - 37))
    out, page = tmp_path / "out.json", tmp_path / "out.html"
    options = ("--pulse-method", "auto", "--pulse-method", "POS", "--json", out, "--html", page)
    # The two share one offset, so they are given one window.
    (tmp_path / "a.yaml").write_text("defaults: {pulse: {window_s: 11}}\n")
    options += ("--config", tmp_path / "a.yaml")
    result = command("evaluate", trace, reference, "--offset", "auto", "--average", 10, *options)
    assert re.search(r"Heart rate \(/min\) +auto +pos\n", result.stdout)
    figures = json.loads(out.read_text())
    # The rate of `auto` is 1.5 s older than a mean over the last 10 s, and the estimate holds that.
    assert figures["recordings"][0]["offset_s"] == pytest.approx(37 - 1.5, abs=1)
    assert [each["heart_rate"]["rmse"] < 1.5 for each in figures["methods"].values()] == [True] * 2
    html = page.read_text()
    assert len(re.findall('src="data:image/png', html)) == html.count("src=") == 2
    assert "<b>" not in html


def test_a_doubtful_method_can_be_made_to_answer(tmp_path):
    trace, out = write_trace(tmp_path / "a.csv", 0, 20), tmp_path / "out.json"
    reference = write_csv(tmp_path / "ref.csv", time_s=range(21), hr=[140] * 21)
    for options, answers in (((), False), (("--min-quality", 0), True)):
        command("evaluate", trace, reference, "--pulse-method", "pos", "--json", out, *options)
        coverage = json.loads(out.read_text())["methods"]["pos"]["heart_rate"]["coverage"]
        assert (coverage > 0.5) == answers


def test_an_offset_is_not_invented_from_a_steady_rate(tmp_path):
    trace = write_trace(tmp_path / "a.csv", 140, 40)
    reference = write_csv(tmp_path / "ref.csv", time_s=range(99), hr=[140] * 99)
    assert "cannot be estimated" in refusal("evaluate", trace, reference, "--offset", "auto")
    assert "nothing to compare" in refusal("evaluate", trace, reference, "--offset", 500)
    assert "pairs" in refusal("evaluate", trace)


def test_alarms_are_scored(apnea, tmp_path):
    command("evaluate", *apnea, *CHEST, "--json", tmp_path / "a.json")
    found = json.loads((tmp_path / "a.json").read_text())["methods"]["auto"]["apnea"]
    assert (found["events"], found["sensitivity"], found["false_alarms_per_hour"]) == (1, 1, 0)
    assert 19 < found["mean_alarm_delay_s"] < 22


def test_tuning_finds_the_weights_that_cancel_a_lamp(tmp_path, monkeypatch):
    # The search of the other settings is in the test of the tuning guide.
    knobs = tune.knobs
    monkeypatch.setattr(tune, "knobs", lambda *a: [k for k in knobs(*a) if "weight" in k.name])
    times_s = np.arange(1710) / 30
    lamp = 0.9 * np.sin(2 * np.pi * 3.1 * times_s)[:, None] * [2, 1, 0]
    r, g, b = (skin(times_s, 140) + lamp).T
    trace = write_csv(tmp_path / "a.csv", time_s=times_s, r=r, g=g, b=b)
    reference = write_csv(tmp_path / "ref.csv", time_s=range(71), hr=[140] * 71)
    text = command("tune", trace, reference, "--pulse-method", "meinich-bache").stdout
    assert WatchSettings(**yaml.safe_load(text)).pulse.red_weight <= -0.4
    assert re.search(r"before, error 4\d\.\d/min.*after, error 0\.\d/min on 100 %", text)


def test_tuning_never_trades_an_apnea_for_a_better_average(apnea, monkeypatch):
    detectors = {"apnea": "meinich-bache", "stop_threshold": 10_000}
    own = WatchSettings(detectors=detectors)
    trial = StudyTrial(
        "a",
        Recording(apnea[0], Placement(chest=Region(235, 150, 215, 180))),
        read_reference(apnea[1], own),
    )
    trial.sense([own], lambda samples, _: samples)
    # This threshold shows rates that the other withholds, and never finds the apnea.
    monkeypatch.setattr(
        tune, "knobs", lambda *_: [tune.Knob("detectors", "stop_threshold", [1e-6])]
    )
    tuning = tune.tune(own, [trial])
    deaf = tune.changed(own, {("detectors", "stop_threshold"): 1e-6})
    assert tune.Attempt(deaf, [trial.run(deaf)]).cost(tune.SEARCHED) < tuning.before.cost(
        tune.SEARCHED
    )
    assert not tuning.changes


def test_calibrated_detectors_find_a_stop_and_a_disturbance(tmp_path):
    chest, times_s = ("--chest", "16,16,96,64"), np.arange(1500) / 25
    empty = encode(tmp_path / "empty.mkv", edge(np.zeros(500)), codec="ffv1", pix_fmt="gray")
    lifts_px = 0.25 * np.sin(5 * times_s) * (times_s < 30) + 9 * np.sin(9 * times_s) * (
        times_s // 1 == 14
    )
    video = encode(tmp_path / "cot.mkv", edge(lifts_px), codec="ffv1", pix_fmt="gray")
    fragment = yaml.safe_load(command("calibrate", empty, *chest).stdout)
    (config := tmp_path / "ward.yaml").write_text(yaml.safe_dump({"defaults": fragment}))
    table = rows(command("analyze", video, *chest, "--config", config).stdout)
    alarmed = [int(row["time_s"]) for row in table if "apnea" in row["alarms"]]
    assert 46 <= alarmed[0] <= 51
    assert [bool(table[second - 1]["resp_rate"]) for second in (12, 23, 28)] == [True, False, True]
    assert "Something moved" in refusal("calibrate", video, *chest)
    assert "at least 20 s" in refusal("calibrate", write_trace(tmp_path / "a.csv", 140))


def packets(path):
    with av.open(str(path)) as container:
        return [bytes(packet) for packet in container.demux(video=0) if packet.size]


@pytest.mark.parametrize("codec", ["libx264", "rawvideo"])
def test_a_recording_loses_nothing_and_is_never_replaced(tmp_path, codec):
    pictures = np.random.default_rng(0).integers(0, 255, (30, 48, 64, 3), "u1")
    layout = "yuyv422" if codec == "rawvideo" else "yuv420p"
    source = encode(tmp_path / "source.nut", pictures, 10, codec, layout)
    config, out = tmp_path / "ward.yaml", tmp_path / "out.mkv"
    config.write_text(yaml.safe_dump(settings(str(source))))
    assert cotwatch("record", config, "cam-1", out, "--seconds", 2).returncode == 0
    kept = list(read_frames(out))
    assert [frame.time_s for frame in kept] == pytest.approx(np.arange(20) / 10)
    for ours, theirs in zip(kept, read_frames(source), strict=False):
        assert all(np.array_equal(getattr(ours, plane), getattr(theirs, plane)) for plane in "yuv")
    assert "never replaced" in refusal("record", config, "cam-1", out, "--seconds", 2)
    cut = cotwatch("record", config, "cam-1", tmp_path / "cut.mkv", "--seconds", 60)
    assert (cut.returncode, len(packets(tmp_path / "cut.mkv"))) == (2, 30)
