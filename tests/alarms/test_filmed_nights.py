"""Stories that need both the real analysis and the real ward. They are told in simulated time."""

from dataclasses import replace

import cv2
import pytest

from monitor import Frame, analyze
from monitor.simulate.conditions import under, with_infant
from monitor.simulate.scene import Span
from monitor.simulate.sick import ONSET_S
from monitor.simulate.write import write_video
from monitor.video.faults import FallingBehindError
from monitor.video.file import read_frames
from tests.rig.films import cot, frames
from tests.rig.night import Night

FACE, CHEST = map(list, cot().regions[0])
REDRAWN = {"face": FACE, "chest": [*CHEST[:2], 200, 170], "size": [640, 480]}
CHEST_ONLY = {"face": None}


def rates_shown(night):
    return night.bed()["heart_rate"], night.bed()["resp_rate"]


@pytest.mark.parametrize(
    ("sickness", "kind", "priority"),
    [
        ("gasping", "resp_low", "high"),
        ("10-a-minute", "resp_low", "medium"),
        ("clusters", "resp_low", None),
        ("hiccups", "apnea", "high"),
        ("fading", "apnea", "high"),
        ("seizure", "apnea", "high"),
    ],
)
def test_an_infant_who_breathes_too_little_alarms_in_45_s(sickness, kind, priority):
    night = Night(under(cot(70), [sickness]), cot_1=CHEST_ONLY).until(70)
    (began_s,) = night.began[kind]
    assert ONSET_S + 15 < began_s <= ONSET_S + 45
    assert night.alarms()[kind]["active"]
    assert night.sounding()[kind] == (priority or night.sounding()[kind])


def test_an_infant_who_breathes_5_times_a_minute_alarms():
    night = Night(under(cot(70), ["5-a-minute"]), cot_1=CHEST_ONLY).until(70)
    assert "high" in (night.sounding().get(kind) for kind in ("resp_low", "apnea"))


@pytest.mark.parametrize("rate", [130, 150, 180])
def test_fast_breathing_alarms_and_never_reads_as_a_calm_rate(rate):
    scene = cot(45, infant={"resp_rate": rate}, fps=15)
    night = Night(scene, cot_1=CHEST_ONLY).until(45)
    rates = list(filter(None, night.recorded("resp_rate").values()))
    assert min(rates) > 0.85 * rate
    assert list(night.began) == ["resp_high"]


@pytest.mark.parametrize("sickness", ["heart-at-40", "obstructed"])
def test_a_heart_that_falls_while_the_chest_moves_alarms_and_stays(sickness):
    night = Night(under(cot(60), [sickness])).until(60)
    assert night.sounding() == {"bradycardia": "high"}
    assert (night.alarms()["bradycardia"]["active"], len(night.began["bradycardia"])) == (True, 1)


def test_a_new_apnea_time_restarts_nothing():
    slowing = {"heart_rate": ((0, 140), (12, 140), (20, 75))}
    night = Night(cot(32, infant=slowing)).until(26)
    night.act("limits", apnea_s=15).until(32)
    for column in ("heart_rate", "resp_rate"):
        assert all(night.recorded(column)[second] for second in range(25, 32))
    assert (night.alarms()["bradycardia"]["active"], len(night.began["bradycardia"])) == (True, 1)


def test_a_redraw_does_not_delay_the_alarm_of_an_infant_who_only_moves():
    kicks = (Span(8, 99),)
    night = Night(cot(42, infant={"pauses": kicks, "kicks": kicks}), alarms={"cannot_see_s": 30})
    night.until(30).act("regions", **REDRAWN).until(42)
    assert min(min(times_s) for times_s in night.began.values()) == pytest.approx(38, abs=2)


def test_no_redraw_reload_or_restart_resets_the_apnea_clock():
    night = Night(cot(50, infant={"pauses": (Span(10, 30),)}), alarms={"apnea_s": 25})
    night.until(17).act("regions", **REDRAWN).until(20)
    night.yaml["defaults"]["breathing"] = {"window_s": 12}
    night.reload().until(23).kill_camera().until(26).restart(2).until(39)
    assert night.began["apnea"] == [pytest.approx(35, abs=1.5)]
    assert not night.until(50).alarms()["apnea"]["active"]
    assert night.sounding() == {"apnea": "high"}


def test_a_new_resolution_is_followed_but_a_new_shape_needs_new_regions():
    def film():
        for frame in frames(scene):
            # At the second size, regions that were not scaled would lie outside the picture.
            w, h = (
                (640, 480) if frame.time_s < 2 else (400, 300) if frame.time_s < 16 else (640, 360)
            )
            chroma = (cv2.resize(plane, (w // 2, h // 2)) for plane in (frame.u, frame.v))
            yield Frame(frame.time_s, cv2.resize(frame.y, (w, h)), *chroma)

    scene = cot(34)
    night = Night(scene, film()).until(15)
    assert (bool(night.bed()["resp_rate"]), night.began) == (True, {})
    assert "from 640x480 to 640x360" in night.until(18).alarms()["bad_region"]["detail"]
    assert night.bed()["heart_rate"] is None
    face, chest = ([x, y * 3 // 4, w, h * 3 // 4] for x, y, w, h in (FACE, CHEST))
    night.act("regions", face=face, chest=chest, size=[640, 360]).until(34)
    assert all(rates_shown(night))
    assert night.alarms() == {}


def test_a_camera_process_that_dies_blanks_the_rates_until_a_new_one_has_found_them():
    night = Night(cot(24)).until(12)
    assert all(rates_shown(night))
    assert night.kill_camera().sounding() == {"camera_lost": "medium"}
    assert rates_shown(night) == (None, None)
    assert all(rates_shown(night.until(24)))
    assert (list(night.began), night.alarms()) == (["camera_lost"], {})


def test_a_stream_that_fell_behind_shows_no_rate_until_it_has_kept_up():
    night = Night(cot(19), cot_1=CHEST_ONLY).until(2).lose_stream(FallingBehindError(pace=0.5))
    assert "timestamps: false" in night.alarms()["camera_lost"]["detail"]
    rates = night.until(19).recorded("resp_rate")
    assert min(second for second, rate in rates.items() if rate) == pytest.approx(17, abs=1)


def test_a_recording_gives_the_same_alarms_through_analyze_and_through_a_ward(tmp_path):
    heart = ((0, 150), (12, 150), (20, 70), (34, 70), (40, 150))
    scene = with_infant(cot(84), pauses=(Span(10, 24),), heart_rate=heart, kicks=(Span(40, 3),))
    camera = replace(scene.camera, covered=(Span(47, 7),), outages=(Span(58, 22),))
    write_video(replace(scene, camera=camera), path := tmp_path / "cot.mp4", 84)
    face, chest = scene.regions[0]
    analysed = {round(r.time_s): kinds for r, kinds in analyze(path, face=face, chest=chest)}
    night = Night(scene, read_frames(path), base_s=0).until(84)
    recorded = {t: tuple(filter(None, k.split(";"))) for t, k in night.recorded("alarms").items()}
    assert {"apnea", "bradycardia", "camera_lost"} < set(night.began)
    for kind, times_s in night.began.items():
        begins = [
            t for t, kinds in analysed.items() if kind in set(kinds) - {*analysed.get(t - 1, ())}
        ]
        assert times_s == pytest.approx(begins, abs=0.75), kind
    assert recorded == analysed
