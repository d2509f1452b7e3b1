import numpy as np
import pytest

from monitor import BedMonitor, Frame, Region, WatchSettings, analyze
from monitor.cli._options import with_methods
from monitor.config.profiles import PULSE_METHOD_NAMES, SIGNAL_NAMES
from monitor.simulate.render import truth_of
from monitor.simulate.scene import Lighting, Span
from monitor.vitals.published.ica import jade
from monitor.vitals.pulse.table import PULSE_METHODS
from tests.rig.films import Watched, cot, edge, skin, write_csv, write_trace

BANDS = {"neonate": (52, 100, 175, 250), "adult": (42, 72, 190)}


def last_rate(path, method, profile="neonate"):
    settings = with_methods(WatchSettings(profile=profile), method, None)
    return list(analyze(path, settings=settings))[-1].reading.heart_rate


def test_every_name_has_a_method():
    assert set(PULSE_METHOD_NAMES) == set(PULSE_METHODS)


SIGNALS = [f"meinich-bache:{name}" for name in SIGNAL_NAMES if "ica" not in name]


@pytest.mark.parametrize("method", [*PULSE_METHOD_NAMES, *SIGNALS, "gangal:peaks"])
def test_each_method_recovers_rates_across_the_band(tmp_path, method):
    for profile, rates in BANDS.items():
        for rate in rates:
            trace = write_trace(tmp_path / "a.csv", rate, 16, noise=0.01)
            assert last_rate(trace, method, profile) == pytest.approx(rate, abs=2), profile


@pytest.mark.parametrize("rate", BANDS["neonate"])
def test_one_independent_component_is_the_pulse(tmp_path, rate):
    trace = write_trace(tmp_path / "a.csv", rate, 16)
    found = [last_rate(trace, f"meinich-bache:ica{number}") for number in (1, 2, 3)]
    assert found[0] == pytest.approx(rate, rel=0.03)


def test_jade_unmixes_three_sources():
    times = np.arange(2000) / 25
    noise = np.random.default_rng(0).laplace(size=2000)
    sources = np.column_stack([np.sin(13 * times), np.sign(np.sin(3 * times)), noise])
    found = jade(sources @ [[1, 0.5, 0.2], [0.7, 1, 0.4], [0.3, 0.6, 1]])
    assert np.abs(np.corrcoef(sources.T, found.T)[:3, 3:]).max(axis=1) == pytest.approx(1, abs=0.01)


def test_meinich_bache_passes_over_the_lamps_line(tmp_path):
    times_s = np.arange(600) / 30
    r, g, b = (skin(times_s, 160) * (1 + 0.0035 * np.sin(4 * np.pi * times_s))[:, None]).T
    trace = write_csv(tmp_path / "a.csv", time_s=times_s, r=r, g=g, b=b)
    for lamp_hz, rate in ((2, 160), (0, 120)):
        own = {"method": "meinich-bache", "lamp_hz": lamp_hz, "min_quality": 0}
        *_, last = analyze(trace, settings=WatchSettings(pulse=own))
        assert last.reading.heart_rate == pytest.approx(rate, abs=1)


@pytest.mark.parametrize("method", PULSE_METHOD_NAMES)
def test_no_method_shows_noise_as_a_pulse(tmp_path, method):
    trace = write_trace(tmp_path / "a.csv", 0, 60, seed=2)
    results = list(analyze(trace, settings=WatchSettings(pulse={"method": method})))
    assert not any(each.reading.heart_rate for each in results)


@pytest.mark.parametrize("method", ["gangal", "kopeliovich"])
def test_the_methods_that_weigh_the_region_work_on_frames(method):
    scene = cot(11, infant={"skin_tone": 1, "depth_px": 0.1}, lighting=Lighting(level=1))
    watched = Watched(scene, {"pulse": {"method": method, "min_quality": 0}})
    assert watched.at[11].heart_rate == pytest.approx(truth_of(scene)[0].heart_rate(11), abs=4)


@pytest.mark.parametrize(
    ("profile", "rate"), [("neonate", 25), ("neonate", 110), ("adult", 14), ("adult", 45)]
)
def test_unsigned_phase_recovers_rates_across_the_band(profile, rate):
    settings = WatchSettings(profile=profile, breathing={"method": "meinich-bache"})
    bed, times_s = BedMonitor(settings, None, Region(16, 16, 96, 64)), np.arange(751) / 25
    pictures = zip(
        edge(0.5 * np.sin(2 * np.pi * rate / 60 * times_s), slant=0.07), times_s, strict=True
    )
    *_, last = (reading for each in pictures for reading in bed.feed(Frame.from_rgb(*each)))
    assert last.resp_rate == pytest.approx(rate, abs=1)


def test_on_a_live_bed_the_published_detector_cannot_hold_back_an_apnea():
    scene = cot(27, infant={"pauses": (Span(4, 99),)}, lighting=Lighting(hunting_depth=0.04))
    watched = Watched(scene, {"detectors": {"apnea": "meinich-bache", "stop_threshold": 0.001}})
    assert 27 in watched.seconds_with("apnea")


def by_meinich_bache(trace, **pulse):
    settings = WatchSettings(profile="adult", pulse={"method": "meinich-bache", **pulse})
    return [each.reading.heart_rate for each in analyze(trace, settings=settings)]


@pytest.mark.parametrize("noise", [0.003, 0.03])
@pytest.mark.parametrize("swing", [0, 2])
def test_the_side_of_a_peak_that_was_passed_over_is_not_shown_as_a_pulse(tmp_path, swing, noise):
    trace = write_trace(tmp_path / "a.csv", lambda t: 120 + swing * np.sin(t / 5), 60, noise=noise)
    assert [rate for rate in by_meinich_bache(trace) if rate and abs(rate - 120) > 3] == []
    assert by_meinich_bache(trace, lamp_hz=0)[9:] == pytest.approx([120] * 51, abs=3)


@pytest.mark.parametrize("rate", [72, 115, 125])
def test_meinich_bache_shows_a_clean_pulse_outside_the_lamps_band(tmp_path, rate):
    rates = by_meinich_bache(write_trace(tmp_path / "a.csv", rate, 30))
    assert rates[9:] == pytest.approx([rate] * 21, abs=1)
