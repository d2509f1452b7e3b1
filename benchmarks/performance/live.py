"""Many cameras at once, with the database and a screen running."""

import threading
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmarks.performance import clips
from benchmarks.performance.table import Row
from tests.rig.servers import Hook
from tests.rig.waiting import until
from tests.rig.ward import Ward, settings

SETTLE_S, MEASURE_S = 15, 60
POLL_S = 0.5
# The simulated heart beats 138 times a minute. Moving the limit across that makes real alarms.
LIMITS = (170, 100)
TURN_S = 2.37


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


def measure(folder: Path, kept: Path, cameras: int, mbit: int) -> Iterator[Row]:
    clip = clips.vga(kept, mbit, "h264").path
    with closing(Hook()) as hook:
        config = settings(*[str(clip)] * cameras, hook=hook, alarms={"heart_delay_s": 0})
        config["defaults"]["limit_bounds"] = {"heart_low": sorted(LIMITS)}
        for camera in config["cameras"]:
            camera["loop"] = True
        with closing(Ward(folder / f"live-{cameras}x{mbit}", config)) as ward:
            yield from _measure(ward.start_now(), hook, cameras, mbit)


def _measure(ward: Ward, hook: Hook, cameras: int, mbit: int) -> Iterator[Row]:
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
    load, lost = f"{cameras} cameras at {mbit} Mbit/s", dropped / (frames + dropped)
    fps, all_mb = frames / took_s / cameras, sum(pss for _, pss in memory) / 1e6
    measured = f"{100 * lost:.1f} % dropped, {fps:.1f} fps each, {cpu_s / took_s:.2f} cores"
    yield Row(load, measured, "1 % dropped", lost < 0.01)
    hook_s, screen_s = np.percentile(delays := _delays_s(ward, hook, seen), 99, axis=0)
    measured = f"{hook_s:.2f} and {screen_s:.2f} s, of {len(delays)} alarms"
    what, met = "… 99 % to the bedside, and to the page", hook_s < 0.5 and screen_s < 2
    yield Row(what, measured, "0.5 and 2 s", met)
    measured = f"{each_mb:.0f} MB, of {all_mb:.0f} MB in all"
    yield Row("… memory (PSS) of a camera", measured, "60 MB", each_mb <= 60)
