"""The quicker ways to decode give what the plain way does."""

import zlib

import av
import cv2
import numpy as np
import pytest

from monitor import BedMonitor, InputError, Region, WatchSettings
from monitor.sensing.view import ShrunkView
from monitor.video.file import read_frames
from tests.rig.films import encode, skin


def noisy(count, size=(160, 120)):
    rng = np.random.default_rng(0)
    cloth = cv2.GaussianBlur(rng.uniform(0, 255, (*size[::-1], 3)).astype("f4"), (0, 0), 2)
    for number in range(count):
        yield (np.roll(cloth, number // 3, 1) + rng.normal(0, 2, cloth.shape)).astype("u1")


def described(path, threads):
    """All that can be read, and the error that ends it."""
    seen = []
    try:
        for frame in read_frames(path, threads=threads):
            pixels = zlib.crc32(frame.y.tobytes())
            seen.append((frame.time_s, pixels, frame.key, frame.damage, frame.replayed))
    except InputError as error:
        seen.append(str(error))
    return seen


@pytest.mark.parametrize("suffix", ["ts", "mkv"])
def test_threads_give_the_same_frames_of_a_sound_a_damaged_and_a_cut_film(tmp_path, suffix):
    encode(path := tmp_path / f"film.{suffix}", noisy(100), crf=20)
    whole, sound = path.read_bytes(), described(path, 1)
    assert len(sound) == 100
    assert described(path, 16) == sound
    for share in (0.2, 0.5, 0.9):
        at = int(share * len(whole))
        for spoilt in (whole[:at], whole[:at] + bytes(2000) + whole[at + 2000 :]):
            path.write_bytes(spoilt)
            assert described(path, 16) == described(path, 1) != sound


def webcam(path, pictures, fps=10):
    with av.open(str(path), "w") as film:
        stream = film.add_stream("mjpeg", fps, width=960, height=720, pix_fmt="yuvj422p")
        for number, rgb in enumerate(pictures):
            packet = av.Packet(cv2.imencode(".jpg", rgb[..., ::-1])[1].tobytes())
            packet.stream, packet.pts, packet.dts = stream, number, number
            packet.time_base = 1 / stream.codec_context.framerate
            film.mux(packet)
    return path


def test_a_large_jpeg_is_decoded_as_its_reader_last_asked_and_can_still_be_had_in_full(tmp_path):
    path = webcam(tmp_path / "cot.avi", noisy(4, (960, 720)))
    full, frames = list(read_frames(path)), read_frames(path)
    assert next(frames).reduced(4).y.shape == (720, 960)
    small = next(frames)
    assert (small.y.shape, small.width, small.height) == ((180, 240), 960, 720)
    assert (small.time_s, small.key, small.full_range) == (0.1, True, True)
    assert (small.to_rgb() == full[1].to_rgb()).all()
    # Two beds share this picture, and one has a small chest region.
    shared = next(frames)
    assert (shared.reduced(2).y == full[2].y).all()
    assert shared.reduced(4).reduction == 4
    assert next(frames).y.shape == (720, 960)


@pytest.mark.parametrize("size", [(1280, 720), (962, 722), (640, 480)])
def test_a_webcam_that_changes_its_size_is_read_at_the_new_one(tmp_path, size):
    path = webcam(tmp_path / "cot.avi", [*noisy(2, (960, 720)), *noisy(3, size)])
    frames = [frame.reduced(4) for frame in read_frames(path)]
    assert [(frame.width, frame.height) for frame in frames] == 2 * [(960, 720)] + 3 * [size]
    assert frames[-1].reduction == (4 if size == (1280, 720) else 1)


def test_a_view_of_reduced_pictures_is_that_of_the_full_ones(tmp_path):
    path = webcam(tmp_path / "cot.avi", noisy(3, (960, 720)))
    full, small = (ShrunkView(960, 720, None, Region(300, 200, 400, 400)) for _ in range(2))
    for whole, frame in zip(read_frames(path), read_frames(path), strict=True):
        full.add(whole, slice(0, full.height))
        small.add(frame.reduced(small.shrink), slice(0, small.height))
    assert (whole.reduction, frame.reduction) == (1, 4)
    assert np.abs(small.take()[0] - full.take()[0]).mean(axis=(1, 2)).max() < 0.3


def test_a_webcam_s_reduced_pictures_show_the_pulse_and_the_breath(tmp_path):
    times_s, (cloth,) = np.arange(0, 14, 0.1), noisy(1, (960, 720))
    grain = np.random.default_rng(1).normal(0, 2, (1440, 960, 1)).astype("f4")

    def pictures():
        for number, (time_s, colour) in enumerate(zip(times_s, skin(times_s, 150), strict=True)):
            lift = np.array([[1, 0, 0], [0, 1, 2 * np.sin(2 * np.pi * 0.75 * time_s)]])
            picture = cloth + grain[37 * number % 720 :][:720]
            chest = picture[160:560, 480:880]
            chest[:] = cv2.warpAffine(chest, lift, (400, 400), borderMode=cv2.BORDER_REFLECT)
            picture[240:480, 120:360] += colour - 128
            yield cv2.convertScaleAbs(picture)

    bed = BedMonitor(WatchSettings(), Region(120, 240, 240, 240), Region(480, 160, 400, 400))
    readings = []
    for frame in read_frames(webcam(tmp_path / "cot.avi", pictures())):
        readings += bed.feed(frame)
    assert frame.reduction == 4
    assert readings[-1].heart_rate == pytest.approx(150, abs=3)
    assert readings[-1].resp_rate == pytest.approx(45, abs=2)
