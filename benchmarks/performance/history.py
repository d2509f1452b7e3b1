"""A ward of 32 beds with a week of history: its screens, its trends and its disk."""

import random
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from statistics import median

import numpy as np
from sqlalchemy import Connection

from benchmarks.performance.table import Row
from monitor.store.database import open_database
from monitor.store.records import Record, pack_wave
from monitor.store.tables import minutes
from monitor.store.units import MINUTE_MS
from monitor.store.write import store
from tests.rig.cameras import CHEST, FACE
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, Ward, settings

BEDS = 32
# Each bed has this many days of stored trends.
DAYS = 7
DAY_S = 86_400
# This many screens poll the ward at once.
SCREENS = 20
# Each of them sends this many requests.
POLLS = 40
# It waits this long before each request.
POLL_S = 0.5


def _fill_day(connection: Connection, stay: str, end_ms: int) -> None:
    wave = pack_wave([n / 25 for n in range(25)])
    row = {"stay": stay, "epoch": 1 << 30, "bed": "cot-1", "state": "breathing", "watched": True}
    row |= {"heart_rate": 140.1, "heart_quality": 0.9, "resp_rate": 45.1, "resp_quality": 0.9}
    row |= {"alarms": "", "pulse_wave": wave, "breath_wave": wave}
    times_ms = range(end_ms - 1000 * DAY_S, end_ms, 1000)
    with connection.begin():
        store(connection, (Record("readings", row | {"time_ms": ms}) for ms in times_ms))


def _fill(ward: Ward, stays: list[str]) -> float:
    """Every bed's week of minutes, and one bed's day of seconds. Returns that day's megabytes."""
    end_ms = round(1000 * time.time()) // MINUTE_MS * MINUTE_MS - 5 * MINUTE_MS
    with open_database(ward.database, write=True).connect() as connection:

        def size_mb() -> float:
            with connection.begin():
                query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
                return connection.exec_driver_sql(query).scalar_one() / 1e6

        before_mb = size_mb()
        _fill_day(connection, stays[0], end_ms)
        day_mb = size_mb() - before_mb
        with connection.begin():
            minute = dict(connection.execute(minutes.select().order_by("time_ms")).first()._mapping)
            connection.execute(minutes.delete())
            week_ms = range(end_ms - 1000 * DAYS * DAY_S, end_ms, MINUTE_MS)
            rows = [minute | {"stay": stay, "time_ms": ms} for ms in week_ms for stay in stays]
            connection.execute(minutes.insert(), rows)
    return day_mb


def _took_ms(ward: Ward, path: str) -> float:
    start_s = time.perf_counter()
    assert ward.request("GET", path).status == 200
    return 1000 * (time.perf_counter() - start_s)


def _screen(ward: Ward) -> list[float]:
    time.sleep(random.uniform(0, POLL_S))
    return [time.sleep(POLL_S) or _took_ms(ward, "/ui/live") for _ in range(POLLS)]


def measure(folder: Path) -> Iterator[Row]:
    config = settings(*[ABSENT] * 4)
    for n, camera in enumerate(config["cameras"]):
        camera["beds"] = [
            {"id": f"cot-{8 * n + k + 1}", "face": FACE, "chest": CHEST} for k in range(8)
        ]
    with closing(Ward(folder / "history", config)) as ward:
        stays = [bed["stay"] for bed in ward.start_now().get("/api/v1/beds")["beds"]]
        until(ward.seconds)
        ward.stop()
        yield Row("Disk for a bed and day", f"{_fill(ward, stays):.0f} MB")
        for camera in config["cameras"]:
            camera["source"] = "simulated:calm"
        ward.write()
        ward.start_now()
        until(lambda: all(bed["heart_rate"] for bed in ward.get("/api/v1/beds")["beds"]))
        for name, seconds in (("2 hours", 7200), ("24 hours", DAY_S), ("7 days", DAYS * DAY_S)):
            took_ms = [
                _took_ms(ward, f"/ui/stays/{stays[0]}/trend?last_s={seconds}") for _ in range(9)
            ]
            measured = f"{median(took_ms):.0f} ms, at worst {max(took_ms):.0f}"
            yield Row(f"A trend of {name}", measured, "300 ms", max(took_ms) < 300)
        with ThreadPoolExecutor(SCREENS) as screens:
            took = np.concatenate(list(screens.map(_screen, [ward] * SCREENS)))
        slow_ms, what = np.percentile(took, 99), f"99 % of {SCREENS} screens' answers, {BEDS} beds"
        yield Row(what, f"{slow_ms:.0f} ms", "100 ms", slow_ms < 100)
