"""What moves like a breath in a damaged picture may be a smear, and must never end an apnea."""

from dataclasses import replace

import pytest

from monitor.simulate.scene import Span
from monitor.video.frame import Damage
from tests.rig.films import Watched, cot, frames

# The infant's breaths stand in for the smears. They stop at about 18 s.
SCENE = cot(26, infant={"pauses": (Span(17, 99),), "resp_rate": 40, "depth_px": 1.0})
SOON = {"alarms": {"apnea_s": 10}}


@pytest.fixture(scope="module")
def sound_frames():
    return list(frames(SCENE))


def damaged(film, until_s):
    """Every 4 s, the frames lose data for 0.7 s."""
    for frame in film:
        is_hit = frame.time_s < until_s and frame.time_s % 4 < 0.7
        yield replace(frame, damage=Damage.HIT) if is_hit else frame


def test_a_gap_in_a_damaged_picture_ends_no_apnea(sound_frames):
    film = (frame for frame in damaged(sound_frames, 99) if not 18.9 < frame.time_s < 20.1)
    watched = Watched(SCENE, SOON, film=film)
    assert watched.values("picture_fault", 19, 22) == ["damaged", "no_picture", "damaged"]
    assert watched.seconds_with("apnea")[-9:] == list(range(18, 27))


def test_the_end_of_the_damage_ends_no_apnea(sound_frames):
    watched = Watched(SCENE, SOON, film=damaged(sound_frames, 13))
    assert watched.values("picture_fault", 18, 20) == ["damaged", None]
    assert watched.seconds_with("apnea")[-9:] == list(range(18, 27))
