"""A ward of 16 beds with a year behind it: python -m benchmarks.year [--postgres]

It times the pages, the export, and the recording while nine months are pruned.
"""

import argparse
import json
import logging
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from sqlalchemy import Engine, func, select

from benchmarks.performance.memory import peak_memory_mb
from benchmarks.performance.table import HEAD, Row
from benchmarks.year.fill import (
    DAY_MS,
    HOUR_MS,
    NAME,
    RECORD_NUMBER,
    YEAR_DAYS,
    Stay,
    fill,
    with_earlier,
)
from monitor.config.hospital import DatabaseSettings
from monitor.history.keeper import keep_days
from monitor.store import queries, tables
from monitor.store.database import open_database
from tests.rig.postgres import Postgres
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, COTWATCH, Ward, settings

STAY_DAYS = (90, 9, *range(14, 70, 4))
"""How long each bed's present patient has been here."""
KEPT_DAYS = 92
WEEK_S = 7 * 86_400
TRIES = 21
PAGE_MS = 300


def _admit(ward: Ward, now_ms: int) -> list[Stay]:
    """The present stays, as if they had begun long ago."""
    ward.start_now()
    for n in range(1, len(STAY_DAYS) + 1):
        ward.act("admit", f"cot-{n}", name=NAME, record_number=f"{RECORD_NUMBER}-{n}")
    ward.stop()
    state = json.loads((path := ward.data / "state.json").read_text())
    stays = []
    for n, days in enumerate(STAY_DAYS, 1):
        stay = state["beds"][f"cot-{n}"]["stay"]
        stay["start_ms"] = now_ms - days * DAY_MS
        stays.append(Stay(stay["id"], stay["bed"], stay["start_ms"], now_ms))
    path.write_text(json.dumps(state))
    return stays


def _prepare(ward: Ward, engine: Engine) -> Iterator[Row]:
    now_ms = round(1000 * time.time()) // HOUR_MS * HOUR_MS
    present = _admit(ward, now_ms)
    stays = [each for stay in present for each in with_earlier(stay, now_ms - YEAR_DAYS * DAY_MS)]
    with engine.connect() as connection:
        fill(connection, stays, now_ms)
        with connection.begin():
            for stay in present:
                change = tables.stays.update().where(tables.stays.c.id == stay.id)
                connection.execute(change.values(start_ms=stay.start_ms))
            if connection.dialect.name == "postgresql":
                connection.exec_driver_sql("ANALYZE")
        began_s = time.monotonic()
        for _ in keep_days(connection, UTC, round(1000 * time.time())):
            pass
        yield Row("Working out the year's days, once", f"{time.monotonic() - began_s:.0f} s")


def _took_ms(ward: Ward, path: str) -> float:
    start_s = time.perf_counter()
    response = ward.request("GET", path)
    assert response.status == 200, response.data
    return 1000 * (time.perf_counter() - start_s)


def _pages(ward: Ward) -> Iterator[Row]:
    long, short = (ward.bed(name)["stay"] for name in ("cot-1", "cot-2"))
    paths = {
        "The whole stay, on day 90": f"/stays/{long}/days",
        "The whole stay, on day 9": f"/stays/{short}/days",
        "A report of 7 days, on day 90": f"/stays/{long}/report?last_s={WEEK_S}",
        "A report of 7 days, on day 9": f"/stays/{short}/report?last_s={WEEK_S}",
        "A handover of 12 hours": "/handover",
        "A handover of 7 days": f"/handover?last_s={WEEK_S}",
    }
    # In turns, so that a busy moment weighs on all alike. The first turn compiles the templates.
    turns = [[_took_ms(ward, path) for path in paths.values()] for _ in range(TRIES + 1)][1:]
    medians_ms = []
    for name, took_ms in zip(paths, zip(*turns, strict=True), strict=True):
        medians_ms.append(median(took_ms))
        measured = f"{median(took_ms):.0f} ms, at worst {max(took_ms):.0f}"
        yield Row(name, measured, f"{PAGE_MS} ms", median(took_ms) < PAGE_MS)
    for name, at in (("the whole stay", 0), ("the report", 2)):
        ratio = medians_ms[at] / medians_ms[at + 1]
        yield Row(f"Day 90 over day 9, for {name}", f"{ratio:.2f}", "1.5", ratio <= 1.5)


def _export(ward: Ward, folder: Path, days: int) -> tuple[float, float]:
    """Its seconds, and its peak memory in megabytes."""
    first = datetime.fromtimestamp(time.time() - days * 86_400, UTC).date()
    began_s = time.monotonic()
    command = [*COTWATCH, "export", ward.path, folder, "--from", str(first)]
    peak_mb = peak_memory_mb(command)
    return time.monotonic() - began_s, peak_mb


def _exports(ward: Ward, folder: Path) -> Iterator[Row]:
    _, week_mb = _export(ward, folder / "week", 7)
    took_s, year_mb = _export(ward, folder / "year", YEAR_DAYS + 1)
    yield Row("The export of the year", f"{took_s:.0f} s")
    measured = f"{year_mb:.0f} and {week_mb:.0f} MB"
    yield Row("Its peak memory, and a week's", measured, "flat", year_mb < 1.2 * week_mb)
    words = [f"--regexp={each}" for each in (NAME, RECORD_NUMBER, "night nurse")]
    found = subprocess.run(
        ["grep", "-rlF", *words, folder / "year"], capture_output=True, text=True
    )
    count = len(found.stdout.splitlines())
    yield Row(
        "Its files with a name, record number or user", str(count), "0", found.returncode == 1
    )


def _pruning(ward: Ward, engine: Engine) -> Iterator[Row]:
    stay = ward.bed()["stay"]
    cut_ms = round(1000 * time.time()) - KEPT_DAYS * DAY_MS
    old_stays = select(func.count()).where(tables.stays.c.end_ms < cut_ms)
    old_audit = select(func.min(tables.audit.c.time_ms))

    def look() -> tuple[float, bool]:
        """The age of the newest reading, and whether all that is old has gone."""
        time.sleep(0.2)
        with engine.connect() as connection:
            age_s = time.time() - queries.last_reading_ms(connection, stay) / 1000
            is_done = not connection.scalar(old_stays) and connection.scalar(old_audit) >= cut_ms
        return age_s, is_done

    # A second with no picture is recorded late on purpose, which is not the recorder's doing.
    least_s = min(look()[0] for _ in range(50))
    ward.config["retention"] = {"history_days": KEPT_DAYS, "audit_days": KEPT_DAYS}
    ward.write()
    ward.post("/api/v1/reload")
    began_s, worst_s, is_done = time.monotonic(), 0.0, False
    while not is_done:
        age_s, is_done = look()
        worst_s = max(worst_s, age_s - least_s)
    yield Row("Pruning nine months", f"{time.monotonic() - began_s:.0f} s")
    yield Row("The recorder's longest delay in that", f"{worst_s:.1f} s", "5 s", worst_s < 5)


def measure(folder: Path, database: dict[str, str] | None) -> Iterator[Row]:
    config = settings(*[ABSENT] * len(STAY_DAYS), timezone="UTC", database=database)
    with closing(Ward(folder / "ward", config)) as ward:
        where = DatabaseSettings(**database) if database else ward.database
        yield from _prepare(ward, open_database(where, write=True))
        ward.start_now()
        until(lambda: ward.request("GET", "/handover").status == 200)
        yield from _pages(ward)
        yield from _exports(ward, folder)
        yield from _pruning(ward, open_database(where))


def main() -> None:
    # The simulated hour would log its alarms.
    logging.disable(logging.WARNING)
    parser = argparse.ArgumentParser(prog="python -m benchmarks.year")
    parser.add_argument("--postgres", action="store_true", help="in place of SQLite")
    with ExitStack() as stack:
        database = None
        if parser.parse_args().postgres:
            database = stack.enter_context(closing(Postgres(durable=True))).start().create()
        print(HEAD)
        for row in measure(Path(stack.enter_context(TemporaryDirectory())), database):
            print(row, flush=True)


if __name__ == "__main__":
    main()
