import signal
import time

import pytest

from monitor.simulate.render import Renderer
from monitor.simulate.stories import STORIES
from monitor.simulate.write import write_video
from tests.rig.cameras import MjpegCamera
from tests.rig.stream import StreamCamera, film
from tests.rig.waiting import throughout, until
from tests.rig.ward import irregular, settings

PASSWORD = "p@ss#w/rd 7"


def lost_within_5_s(ward, hook, fault):
    until(lambda: not hook.sounding())
    since = time.time()
    fault()
    bed = until(lambda: (bed := ward.bed())["state"] == "no_picture" and bed["alarms"] and bed)
    assert (bed["heart_rate"], bed["resp_rate"]) == (None, None)
    took_s = until(lambda: hook.first_on_after(since, "camera_lost")) - since
    print(f"camera_lost at the bedside after {took_s:.1f} s")
    assert took_s < 5


@pytest.mark.parametrize("kind", ["rtsp", "mjpeg"])
def test_a_camera_that_is_absent_unplugged_or_stalled(kind, make_ward, hook, closing, request):
    camera = request.getfixturevalue("rtsp_camera")() if kind == "rtsp" else closing(MjpegCamera())
    # Video must not go by way of a proxy. This one would refuse it.
    proxy = {"http_proxy": hook.url, "no_proxy": ""}
    ward = make_ward(settings(camera.url, hook=hook), proxy).start()
    ward.child("forkserver")
    until(lambda: "camera_lost" in hook.sounding(), 5)
    until(lambda: "refused the connection" in ward.alarms()["camera_lost"]["detail"])
    camera.plug_in()
    until(ward.is_well, 30)
    # The simulated infant's heart beats 138 times a minute, and it breathes about 44.
    until(lambda: abs((ward.bed()["heart_rate"] or 0) - 138) < 8)
    until(lambda: abs((ward.bed()["resp_rate"] or 0) - 44) < 8)
    lost_within_5_s(ward, hook, camera.unplug)
    camera.plug_in()
    until(ward.sees_breathing, 30)
    lost_within_5_s(ward, hook, camera.stall)
    restarts = ward.metric("restarts_total", process="cam:cam-1")
    until(lambda: ward.metric("restarts_total", process="cam:cam-1") > restarts)
    camera.plug_in()
    until(ward.sees_breathing, 30)
    assert not irregular(ward.seconds())
    assert not ward.rows("SELECT * FROM alarms WHERE kind = 'apnea'")


def test_a_camera_process_that_dies_or_hangs_leaves_other_beds_alone(make_ward, hook, camera):
    ward = make_ward(settings(camera.url, camera.url, hook=hook)).start()
    until(lambda: ward.sees_breathing("cot-1") and ward.sees_breathing("cot-2"))
    other, since_ms = ward.child("cam:cam-2"), 1000 * time.time()
    ward.child("forkserver").kill()
    for number in (signal.SIGKILL, signal.SIGSTOP):
        process = ward.child("cam:cam-1")
        lost_within_5_s(ward, hook, lambda: process.send_signal(number))  # noqa: B023
        until(ward.sees_breathing, 30)
        assert process not in ward.processes()
    assert other.is_running()
    query = "SELECT * FROM readings WHERE bed = 'cot-2' AND time_ms > ?"
    assert {row["alarms"] for row in ward.rows(query, since_ms)} == {""}


def test_a_starved_camera_process_drops_frames_and_stays_live(make_ward, camera):
    camera.fps = 25
    ward = make_ward(settings(camera.url)).start()
    until(lambda: ward.bed()["state"] == "breathing")
    process, lags = ward.child("cam:cam-1"), []
    for _ in range(4):
        process.suspend()
        time.sleep(2.2)
        process.resume()
        until(lambda: ward.bed()["age_s"] < 1.5, 10)
        lags.append(ward.metric("camera_lag_seconds", camera="cam-1"))
    assert max(lags) < 3
    assert ward.metric("camera_dropped_frames_total", camera="cam-1") > 50
    throughout(lambda: ward.bed()["age_s"] < 3, 1)
    assert not irregular(ward.seconds())


def test_a_password_opens_the_camera_and_shows_nowhere(make_ward, rtsp_camera):
    camera = rtsp_camera("viewer", PASSWORD).plug_in()
    config = settings(camera.url, camera.url, camera.url.replace("//", "//viewer:guess-42@"))
    config["cameras"][0] |= {"username": "viewer", "password_env": "RIGHT"}
    config["cameras"][1] |= {"username": "viewer", "password_env": "WRONG"}
    ward = make_ward(config, {"RIGHT": PASSWORD, "WRONG": "guess-41"}).start()
    until(lambda: ward.metric("camera_frames_total", camera="cam-1"))
    for bed in ("cot-2", "cot-3"):
        until(lambda: "refused the login" in str(ward.alarms(bed)))  # noqa: B023
    told = str(ward.get("/ui/live")) + ward.request("GET", "/system").data.decode()
    ward.stop()
    told += ward.log + "".join(p.read_text("latin-1") for p in ward.data.rglob("*.*"))
    assert not [secret for secret in ("guess-4", PASSWORD, "p%40ss") if secret in told]


def test_a_refused_login_is_left_alone_until_a_reload_and_bursts_give_rates(
    make_ward, closing, tmp_path
):
    renderer = Renderer(STORIES["calm"])
    clip = film(tmp_path / "cot.ts", (renderer.picture(n / 15) for n in range(450)), fps=15)
    refusing = closing(StreamCamera(clip, challenges=['Basic realm="cam"'], burst_s=2))
    bunched = closing(MjpegCamera())
    bunched.burst_s = 0.25
    ward = make_ward(settings(refusing.url, bunched.plug_in().url)).start()
    until(lambda: "refused the login" in str(ward.alarms()))
    tries, refusing.challenges = refusing.connections, ()
    throughout(lambda: refusing.connections == tries, 4)
    ward.process.send_signal(signal.SIGHUP)
    for bed in ("cot-1", "cot-2"):
        until(lambda: abs((ward.bed(bed)["resp_rate"] or 0) - 44) < 8, 30)  # noqa: B023
        until(lambda: abs((ward.bed(bed)["heart_rate"] or 0) - 138) < 8, 30)  # noqa: B023
    throughout(lambda: ward.bed()["resp_rate"] and not ward.alarms(), 4)
    refusing.loss = 0.02
    until(lambda: ward.metric("camera_damaged_frames_total", camera="cam-1"))


def test_a_file_plays_in_real_time_and_its_end_is_a_lost_camera(make_ward, tmp_path):
    write_video(STORIES["calm"], tmp_path / "clip.mp4", 3)
    config = settings(*[str(tmp_path / "clip.mp4")] * 4)
    config["cameras"][1]["loop"] = config["cameras"][2]["loop"] = config["cameras"][3]["loop"] = (
        True
    )
    config["cameras"][2]["beds"][0]["chest"] = [600, 400, 100, 100]
    config["cameras"][3]["beds"] = [{"id": "cot-4"}]
    ward = make_ward(config).start()
    until(lambda: "file has ended" in str(ward.alarms("cot-1")))
    until(lambda: ward.metric("camera_frames_total", camera="cam-2") > 200)
    began = ward.metric("camera_connected_timestamp_seconds", camera="cam-2")
    assert ward.metric("camera_frames_total", camera="cam-2") < 26 * (time.time() - began)
    assert ward.metric("camera_frames_total", camera="cam-1") <= 76
    assert "outside the 640x480 picture" in ward.alarms("cot-3")["bad_region"]["detail"]
    until(
        lambda: ward.bed("cot-4")["state"] == "breathing_not_watched" and not ward.alarms("cot-4")
    )
