"""A folder of pictures is a recording."""

import numpy as np
import pytest
from PIL import Image

from monitor import InputError, Region, analyze
from monitor.video.folder import FrameFolder
from tests.rig.films import command, edge, refusal

CHEST = "--chest", "0,0,128,96"


def write(folder, names):
    """Each picture is 10 levels brighter than the one before."""
    noise = np.random.default_rng(0).integers(-9, 10, (96, 128, 3))
    for number, name in enumerate(names, 1):
        Image.fromarray((10 * number + noise).astype("u1")).save(folder / name)
    return folder


def seen(folder, fps=None):
    return [(each.time_s, round(each.y.mean() / 10)) for each in FrameFolder(folder, fps).frames()]


def test_breathing_is_measured_in_numbered_pictures(tmp_path):
    for number, rgb in enumerate(edge(np.sin(2 * np.pi * np.arange(200) / 10 * 48 / 60))):
        Image.fromarray(rgb).save(tmp_path / f"frame{number}.jpg")
    *_, (last, _) = analyze(tmp_path, chest=Region(0, 0, 128, 96), fps=10)
    assert (last.time_s, last.resp_rate) == (20, pytest.approx(48, abs=1))


@pytest.mark.parametrize("suffix", ["png", "JPG", "bmp", "tif", "ppm"])
def test_frame_10_follows_frame_9(suffix, tmp_path):
    write(tmp_path, [f"cam2_{n}.{suffix}" for n in (8, 9, 10)])
    (tmp_path / f"._cam2_8.{suffix}").write_text("left by a file manager")
    assert seen(tmp_path, 10) == [(0, 1), (0.1, 2), (0.2, 3)]


@pytest.mark.parametrize(
    "form", ["Image1392643993{:03}000000", "1392643993{:03}", "1392643993.{:03}"]
)
def test_names_that_hold_moments_time_the_frames(form, tmp_path):
    write(tmp_path, [form.format(ms) + ".png" for ms in (100, 140, 190)])
    assert [time_s for time_s, _ in seen(tmp_path)] == pytest.approx([0, 0.04, 0.09], abs=1e-5)
    assert [time_s for time_s, _ in seen(tmp_path, 10)] == [0, 0.1, 0.2]


def test_pictures_that_fill_12_of_their_16_bits_are_not_dark(tmp_path):
    for name in ("1.png", "2.png"):
        Image.fromarray(np.full((96, 128), 16 * 100, "u2")).save(tmp_path / name)
    assert seen(tmp_path, 10) == [(0, 10), (0.1, 10)]


def test_the_frame_rate_is_never_guessed(tmp_path):
    assert "Give --fps" in refusal("analyze", write(tmp_path, ["1.png", "2.png"]), *CHEST)


def test_a_missing_frame_is_told_of_and_makes_no_other_early(tmp_path):
    write(tmp_path, [f"{n}.png" for n in (1, 2, 3, 6, 7)])
    assert [time_s for time_s, _ in seen(tmp_path, 10)] == [0, 0.1, 0.2, 0.5, 0.6]
    said = command("analyze", tmp_path, *CHEST, "--fps", 10).stderr
    assert "lacks 2 of 7 frames, going by their names. The first gap is after 3.png" in said


@pytest.mark.parametrize("suffix", ["png", "jpg", "bmp", "tif", "ppm"])
@pytest.mark.parametrize("share", [0, 0.7])
def test_a_damaged_frame_is_told_of_after_the_rest(suffix, share, tmp_path):
    damaged = write(tmp_path, [f"{n}.{suffix}" for n in (1, 2, 3)]) / f"2.{suffix}"
    damaged.write_bytes(damaged.read_bytes()[: round(share * damaged.stat().st_size)])
    frames = FrameFolder(tmp_path, 10).frames()
    assert [next(frames).time_s, next(frames).time_s] == [0, 0.2]
    with pytest.raises(InputError, match=rf"1 of 3 frames .* the first is 2\.{suffix}"):
        next(frames)


@pytest.mark.parametrize(
    ("names", "said"),
    [
        (["cover.png"], "no numbered frames"),
        (["left1.png", "left2.png", "right3.png"], "left1.png and right3.png"),
        (["1.jpg", "1.png", "2.png"], "1.jpg and 1.png"),
    ],
)
def test_a_folder_that_is_not_one_series_is_refused(names, said, tmp_path):
    assert said in refusal("analyze", write(tmp_path, names), *CHEST, "--fps", 10)
