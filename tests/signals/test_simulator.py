import numpy as np
import pytest

from monitor.simulate.conditions import CONDITIONS, any_scene, under
from monitor.simulate.physiology import live
from monitor.simulate.render import Renderer, truth_of
from monitor.simulate.scene import Infant, SimulatedCamera, Span
from monitor.video.file import read_frames
from tests.rig.films import command, cot, refusal, rows


def test_the_command_writes_a_video_and_its_truth(tmp_path):
    video = tmp_path / "cot.mp4"
    result = command("simulate", video, "--seconds", 8, "--pause", 2, 30, "--condition", "MJPEG")
    assert "--face 95,175,135,115" in result.stdout
    assert [frame.time_s for frame in read_frames(video)][-1] == pytest.approx(8)
    truth = rows((tmp_path / "cot.truth.csv").read_text())
    assert len(truth) == 8
    assert 4 < float(truth[-1]["since_breath_s"]) < 7.5


def test_an_unknown_condition_is_refused(tmp_path):
    assert "skin-coloured-bedding" in refusal("simulate", tmp_path / "a.mp4", "--condition", "fog")


def test_every_condition_changes_the_scene():
    plain = any_scene(1, 120)
    assert [name for name in CONDITIONS if under(plain, [name]) == plain] == ["plain"]


def test_the_pulse_in_the_picture_is_as_faint_as_a_real_one():
    scene = cot(3, infant={"depth_px": 0}, camera=SimulatedCamera(noise_levels=2))
    renderer, times_s = Renderer(scene), np.arange(75) / 25
    cheek = [renderer.picture(t).to_ndarray()[220:255, 170:195].mean() - 16 for t in times_s]
    pulse = [renderer.truth[0].waves_at(t)[2] for t in times_s]
    assert -np.polyfit(pulse, cheek / np.mean(cheek), 1)[0] == pytest.approx(0.003, abs=0.001)


def test_real_breaths_and_beats_are_replayed_with_an_apnea_cut_in(shared_data):
    record = shared_data / "preterm" / "infant1_seg0.npz"
    truth = truth_of(cot(80, infant={"replay": record, "pauses": (Span(40, 25),)}))[0]
    with np.load(record) as real:
        assert np.diff(truth.breath_times)[:20] == pytest.approx(
            np.diff(real["breath_t"])[1:21], abs=0.03
        )
        assert np.diff(truth.beat_times)[:20] == pytest.approx(np.diff(real["beat_t"])[1:21])
    assert np.diff(truth.breath_times).max() == pytest.approx(25, abs=0.7)


def test_a_replay_that_ends_with_a_breath_lasts_to_the_last_moment(tmp_path):
    np.savez(tmp_path / "even.npz", fs=100, resp=np.sin(2 * np.pi * np.arange(3000) / 80))
    for breaths in range(12, 20):
        truth = live(
            Infant(replay=tmp_path / "even.npz"), 80 * breaths / 100, np.random.default_rng(0)
        )
        assert len(truth.ribcage) == len(truth.pulse) == 80 * breaths + 1
