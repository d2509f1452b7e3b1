"""A researcher takes a recording into Python, as docs/python.md tells."""

import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import monitor
from monitor.simulate.physiology import RATE_HZ
from monitor.simulate.scene import Span
from monitor.simulate.write import write_video
from monitor.vitals.reading import Reason
from tests.rig.films import cot, skin, write_csv

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/python.md").read_text("utf-8")
LENGTH_S = 15
SCENE = cot(LENGTH_S, seed=1, infant={"pauses": (Span(7, 3),)})
REGIONS = dict(zip(("face", "chest"), SCENE.regions[0], strict=True))


@pytest.fixture(scope="module")
def filmed(tmp_path_factory):
    film = tmp_path_factory.mktemp("film") / "cot.mkv"
    (truth,) = write_video(SCENE, film, LENGTH_S)
    return film, truth, monitor.measure(film, **REGIONS)


def delay_s(wave, times_s, true):
    """By how much the wave is late, within half a beat."""
    known, delays_s = np.isfinite(wave["value"]), np.arange(-0.2, 0.2, 0.005)
    likeness = [
        np.corrcoef(wave["value"][known], np.interp(wave["time_s"][known] - by_s, times_s, true))
        for by_s in delays_s
    ]
    likeness = np.array(likeness)[:, 0, 1]
    assert likeness.max() > 0.8
    return delays_s[likeness.argmax()]


def test_every_breath_is_told_once_to_the_end_of_the_film(filmed):
    _, truth, found = filmed
    true_s = truth.breath_times[truth.breath_times < LENGTH_S - 0.3]
    assert found.breaths["time_s"] == pytest.approx(true_s, abs=0.15)
    assert list(found.breaths["settled"]) == list(found.breaths["time_s"] <= LENGTH_S - 3)
    assert not found.breaths["settled"][-1]


def test_the_waves_rise_when_the_chest_and_the_pulse_did(filmed):
    _, truth, found = filmed
    times_s = np.arange(len(truth.pulse)) / RATE_HZ
    assert abs(delay_s(found.breath_wave, times_s, truth.abdomen + truth.ribcage)) < 0.06
    assert abs(delay_s(found.pulse_wave, times_s, truth.pulse)) < 0.06
    for wave in (found.pulse_wave, found.breath_wave):
        assert wave["time_s"] == pytest.approx(np.arange(len(wave["value"])) / 25)
    assert np.isnan(found.pulse_wave["value"][:25]).all()


@pytest.mark.parametrize(("method", "sign"), [("auto", -1), ("pos", 1)])
def test_each_method_has_its_own_delay_taken_off(tmp_path, method, sign):
    times_s = np.arange(0, 30, 1 / 30)
    r, g, b = skin(times_s, 130).T
    trace = write_csv(tmp_path / "skin.csv", time_s=times_s, r=r, g=g, b=b)
    found = monitor.measure(trace, settings=monitor.WatchSettings(pulse={"method": method}))
    assert abs(delay_s(found.pulse_wave, times_s, sign * g)) < 0.02
    assert np.isnan(found.breath_wave["value"]).all()
    assert not found.breaths["time_s"].size


def test_a_truncated_film_keeps_the_seconds_that_analyze_gives(filmed, tmp_path):
    film, _, whole = filmed
    (cut := tmp_path / "cut.mkv").write_bytes(film.read_bytes()[: film.stat().st_size * 5 // 6])
    with pytest.warns(UserWarning, match="truncated"):
        found = monitor.measure(cut, **REGIONS)
    assert "truncated" in found.damage
    assert whole.damage is None
    readings = []
    with pytest.raises(monitor.InputError, match="truncated"):
        readings.extend(reading for reading, _ in monitor.analyze(cut, **REGIONS))
    assert len(readings) >= 10
    for name in ("time_s", "heart_rate", "resp_rate"):
        told = [getattr(each, name) or np.nan for each in readings]
        np.testing.assert_array_equal(found.seconds[name], told)
    assert list(found.seconds["state"]) == [each.state for each in readings]
    assert found.breaths["time_s"][-1] > len(readings) - 3


def test_a_recording_of_under_a_second_gives_empty_tables(tmp_path):
    film = tmp_path / "short.mkv"
    write_video(SCENE, film, 0.5)
    found = monitor.measure(film, **REGIONS)
    tables = (found.seconds, found.breaths, found.pulse_wave, found.breath_wave)
    assert {column.shape for table in tables for column in table.values()} == {(0,)}


def test_the_examples_run(filmed, monkeypatch):
    pytest.importorskip("pandas")
    monkeypatch.chdir(filmed[0].parent)
    grey = np.full((120, 160, 3), 128, "u1")
    names = {"my_camera": lambda: ((n / 10, grey) for n in range(21))}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.S):
        exec(example, names)
    assert list(names["seconds"].index) == list(range(1, LENGTH_S + 1))
    assert len(names["waves"]) == len(names["pulse"])
    assert names["reading"].time_s == 2


def test_nothing_is_left_undocumented(filmed):
    names = [each.name for each in fields(monitor.Reading)]
    assert re.findall(r"^\| `(\w+)` \|", PAGE.partition("\n## Reading")[2], re.M) == names
    source = (ROOT / "monitor/vitals/reading.py").read_text("utf-8").partition("class Reading")[2]
    assert re.findall(r'^    (\w+): .*\n    """', source, re.M) == names
    found = filmed[2]
    words = [*monitor.__all__, *vars(found), *found.seconds, *found.breaths, *Reason]
    assert [word for word in words if not re.search(rf"[`.]{word}\b", PAGE)] == []
