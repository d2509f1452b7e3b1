import numpy as np
import pytest

from monitor import Frame, Region, WatchSettings, analyze
from monitor.sensing.sample import Sample
from monitor.simulate.render import Renderer, truth_of
from monitor.simulate.scene import BodyShift, Lighting, SimulatedCamera, Span
from monitor.simulate.stories import STORIES
from monitor.vitals.bed import BedVitals
from tests.rig.films import Watched, compressed, cot, skin, write_csv, write_trace


def errors(scene, watched, start):
    truth = truth_of(scene)[0]
    return [watched.at[t].heart_rate - truth.heart_rate(t) for t in range(start, max(watched.at))]


def rates(path, **settings):
    return [each.reading.heart_rate for each in analyze(path, settings=WatchSettings(**settings))]


@pytest.mark.parametrize(("rate", "skin_tone"), [(62, 2), (145, 4), (238, 1)])
def test_the_pulse_is_found_in_a_loose_box_within_9_s(rate, skin_tone):
    infant = {"heart_rate": ((0, rate),), "skin_tone": skin_tone, "resp_rate": 40}
    scene = cot(15, infant=infant, skin_coloured_bedding=True)
    assert np.abs(errors(scene, Watched(scene), 9)).mean() < 3


def test_a_flickering_lamp_is_cancelled_and_is_no_pulse():
    lamp = Lighting(flicker_hz=2, hunting_depth=0.03)
    scene = cot(22, lighting=lamp)
    assert np.abs(errors(scene, Watched(scene), 16)).mean() < 2
    assert not any(Watched(cot(22, lighting=lamp, infant={"alive": False})).values("heart_rate"))


@pytest.mark.parametrize(
    ("skin_tone", "scene"),
    [
        (
            5,
            {
                "fps": 15,
                "camera": SimulatedCamera(0.9, "h264-high", key_frame_s=4, key_frame_levels=1.8),
            },
        ),
        (5, {"vibration": (110, 0.085), "camera": SimulatedCamera(1.2, kbit_per_s=1500)}),
        (6, {"camera": SimulatedCamera(1.2, shake_px=1.2, shakes=(Span(-5, 99),), shake_tones=1)}),
    ],
    ids=["the beat of B-frames", "a faint tremor", "sums of a rocking's rates"],
)
def test_a_doll_has_no_pulse(tmp_path, skin_tone, scene):
    scene = cot(16, infant={"alive": False, "skin_tone": skin_tone}, **scene)
    assert not any(Watched(scene, film=compressed(scene, tmp_path)).values("heart_rate"))


def test_an_infant_that_never_breathed_has_its_slow_pulse_read():
    scene = cot(20, infant={"pauses": (Span(0, 99),), "heart_rate": ((0, 70),)})
    assert np.abs(errors(scene, Watched(scene), 14)).mean() < 2


def test_a_lamp_at_a_faint_pulses_rate_leaves_no_other_rate():
    infant = {"heart_rate": ((0, 144),), "skin_tone": 5}
    scene = cot(40, lighting=Lighting(flicker_hz=2.4), infant=infant)
    truth, readings = truth_of(scene)[0], Watched(scene).at.items()
    off = [each.heart_rate - truth.heart_rate(now) for now, each in readings if each.heart_rate]
    assert off
    assert np.abs(off).max() < 5


def test_a_lamp_is_no_pulse_after_the_infant_shifts_to_another_of_its_bands():
    infant = {
        "skin_tone": 5,
        "heart_rate": ((0, 150),),
        "shifts": (BodyShift(Span(20, 3), 30, 35),),
    }
    scene = cot(36, lighting=Lighting(flicker_hz=1.9, flicker_bands=2.5), infant=infant)
    assert np.abs(errors(scene, Watched(scene), 33)).max() < 4


def test_a_plain_pulse_that_vanishes_leaves_no_faint_line_in_its_place():
    renderer, times_s = Renderer(STORIES["calm"]), np.arange(1, 360) / 15
    film = (Frame.from_av(renderer.picture(min(time_s, 14)), time_s) for time_s in times_s)
    watched = Watched(STORIES["calm"], film=film)
    assert watched.at[14].heart_rate
    assert not any(watched.values("heart_rate", 20))


def test_the_face_is_followed_when_the_infant_shifts():
    scene = cot(28, infant={"shifts": (BodyShift(Span(10, 3), 60, 45),)})
    watched = Watched(scene)
    assert watched.at[12].heart_reason == "moving"
    assert np.abs(errors(scene, watched, 25)).mean() < 3


def test_night_vision_blanks_the_pulse_and_keeps_the_breathing():
    watched = Watched(cot(20, lighting=Lighting(infrared=(Span(10, 99),))))
    assert watched.at[10].heart_rate
    assert set(watched.values("heart_reason", 11)) == {"night_vision"}
    # Its lower contrast passes for a blur, until that has become usual.
    assert all(watched.values("resp_rate", 16))


@pytest.mark.parametrize("fall_s", [1, 6, 14])
def test_a_fall_to_70_raises_bradycardia_within_12_s(tmp_path, fall_s):
    path = write_trace(tmp_path / "a.csv", lambda t: np.interp(t, [20, 20 + fall_s], [150, 70]), 50)
    first_s = next(r.reading.time_s for r in analyze(path) if "bradycardia" in r.alarms)
    assert 0 < first_s - (20 + fall_s * 50 / 80) <= 12


@pytest.mark.parametrize(
    ("to", "kind", "within_s"),
    [
        (35, "bradycardia", 12),
        (50, "bradycardia", 12),
        (250, "tachycardia", 20),
        (285, "tachycardia", 20),
        (298, "tachycardia", 20),
    ],
)
def test_a_sudden_change_alarms_and_the_old_rate_goes(tmp_path, to, kind, within_s):
    path = write_trace(tmp_path / "a.csv", lambda t: np.where(t < 20, 150, to), 45, noise=0.1)
    readings = [each.reading for each in analyze(path)]
    assert 20 < next(each.time_s for each in readings if kind in each.alarms) <= 20 + within_s
    after = [each.heart_rate for each in readings[25:] if each.heart_rate]
    assert after == pytest.approx([to] * len(after), rel=0.1)
    assert readings[-1].heart_rate == pytest.approx(to, abs=1.5)


@pytest.mark.parametrize("rate", [55, 90, 215])
def test_a_faint_pulse_is_read_as_well_past_a_limit_as_within_them(tmp_path, rate):
    def seconds_shown(per_min):
        found = rates(write_trace(tmp_path / "a.csv", per_min, 90, noise=0.75))
        return sum(bool(each) and abs(each - per_min) < 4 for each in found)

    assert seconds_shown(rate) >= 0.8 * seconds_shown(145) > 40


def test_the_expected_snr_needs_no_pulse_and_falls_with_the_square_of_the_noise(tmp_path):
    def expected(noise):
        path = write_trace(tmp_path / "a.csv", 0, 20, noise=noise)
        return list(analyze(path))[-1].reading.expected_pulse_snr

    assert expected(0.1) == pytest.approx(4 * expected(0.2), rel=0.1)


def test_a_strong_harmonic_does_not_hide_a_bradycardia(tmp_path):
    times_s = np.arange(900) / 30
    r, g, b = ((skin(times_s, 72) + skin(times_s, 144, seed=1)) / 2).T
    found = rates(write_csv(tmp_path / "a.csv", time_s=times_s, r=r, g=g, b=b))
    assert [rate for rate in found if rate and rate > 80] == []
    assert found[-1] == pytest.approx(72, abs=1)


@pytest.mark.parametrize("rate", [99.5, 100.5, 149, 151.5])
def test_a_steady_rate_is_read_to_the_beat_also_at_a_limit(tmp_path, rate):
    assert rates(write_trace(tmp_path / "a.csv", rate, 20))[8:] == pytest.approx([rate] * 12, abs=1)


def test_the_first_rate_of_a_very_strong_pulse_is_right(tmp_path):
    found = rates(write_trace(tmp_path / "a.csv", lambda t: 150 + 1.7 * t, 9))
    assert next(filter(None, found)) == pytest.approx(157, abs=4)


def test_a_throb_in_the_chest_is_no_pulse_without_the_colour():
    scene = cot(30, infant={"depth_px": 2}, camera=SimulatedCamera(noise_levels=1.0))
    sheet = Region(480, 40, 135, 115)
    watched = Watched(scene, face=sheet)
    assert all(watched.values("resp_rate", 10))
    assert not any(watched.values("heart_rate"))


@pytest.mark.parametrize("drift", [0, 0.05])
def test_noise_has_no_pulse(tmp_path, drift):
    rng = np.random.default_rng(3)
    colours = 120 + rng.normal(0, 0.1, (9000, 3)) + rng.normal(0, drift, (9000, 3)).cumsum(axis=0)
    path = write_csv(
        tmp_path / "a.csv", time_s=np.arange(9000) / 30, **dict(zip("rgb", colours.T, strict=True))
    )
    assert not any(rates(path))


@pytest.mark.parametrize("noise", [0.03, 0.4])
def test_a_pulse_that_stops_is_not_remembered(tmp_path, noise):
    times_s = np.arange(6000) / 30
    r, g, b = skin(times_s, np.where(times_s < 20, 140, 0), noise=noise).T
    found = rates(write_csv(tmp_path / "a.csv", time_s=times_s, r=r, g=g, b=b))
    assert all(found[14:20])
    assert not any(found[25:])


@pytest.mark.parametrize(("rate", "fps"), [(230, 6), (290, 8)])
def test_too_few_frames_for_a_racing_heart_give_no_rate(tmp_path, rate, fps):
    path = write_trace(tmp_path / "a.csv", rate, fps=fps)
    assert {each.reading.heart_reason for each in list(analyze(path))[10:]} == {"low_frame_rate"}
    assert rates(write_trace(path, 72, fps=6), profile="adult")[-1] == pytest.approx(72, abs=2)


def test_a_red_lamp_on_a_cheek_does_not_beat_the_pulse():
    scene = cot(30, infant={"heart_rate": ((0, 130),)}, lighting=Lighting(lamp=(96, 0.02)))
    watched = Watched(scene)
    assert not [rate for rate in watched.values("heart_rate") if rate and abs(rate - 130) > 8]
    assert np.abs(errors(scene, watched, 24)).mean() < 2


def test_a_bare_body_gives_the_pulse_on_the_darkest_skin():
    scene = cot(20, infant={"bare": True, "skin_tone": 6})
    assert np.abs(errors(scene, Watched(scene), 14)).mean() < 3


@pytest.mark.parametrize("seed", [81, 37])
def test_noise_whose_spectrum_is_too_steep_to_whiten_has_no_pulse(seed):
    rng, seconds = (
        np.random.default_rng(seed),
        BedVitals(WatchSettings(), 0, face=True, chest=False),
    )
    for number in range(200):
        colour = np.array([[190, 150, 130]]) + rng.normal(0, 0.05) + rng.normal(0, 0.005, 3)
        readings = seconds.take(Sample(number / 15, number / 15, skin=colour))
        assert not any(each.heart.per_min for each in readings)


@pytest.mark.parametrize("seed", range(3))
def test_a_red_lamp_whose_colour_lies_under_the_noise_is_found_out_in_25_s(tmp_path, seed):
    times_s, rng = np.arange(1800) / 30, np.random.default_rng(seed)
    lamp = np.sin(2 * np.pi * 80 / 60 * times_s)[:, None] * [0.3, 0.08, 0.1]
    chroma_noise = rng.normal(0, 0.35, (len(times_s), 2)) @ [[0, -0.34, 1.77], [1.4, -0.71, 0]]
    r, g, b = (skin(times_s, 0, noise=0.15) + lamp + chroma_noise).T
    found = rates(write_csv(tmp_path / "a.csv", time_s=times_s, r=r, g=g, b=b))
    assert not any(found[25:])


def test_a_blink_does_not_blank_the_rate_or_delay_the_first():
    times_s = np.arange(300) / 15
    seconds, readings = BedVitals(WatchSettings(), 0, face=True, chest=False), []
    for time_s, colour in zip(times_s, skin(times_s, 140), strict=True):
        blinks = 1.9 < time_s % 4 < 2.1
        readings += seconds.take(Sample(time_s, time_s, skin=colour[None], face_changed=blinks))
    assert [each.heart.per_min for each in readings[9:]] == pytest.approx([140] * 10, abs=2)


@pytest.mark.parametrize(("least", "frozen"), [(0.015, False), (0.002, True)])
def test_a_clean_picture_is_frozen_only_if_its_encoder_runs_out_of_changes(least, frozen):
    """The levels are those of a sleeping infant's real clip, and of frozen H.264 and H.265."""
    times_s, seconds = np.arange(240) / 15, BedVitals(WatchSettings(), 0, face=True, chest=False)
    samples = [
        Sample(time_s, time_s, skin=colour[None], liveliness=0.035 if time_s % 1 else least)
        for time_s, colour in zip(times_s, skin(times_s, 140), strict=True)
    ]
    last = [reading for sample in samples for reading in seconds.take(sample)][-1]
    assert (last.picture_fault == "frozen", last.heart.per_min is None) == (frozen, frozen)
