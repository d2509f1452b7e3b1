"""Many cameras at once, with the database and a screen running."""

import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.performance import clips
from benchmarks.performance.table import Row
from tests.rig.servers import Hook
from tests.rig.stream import StreamCamera
from tests.rig.waiting import until
from tests.rig.ward import Ward, settings

# The ward runs for this long before it is measured.
SETTLE_S = 15
MEASURE_S = 60
POLL_S = 0.5
# The simulated heart beats 138 times a minute. Moving the limit across that makes real alarms.
LIMITS = (170, 100)
TURN_S = 2.37


class Load(NamedTuple):
    cameras: int
    mbit: int
    rtsp: bool = False

    def __str__(self) -> str:
        return f"{self.cameras} cameras at {self.mbit} Mbit/s" + " over RTSP" * self.rtsp


def _totals(ward: Ward) -> tuple[float, float, float]:
    lines = ward.request("GET", "/metrics").data.decode().splitlines()
    names = ("cotwatch_camera_frames_total", "cotwatch_camera_dropped_frames_total")
    frames, dropped = (sum(float(x.split()[-1]) for x in lines if x.startswith(n)) for n in names)
    return frames, dropped, sum(sum(p.cpu_times()[:2]) for p in ward.processes())


def _poll(ward: Ward, seen: dict[str, float], over: threading.Event) -> None:
    """As the page does."""
    while not over.wait(POLL_S):
        for bed in ward.get("/ui/live")["beds"]:
            for alarm in bed["alarms"]:
                seen.setdefault(alarm["id"], time.time())


def _delays_s(ward: Ward, hook: Hook, seen: dict[str, float]) -> list[tuple[float, float]]:
    """For each alarm: from the end of the second that showed it to the hook, and to the screen."""
    delays = []
    for alarm in ward.rows("SELECT * FROM alarms WHERE kind = 'bradycardia'"):
        query = "SELECT max(time_ms) AS ms FROM readings WHERE stay = ? AND time_ms <= ? "
        quiet = ward.rows(query + "AND alarms NOT LIKE '%brady%'", alarm["stay"], alarm["start_ms"])
        shown_s = quiet[0]["ms"] / 1000 + 1
        hook_s = hook.first_on_after(shown_s, "bradycardia", alarm["bed"])
        if hook_s and alarm["id"] in seen:
            delays.append((hook_s - shown_s, seen[alarm["id"]] - shown_s))
    return delays


def measure(folder: Path, kept: Path, load: Load) -> Iterator[Row]:
    with ExitStack() as stack:
        hook = stack.enter_context(closing(Hook()))
        if load.rtsp:
            path = clips.stream(kept, load.mbit)
            cameras = [closing(StreamCamera(path)) for _ in range(load.cameras)]
            sources = [stack.enter_context(camera).url for camera in cameras]
        else:
            sources = [str(clips.vga(kept, load.mbit, "h264").path)] * load.cameras
        config = settings(*sources, hook=hook, alarms={"heart_delay_s": 0})
        config["defaults"]["limit_bounds"] = {"heart_low": sorted(LIMITS)}
        for camera in [] if load.rtsp else config["cameras"]:
            camera["loop"] = True
        ward = stack.enter_context(closing(Ward(folder / "-".join(map(str, load)), config)))
        yield from _measure(ward.start_now(), hook, load)


def _measure(ward: Ward, hook: Hook, load: Load) -> Iterator[Row]:
    cameras = load.cameras
    seen: dict[str, float] = {}
    over = threading.Event()
    screen = threading.Thread(target=_poll, args=(ward, seen, over))
    until(lambda: _totals(ward)[0] > 0)
    time.sleep(SETTLE_S)
    screen.start()
    before, start_s, turn = _totals(ward), time.monotonic(), 0
    while time.monotonic() - start_s < MEASURE_S:
        for n in range(cameras):
            ward.act("limits", f"cot-{n + 1}", heart_low=LIMITS[(turn + n) % 2])
            time.sleep(TURN_S / cameras)
        turn += 1
    (frames, dropped, cpu_s), took_s = (
        np.subtract(_totals(ward), before),
        time.monotonic() - start_s,
    )
    over.set()
    screen.join()
    memory = [(p.name().startswith("cw-cam"), p.memory_full_info().pss) for p in ward.processes()]
    each_mb = np.mean([pss for is_camera, pss in memory if is_camera]) / 1e6
    ward.stop()
    lost = dropped / (frames + dropped)
    (seconds,) = ward.rows("SELECT avg(heart_reason IS 'overloaded') AS share FROM readings")
    fps, all_mb = frames / took_s / cameras, sum(pss for _, pss in memory) / 1e6
    measured = f"{100 * lost:.1f} % dropped, {fps:.1f} fps each, {cpu_s / took_s:.2f} cores"
    measured += f", heart given up {100 * seconds['share']:.0f} % of the time"
    yield Row(str(load), measured, "1 % dropped", lost < 0.01)
    delays = _delays_s(ward, hook, seen)
    hook_s, screen_s = np.percentile(delays or [(np.nan, np.nan)], 99, axis=0)
    measured = f"{hook_s:.2f} and {screen_s:.2f} s, of {len(delays)} alarms"
    what, met = "… 99 % to the bedside, and to the page", hook_s < 0.5 and screen_s < 2
    yield Row(what, measured, "0.5 and 2 s", met)
    measured = f"{each_mb:.0f} MB, of {all_mb:.0f} MB in all"
    yield Row("… memory (PSS) of a camera", measured, "30 MB", each_mb <= 30)
