import os
import pty
import subprocess
import termios
from contextlib import suppress

import cv2
import numpy as np
import pytest

from monitor.simulate.scene import Span
from monitor.simulate.write import write_video
from tests.rig.films import command, cot, encode, refusal, rows, shown, skin, write_trace
from tests.rig.ward import COTWATCH

REGIONS = ("--face", "95,175,135,115", "--chest", "235,150,215,180")
HEADER = "time_s,heart_rate,heart_quality,resp_rate,resp_quality,state,alarms"


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    path = tmp_path_factory.mktemp("video") / "cot.mkv"
    write_video(cot(14, infant={"pauses": (Span(6, 4),)}), path, 14)
    return path


def doll(times_s, size=(160, 120), zoom=1):
    """Skin at 150/min on the left; on the right, a patch that breathes at 45/min."""
    rng = np.random.default_rng(0)
    cloth = cv2.GaussianBlur(rng.uniform(0, 255, (*size[::-1], 3)).astype("f4"), (0, 0), 2)
    for time_s, colour in zip(times_s, skin(times_s, 150), strict=True):
        lift = np.array([[1, 0, 0], [0, 1, 0.5 * np.sin(2 * np.pi * 0.75 * time_s)]])
        picture = cloth.copy()
        picture[30:90, 90:140] = cv2.warpAffine(cloth, lift, size)[30:90, 90:140]
        picture[30:90, 20:70] += colour - 128
        picture += rng.standard_normal(picture.shape, "f4")
        yield cv2.resize(picture.round().astype("u1"), None, fx=zoom, fy=zoom)


def test_rows_summary_and_plot(video, tmp_path):
    out, plot = tmp_path / "out.csv", tmp_path / "plot.png"
    result = command("analyze", video, *REGIONS, "--out", out, "--plot", plot)
    assert out.read_text().splitlines()[0] == HEADER
    table = rows(out.read_text())
    assert [row["time_s"] for row in table] == [str(second) for second in range(1, 15)]
    assert all(
        0 <= float(row[name]) <= 1 for row in table for name in ("heart_quality", "resp_quality")
    )
    assert not result.stdout
    assert "Analysed 14 s" in result.stderr
    assert cv2.imread(str(plot)).std() > 10


def test_a_terminal_gets_a_progress_bar(video, tmp_path):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    arguments = [*COTWATCH, "analyze", video, *REGIONS, "--out", tmp_path / "out.csv"]
    with subprocess.Popen(arguments, stderr=theirs), os.fdopen(ours, "rb", 0) as terminal:
        os.close(theirs)
        seen = b""
        with suppress(OSError):
            while part := terminal.read(4096):
                seen += part
    assert b"0/14" in seen


def test_a_truncated_video_keeps_its_rows_and_they_used_nothing_later(video, tmp_path):
    cut = tmp_path / "cut.mkv"
    cut.write_bytes(video.read_bytes()[: video.stat().st_size * 4 // 5])
    result = command("analyze", cut, *REGIONS, status=2)
    (message,) = result.stderr.splitlines()
    assert "truncated" in message
    assert len(rows(result.stdout)) >= 10
    assert command("analyze", video, *REGIONS).stdout.startswith(result.stdout)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("absent.mp4", None, "does not exist"),
        ("empty.mp4", b"", "is empty"),
        ("letter.mp4", b"Dear colleague,\n" * 99, "not a video"),
        ("letter.nfo", b"Dear colleague,\n" * 99, "not a video"),
        ("cut.mp4", b"\0\0\0\x14ftypisom\0\0\2\0isom\0\0\x10\0mdat" + bytes(900), "truncated"),
        ("photo.png", cv2.imencode(".png", np.zeros((480, 640), "u1"))[1].tobytes(), "not a video"),
        ("trace.csv", b"time_s,r,g\n0,1,2\n", "no column b"),
        ("trace.csv", b"time_s,r,g,b\n0,1,2,3\n0.1,1,oops,3\n", "line 3: 'oops' under 'g'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gets_one_message(tmp_path, name, content, words):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    assert words in refusal("analyze", tmp_path / name, *REGIONS)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--face", "600,10,100,100"), "outside the 640x480 picture"),
        (("--chest", "-5,10,100,100"), "outside"),
        (("--chest", "10,10,100,4"), "too small"),
        (("--chest", "10,10,100"), "X,Y,W,H"),
        ((), "--face"),
        ((*REGIONS, "--plot", "plot.doc"), ".png"),
        ((*REGIONS, "--plot", "no/such/folder.png"), "cannot be written"),
    ],
)
def test_bad_options_get_one_message_and_leave_earlier_results(video, tmp_path, options, words):
    (out := tmp_path / "out.csv").write_text("earlier")
    assert words in refusal("analyze", video, "--out", out, *options)
    assert out.read_text() == "earlier"


def test_the_input_is_never_overwritten(tmp_path):
    trace = write_trace(tmp_path / "a.csv", 140, 2)
    assert "overwritten" in refusal("analyze", trace, "--out", trace)


@pytest.mark.parametrize(
    ("times_s", "more", "pulse"),
    [
        (np.arange(78) / 6, {"fps": 6}, False),
        (np.arange(1560) / 120, {"fps": 120}, True),
        (np.cumsum(np.random.default_rng(1).uniform(0.02, 0.09, 240)), {}, True),
        (np.arange(195) / 15, {"fps": 15, "codec": "ffv1", "pix_fmt": "gray"}, False),
        (np.arange(260) / 20, {"fps": 20, "codec": "ffv1", "pix_fmt": "yuv444p10le"}, True),
        (np.arange(195) / 15, {"fps": 15, "codec": "ffv1", "pix_fmt": "bgr0"}, True),
        (np.arange(195) / 15, {"fps": 15, "rotation": 90}, True),
    ],
    ids=["6 fps", "120 fps", "variable rate", "grey", "10 bits", "RGB", "on its side"],
)
def test_every_kind_of_video_reads_alike(tmp_path, times_s, more, pulse):
    pictures = (np.rot90(each, -more.get("rotation", 0) // 90) for each in doll(times_s))
    path = tmp_path / ("a.mkv" if "codec" in more else "a.mp4")
    encode(path, pictures, times_s=times_s, **more)
    table = rows(command("analyze", path, "--face", "20,30,50,60", "--chest", "90,30,50,60").stdout)
    assert len(table) == 13
    assert shown(table, "resp_rate")[-1] == pytest.approx(45, abs=1.5)
    assert shown(table[-1:], "heart_rate") == pytest.approx([150] * pulse, abs=2)


def test_4k_is_read_and_more_is_refused(tmp_path):
    times_s = np.arange(48) / 6
    path = encode(tmp_path / "4k.mp4", doll(times_s, (192, 108), zoom=20), fps=6)
    table = rows(command("analyze", path, "--chest", "1800,600,1000,1200").stdout)
    assert shown(table, "resp_rate")[-1] == pytest.approx(45, abs=2)
    encode(path, [np.zeros((2400, 4200, 3), "u1")])
    assert "larger than 4K" in refusal("analyze", path, *REGIONS)


@pytest.mark.parametrize(
    "region", ["0,0,161,121", "0,0,16,16", "145,105,16,16", "0,50,161,16", "70,0,16,121"]
)
def test_any_region_of_an_odd_sized_picture_can_be_watched(tmp_path, region):
    path = encode(tmp_path / "a.mkv", doll(np.arange(40) / 10, (161, 121)), 10, "ffv1")
    for options in (("--face", region), ("--chest", region), ("--face", region, "--chest", region)):
        assert len(rows(command("analyze", path, *options).stdout)) == 4


def test_a_flag_wins_over_the_config(tmp_path):
    trace, config = write_trace(tmp_path / "a.csv", 90, 20), tmp_path / "ward.yaml"
    config.write_text("defaults: {profile: adult}\n")
    assert "bradycardia" not in command("analyze", trace, "--config", config).stdout
    assert (
        "bradycardia"
        in command("analyze", trace, "--config", config, "--profile", "neonate").stdout
    )
