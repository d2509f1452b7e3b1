"""What real cameras, and the files that they write, do differently from the simulator."""

import csv
import logging
import time
from contextlib import closing, suppress
from fractions import Fraction
from itertools import islice

import av
import numpy as np
import pytest

from monitor import Frame, Region, WatchSettings, analyze
from monitor.camera.analysis import Analysis
from monitor.camera.clipper import Clipper
from monitor.camera.sources import open_source
from monitor.config.camera import CameraSettings
from monitor.errors import InputError
from monitor.processes.messages import AllowClips, Assignment, BadRegion
from monitor.simulate.render import Renderer
from monitor.study.capture import capture
from monitor.video.clip import picture_at, write_clip
from monitor.video.faults import CameraError, FallingBehindError
from monitor.video.file import read_frames
from monitor.video.sources import from_camera, open_camera, packets_of
from monitor.ward.bed_regions import Regions
from tests.rig.films import Watched, command, cot, frames, refusal, rows
from tests.rig.stream import StreamCamera, film
from tests.rig.waiting import until
from tests.rig.ward import settings

RACING = cot(15, infant={"heart_rate": ((0, 231),)}, fps=25)
CALM = cot(12)
FACE, CHEST = CALM.regions[0]
AUTO = ("--face", "auto", "--chest", "auto")


def camera_at(source, **more):
    return CameraSettings(id="cam", source=str(source), beds=[{"id": "cot"}], **more)


def write(path, pictures, codec, fps=12.5, options=None, tags=None, **context):
    """av.VideoFrames, as they are, to a file."""
    rate = Fraction(fps)
    with av.open(str(path), "w") as container:
        container.metadata.update(tags or {})
        stream = container.add_stream(codec, rate, options)
        for number, picture in enumerate(pictures):
            if not number:
                shape = {"width": picture.width, "height": picture.height}
                for name, value in (shape | {"pix_fmt": picture.format.name} | context).items():
                    setattr(stream.codec_context, name, value)
            picture.pts, picture.time_base = number, 1 / rate
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    return path


def noise(count, width=320, height=240, layout="yuv420p"):
    rng = np.random.default_rng(0)
    for _ in range(count):
        grey = rng.integers(90, 160, (height, width), "u1")
        yield av.VideoFrame.from_ndarray(grey, format="gray").reformat(format=layout)


def as_a_camera(path):
    """Its Arrivals as a live camera gives them, at once, and after the connection has ended."""
    container, stream = open_camera(camera_at(path))
    with container:
        return [arrival(s, s) for s, arrival in packets_of(container, stream)]


def repeated(scene, new_per_s):
    renderer, planes, taken = Renderer(scene), None, None
    for number in range(round((scene.length_s - 1) * scene.fps) + 1):
        if taken != (taken := int(number * new_per_s / scene.fps)):
            planes = renderer.picture(taken / new_per_s).to_ndarray()
        yield av.VideoFrame.from_ndarray(planes, format="yuv420p")


@pytest.mark.parametrize(
    "coding",
    [{}, {"options": {"preset": "veryfast"}}, {"codec": "mjpeg", "kbit": 12_000}],
    ids=["steady bit rate", "B-frames", "mjpeg"],
)
def test_pictures_that_are_repeated_show_no_racing_heart_as_a_calm_one(tmp_path, coding):
    path = film(tmp_path / "cot.ts", repeated(RACING, 6), **coding)
    watched = Watched(RACING, film=read_frames(path))
    assert not any(watched.values("heart_rate"))
    assert set(watched.values("heart_reason", 6)) == {"low_frame_rate"}
    assert watched.at[15].resp_rate == pytest.approx(48, abs=6)


@pytest.mark.parametrize(("new_per_s", "heart_rate"), [(2, None), (12.5, 231)])
def test_repeated_pictures_serve_as_well_as_the_new_ones_alone(new_per_s, heart_rate):
    pictures = enumerate(repeated(RACING, new_per_s))
    watched = Watched(RACING, film=(Frame.from_av(each, n / 25) for n, each in pictures))
    assert watched.at[15].heart_rate == (heart_rate and pytest.approx(heart_rate, abs=3))
    assert ("low_frame_rate" in watched.alarms[15]) == (not heart_rate)


@pytest.mark.parametrize("fps", [1, 2, 3])
def test_too_few_frames_to_search_in_are_called_that(fps):
    watched = Watched(cot(14, fps=fps), face="auto", chest="auto")
    assert "low_frame_rate" in watched.alarms[14]


def analysis_of(**regions):
    return Analysis([Assignment("cot", WatchSettings(), Regions(**regions))])


def test_a_nurse_s_search_at_2_frames_a_second_says_why_it_finds_nothing():
    analysis = analysis_of(face=FACE, chest=CHEST)
    for frame in frames(cot(12, fps=2)):
        list(analysis.feed(frame))
        with suppress(InputError):
            analysis.find("cot", frame.time_s)
    with pytest.raises(InputError, match="frame rate is too low"):
        analysis.find("cot", 12)


@pytest.mark.parametrize("size", [(2, 2), (640, 16), (46, 480)], ids=str)
def test_a_picture_too_small_to_search_is_refused(tmp_path, size):
    path = write(tmp_path / "a.mkv", noise(5, *size), "ffv1")
    assert "too small to find an infant" in refusal("analyze", path, *AUTO)
    (told,) = analysis_of(face="auto", chest="auto").feed(next(read_frames(path)))
    assert isinstance(told, BadRegion)
    assert "too small to find an infant" in told.why


@pytest.mark.parametrize("size", [(48, 48), (640, 48), (48, 640), (2048, 48)], ids=str)
def test_the_smallest_pictures_that_are_taken_can_be_searched(tmp_path, size):
    path = write(tmp_path / "a.mkv", noise(50, *size), "ffv1", 10)
    assert len(rows(command("analyze", path, *AUTO).stdout)) == 5


@pytest.mark.parametrize("count", [200, 1500])
def test_a_thousand_frames_a_second_are_refused_unless_the_true_rate_is_given(tmp_path, count):
    path = write(tmp_path / "a.mkv", noise(count, 32, 32), "ffv1", 1000)
    assert "1000 frames a second" in refusal("analyze", path, "--chest", "0,0,32,32")
    told = command("analyze", path, "--chest", "0,0,32,32", "--fps", 100)
    assert len(rows(told.stdout)) == count // 100


def test_a_live_source_of_a_thousand_frames_a_second_is_refused(tmp_path):
    path = write(tmp_path / "a.mkv", noise(1500, 32, 32), "ffv1", 1000)
    with closing(open_source(camera_at(path))) as live, pytest.raises(InputError, match="1000 fr"):
        list(live)


@pytest.mark.parametrize("name", ["a.avi", "a.mov"])
def test_a_tag_in_windows_1252_stops_nothing(tmp_path, name):
    path = write(tmp_path / name, noise(25, 64, 64), "mpeg4", tags={"title": "Salle-b#b#"})
    assert b"b#b#" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"b#b#", "bébé".encode("cp1252")))
    assert len(rows(command("analyze", path, "--chest", "0,0,64,64").stdout)) == 2
    assert len(as_a_camera(path)) == 25


def deep(planes, bits):
    for luma in planes:
        yield av.VideoFrame.from_ndarray(luma.astype("u2") << (bits - 8), format="gray16le")


def test_grey_of_10_bits_in_16_gives_the_breathing_rate(tmp_path):
    path = write(tmp_path / "a.nut", deep((each.y for each in frames(CALM)), 10), "rawvideo")
    results = list(analyze(path, chest=CHEST))
    assert results[-1].reading.resp_rate == pytest.approx(48, abs=6)
    assert not any(reading.picture_fault for reading, _ in results)


@pytest.mark.parametrize("bits", [8, 10, 12, 14, 16])
def test_deep_grey_reads_alike_whatever_its_depth_and_darkness_stays_dark(tmp_path, bits):
    planes = [np.full((48, 50), level, "u1") for level in (200, 3)]
    path = write(tmp_path / "a.mkv", deep(planes, bits), "ffv1")
    live = [picture.at(0) for each in as_a_camera(path) for picture in each.decode()]
    for read in (read_frames(path), live):
        assert [frame.y.mean() for frame in read] == pytest.approx([200, 3], abs=1.1)


def tinted(scene, u, v):
    for frame in frames(scene):
        planes = (np.full_like(frame.u, 128 + by) for by in (u, v))
        yield Frame(frame.time_s, frame.y, *planes)


@pytest.mark.parametrize(("u", "v", "face"), [(-2, -1, FACE), (-3, 4, FACE), (5, 5, "auto")])
def test_night_vision_with_a_tint_is_night_vision(u, v, face):
    watched = Watched(CALM, film=tinted(CALM, u, v), face=face)
    assert set(watched.values("heart_reason", 3)) == {"night_vision"}


def test_real_night_vision_is_night_vision(shared_data):
    folder = shared_data / "infants-at-night"
    boxes = {row["clip"]: row for row in csv.DictReader((folder / "boxes.csv").read_text().split())}
    for name in ("S01_012", "S04_001", "S04_011", "S04_021"):
        face = Region(*map(int, boxes[name]["face"].split(",")))
        results = islice(analyze(folder / f"{name}.mp4", face=face), 2)
        assert {reading.heart_reason for reading, _ in results} == {"night_vision"}


@pytest.mark.parametrize("layout", ["yuv420p", "yuv420p10le"])
@pytest.mark.parametrize(
    ("space", "red", "blue"), [(6, 0.299, 0.114), (1, 0.2126, 0.0722), (9, 0.2627, 0.0593)]
)
def test_each_colour_space_is_decoded_by_its_own_matrix(tmp_path, layout, space, red, blue):
    r, g, b = colour = np.array([230, 60, 30])
    luma = red * r + (1 - red - blue) * g + blue * b
    differences = [(b - luma) / (2 - 2 * blue), (r - luma) / (2 - 2 * red)]
    levels = [16 + 219 / 255 * luma, *(128 + 224 / 255 * each for each in differences)]
    picture = av.VideoFrame(64, 48, layout)
    picture.colorspace = space
    for plane, level in zip(picture.planes, levels, strict=True):
        dtype, scale = ("u1", 1) if layout == "yuv420p" else ("<u2", 4)
        np.frombuffer(memoryview(plane), dtype)[:] = round(scale * level)
    path = write(tmp_path / "a.mkv", [picture], "ffv1", colorspace=space)
    assert next(read_frames(path)).to_rgb().mean(axis=(0, 1)) == pytest.approx(colour, abs=2)


@pytest.fixture(scope="module")
def stream(tmp_path_factory):
    return film(tmp_path_factory.mktemp("stream") / "cot.ts", noise(25, 640, 480), kbit=500)


@pytest.mark.parametrize("transport", ["tcp", "udp"])
def test_an_rtsp_camera_is_told_when_we_stop_watching(stream, transport):
    with closing(StreamCamera(stream)) as camera:
        with closing(open_source(camera_at(camera.url, transport=transport))) as live:
            next(iter(live))
        until(lambda: camera.teardowns == 1, 3)


def test_an_rtsp_camera_is_told_before_each_new_connection(stream):
    with closing(StreamCamera(stream, speed=0.25)) as camera:
        with pytest.raises(FallingBehindError):
            list(from_camera(camera_at(camera.url)))
        until(lambda: camera.teardowns == 1, 3)


def test_a_camera_that_has_gone_silent_does_not_hold_up_the_closing(stream):
    with closing(StreamCamera(stream)) as camera:
        live = open_source(camera_at(camera.url))
        next(iter(live))
        camera.speed, began_s = 0.005, time.monotonic()
        live.close()
        assert time.monotonic() - began_s < 2


def test_an_rtsp_camera_is_told_when_a_ward_drops_it_or_stops(stream, make_ward, closing):
    dropped, kept = (closing(StreamCamera(stream)) for _ in range(2))
    ward = make_ward(settings(kept.url, dropped.url)).start()
    until(lambda: all(ward.metric("camera_frames_total", camera=f"cam-{n}") for n in (1, 2)))
    del ward.config["cameras"][1]
    ward.write()
    ward.post("/api/v1/reload")
    until(lambda: dropped.teardowns == dropped.connections, 5)
    assert ward.stop() == 0
    until(lambda: kept.teardowns == kept.connections, 5)


@pytest.mark.parametrize(
    ("codec", "layout", "name"),
    [("rawvideo", "yuyv422", "a.nut"), ("libsvtav1", "yuv420p", "a.mkv")],
    ids=["raw USB", "AV1"],
)
def test_clips_and_recordings_of_any_camera_play(tmp_path, codec, layout, name):
    options = {"preset": "12"} if codec == "libsvtav1" else None
    source = write(tmp_path / name, noise(20, layout=layout), codec, 10, options)
    clipper = Clipper()
    clipper.allow(AllowClips(("consent",)))
    for arrival in as_a_camera(source):
        clipper.see(arrival, arrival.decode())
    write_clip(tmp_path / "clip.mkv", clipper._ring.between(0, 2), {})
    capture(camera_at(source), tmp_path / "record.mkv", 1.5, lambda _: None)
    first = next(read_frames(source)).to_rgb()
    for path, count in ((tmp_path / "clip.mkv", 20), (tmp_path / "record.mkv", 15)):
        played = list(read_frames(path))
        assert len(played) == count
        assert np.abs(played[0].to_rgb() - first.astype(float)).mean() < 3
        assert picture_at(path, 1)[0].width == 320


def test_a_fault_of_our_own_is_not_blamed_on_the_camera(monkeypatch, caplog):
    def broken(address, *_, **__):
        raise TypeError(f"cannot open {address} with s3cret!")

    monkeypatch.setattr(av, "open", broken)
    camera = camera_at("rtsp://me:s3cret%21@127.0.0.1:1/stream")
    with pytest.raises(CameraError, match="Cotwatch itself failed") as raised:
        list(open_source(camera))
    assert "cable" not in str(raised.value)
    (record,) = (each for each in caplog.records if each.levelno == logging.ERROR)
    assert "in open_video" in record.getMessage()
    assert "s3cret" not in caplog.text
