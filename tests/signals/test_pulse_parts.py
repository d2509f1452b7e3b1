from dataclasses import replace

import numpy as np

from monitor import WatchSettings
from monitor.sensing.keys import KeyMarks
from monitor.vitals.pulse.auto import AutoPulse
from monitor.vitals.pulse.cancel import Canceller
from monitor.vitals.pulse.hmm import BreathingState, Tracker
from monitor.vitals.pulse.method import FaceSecond
from monitor.vitals.pulse.nuisance import Regressors
from monitor.vitals.pulse.parameters import PARAMETERS
from monitor.vitals.pulse.spectrum import Spectrum, rates_in
from monitor.vitals.series import GRID_HZ, Increments
from tests.rig.films import skin

RATES = rates_in(WatchSettings().age.heart_band)
SECOND_S = np.arange(GRID_HZ) / GRID_HZ
NOTHING = np.zeros((GRID_HZ, 0))
PAUSE = BreathingState(paused=True)
BREATHING = BreathingState(seen=True)


def face_of(colours=NOTHING, light=NOTHING, key_marks=NOTHING):
    cells, seen = colours[:, None], np.zeros(GRID_HZ, bool)
    return FaceSecond(
        cells, seen, cells[:, :0], NOTHING, light, key_marks, NOTHING, NOTHING, None, 25
    )


def flicker_at(times_s):
    return 0.02 * np.sin(2 * np.pi * 2.3 * times_s + 1)


def share_left(marked):
    """Of what `marked` gives for the times and their last key frame, under a rolling flicker."""
    regressors, canceller = Regressors(PARAMETERS), Canceller(PARAMETERS)
    signal, keys = Increments(9), KeyMarks()
    for second in range(30):
        times_s = second + SECOND_S
        marks = np.array([keys.of(time_s, time_s == second) for time_s in times_s])
        light = 100 + 2 * np.sin(2 * np.pi * 2.3 * times_s[:, None] + 0.5 * np.arange(18))
        light[:, -2:] = 0
        regressors.push(face_of(light=light, key_marks=marks))
        signal.push(marked(times_s, second)[:, None])
        usable = np.ones(len(signal.rows), bool)
        fit = canceller.fit(regressors.increments, regressors.ridge, signal.rows, usable)
    return (signal.rows - regressors.increments @ fit).std() / signal.rows.std()


def test_a_flicker_that_swells_with_each_key_frame_is_cancelled():
    assert share_left(lambda t, key_s: flicker_at(t) * (1 + np.exp((key_s - t) / 0.3))) < 0.02


def test_a_flicker_that_skipped_blocks_hold_from_one_key_frame_to_the_next_is_cancelled():
    assert share_left(lambda t, key_s: flicker_at(0 * t + key_s)) < 0.05


def spectrum_of(series):
    phasors = np.exp(-2j * np.pi * np.outer(RATES / 60, SECOND_S)) @ series / GRID_HZ**0.5
    return Spectrum(phasors[:, None].astype("c8"), np.ones((len(RATES), 1), "f4"))


def beat_of_70(second):
    return np.cos(2 * np.pi * 70 / 60 * (second + SECOND_S))


def test_a_faint_pulse_that_has_fallen_is_held_through_a_pause():
    rng, tracker, sure = np.random.default_rng(0), Tracker(RATES, np.ones(1), 0, PARAMETERS), []
    for second in range(200):
        spectrum = spectrum_of(0.45 * beat_of_70(second) + rng.normal(size=GRID_HZ))
        estimate = tracker.update(spectrum, None, PAUSE)
        sure.append(estimate.probability > 0.75 and abs(estimate.rate - 70) < 5)
    assert np.mean(sure[50:]) > 0.97


def test_a_slow_pulse_that_cannot_be_seen_is_not_believed_for_long_once_breathing_is_back():
    tracker = Tracker(RATES, np.ones(1), 0, PARAMETERS)
    for second in range(15):
        seen = tracker.update(spectrum_of(beat_of_70(second)), None, PAUSE)
    unseen = [tracker.update(None, None, BREATHING) for _ in range(8)]
    assert seen.probability > 0.95
    assert unseen[-1].probability < 0.7 < PARAMETERS.posterior_to_start


def test_a_slow_pulse_at_the_breathings_rate_does_not_show_as_its_double():
    times_s, method = np.arange(30 * GRID_HZ) / GRID_HZ, AutoPulse(WatchSettings())
    colours = 0.7 * skin(times_s, 60) + 0.3 * skin(times_s, 120, seed=1)
    faces = (replace(face_of(second), resp_rate=55) for second in np.split(colours, 30))
    assert not [pulse.rate for pulse in map(method.update, faces) if (pulse.rate or 0) > 80]


def test_each_method_goes_by_its_own_parameters():
    usual = AutoPulse(WatchSettings())
    strict = AutoPulse(WatchSettings(), replace(PARAMETERS, to_start_nats=99))
    for second in np.split(skin(np.arange(15 * GRID_HZ) / GRID_HZ, 140), 15):
        shown, withheld = usual.update(face_of(second)), strict.update(face_of(second))
    assert round(shown.rate) == round(withheld.withheld_rate) == 140
    assert (withheld.rate, withheld.measures.heart_withheld_by) == (None, "score")
