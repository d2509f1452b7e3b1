import os
import signal
import socket
import time
from uuid import uuid4

from tests.rig.waiting import throughout, until
from tests.rig.ward import ABSENT, irregular, settings


def test_the_bedside_alarm_needs_neither_the_web_nor_the_recorder(make_ward, hook, camera):
    ward = make_ward(settings(camera.url, hook=hook)).start()
    until(lambda: ward.bed()["resp_rate"] and ward.seconds() and not hook.sounding())
    web = ward.child("web")
    web.suspend()
    ward.child("recorder").kill()
    unplugged = time.time()
    camera.unplug()
    assert until(lambda: hook.first_on_after(unplugged, "camera_lost")) - unplugged < 5
    until(lambda: "camera_lost" in ward.alarms())
    assert ward.child("web") != web
    until(lambda: ward.rows("SELECT * FROM readings WHERE alarms = 'camera_lost'"))
    assert not irregular(ward.seconds())


def test_alarms_and_standbys_return_after_the_supervisor_is_killed(make_ward, hook, camera):
    config = settings(camera.url, ABSENT, ABSENT, hook=hook, alarms={"apnea_s": 10})
    ward = make_ward(config).start()
    ward.act("standby", "cot-3", minutes=10)
    until(lambda: ward.bed()["resp_rate"])
    ward.act("acknowledge")
    camera.breathing = False
    until(lambda: ward.alarms().get("apnea", {}).get("active"))
    camera.breathing = True
    until(lambda: not ward.alarms()["apnea"]["active"])
    latched, active = ward.alarms()["apnea"], ward.alarms("cot-2")["camera_lost"]
    until(lambda: ward.rows("SELECT * FROM alarms WHERE id = ? AND end_ms", latched["id"]))

    now = ward.get("/api/v1/beds")
    newest = now["ward"]["time_ms"] / 1000 - now["beds"][0]["age_s"]
    ward.process.kill()
    killed = time.time()
    ward.process.wait()
    until(lambda: not ward.processes(), 8)
    hook.calls.clear()
    ward.start_now()
    assert ward.alarms()["apnea"]["id"] == latched["id"]
    assert ward.alarms("cot-2")["camera_lost"]["id"] == active["id"]
    assert 400 < ward.bed("cot-3")["standby"]["remaining_s"] < 590
    until(lambda: "apnea" in hook.sounding() and hook.sounding("cot-2"))
    assert all(call["state"] == "on" for call in hook.calls if call["bed"] != "cot-3")

    until(lambda: ward.has_recorded_past(killed + 5))
    seconds = ward.seconds()
    last, first = max(s for s in seconds if s < killed), min(s for s in seconds if s > killed)
    assert irregular(seconds) in ([], [(last, first)])
    (gap,) = ward.rows("SELECT * FROM events WHERE kind = 'gap' AND bed = 'cot-1'")
    assert gap["start_ms"] / 1000 <= last + 0.01
    assert gap["end_ms"] / 1000 >= first - 1.5
    # At most one reading is lost. The API gives its age to a tenth of a second.
    assert newest - last < 1.1


def test_a_hung_supervisor_stops_its_watchdog_and_heartbeat(make_ward, hook, closing, tmp_path):
    name, told = f"cotwatch-test-{uuid4().hex}", []
    manager = closing(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    manager.bind(f"\0{name}")
    manager.setblocking(False)

    def notices():
        try:
            while True:
                told.append(manager.recv(100))
        except BlockingIOError:
            return told

    beat = {"webhook": hook.url, "file": str(tmp_path / "gpio"), "every_s": 0.5}
    ward = make_ward(settings(ABSENT, heartbeat=beat), {"NOTIFY_SOCKET": f"@{name}"}).start()
    until(lambda: notices().count(b"WATCHDOG=1") > 1 and len(hook.calls) > 2)
    assert told[0] == b"READY=1"
    assert {call["state"] for call in hook.calls} == {"on", "off"}
    until(lambda: (tmp_path / "gpio").read_text() == "1\n")
    until(lambda: (tmp_path / "gpio").read_text() == "0\n")

    ward.process.send_signal(signal.SIGSTOP)
    ward.act("standby", status=503, minutes=5)
    assert [ward.request("GET", path).status for path in ("/api/v1/beds", "/healthz")] == [503] * 2
    counts = len(notices()), len(hook.calls)
    until(lambda: {"cw-web", "cw-recorder"}.isdisjoint(p.name() for p in ward.processes()), 20)
    assert (len(notices()), len(hook.calls)) == counts

    ward.process.send_signal(signal.SIGCONT)
    until(lambda: ward.rows("SELECT * FROM events WHERE detail = 'The monitor stood still'"))
    # The nurse was told that it failed, so it must not happen late.
    throughout(lambda: ward.bed()["standby"] is None, 1)
    notices()
    ward.stop()
    assert notices()[-1] == b"STOPPING=1"


def test_ctrl_c_leaves_no_process_behind(make_ward):
    ward = make_ward(settings("simulated:calm")).start()
    until(ward.seconds)
    until(lambda: len(ward.processes()) == 5)
    os.killpg(ward.process.pid, signal.SIGINT)
    assert ward.process.wait(30) == 0
    assert not ward.processes()


def test_a_ward_that_is_still_compiling_says_that_no_cot_is_watched(make_ward, hook, tmp_path):
    ward = make_ward(settings(ABSENT, hook=hook), {"NUMBA_CACHE_DIR": str(tmp_path / "empty")})
    ward.start()
    # Held, it is as slow on any machine.
    (compiler,) = (p for p in ward.processes() if "monitor.camera.forkserver" in p.cmdline())
    compiler.suspend()
    sounded = until(lambda: hook.first_on_after(0, "camera_lost"))
    assert sounded - hook.calls[0]["at"] < 11
    (row,) = until(lambda: ward.rows("SELECT * FROM alarms"))
    assert "Not watched yet" in row["detail"]
    assert "Not watched yet" in ward.alarms()["camera_lost"]["detail"]


def test_an_output_that_fails_is_a_technical_alarm(make_ward, hook):
    hook.status = 503
    ward = make_ward(settings(ABSENT, hook=hook)).start()
    ward.act("standby", minutes=5)
    assert "status 503" in until(lambda: ward.alarms().get("output_failed"))["detail"]
    hook.status = 200
    until(lambda: not ward.alarms())
