"""Real infants at night, against the breaths that the data set's authors marked."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.accuracy import infants
from benchmarks.accuracy.nights import nights


@pytest.fixture(scope="module")
def clips(shared_data):
    return {night.name: night for night in nights(shared_data)}


@pytest.mark.parametrize(
    ("name", "found"),
    [("S01_018", False), ("S04_011", False), ("S04_012", False), ("S04_023", True)],
    ids=["shallow", "after a movement", "irregular", "found in a pale suit"],
)
def test_a_real_infant_asleep_shows_its_rate_and_raises_nothing(clips, name, found):
    night = clips[name]
    slept = infants.slept(night, infants.watched(night.frames(), night, found=found))
    assert (slept.alarms, slept.heart_s) == (set(), 0)
    assert slept.breathing.within(2, 0.75), slept.breathing


def test_an_apnea_made_in_a_real_clip_sounds_and_holds(clips, tmp_path):
    assert 18 <= infants.apnea_delay_s(clips["S04_025"], tmp_path, found=False) <= 25


def test_a_real_infant_who_stirs_and_then_lies_still_is_an_apnea_and_no_empty_cot(clips):
    def held_from_18_s():
        rng, kept = np.random.default_rng(0), None
        noises = rng.integers(0, 4, (7, 720, 1280), np.uint8)
        for frame in clips["S04_015"].frames():
            if frame.time_s > 44:
                return
            if frame.time_s <= 18:
                kept = replace(frame, y=frame.y.clip(0, 250))
                yield frame
            else:
                yield replace(kept, time_s=frame.time_s, y=kept.y + noises[rng.integers(7)])

    readings = infants.watched(held_from_18_s(), clips["S04_015"], found=False)
    assert "apnea" in readings[-1].alarms
    assert not any("cot_empty" in each.alarms for each in readings)
