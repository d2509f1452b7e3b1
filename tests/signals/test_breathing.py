from dataclasses import replace

import cv2
import numpy as np
import pytest

from monitor import Frame, Region
from monitor.simulate.conditions import any_scene, under, with_infant
from monitor.simulate.render import truth_of
from monitor.simulate.scene import Infant, Lighting, SimulatedCamera, Span
from tests.rig.films import Watched, compressed, cot, frames

APNEA = {"pauses": (Span(12, 99),)}


def alarm_delay_s(scene, watched):
    """From the last true breath to an alarm that then holds to the end."""
    seconds = watched.seconds_with("apnea")
    assert seconds == list(range(seconds[0], max(watched.at) + 1))
    return seconds[0] - truth_of(scene)[0].breath_times[-1]


@pytest.mark.parametrize(
    ("method", "infant"),
    [
        # Breaths vary in depth, and the first of these clear the floor by a half.
        ("auto", {"resp_rate": 32, "depth_px": 0.28}),
        ("auto", {"resp_rate": 95, "see_saw": True}),
        ("flow", {"resp_rate": 55, "see_saw": True}),
    ],
)
def test_breaths_are_counted_from_the_fifth_or_within_6_s(method, infant):
    scene = cot(20, infant=infant)
    watched, truth = Watched(scene, {"breathing": {"method": method}}), truth_of(scene)[0]
    first_s = next(time_s for time_s, each in watched.at.items() if each.resp_rate)
    assert first_s <= max(np.ceil(truth.breath_times[4] + 0.3), 6)
    errors = [watched.at[time_s].resp_rate - truth.resp_rate(time_s) for time_s in range(10, 21)]
    assert np.abs(errors).mean() < 1.5


@pytest.mark.parametrize(
    "hardship",
    [
        {"infant": {**APNEA, "depth_px": 2, "heart_rate": ((0, 150), (14, 150), (16, 62))}},
        {"camera": SimulatedCamera(noise_levels=1.8, shake_px=1, shakes=(Span(15, 99),))},
        {"lighting": Lighting(flicker_hz=1, hunting_depth=0.04, steps=((18, 0.5), (24, 1.2)))},
        {"lighting": Lighting(infrared=(Span(19, 6),))},
        {"hands": (Span(20, 9),)},
        {"passers_by": (Span(14, 3), Span(24, 5))},
        {"camera": SimulatedCamera(noise_levels=1.8, covered=(Span(17, 9),))},
        {"infants": (Infant(**APNEA, depth_px=0.5), Infant(depth_px=1.3, resp_rate=40))},
    ],
    ids=["heartbeat", "shake", "light", "infrared", "hand", "passers-by", "cover", "twin"],
)
def test_nothing_but_the_infant_holds_back_an_apnea(hardship):
    scene = cot(37, **{"infant": APNEA, **hardship})
    watched = Watched(scene)
    slow = "heart_rate" in hardship.get("infant", {})
    assert (10 if slow else 18) <= alarm_delay_s(scene, watched) <= (16 if slow else 23)
    assert not any(watched.values("resp_rate", 20))


@pytest.mark.parametrize(
    "scene", [{"empty": True}, {"vibration": (28, 0.07)}, {"vibration": (150, 0.6)}]
)
def test_what_never_breathed_has_no_rates_and_raises_apnea(scene):
    watched = Watched(cot(22, infant={"alive": False}, **scene))
    assert watched.seconds_with("apnea") == [20, 21, 22]
    assert not any(watched.values("resp_rate") + watched.values("heart_rate"))


def hard_cot(seed, skin_tone, conditions, seconds, **infant):
    scene = with_infant(any_scene(seed, 120, skin_tone), **infant)
    return replace(under(scene, conditions.split("+")), length_s=seconds + 1)


@pytest.mark.parametrize(
    ("seed", "skin_tone", "conditions"),
    [(50008, 6, "skin-coloured-bedding+key-frames"), (51005, 4, "shallow+low-bit-rate")],
    ids=["in the noise", "near the floor"],
)
def test_faint_breathing_is_seen_and_so_is_its_end(tmp_path, seed, skin_tone, conditions):
    scene = hard_cot(seed, skin_tone, conditions, 42, pauses=(Span(18, 99),))
    assert 18 <= alarm_delay_s(scene, Watched(scene, film=compressed(scene, tmp_path))) <= 23


def test_what_compression_makes_of_a_hunting_exposure_is_no_breath(tmp_path):
    scene = hard_cot(51014, 3, "doll+phototherapy+exposure-hunting", 40)
    watched = Watched(scene, film=compressed(scene, tmp_path))
    assert watched.seconds_with("apnea") == list(range(20, 41))


@pytest.mark.parametrize(("hz", "bands"), [(1.3, 5), (0.7, 6.8)])
def test_stripes_of_light_that_roll_over_the_chest_are_no_breath(tmp_path, hz, bands):
    lamp = Lighting(flicker_hz=hz, flicker_depth=0.06, flicker_bands=bands)
    scene = cot(24, infant={"alive": False}, lighting=lamp)
    watched = Watched(scene, film=compressed(scene, tmp_path))
    assert watched.seconds_with("apnea") == list(range(20, 25))
    assert not any(watched.values("resp_rate"))


def test_steady_breaths_are_counted_through_a_shake_of_twice_their_depth():
    camera = SimulatedCamera(noise_levels=1.8, shake_px=1, shakes=(Span(0, 99),))
    scene = cot(43, infant={"depth_px": 0.5, "pauses": (Span(20, 99),)}, camera=camera)
    assert 18 <= alarm_delay_s(scene, Watched(scene)) <= 23


def test_night_vision_that_keeps_the_brightness_is_no_hand():
    scene = hard_cot(50009, 3, "plain", 16, pauses=(Span(7, 99),))
    scene = replace(scene, lighting=replace(scene.lighting, infrared=(Span(10, 99),)))
    watched = Watched(scene)
    assert "moving" not in watched.values("state")
    quiet_s = truth_of(scene)[0].since_breath_s(16)
    assert watched.at[16].since_breath_s == pytest.approx(quiet_s, abs=1)


def test_motion_under_the_floor_is_not_breath():
    watched = Watched(cot(21, infant={"depth_px": 0.3}), {"breathing": {"floor_px": 1}})
    assert watched.seconds_with("apnea") == [20, 21]


def test_periodic_breathing_is_noted_and_raises_nothing():
    watched = Watched(cot(70, infant={"pauses": (Span(8, 5), Span(19, 10), Span(35, 4))}))
    events = [event for each in watched.values("events") for event in each]
    assert [event.kind for event in events] == ["pause"] * 3 + ["periodic_breathing"]
    assert [e.end_s - e.start_s for e in events[:3]] == pytest.approx([5, 10, 4], abs=0.6)
    assert not any(watched.alarms.values())


def test_a_hand_in_the_cot_is_not_an_apnea_but_may_not_hide_it_for_ever():
    watched = Watched(cot(50, hands=(Span(10, 28),)), {"alarms": {"cannot_see_s": 20}})
    assert not watched.seconds_with("apnea")
    assert set(watched.values("resp_reason", 13, 38)) == {"moving"}
    assert watched.seconds_with("cannot_see")[0] in (30, 31, 32)
    assert watched.alarms[35]["cannot_see"] == "medium"
    assert watched.at[50].resp_rate
    assert watched.at[50].heart_rate
    assert not watched.alarms[50]


def test_an_apnea_that_begins_under_a_hand_sounds_soon_after_it_leaves():
    watched = Watched(cot(46, infant=APNEA, hands=(Span(10, 22),)))
    assert 32 < watched.seconds_with("apnea")[0] <= 45


@pytest.mark.parametrize(
    "moves",
    [
        {"kicks": (Span(16, 4),)},
        {"jerks": (Span(13, 1.2), Span(21, 1.2))},
        {"squirms": (Span(14, 6),)},
    ],
    ids=lambda moves: next(iter(moves)),
)
def test_the_infants_own_movement_holds_the_clock_and_never_ends_an_apnea(moves):
    (kind, spans), *_ = moves.items()
    scene = cot(40, infant={"pauses": (Span(7, 99),), kind: (*spans, Span(37, 2))})
    watched, moved_s = Watched(scene, face=None), sum(span.length_s for span in spans)
    assert 19 + moved_s / 2 <= alarm_delay_s(scene, watched) <= 23 + moved_s
    assert (np.diff(watched.values("since_breath_s", 12)) > -0.01).all()


def test_an_infant_who_never_lies_still_is_no_apnea_and_is_named_at_low_priority():
    kicks = tuple(Span(start_s, 5) for start_s in range(-1, 30, 6))
    scene = cot(28, infant={"kicks": kicks, "flails": kicks})
    limits = {"alarms": {"apnea_s": 10, "cannot_see_s": 25}}
    watched = Watched(scene, limits, face=None)
    assert not watched.seconds_with("apnea")
    assert watched.seconds_with("cannot_see") == [25, 26, 27, 28]
    assert watched.alarms[28]["cannot_see"] == "low"


def test_an_awake_infant_whose_arms_reach_the_pictures_edge_is_no_apnea():
    scene = replace(under(cot(40), ["awake"]), seed=3)
    close = (Frame(frame.time_s, frame.y[120:360, 100:520]) for frame in frames(scene))
    chest = Region(135, 30, 215, 180)
    watched = Watched(scene, {"alarms": {"apnea_s": 12}}, film=close, face=None, chest=chest)
    assert not watched.seconds_with("apnea")
    assert "moving" in watched.values("state")


@pytest.mark.parametrize("hz", [6, 10.4, 11.8])
def test_a_ventilators_oscillation_neither_shows_a_rate_nor_hides_an_apnea(hz):
    scene = cot(21, infant={"pauses": (Span(8, 99),)}, oscillation=(hz, 1.6), fps=25)
    watched = Watched(scene, {"alarms": {"apnea_s": 10}}, face=None)
    assert watched.at[8].resp_rate == pytest.approx(truth_of(scene)[0].resp_rate(8), abs=4)
    assert 9 <= alarm_delay_s(scene, watched) <= 12
    assert not any(watched.values("resp_rate", 15))


def test_a_visitor_who_breathes_beside_the_box_does_not_keep_the_clock_from_running():
    scene = cot(33, infants=(Infant(pauses=(Span(9, 99),)), Infant(depth_px=1.2, resp_rate=40)))
    assert 18 <= alarm_delay_s(scene, Watched(scene, face=None, others=[])) <= 23


@pytest.mark.parametrize(
    ("picture", "reason"),
    [(lambda y: cv2.blur(y, (61, 61)), "no_texture"), (lambda y: y, "too_noisy")],
    ids=["no_texture", "too_noisy"],
)
def test_a_picture_that_cannot_serve_says_why_and_still_alarms(picture, reason):
    def film():
        for frame in frames(scene):
            frame.y[150:330, 235:450] = picture(frame.y[150:330, 235:450])
            yield frame

    camera = SimulatedCamera(noise_levels=1.8 if reason == "no_texture" else 14)
    scene = cot(13, infant={"depth_px": 0.05}, camera=camera)
    watched = Watched(
        scene, {"alarms": {"apnea_s": 10}}, film=film(), chest=Region(260, 180, 160, 120)
    )
    assert watched.at[13].resp_reason == reason
    assert "apnea" in watched.alarms[13]


def test_a_restart_does_not_reset_the_clock():
    watched = Watched(cot(8, infant={"alive": False}), since_breath_s=15)
    assert watched.seconds_with("apnea") == [5, 6, 7, 8]


@pytest.mark.parametrize(
    ("spoil", "alarm"),
    [
        (lambda frame, kept: replace(kept, time_s=frame.time_s), "picture_frozen"),
        (lambda frame, _: replace(frame, y=16 + frame.y // 40), "too_dark"),
        (lambda frame, _: replace(frame, y=cv2.blur(frame.y, (301, 301))), "lens_covered"),
        (lambda frame, _: frame if round(frame.time_s * 12.5) % 5 == 0 else None, "low_frame_rate"),
        (lambda frame, _: frame if frame.time_s > 20.9 else None, "camera_lost"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_spoilt_picture_is_named_and_the_apnea_clock_runs_on(spoil, alarm):
    def film():
        for frame in frames(scene):
            if frame.time_s < 9:
                kept = frame
            if frame := frame if frame.time_s < 9 else spoil(frame, kept):
                yield frame

    scene = cot(22)
    watched = Watched(scene, {"alarms": {"apnea_s": 10}}, film=film())
    assert alarm in watched.alarms[20]
    # An apnea that nobody saw would be invented, so a lost camera is as urgent in its place.
    assert watched.alarms[22]["camera_lost" if alarm == "camera_lost" else "apnea"] == "high"
    assert not any(watched.values("resp_rate", 13, 21) + watched.values("heart_rate", 13, 21))


def test_the_regions_follow_a_change_of_resolution():
    def film():
        for frame in frames(scene):
            planes = (cv2.resize(p, None, fx=1.5, fy=1.5) for p in (frame.y, frame.u, frame.v))
            yield frame if frame.time_s < 6 else Frame(frame.time_s, *planes)

    scene = cot(20, infant={"resp_rate": 60, "irregularity": 0})
    watched = Watched(scene, film=film())
    assert watched.at[20].resp_rate == pytest.approx(60, abs=2)
    assert watched.at[20].heart_rate == pytest.approx(truth_of(scene)[0].heart_rate(20), abs=4)
