import errno
import time
from itertools import islice

import av
import numpy as np
import pytest

from monitor.camera.sources import phase_s
from monitor.config.camera import CameraSettings
from monitor.logs import keep_secret, redact
from monitor.video.clock import FrameClock
from monitor.video.decoder import DecodedPicture
from monitor.video.faults import CameraError, explain
from monitor.video.live import LiveFrames, in_runs
from monitor.video.sources import FrameArrival, from_camera, open_options

TAKEN = np.arange(1500) / 25
JITTER = np.random.default_rng(1).uniform(0, 0.03, len(TAKEN))


def times(stamps, arrivals):
    clock = FrameClock()
    return np.array([clock.time_of(*pair) for pair in zip(stamps, arrivals, strict=True)])


def test_true_timestamps_take_out_the_network_s_jitter():
    assert np.diff(times(TAKEN + 500, TAKEN + JITTER)[100:]).std() < 0.001


def test_frames_that_come_in_a_burst_after_a_stall_keep_their_spacing():
    arrivals = np.where((TAKEN > 20) & (TAKEN < 23), 23, TAKEN)
    assert np.abs(times(TAKEN, arrivals) - TAKEN).max() < 0.01


@pytest.mark.parametrize(
    "stamps",
    [
        TAKEN / 5,
        TAKEN * 2,
        TAKEN * 25 / 180_000,
        TAKEN % 7,
        np.where(TAKEN > 9, TAKEN + 1e5, TAKEN),
        [None, *TAKEN[1:]],
        [0.0] * len(TAKEN),
    ],
    ids=["slow", "fast", "180000 fps", "wraps", "leaps", "first missing", "stuck"],
)
def test_false_timestamps_give_way_to_the_clock(stamps):
    found = times(stamps, TAKEN + JITTER)
    assert np.abs(found - TAKEN)[150:].max() < 0.05
    assert (np.diff(found) >= 0).all()
    assert (found <= TAKEN + JITTER + 1e-9).all()


@pytest.mark.parametrize("speed", [0.1, 0.25, 0.5, 0.8, 0.95])
def test_a_stream_that_falls_behind_is_caught_before_it_is_3_s_late(speed):
    clock = FrameClock()
    caught = next(t for t in TAKEN if clock.time_of(t, t / speed) < 0 or clock.pace)
    assert caught / speed - caught < 0.8 + 2 * (1 - speed)
    assert clock.pace == pytest.approx(speed, abs=0.02)


@pytest.mark.parametrize("burst_s", [0.6, 1, 2])
def test_bursts_that_never_catch_up_are_falling_behind(burst_s):
    clock, arrivals = FrameClock(), burst_s * np.ceil(TAKEN / 0.8 / burst_s)
    pairs = zip(TAKEN, arrivals, strict=True)
    assert next((pair[1] for pair in pairs if clock.time_of(*pair) < 0 or clock.pace), 99) <= 10
    assert clock.pace == pytest.approx(0.8, abs=0.03)


def test_bursts_2_s_apart_are_not_falling_behind():
    clock = FrameClock()
    found = [
        clock.time_of(t, 2 * np.ceil(t / 2) + late)
        for t, late in zip(TAKEN, 0 * JITTER, strict=True)
    ]
    assert clock.pace is None
    assert np.abs(found - TAKEN)[60:].max() < 0.05


@pytest.mark.parametrize("burst_s", [0.001, 0.25, 1])
def test_frames_with_no_timestamps_are_spread_over_their_bursts(burst_s):
    arrivals = np.maximum.accumulate(burst_s * np.ceil(TAKEN / burst_s) + JITTER / 10)
    found = times([None] * len(TAKEN), arrivals)
    assert (found <= arrivals).all()
    assert (found - TAKEN)[250:].std() < 0.005 + burst_s / 20


def test_frames_with_no_timestamps_follow_a_gap_and_a_change_of_rate():
    arrivals = np.concatenate([TAKEN[:300], 14 + 2 * TAKEN[:300]])
    assert np.abs(times([None] * 600, arrivals) - arrivals).max() < 0.05


@pytest.mark.parametrize("alone", [True, False], ids=["mjpeg", "h264"])
def test_a_machine_too_slow_to_decode_drops_frames_and_does_not_fall_behind(alone):
    picture = av.VideoFrame(64, 48, "yuv420p")

    def decode():
        time.sleep(0.03)
        return [DecodedPicture(picture)]

    def camera():
        start_s = time.monotonic()
        for n in range(400):
            time_s = start_s + n / 100
            time.sleep(max(0, time_s - time.monotonic()))
            yield FrameArrival(time_s, time_s, decode, key=alone or n % 20 == 0, alone=alone)
        raise CameraError("over")

    frames, ages = LiveFrames(camera()), []
    with pytest.raises(CameraError, match="over"):
        ages.extend(time.monotonic() - frame.time_s for frame in frames)
    # Decoding all of them would end 8 s behind.
    assert max(ages) < 2
    assert frames.dropped == 400 - len(ages) > 200


def test_frames_come_in_runs_that_make_no_reading_wait():
    start_s = 1_000_000
    runs = list(in_runs((FrameArrival(start_s + t, start_s + t, list) for t in TAKEN[:126]), 0.37))
    assert {len(run) for run in runs[2:-1]} == {5}
    assert {round(second + 0.4, 2) for second in range(5)} < {
        round(run[-1].time_s - start_s, 2) for run in runs
    }


def test_frames_whose_times_stand_still_are_not_held_for_ever():
    runs = in_runs((FrameArrival(0, t, list) for t in TAKEN[:100]), 0)
    assert max(run[-1].arrived_s - run[0].arrived_s for run in runs) < 0.5


def test_cameras_end_their_seconds_at_different_moments():
    cameras = [CameraSettings(id=f"cam-{n}", source="a.mp4", beds=[{"id": "a"}]) for n in range(32)]
    tenths = np.histogram([phase_s(camera) for camera in cameras], 10, (0, 1))[0]
    assert tenths.max() <= 6


def test_data_that_never_makes_a_picture_is_a_failure():
    now_s = time.monotonic()
    frames = LiveFrames(FrameArrival(now_s + n, now_s + n, list) for n in range(30))
    with pytest.raises(CameraError, match="no picture that can be used"):
        next(iter(frames))


def usb(source, **options):
    return CameraSettings(id="cam", source=source, usb=options, beds=[{"id": "cot"}])


def test_a_usb_camera_is_opened_through_v4l2_with_its_settings():
    demuxer, options = open_options(usb("/dev/video0", fps=30, format="mjpeg"))
    assert options == {"video_size": "640x480", "framerate": "30", "input_format": "mjpeg"}
    # A device that is no camera gets as far as the driver's first question.
    with pytest.raises(OSError, match="ioctl"):
        list(islice(from_camera(usb("/dev/null")), 1))
    assert demuxer == "v4l2"


def test_a_full_usb_bus_is_called_that():
    assert "USB bus is full" in explain(OSError(errno.ENOSPC, "No space left on device"))


@pytest.mark.parametrize(
    "text",
    [
        "cannot open rtsp://me:hunter22@camera/1",
        "cannot open 'rtsp://me:hun@ter22@camera/1'",
        "http://camera/video.cgi?user=me&pw=hunter22 failed",
        "rtsp://camera/user=me&password=hunter22&channel=1",
        "the login sesame-ter22 was refused",
    ],
)
def test_no_password_reaches_a_log(text):
    keep_secret(["sesame-ter22"])
    assert "ter22" not in redact(text)
    assert "***" in redact(text)
