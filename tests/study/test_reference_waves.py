"""A contact monitor's waveforms give the events that happened, and no others."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from monitor.config.watch import WatchSettings
from monitor.study.evaluate import tally
from monitor.study.reference import reference_of
from monitor.table.read import Table


def read(times_s, **columns):
    table = Table(times_s, 0.0, columns, {name: name for name in columns})
    return reference_of(Path("export.csv"), table, WatchSettings())


def heart_wave(kind, times_s, beats_s, rng, t_height=0.3):
    """Each beat has the same shape, whose width suits the usual interval."""
    wave, usual_s = rng.normal(0, 0.03, len(times_s)), np.median(np.diff(beats_s))
    bumps = {  # delay, width, height
        "ecg": [
            (0, 0.008, 1),
            (0.02, 0.008, -0.2),
            (0.3 * usual_s**0.5, 0.04 * usual_s**0.5, t_height),
        ],
        "ppg": [(0, 0.14 * usual_s, 1), (0.35 * usual_s, 0.2 * usual_s, 0.4)],
    }[kind]
    for beat_s in beats_s:
        near = slice(*np.searchsorted(times_s, [beat_s - 1, beat_s + 1]))
        for delay_s, width_s, height in bumps:
            wave[near] += height * np.exp(
                -(((times_s[near] - beat_s - delay_s) / width_s) ** 2) / 2
            )
    return wave


def heart(reference, start_s, stop_s):
    return reference.rate("heart_rate", np.arange(start_s, stop_s, 1.0))


@pytest.mark.parametrize("hz", [125, 256, 500])
@pytest.mark.parametrize("rate", [55, 95, 142, 187, 235])
def test_a_t_wave_taller_than_the_r_wave_is_no_beat(rate, hz):
    times_s, rng = np.arange(0, 30, 1 / hz), np.random.default_rng(rate + hz)
    ecg = heart_wave("ecg", times_s, np.arange(0.2, 30, 60 / rate), rng, t_height=1.2)
    assert heart(read(times_s, ecg=ecg), 5, 29) == pytest.approx(rate, abs=1.5)


@pytest.mark.parametrize("rate", [100, 150])
def test_wide_ventricular_beats_make_no_bradycardia(rate):
    times_s, step_s = np.arange(0, 40, 1 / 250), 60 / rate
    beats_s = np.arange(0.2, 40, step_s)
    wide = np.arange(len(beats_s)) % 3 == 2
    ecg = heart_wave("ecg", times_s, beats_s[~wide], np.random.default_rng(rate))
    for beat_s in beats_s[wide] - 0.1 * step_s:
        ecg += 1.3 * np.exp(-(((times_s - beat_s) / 0.03) ** 2) / 2)
    assert heart(read(times_s, ecg=ecg), 11, 38) == pytest.approx(rate, abs=3)


def test_a_tall_t_wave_does_not_hide_a_sudden_bradycardia():
    times_s = np.arange(0, 60, 1 / 250)
    beats_s = np.r_[np.arange(0.2, 20, 0.4), np.arange(20.2, 35, 1), np.arange(35.2, 60, 0.4)]
    ecg = heart_wave("ecg", times_s, beats_s, np.random.default_rng(0), t_height=1.2)
    assert heart(read(times_s, ecg=ecg), 31, 36) == pytest.approx(60, abs=1)


@pytest.mark.parametrize("blind_s", [2, 5])
def test_an_overloaded_amplifier_makes_no_bradycardia(blind_s):
    times_s, rng = np.arange(0, 50, 1 / 250), np.random.default_rng(blind_s)
    beats_s = np.arange(0.2, 50, 0.5)
    ecg = heart_wave("ecg", times_s, beats_s[(beats_s < 20) | (beats_s > 20 + blind_s)], rng)
    ecg += np.interp(times_s, [19.8, 20.1, 20 + blind_s], [0, 4, 0])
    reference = read(times_s, ecg=ecg)
    assert np.nanmin(heart(reference, 5, 49)) > 115
    assert np.isfinite(heart(reference, 30, 49)).all()


WAVES = [("ecg", 128), ("ecg", 360), ("ppg", 30), ("ppg", 125)]


@pytest.mark.parametrize(("kind", "hz"), WAVES)
@pytest.mark.parametrize(("size", "memory"), [(0.03, 0), (1, 0), (0.3, 0.9), (0.05, 0.99)])
def test_a_probe_that_gives_only_noise_after_8_s_is_not_scored(kind, hz, size, memory):
    times_s, rng = np.arange(0, 40, 1 / hz), np.random.default_rng(hz)
    wave = heart_wave(kind, times_s, np.arange(0.2, 8, 0.4), rng)
    noise = signal.lfilter([size], [1, -memory], rng.normal(size=len(times_s)))
    reference = read(times_s, **{kind: wave + noise * (times_s > 8)})
    assert heart(reference, 3, 5) == pytest.approx(150, abs=3)
    assert np.isnan(heart(reference, 10, 40)).all()
    assert reference.events == {"bradycardia": [], "tachycardia": []}


@pytest.mark.parametrize(("kind", "hz"), WAVES)
def test_a_true_bradycardia_is_scored(kind, hz):
    times_s = np.arange(0, 80, 1 / hz)
    beats_s = np.r_[np.arange(0.2, 30, 0.4), np.arange(30.2, 50, 1), np.arange(50.2, 80, 0.4)]
    wave = heart_wave(kind, times_s, beats_s, np.random.default_rng(hz))
    reference = read(times_s, **{kind: wave})
    assert np.isfinite(heart(reference, 5, 79)).all()
    assert heart(reference, 41, 50) == pytest.approx(60, abs=2)
    assert len(reference.events["bradycardia"]) == 1


@pytest.mark.parametrize(("kind", "hz"), WAVES)
def test_an_irregular_rhythm_is_scored(kind, hz):
    times_s, rng = np.arange(0, 60, 1 / hz), np.random.default_rng(hz)
    beats_s = np.cumsum(rng.uniform(0.33, 0.62, 140))
    shown = heart(read(times_s, **{kind: heart_wave(kind, times_s, beats_s, rng)}), 11, 59)
    true = [
        60 / np.diff(beats_s[(beats_s > s - 10) & (beats_s <= s)]).mean() for s in range(11, 59)
    ]
    assert shown == pytest.approx(true, abs=4)


@pytest.mark.parametrize("every", [2, 3, 5])
def test_a_rate_in_some_rows_keeps_its_bradycardia_and_its_dropouts(every):
    times_s = np.arange(150.0)
    rate = np.where((times_s >= 30) & (times_s <= 60), 70.0, 150)
    rate[(times_s % every > 0) | ((times_s >= 90) & (times_s < 96))] = np.nan
    rate[120] = 0
    reference = read(times_s, heart_rate=rate)
    assert reference.events["bradycardia"] == [pytest.approx((30, 60), abs=2)]
    assert np.isfinite(heart(reference, 0, 85)).all()
    assert np.isnan([*heart(reference, 90, 96), *heart(reference, 120, 121)]).all()


def breathing(hz, rate, stops_s=40):
    times_s = np.arange(0, 80, 1 / hz)
    wave = np.sin(np.pi * rate / 60 * times_s) ** 2 * (times_s < stops_s)
    return times_s, wave + np.random.default_rng(hz).normal(0, 0.02, len(times_s))


def scored(reference, alarm_s):
    seconds = np.arange(80.0)
    known = reference.tells_apnea(seconds)
    return tally(seconds, seconds >= alarm_s, known, reference.events["apnea"], 20)


@pytest.mark.parametrize(("hz", "rate"), [(10, 30), (62, 45), (250, 72)])
def test_a_breathing_wave_may_end_or_begin_in_an_apnea(hz, rate):
    times_s, wave = breathing(hz, rate)
    alarms = scored(read(times_s, resp=wave), alarm_s=60)
    assert (alarms.delays_s, alarms.false_alarms) == ([pytest.approx(20.5, abs=1)], 0)
    assert read(times_s, resp=wave[::-1]).events["apnea"] == [pytest.approx((0, 40.5), abs=1)]


@pytest.mark.parametrize("reads", [0, np.nan, 0.4, 5])
def test_a_breathing_lead_that_came_off_is_neither_an_apnea_nor_a_false_alarm(reads):
    times_s, wave = breathing(50, 45)
    wave[times_s >= 40] = reads
    alarms = scored(read(times_s, resp=wave), alarm_s=60)
    assert (alarms.delays_s, alarms.false_alarms) == ([], 0)
    assert read(times_s, resp=wave[::-1]).events["apnea"] == []


def with_peak_bytes(times_s, **columns):
    tracemalloc.start()
    try:
        return read(times_s, **columns), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_two_strips_a_day_apart_take_little_memory():
    strip_s, rng = np.arange(0, 30, 1 / 500), np.random.default_rng(0)
    strips = [heart_wave("ecg", strip_s, np.arange(0.2, 30, step_s), rng) for step_s in (0.4, 0.5)]
    reference, peak = with_peak_bytes(np.r_[strip_s, strip_s + 86400], ecg=np.concatenate(strips))
    assert reference.rate("heart_rate", np.array([20, 40000, 86420])) == pytest.approx(
        [150, np.nan, 120], abs=1, nan_ok=True
    )
    assert peak < 20e6


def test_a_long_ecg_loses_no_beat_between_blocks_and_needs_less_memory_than_itself():
    times_s = np.arange(0, 5400, 1 / 125)
    ecg = np.exp(-(((times_s % 0.4 - 0.2) / 0.012) ** 2))
    reference, peak = with_peak_bytes(times_s, ecg=ecg)
    assert np.abs(heart(reference, 5, 5399) - 150).max() < 0.5
    assert peak < times_s.nbytes + ecg.nbytes
