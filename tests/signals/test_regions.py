"""Finding the infant, following it, and an empty cot."""

from dataclasses import replace

import numpy as np
import pytest

from monitor import BedMonitor, WatchSettings
from monitor.simulate.conditions import any_scene, under, with_infant
from monitor.simulate.scene import Blanket, Care, Infant, Parent, Pose, Span
from monitor.simulate.write import write_video
from monitor.video.file import read_frames
from tests.rig.films import Watched, command, compressed, cot, refusal, rows, shown

CARE, DOWN = Span(9, 2.5), Pose(0, 170)
SOON = {"alarms": {"apnea_s": 15}}


def moves(watched):
    return [each for each in watched.values("moved_to") if each]


@pytest.mark.parametrize("turns", [0, 1])
def test_a_real_infant_is_found_whichever_way_up(shared_data, turns):
    monitor, readings = BedMonitor(WatchSettings(), "auto", "auto"), []
    for frame in read_frames(shared_data / "infant" / "asleep.mp4"):
        planes = {name: np.rot90(getattr(frame, name), turns) for name in "yuv"}
        readings += monitor.feed(replace(frame, **planes))
    assert readings[0].resp_reason == "searching"
    assert readings[-1].resp_rate == pytest.approx(32, abs=2)
    assert monitor.regions[0].holds(*[(310, 230), (230, 650)][turns])


def test_an_adults_chest_that_fills_the_picture_is_found(shared_data):
    video = shared_data / "adult-chest" / "chest.mp4"
    table = rows(command("analyze", video, "--chest", "auto", "--profile", "adult").stdout)
    assert np.median(shown(table, "resp_rate")) == pytest.approx(14.5, abs=2)


def test_an_adults_face_is_found_from_the_command_line(shared_data):
    video = shared_data / "adult-face" / "face.mp4"
    done = command("analyze", video, "--face", "Auto", "--profile", "adult")
    assert shown(rows(done.stdout), "heart_rate")[-1] == pytest.approx(75.7, abs=4)
    assert "the face is at" in done.stderr
    assert "outside" in refusal("analyze", video, "--face", "auto", "--cot", "600,0,99,99")


def test_nothing_is_found_in_a_doll_beside_a_parent_and_the_clock_runs():
    scene = cot(17, infant={"alive": False}, parent=Parent(-9, 18, 2))
    watched = Watched(scene, SOON, face="auto", chest="auto")
    assert not moves(watched)
    assert set(watched.values("resp_reason", 3)) == {"searching"}
    assert watched.seconds_with("apnea") == [15, 16, 17]


def test_nothing_is_found_in_a_doll_under_a_rocking_camera(tmp_path):
    scene = under(any_scene(9003, 12, 4), ["doll", "rocking"])
    assert not moves(Watched(scene, film=compressed(scene, tmp_path), face="auto", chest="auto"))


@pytest.mark.parametrize("follow", [True, False])
def test_an_infant_laid_elsewhere_is_followed_unless_the_regions_are_pinned(follow):
    watched = Watched(cot(24, cares=(Care(CARE, DOWN),)), {"follow": follow})
    assert [chest.holds(340, 400) for _, chest in moves(watched)[:1]] == [True] * follow
    assert all(watched.values("resp_rate", 22)) == follow


def test_an_apnea_after_handling_is_not_lost_to_a_parents_breath_in_the_mattress(tmp_path):
    scene = under(any_scene(3127, 54, 4), ["dim", "repositioned", "parent"])
    scene = with_infant(scene, pauses=(Span(scene.cares[0].span.end_s, 99),))
    watched = Watched(scene, film=compressed(scene, tmp_path))
    assert not any(watched.values("resp_rate", 20))
    assert watched.seconds_with("apnea")[-10:] == list(range(44, 54))


def test_an_apnea_after_handling_is_not_lost_to_a_twin_in_the_same_clothes():
    still, twin = Infant(pauses=(Span(10, 99),), bare=True), Infant(resp_rate=55, bare=True)
    scene = cot(30, infants=(still, twin), cares=(Care(CARE, Pose(70, -15)),))
    watched = Watched(scene, SOON, others=())
    assert not moves(watched)
    assert watched.seconds_with("apnea")[-5:] == [26, 27, 28, 29, 30]


def test_what_is_left_of_a_twins_breath_draws_no_region_over_its_head(tmp_path):
    scene = under(any_scene(1114, 54, 3), ["plain-clothing", "twins", "repositioned"])
    scene = with_infant(scene, pauses=(Span(scene.cares[0].span.end_s, 99),))
    write_video(scene, tmp_path / "cot.mp4", 36)
    watched = Watched(scene, film=read_frames(tmp_path / "cot.mp4"), others=())
    assert (moves(watched), watched.seconds_with("apnea")[-1:]) == ([], [36])


def test_what_the_fit_leaves_of_a_rocking_camera_is_not_found(tmp_path):
    scene = under(any_scene(140042, 60, 5), ["bare", "doll", "rocking"])
    write_video(scene, tmp_path / "cot.mp4", 14)
    assert not moves(
        Watched(scene, film=read_frames(tmp_path / "cot.mp4"), face="auto", chest="auto")
    )


def test_a_cot_is_empty_until_the_infant_breathes_in_it_again():
    cares = (Care(CARE, None), Care(Span(27, 2.5), Pose(30, 100)))
    watched = Watched(cot(40, cares=cares, infant={"bare": True, "skin_tone": 6}), SOON)
    assert watched.seconds_with("cot_empty")[0] <= 17
    assert all(watched.alarms[time_s] == {"cot_empty": "medium"} for time_s in range(17, 30))
    assert not watched.seconds_with("apnea")
    assert watched.at[40].resp_rate
    assert not watched.alarms[40]


def test_a_still_infant_under_a_blanket_like_the_sheet_is_an_apnea():
    covered = Care(CARE, blanket=Blanket(like_sheet=True, over_face=True))
    watched = Watched(cot(26, infant={"pauses": (Span(10, 99),)}, cares=(covered,)), SOON)
    assert not watched.seconds_with("cot_empty")
    assert "apnea" in watched.alarms[26]
