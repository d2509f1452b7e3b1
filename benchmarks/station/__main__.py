import argparse
import multiprocessing
import os
import threading
import time
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.station.replay import NUMBERS, feed, record_readings
from monitor.vitals.reading import Reading
from tests.rig.broker import Mosquitto
from tests.rig.postgres import Postgres
from tests.rig.waiting import until
from tests.rig.ward import Ward, station_settings

BEDS_A_NODE = 20
NODES_A_WARD = 2
# A reading should reach the API within this time.
TARGET_S = 2.0
# The share of readings that must do so.
TARGET_SHARE = 0.99
# The station runs for this long before it is measured.
SETTLE_S = 10
# The time between the requests that measure the delay.
API_POLL_S = 0.25
# The time between a screen's requests.
SCREEN_POLL_S = 0.5


def _screen(station: Ward, path: str, over: threading.Event) -> None:
    while not over.wait(SCREEN_POLL_S):
        station.request("GET", path)


def _delays_s(station: Ward, zero_s: dict[str, float], seconds: int) -> np.ndarray:
    """From the end of each reading's second to the API's answer. Infinite if it never showed."""
    start_s, seen = time.monotonic() + SETTLE_S, {}
    while time.monotonic() < start_s + seconds + 2 * TARGET_S:
        beds, now_s = station.get("/api/v1/beds")["beds"], time.monotonic()
        for bed in (bed for bed in beds if bed["heart_rate"]):
            newest = int(now_s - zero_s[bed["id"]])
            number = newest - (newest - round(100 * bed["heart_quality"])) % NUMBERS
            seen.setdefault((bed["id"], number), now_s)
        time.sleep(API_POLL_S)
    firsts = {bed: int(start_s - at_s) for bed, at_s in zero_s.items()}
    wanted = [(bed, first + n) for bed, first in firsts.items() for n in range(seconds)]
    return np.array([seen.get((bed, n), np.inf) - zero_s[bed] - n for bed, n in wanted])


def measure(folder: Path, beds: int, seconds: int, readings: list[Reading]) -> bool:
    sizes = [min(BEDS_A_NODE, beds - first) for first in range(0, beds, BEDS_A_NODE)]
    names = [f"room-{n + 1}" for n in range(len(sizes))]
    wards = [f"Unit-{n // NODES_A_WARD + 1}" for n in range(len(sizes))]
    with ExitStack() as stack:
        broker = stack.enter_context(closing(Mosquitto(folder / "broker", names))).start()
        postgres = stack.enter_context(closing(Postgres(durable=True))).start()
        database = postgres.create()
        config = station_settings(broker, *names, database=database)
        station = stack.enter_context(closing(Ward(folder / "station", config))).start_now()
        print(f"{beds} beds on {len(names)} nodes, at {station.url}", flush=True)

        context = multiprocessing.get_context("spawn")
        pipe, theirs = context.Pipe()
        nodes = list(zip(map(broker.login, names), wards, sizes, strict=True))
        feeder = context.Process(target=feed, args=(nodes, readings, theirs))
        feeder.start()
        stack.callback(feeder.kill)
        zero_s, over = pipe.recv(), threading.Event()
        screens = [
            threading.Thread(target=_screen, args=(station, path, over))
            for path in ("/ui/live", *(f"/ui/live?ward={ward}" for ward in set(wards)))
        ]
        for screen in screens:
            screen.start()

        def cpu_s() -> float:
            return sum(sum(process.cpu_times()[:2]) for process in station.processes())

        before_s, began_s = cpu_s(), time.monotonic()
        delays_s = _delays_s(station, zero_s, seconds)
        cores = (cpu_s() - before_s) / (time.monotonic() - began_s)
        over.set()
        for screen in screens:
            screen.join()
        pipe.send(False)
        made, stopped_s = sum(pipe.recv().values()), time.monotonic()
        count = "SELECT count(*) FROM readings WHERE heart_rate IS NOT NULL"
        until(lambda: postgres.rows(database, count)[0]["count"] == made, 300)

        behind_s = time.monotonic() - stopped_s
        share = np.mean(delays_s < TARGET_S)
        median_s, most_s = np.percentile(delays_s, [50, 99], method="higher")
        print(
            f"  {share:.2%} of {len(delays_s):,} readings reached the API within {TARGET_S:g} s; "
            f"median {median_s:.2f} s, 99th percentile {most_s:.2f} s\n"
            f"  All {made:,} were in PostgreSQL {behind_s:.1f} s after the last\n"
            f"  {len(screens)} screens; the station took {cores:.2f} of {os.cpu_count()} cores; "
            f"load average {os.getloadavg()[0]:.1f}"
        )
    return bool(share >= TARGET_SHARE)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.station")
    parser.add_argument("beds", nargs="*", type=int, default=[500], help="the loads to try")
    parser.add_argument("--seconds", type=int, default=60)
    asked = parser.parse_args()
    if asked.seconds < 1 or not all(1 <= beds <= 256 * BEDS_A_NODE for beds in asked.beds):
        parser.error(f"give at least 1 second, and 1 to {256 * BEDS_A_NODE} beds")
    with TemporaryDirectory() as name:
        readings = record_readings(Path(name) / "recording")
        met = [
            measure(Path(name) / str(n), beds, asked.seconds, readings)
            for n, beds in enumerate(asked.beds)
        ]
    raise SystemExit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
