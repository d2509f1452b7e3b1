import numpy as np

from monitor import WatchSettings
from monitor.sensing.keys import KeyMarks
from monitor.vitals.pulse.cancel import Canceller
from monitor.vitals.pulse.colour import Colour
from monitor.vitals.pulse.decision import FOLLOWED
from monitor.vitals.pulse.hmm import Tracker
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.nuisance import Regressors
from monitor.vitals.pulse.spectrum import Spectrum, rates_in
from monitor.vitals.series import GRID_HZ, Steps


def test_a_flicker_that_swells_with_each_key_frame_is_cancelled():
    regressors, canceller, skin, keys = Regressors(9), Canceller(), Steps(9), KeyMarks()
    still = np.zeros((GRID_HZ, 4))
    for second in range(30):
        times_s = second + np.arange(GRID_HZ) / GRID_HZ
        marks = [keys.of(time_s, time_s == second) for time_s in times_s]
        turns = 2 * np.pi * 2.3 * times_s[:, None]
        light = 100 + 2 * np.sin(turns + 0.5 * np.arange(18))
        light[:, -2:] = 0
        regressors.push(
            Face(
                still, still[:, 0] > 0, still, still, light, np.array(marks), still, still, None, 25
            )
        )
        skin.push(0.02 * np.sin(turns + 1) * (1 + np.exp((second - times_s[:, None]) / 0.3)))
        fit = canceller.fit(
            regressors.steps, regressors.ridge, skin.rows, np.ones(len(skin.rows), bool)
        )
    assert (skin.rows - regressors.steps @ fit).std() < 0.02 * skin.rows.std()


def test_a_flickers_harmonic_is_doubted_and_a_pulse_as_faint_is_not():
    age, rng, none = WatchSettings().age, np.random.default_rng(0), np.zeros((GRID_HZ, 0))
    regressors, colour, still = Regressors(9), Colour(age), np.zeros((GRID_HZ, 4))
    for second in range(30):
        turns = 2 * np.pi / 60 * (second + np.arange(GRID_HZ)[:, None] / GRID_HZ)
        light = 100 + 2 * np.sin(65 * turns + 0.5 * np.arange(18))
        light[:, -2:] = 0
        lines = 2 * np.sin(65 * turns) + 0.01 * (np.sin(195 * turns) + np.sin(156 * turns))
        skin = (100 + lines + rng.normal(0, 0.01, (GRID_HZ, 3)))[:, None]
        hidden = still[:, 0] > 0
        face = Face(skin, hidden, skin[:, :0], none, light, none, still, still, None, 25)
        regressors.push(face)
        spectra = colour.spectra(face, regressors, 1)
    trust = dict(zip(rates_in(age.heart_band), spectra[-1].trust[:, 0], strict=True))
    pulse, harmonic = (trust[min(trust, key=lambda r: abs(r - rate))] for rate in (156, 195))
    assert pulse > 0.9
    assert harmonic < 0.1


def test_a_faint_pulse_that_has_fallen_is_held_through_a_pause():
    age, rng = WatchSettings().age, np.random.default_rng(0)
    rates, tracker, sure = rates_in(age.heart_band), Tracker(age, np.ones(1), chest=False), []
    times_s = np.arange(GRID_HZ) / GRID_HZ
    waves = np.exp(-2j * np.pi * np.outer(rates / 60, times_s)) / GRID_HZ**0.5
    for second in range(200):
        pulse = 0.45 * np.cos(2 * np.pi * 70 / 60 * (second + times_s))
        swing = waves @ (pulse + rng.normal(size=GRID_HZ))
        spectrum = Spectrum(swing[:, None].astype("c8"), np.ones((len(rates), 1), "f4"))
        estimate = tracker.update(spectrum, None, paused=True, alive=True)
        sure.append(estimate.probability > 0.75 and abs(estimate.rate - 70) < 5)
    assert np.mean(sure[50:]) > 0.97


def test_a_slow_pulse_that_cannot_be_seen_is_not_believed_for_long_once_breathing_is_back():
    age = WatchSettings().age
    rates, tracker = rates_in(age.heart_band), Tracker(age, np.ones(1), chest=False)
    times_s, trust = np.arange(GRID_HZ) / GRID_HZ, np.ones((len(rates), 1), "f4")
    waves = np.exp(-2j * np.pi * np.outer(rates / 60, times_s)) / GRID_HZ**0.5
    for second in range(15):
        swing = waves @ np.cos(2 * np.pi * 70 / 60 * (second + times_s))
        seen = tracker.update(Spectrum(swing[:, None].astype("c8"), trust), None, True, True)
    unseen = [tracker.update(None, None, paused=False, alive=True) for _ in range(8)]
    assert seen.probability > 0.95
    assert unseen[-1].probability < FOLLOWED
