"""A ward under random faults: `python -m benchmarks.soak [--minutes 20] [--seed 1]`.

Four cameras on loopback: RTSP, HTTP MJPEG, one that no fault touches, and RTSP that loses, delays
and repeats its packets. It needs what the tests need. It fails on a silent gap, a stale or wrong
number, a lost or doubled row, or memory or file handles that grow.
"""

import argparse
import random
import re
import resource
import signal
import socket
import sqlite3
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import psutil

from monitor.simulate.render import Renderer
from monitor.simulate.stories import STORIES
from tests.rig.cameras import MjpegCamera, RtspCamera
from tests.rig.servers import Hook, reserve_port
from tests.rig.stream import StreamCamera, film
from tests.rig.waiting import until
from tests.rig.ward import Ward, irregular, settings

APNEA_S = 20
BEDS = ("cot-1", "cot-2", "cot-3", "cot-4")
# The simulated heart stays within this range.
HEART = (125, 151)
# Each fault of the fourth camera: its setting, value and usual value, the alarm that it must raise
# if any, and within how long.
STREAM_FAULTS = {
    "light loss": ("loss", 0.002, 0, None, 30),
    "heavy loss": ("loss", 0.02, 0, "picture_damaged", 20),
    "lag": ("speed", 0.8, 1, "camera_lost", 10),
    "bursts": ("burst_s", 2, 0, None, 30),
    "looping": ("loop_s", 10, 0, "picture_frozen", 30),
}
# The long-lived processes are killed only in this first share, and measured over the rest.
KILLING_SHARE = 0.25
MEASURED = ("supervisor", "web", "recorder", "cam:cam-3")
# The run fails if one of those processes grows by more memory than this.
MOST_GROWTH_MB = 5
# Or by more open files than this.
MOST_GROWTH_FILES = 2
# With this limit on the size of files, a process fares as on a full disk.
NO_ROOM = (0, resource.RLIM_INFINITY)


class Soak:
    def __init__(self, ward: Ward, hook: Hook, cameras: tuple, seed: int, only: str):
        self.only = only
        rtsp, mjpeg, self.stream = cameras
        self.ward, self.hook, self.random = ward, hook, random.Random(seed)
        self.cameras = {"cot-1": rtsp, "cot-2": mjpeg}
        self.lenses = {"cot-1": rtsp.lens, "cot-2": mjpeg}
        self.done: Counter[str] = Counter()
        self.slowest_s: dict[str, float] = defaultdict(float)
        self.failures: list[str] = []
        self.alarms_seen: set[str] = set()
        self.usage: dict[str, list[tuple[float, int]]] = defaultdict(list)
        self.measuring = self.over = False

    def timed(self, name: str, limit_s: float, condition: Callable[[], object]) -> None:
        since = time.monotonic()
        with suppress(AssertionError):
            until(condition, 3 * limit_s)
        took_s = time.monotonic() - since
        self.slowest_s[name] = max(self.slowest_s[name], took_s)
        if took_s > limit_s:
            self.failures.append(f"{name} took {took_s:.1f} s, over {limit_s} s")

    def sounds(self, name: str, limit_s: float, bed: str, kind: str) -> None:
        self.timed(name, limit_s, lambda: kind in self.hook.sounding(bed))

    def camera_stops(self, bed: str, how: str) -> None:
        getattr(self.cameras[bed], how)()
        self.sounds("fault to camera_lost at the bedside", 5, bed, "camera_lost")
        time.sleep(self.random.uniform(0, 20))
        self.cameras[bed].plug_in()

    def camera_process(self, bed: str, number: int) -> None:
        self.ward.child(f"cam:{bed.replace('cot', 'cam')}").send_signal(number)
        self.sounds("fault to camera_lost at the bedside", 5, bed, "camera_lost")

    def picture(self, bed: str, fault: str, kind: str) -> None:
        setattr(self.lenses[bed], fault, True)
        self.sounds("frozen or black picture to its alarm", APNEA_S, bed, kind)
        setattr(self.lenses[bed], fault, False)

    def mistreat(self, name: str) -> None:
        setting, value, usual, kind, limit_s = STREAM_FAULTS[name]
        setattr(self.stream, setting, value)
        if kind:
            self.sounds(f"{name} to its alarm", limit_s, "cot-4", kind)
        time.sleep(8 if kind else limit_s)
        bed = self.ward.bed("cot-4")
        if name in ("looping", "lag") and (bed["heart_rate"] or bed["resp_rate"]):
            self.failures.append(f"a rate was shown under {name}")
        setattr(self.stream, setting, usual)

    def apnea(self, bed: str) -> None:
        self.lenses[bed].breathing = False
        self.sounds("last breath to apnea at the bedside", APNEA_S + 3, bed, "apnea")
        self.lenses[bed].breathing = True

    def database(self, how: str) -> None:
        ward, recorder = self.ward, self.ward.child("recorder")
        with ExitStack() as fault:
            if how == "locked":
                other = sqlite3.connect(ward.database, timeout=30, isolation_level=None)
                fault.enter_context(closing(other)).execute("BEGIN EXCLUSIVE")
            elif how == "gone":
                fault.callback(ward.database.rename(ward.data / "away").rename, ward.database)
            else:
                recorder.rlimit(psutil.RLIMIT_FSIZE, NO_ROOM)
                fault.callback(recorder.rlimit, psutil.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
            self.timed("database fault to its alarm", 10, lambda: ward.alarms(None))
            time.sleep(self.random.uniform(0, 15))

    def reload(self) -> None:
        self.ward.config["defaults"]["alarms"]["heart_low"] = self.random.randrange(85, 100)
        self.ward.write()
        self.ward.process.send_signal(signal.SIGHUP)

    def kill(self, name: str) -> None:
        if name != "supervisor":
            return self.ward.child(name).kill()
        self.ward.process.kill()
        self.timed("supervisor killed to no child left", 5, lambda: not self.ward.processes())
        self.ward.start_now()
        return None

    def restart(self, under: str) -> None:
        """The bedside alarm must work though the ward starts under this fault."""
        ward = self.ward
        if under == "a full disk":
            psutil.Process(ward.process.pid).rlimit(psutil.RLIMIT_FSIZE, NO_ROOM)
        self.cameras["cot-2"].unplug()
        ward.stop()
        self.hook.calls.clear()
        with ExitStack() as fault:
            if under == "a taken port":
                fault.enter_context(socket.create_server(("127.0.0.1", ward.port)))
            elif under == "a bad YAML":
                ward.path.write_text(ward.path.read_text().replace("cameras:", "cameras"))
            ward.launch()
            if under == "a full disk":
                psutil.Process(ward.process.pid).rlimit(psutil.RLIMIT_FSIZE, NO_ROOM)
            self.sounds("start under a fault to the bedside alarm", 5, "cot-2", "camera_lost")
            self.cameras["cot-2"].plug_in()
            self.timed(
                "fault's end to breathing",
                30,
                lambda: "camera_lost" not in self.hook.sounding("cot-2"),
            )
            self.apnea("cot-2")
        for process in ward.processes():
            with suppress(psutil.Error):
                process.rlimit(psutil.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        ward.bed()
        self.reload()
        for bed in BEDS if under == "a full disk" else ():
            self.sounds("a stale state to confirm_patient", 5, bed, "confirm_patient")
            ward.act("confirm", bed)

    def faults(self) -> dict[str, Callable[[], None]]:
        found = {"reload": self.reload}
        for bed in self.cameras:
            found |= {
                f"{bed} unplugged": partial(self.camera_stops, bed, "unplug"),
                f"{bed} stalled": partial(self.camera_stops, bed, "stall"),
                f"{bed} process killed": partial(self.camera_process, bed, signal.SIGKILL),
                f"{bed} process hung": partial(self.camera_process, bed, signal.SIGSTOP),
                f"{bed} black": partial(self.picture, bed, "black", "too_dark"),
                f"{bed} apnea": partial(self.apnea, bed),
            }
            found[f"{bed} frozen"] = partial(self.picture, bed, "frozen", "picture_frozen")
        found |= {f"cot-4 {name}": partial(self.mistreat, name) for name in STREAM_FAULTS}
        hows = ("locked", "gone", "full")
        return found | {f"database {how}": partial(self.database, how) for how in hows}

    def run(self, seconds: float) -> None:
        start_s = time.monotonic()
        names = ("supervisor", "web", "recorder", "forkserver")
        kills = {f"{name} killed": partial(self.kill, name) for name in names}
        troubles = ("a taken port", "a full disk", "a bad YAML")
        kills |= {f"restart under {what}": partial(self.restart, what) for what in troubles}
        self.recover()
        while (share := (time.monotonic() - start_s) / seconds) < 1:
            self.measuring = share > KILLING_SHARE
            choices = self.faults() | ({} if self.measuring else kills)
            choices = {name: act for name, act in choices.items() if re.search(self.only, name)}
            # The kills come first, then each fault in turn, in a random order.
            rank = {name: (self.done[name], name not in kills) for name in choices}
            name = self.random.choice([n for n in choices if rank[n] == min(rank.values())])
            print(f"{time.monotonic() - start_s:5.0f} s  {name}", flush=True)
            self.done[name] += 1
            choices[name]()
            self.recover()
            time.sleep(self.random.uniform(2, 10))

    def recover(self) -> None:
        self.timed("fault's end to both rates", 30, lambda: all(map(self.ward.is_well, BEDS)))
        self.ward.post("/api/v1/ward/acknowledge")
        until(lambda: not any(map(self.hook.sounding, BEDS)))

    def look_on(self) -> None:
        """A screen on the bed page, and the measuring of each process."""
        while not self.over:
            time.sleep(0.5)
            with suppress(AssertionError, OSError, psutil.Error):
                live = self.ward.get("/ui/live")
                for holder in (live["ward"], *live["beds"]):
                    self.alarms_seen.update(alarm["id"] for alarm in holder["alarms"])
                self.ward.request("GET", f"/ui/stays/{live['beds'][2]['stay']}/trend?last_s=300")
                processes = {p.name().removeprefix("cw-"): p for p in self.ward.processes()}
                processes["supervisor"] = psutil.Process(self.ward.process.pid)
                for name in MEASURED if self.measuring else ():
                    process = processes[name]
                    self.usage[name].append((process.memory_info().rss / 1e6, process.num_fds()))

    def audit_rows(self) -> None:
        ward = self.ward
        for bed in BEDS:
            rows = ward.rows("SELECT * FROM readings WHERE bed = ? ORDER BY time_ms", bed)
            gaps = ward.rows("SELECT * FROM events WHERE kind = 'gap' AND bed = ?", bed)
            odd = [
                (last, following)
                for last, following in irregular([row["time_ms"] / 1000 for row in rows])
                if not any(
                    g["start_ms"] <= 1000 * last + 10 and 1000 * following <= g["end_ms"] + 1510
                    for g in gaps
                )
            ]
            shown = [row["heart_rate"] for row in rows if row["heart_rate"]]
            if wrong := [round(rate) for rate in shown if not HEART[0] <= rate <= HEART[1]]:
                self.failures.append(f"{bed}: wrong heart rates {wrong}")
            silent_s = longest_s = 0
            for row in rows:
                silent_s = 0 if row["state"] == "breathing" or row["alarms"] else silent_s + 1
                longest_s = max(longest_s, silent_s)
            print(
                f"{bed}: {len(rows)} rows, {len(odd)} lost or doubled, {len(gaps)} recorded gaps; "
                f"at most {longest_s} s with neither breathing nor an alarm"
            )
            if odd or longest_s > APNEA_S:
                self.failures.append(f"{bed}: rows {odd}, silent for {longest_s} s")
        alarms = ward.rows("SELECT * FROM alarms")
        lost = self.alarms_seen - {row["id"] for row in alarms}
        print(f"Alarms stored: {dict(Counter(row['kind'] for row in alarms))}; lost: {len(lost)}")
        stops = sum(count for name, count in self.done.items() if re.search("apnea|restart", name))
        # A picture that hides the breathing for the apnea time rightly raises one too.
        hiding = ("frozen", "looping", "heavy loss")
        hidden = sum(count for name, count in self.done.items() if name.endswith(hiding))
        if not stops <= (apneas := sum(row["kind"] == "apnea" for row in alarms)) <= stops + hidden:
            self.failures.append(f"{apneas} apnea alarms for {stops} stops of breathing")
        if lost:
            self.failures.append(f"{len(lost)} alarms were shown but not stored")

    def audit_usage(self) -> None:
        for name, samples in self.usage.items():
            quarter = len(samples) // 4
            (mb, files), (mb_end, files_end) = (
                map(median, zip(*part, strict=True))
                for part in (samples[:quarter], samples[-quarter:])
            )
            print(f"{name}: {mb:.1f} to {mb_end:.1f} MB resident, {files:g} to {files_end:g} files")
            if mb_end - mb > MOST_GROWTH_MB or files_end - files > MOST_GROWTH_FILES:
                self.failures.append(f"{name} grew")


def _long_film(folder: Path, minutes: int) -> Path:
    """It outlasts the run, since a film that went round would rightly be called frozen."""
    renderer, frames = Renderer(STORIES["calm"]), range(15 * 60 * (minutes + 2))
    return film(folder / "cot.ts", (renderer.picture(n / 15) for n in frames), fps=15, kbit=2000)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, choices=range(2, 121), default=20, metavar="2-120")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="a pattern for the faults' names")
    asked = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        hook, rtsp, mjpeg = (
            stack.enter_context(closing(c())) for c in (Hook, RtspCamera, MjpegCamera)
        )
        stream = stack.enter_context(closing(StreamCamera(_long_film(folder, asked.minutes))))
        sources = (rtsp.plug_in().url, mjpeg.plug_in().url, "simulated:calm", stream.url)
        port, reserved = reserve_port()
        stack.enter_context(reserved)
        config = settings(*sources, hook=hook, web={"port": port, "auth": "none"})
        ward = stack.enter_context(closing(Ward(folder, config))).start_now()
        soak = Soak(ward, hook, (rtsp, mjpeg, stream), asked.seed, asked.only)
        looking = threading.Thread(target=soak.look_on, daemon=True)
        looking.start()
        soak.run(60 * asked.minutes)
        soak.over = True
        looking.join()
        ward.stop()
        print(f"\n{soak.done.total()} faults of {len(soak.done)} kinds. The slowest of each step:")
        for name, took_s in soak.slowest_s.items():
            print(f"  {name}: {took_s:.1f} s")
        soak.audit_rows()
        soak.audit_usage()
        if soak.failures or "Traceback" in ward.log:
            print(ward.log, "FAILED", *soak.failures, sep="\n")
            return 1
    print("Passed.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
