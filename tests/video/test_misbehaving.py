"""Streams and files that are not what they seem."""

import ssl
import time
from contextlib import closing
from itertools import islice, takewhile

import av
import cv2
import numpy as np
import pytest
import trustme

from monitor import InputError, Region, analyze
from monitor.config.camera import CameraSettings
from monitor.simulate.render import Renderer
from monitor.simulate.scene import Span
from monitor.video.clip import Ring, about_clip, write_clip
from monitor.video.faults import CameraError, FallingBehindError
from monitor.video.file import read_frames
from monitor.video.frame import Damage
from monitor.video.live import LiveFrames
from monitor.video.sources import from_camera, from_file
from tests.rig.films import Watched, command, cot, rows
from tests.rig.servers import Quiet, serve
from tests.rig.stream import StreamCamera, film, received, spliced

SCENE = cot(24, infant={"pauses": (Span(9, 99),)}, fps=25)
FACE, CHEST = SCENE.regions[0]
SOON = {"alarms": {"apnea_s": 10}}


def pictures(seconds):
    renderer = Renderer(SCENE)
    return (renderer.picture(number / 25) for number in range(25 * seconds + 2))


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return film(tmp_path_factory.mktemp("clip") / "cot.ts", pictures(24))


def camera_at(source, **more):
    return CameraSettings(id="cam", source=str(source), beds=[{"id": "cot"}], **more)


def arrivals(url, count=3, **more):
    return list(islice(from_camera(camera_at(url, **more)), count))


def serve_jpeg(frames=None, tls=None):
    """One picture for each request, or an MJPEG stream of so many."""
    body, kind = cv2.imencode(".jpg", np.zeros((48, 64, 3), "u1"))[1].tobytes(), "image/jpeg"
    if frames:
        head = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(body)
        body, kind = frames * (head + body + b"\r\n"), "multipart/x-mixed-replace; boundary=frame"

    class Handler(Quiet):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    server = serve(Handler)
    if tls:
        accept = server.get_request
        server.get_request = lambda: (tls.wrap_socket(accept()[0], server_side=True), ("", 0))
    return server


@pytest.mark.parametrize("loss", [0.002, 0.01])
def test_lost_packets_neither_hide_an_apnea_nor_pass_for_movement(clip, loss):
    with closing(StreamCamera(clip, loss=loss, speed=100, seed=2)) as camera:
        watched = Watched(SCENE, SOON, film=received(camera, 24))
    assert watched.seconds_with("apnea")[-4:] == [21, 22, 23, 24]
    assert "moving" not in watched.values("state")
    assert loss > 0.002 or watched.seconds_with("apnea")[0] >= 17
    assert ("picture_damaged" in watched.alarms[24]) == (loss > 0.002)


@pytest.mark.parametrize(
    ("transport", "coding"),
    [
        ("tcp", {"codec": "libx265"}),
        ("udp", {}),
        ("tcp", {"params": ":intra-refresh=1"}),
    ],
    ids=["h265", "udp", "intra refresh"],
)
def test_a_picture_is_distrusted_from_a_loss_until_it_is_sound_again(tmp_path, transport, coding):
    path = film(tmp_path / "cot.ts", pictures(4), kbit=1000, **coding)
    with closing(StreamCamera(path, speed=3, drop={(25, 3), (27, 1)})) as camera:
        frames = list(received(camera, 3.7, transport))
    sound = {frame.y.tobytes() for frame in read_frames(path)}
    wrong = [frame for frame in frames if frame.y.tobytes() not in sound]
    # The H.265 decoder withholds what it cannot predict.
    assert len(wrong) > 10 or len(frames) < 80
    assert Damage.HIT in [frame.damage for frame in frames]
    assert all(frame.damage for frame in wrong)
    assert frames[10].damage == frames[-1].damage == Damage.NONE


def test_mjpeg_loses_whole_frames_and_they_are_counted(tmp_path):
    path = film(tmp_path / "cot.mkv", pictures(1), "mjpeg")
    camera = StreamCamera(path, drop={(10, 1), (15, 1)})
    with closing(camera), closing(LiveFrames(from_camera(camera_at(camera.url)))) as live:
        frames = list(takewhile(lambda _: live.received < 22, live))
    assert live.damaged == 2
    assert {frame.damage for frame in frames} == {Damage.NONE}


def test_lost_packets_in_a_recording_hide_no_apnea(clip, tmp_path):
    packets = np.fromfile(clip, "u1").reshape(-1, 188)
    # Seven of MPEG-TS's packets travel together.
    kept = np.repeat(np.random.default_rng(2).random(len(packets)) > 0.003, 7)[: len(packets)]
    packets[kept].tofile(tmp_path / "lossy.ts")
    watched = Watched(SCENE, SOON, film=read_frames(tmp_path / "lossy.ts"))
    assert watched.seconds_with("apnea")[-4:] == [21, 22, 23, 24]
    assert "moving" not in watched.values("state")


@pytest.mark.parametrize("card", [False, True], ids=["last picture", "grey card"])
def test_a_frozen_picture_that_is_still_encoded_shows_no_pulse_and_is_named(tmp_path, card):
    def frozen():
        planes = next(pictures(1)).to_ndarray()
        if card:
            planes = cv2.putText(np.full_like(planes, 128), "NO CAMERA", (130, 260), 0, 2, 235, 5)
        for number in range(25 * 21):
            shown = cv2.putText(
                planes.copy(), f"03:00:{number // 25:02}", (480, 24), 0, 0.7, 235, 2
            )
            yield av.VideoFrame.from_ndarray(shown, format="yuv420p")

    # This encoder refines the picture after each key frame, which beats 60 times a minute.
    refining = {"preset": "veryfast", "x264-params": "keyint=25:scenecut=0"}
    path = film(tmp_path / "cot.ts", frozen(), options=refining)
    results = list(analyze(path, face=FACE, chest=CHEST))
    assert not any(reading.heart_rate or reading.resp_rate for reading, _ in results)
    assert results[17].alarms == ("picture_frozen",)
    assert results[19].alarms == ("apnea", "picture_frozen")


def test_a_picture_that_freezes_between_two_breaths_is_named_16_s_later(tmp_path):
    def freezing():
        renderer = Renderer(SCENE)
        yield from (renderer.picture(number / 25) for number in range(25 * 8))
        planes = renderer.picture(8).to_ndarray()
        yield from (
            av.VideoFrame.from_ndarray(planes, format="yuv420p") for _ in range(25 * 16 + 2)
        )

    refining = {"preset": "veryfast", "x264-params": "keyint=25:scenecut=0"}
    path = film(tmp_path / "cot.ts", freezing(), options=refining)
    results = list(analyze(path, face=FACE, chest=CHEST))
    assert results[7].reading.resp_rate
    assert results[23].alarms == ("picture_frozen",)


def test_a_relay_that_loops_its_buffer_is_frozen_and_its_breaths_do_not_count(clip):
    with closing(StreamCamera(clip, loop_s=6, speed=100)) as camera:
        watched = Watched(SCENE, SOON, film=received(camera, 19))
    assert watched.at[6].resp_rate
    assert set(watched.alarms[18]) == {"apnea", "picture_frozen"}
    assert not any(watched.values("resp_rate", 11) + watched.values("heart_rate", 11))


def test_a_recording_of_a_looping_relay_is_frozen(clip, tmp_path):
    path = spliced(tmp_path / "looped.mkv", clip, [n % 150 for n in range(25 * 15)])
    results = list(analyze(path, face=FACE, chest=CHEST))
    assert results[-1].alarms == ("picture_frozen",)
    assert not any(reading.heart_rate or reading.resp_rate for reading, _ in results[10:])


def test_a_file_that_is_looped_on_purpose_is_no_repeat(clip, tmp_path):
    path = spliced(tmp_path / "short.mkv", clip, range(5))
    played = islice(from_file(camera_at(path, loop=True, fps=100), None), 20)
    frames = [picture.at(each.time_s) for each in played for picture in each.decode()]
    assert np.array_equal(frames[0].y, frames[15].y)
    assert not any(frame.replayed for frame in frames)


def test_a_looped_file_that_is_far_behind_catches_up_at_once(clip, tmp_path):
    path = spliced(tmp_path / "short.mkv", clip, range(5))
    played = from_file(camera_at(path, loop=True, fps=100), time.monotonic() - 3600)
    assert next(played).time_s == pytest.approx(time.monotonic(), abs=2)


@pytest.mark.parametrize(
    "faults", [{"speed": 0.6}, {"speed": 0.25}, {"speed": 0.5, "burst_s": 0.7}], ids=str
)
def test_a_stream_that_falls_behind_is_dropped(clip, faults):
    camera = StreamCamera(clip, **faults)
    with closing(camera), pytest.raises(FallingBehindError, match="timestamps: false"):
        arrivals(camera.url, 110)


def test_a_camera_whose_clock_is_known_to_be_slow_is_timed_by_arrival(clip):
    with closing(StreamCamera(clip, speed=0.6)) as camera:
        last = arrivals(camera.url, 60, timestamps=False)[-1]
        assert time.monotonic() - camera.began_s > 3.5
    assert last.arrived_s - last.time_s < 0.5


@pytest.mark.parametrize(("codec", "name"), [("mjpeg", "cot.mjpeg"), ("libx264", "cot.h264")])
def test_a_raw_file_says_that_its_rate_is_assumed_and_takes_another(tmp_path, codec, name):
    with av.open(str(tmp_path / name), "w") as container:
        stream = container.add_stream(codec, 25, width=64, height=64)
        stream.codec_context.pix_fmt = "yuvj420p"
        for picture in np.random.default_rng(0).integers(0, 255, (50, 64, 64), "u1"):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, format="gray")))
        container.mux(stream.encode())
    assumed = command("analyze", tmp_path / name, "--chest", "0,0,64,64")
    assert "25 frames a second are assumed" in assumed.stderr
    told = command("analyze", tmp_path / name, "--chest", "0,0,64,64", "--fps", 12.5)
    assert "assumed" not in told.stderr
    assert (len(rows(assumed.stdout)), len(rows(told.stdout))) == (2, 4)
    with pytest.warns(UserWarning, match="assumed"):
        analyze(tmp_path / name, chest=Region(0, 0, 64, 64))


@pytest.mark.parametrize("path", ["/snapshot.jpg", "/cgi-bin/snapshot.cgi"])
def test_an_address_that_gives_one_picture_is_called_that(path):
    with serve_jpeg() as server, pytest.raises(CameraError, match="one still picture") as raised:
        arrivals(f"http://127.0.0.1:{server.server_port}{path}", 1)
    server.shutdown()
    assert raised.value.wait_s >= 10


@pytest.mark.parametrize(
    "algorithms", [["SHA-256"], ["MD5", "SHA-256"], ["MD5"], ["SHA-1"]], ids=str
)
def test_a_refused_login_blames_the_password_exactly_when_it_could_be_given(clip, algorithms):
    challenges = [f'Digest realm="cam", nonce="1", algorithm={each}' for each in algorithms]
    camera = StreamCamera(clip, challenges=challenges)
    with closing(camera), pytest.raises(CameraError) as refused:
        arrivals(camera.url.replace("//", "//viewer:wrong@"))
    assert ("Check its username and password" in str(refused.value)) == bool(camera.logins)
    assert ("digest algorithm" in str(refused.value)) != bool(camera.logins)


@pytest.mark.parametrize("scheme", ["rtsps", "https"])
def test_a_certificate_is_checked_only_against_a_ca_file(clip, tmp_path, scheme):
    ours, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    ours.issue_cert("127.0.0.1").configure_cert(tls)
    for name, authority in (("ours", ours), ("another", trustme.CA())):
        authority.cert_pem.write_to_path(tmp_path / name)
    with closing(StreamCamera(clip, tls=tls)) as camera, serve_jpeg(50, tls) as server:
        url = camera.url if scheme == "rtsps" else f"https://127.0.0.1:{server.server_port}/video"
        assert len(arrivals(url)) == len(arrivals(url, ca_file=tmp_path / "ours")) == 3
        with pytest.raises(InputError, match="certificate is not trusted"):
            arrivals(url, ca_file=tmp_path / "another")
        server.shutdown()


def test_a_clip_holds_the_cameras_own_packets_and_a_failed_one_leaves_nothing(clip, tmp_path):
    ring = Ring(10)
    with av.open(str(clip)) as container:
        for number, packet in enumerate(filter(bytes, container.demux(video=0))):
            ring.add(packet, packet.stream, number / 25)
        packets = ring.between(17.5, 22)
        write_clip(kept := tmp_path / "kept.mkv", packets, {"chest": list(CHEST)})
        (tmp_path / "taken.mkv" / "folder").mkdir(parents=True)
        with pytest.raises(IsADirectoryError):
            write_clip(tmp_path / "taken.mkv", packets, {})
    assert not list(tmp_path.glob("*.part"))
    assert about_clip(kept) == {"chest": list(CHEST)}
    first = next(islice(read_frames(clip), round(25 * packets[0].time_s), None))
    assert packets[0].time_s <= 17.5
    assert np.array_equal(next(read_frames(kept)).y, first.y)
