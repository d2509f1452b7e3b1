"""Retention that is turned on late: all that is old goes, a little at a time, and nothing else."""

from contextlib import closing
from datetime import UTC
from uuid import uuid4

import pytest
from sqlalchemy import event, func, insert, select

from monitor.config.ward import RetentionSettings
from monitor.history.keeper import keep_days
from monitor.history.upkeep import Upkeep
from monitor.processes.messages import Prune
from monitor.store import database as databases
from monitor.store import tables
from monitor.store.retention import prune, pruning
from monitor.store.units import DAY_MS
from monitor.store.write import store
from tests.rig.tabletop import START_MS, Tabletop

NOW_MS = START_MS + 40 * DAY_MS + DAY_MS // 2
CUT_MS = NOW_MS - 30 * DAY_MS
MONTH = RetentionSettings(history_days=30, audit_days=30)
BLANK = {int: 0, float: 0.0, str: "", bool: False}
on_sqlite = pytest.mark.parametrize("database", ["sqlite"], indirect=True)


def add(db, name, *rows):
    table = tables.metadata.tables[name]
    blank = {c.name: None if c.nullable else BLANK[c.type.python_type] for c in table.c}
    with db.begin():
        ids = [{"id": uuid4().hex[:20]} if "id" in blank else {} for _ in rows]
        db.execute(insert(table), [blank | key | row for key, row in zip(ids, rows, strict=True)])


def column(db, name, of="id"):
    with db.begin():
        return sorted(db.scalars(select(tables.metadata.tables[name].c[of])))


def count(db):
    with db.begin():
        everything = tables.metadata.tables.values()
        return sum(db.scalar(select(func.count()).select_from(table)) for table in everything)


def test_a_long_backlog_goes_in_small_steps_whoever_it_belongs_to(db):
    old = range(START_MS, START_MS + 1_100_000, 1000)
    add(db, "stays", {"id": "left", "start_ms": START_MS, "end_ms": START_MS + DAY_MS})
    add(db, "readings", *({"stay": "left", "time_ms": START_MS + n} for n in range(11_000)))
    add(db, "minutes", *({"stay": f"lost {ms}", "time_ms": ms} for ms in old[:3]))
    for stay in ("left", "lost", None):
        add(db, "events", *({"stay": stay, "start_ms": ms, "end_ms": ms} for ms in old))
    add(db, "alarms", {"id": "judged", "stay": "left", "start_ms": START_MS})
    add(db, "verdicts", {"id": "judged"})
    add(db, "audit", *({"time_ms": ms} for ms in old))
    add(db, "hl7_queue", *({"kind": "end", "time_ms": ms, "done_ms": ms % 2000} for ms in old))
    left = count(db)
    for _ in pruning(db, MONTH, NOW_MS):
        before, left = left, count(db)
        assert before - left < 5100
    assert left == 0


def test_what_may_still_go_on_is_kept_however_old(db):
    add(db, "stays", {"id": "here", "start_ms": START_MS})
    add(db, "minutes", {"stay": "here", "time_ms": NOW_MS})
    for stay in ("here", None):
        lost = {"stay": stay, "kind": "camera_lost", "start_ms": START_MS}
        add(db, "alarms", lost, lost | {"id": f"standing {stay}", "start_ms": START_MS + 1})
    old = {"stay": "here", "start_ms": START_MS}
    add(db, "events", old | {"kind": "note"}, old | {"id": "long", "end_ms": CUT_MS})
    add(db, "hl7_queue", {"id": "waits", "kind": "start", "time_ms": CUT_MS})
    prune(db, MONTH, NOW_MS)
    assert column(db, "alarms") == ["standing None", "standing here"]
    assert column(db, "events") + column(db, "hl7_queue") == ["long", "waits"]


@pytest.mark.parametrize("has_long_alarm", [False, True])
def test_pruned_days_lose_their_figures_and_are_not_stored_over_and_over(db, has_long_alarm):
    add(db, "stays", {"id": "here", "start_ms": START_MS})
    times_ms = range(START_MS + 5 * DAY_MS, CUT_MS + 2 * DAY_MS, DAY_MS // 4)
    add(db, "minutes", *({"stay": "here", "time_ms": ms, "seconds": 60} for ms in times_ms))
    if has_long_alarm:
        add(db, "alarms", {"stay": "here", "kind": "no_heart_rate", "start_ms": START_MS})
    list(keep_days(db, UTC, NOW_MS))
    prune(db, MONTH, NOW_MS)
    today_ms = CUT_MS // DAY_MS * DAY_MS
    assert not [ms for ms in column(db, "days", "start_ms") if times_ms[0] <= ms <= today_ms]
    list(keep_days(db, UTC, NOW_MS))
    stored = column(db, "days", "start_ms")
    assert stored[0] == (START_MS if has_long_alarm else today_ms)
    prune(db, MONTH, NOW_MS)
    assert column(db, "days", "start_ms") == stored


@on_sqlite
def test_with_nothing_due_a_prune_reads_no_table_through_and_asks_little(db):
    ids = [f"{n:04}" for n in range(1200)]
    add(db, "stays", *({"id": key, "start_ms": NOW_MS} for key in ids))
    add(db, "minutes", *({"stay": key, "time_ms": NOW_MS} for key in ids))
    add(db, "minutes", {"stay": ids[-1], "time_ms": START_MS})
    asked = []
    event.listen(db, "before_cursor_execute", lambda *said: asked.append(said[2:4]))
    prune(db, MONTH, NOW_MS)
    assert len(asked) < 100
    for statement, values in list(asked):
        values = values[0] if isinstance(values, list) else values
        for *_, step in db.exec_driver_sql(f"EXPLAIN QUERY PLAN {statement}", values):
            assert not step.startswith("SCAN") or step.split()[1] in ("stays", "anon_1", "CONSTANT")
    db.rollback()
    assert START_MS not in column(db, "minutes", "time_ms")


def upkeep_for(keep):
    upkeep = Upkeep()
    upkeep.zone, upkeep.wanted = UTC, Prune(keep, NOW_MS)
    return upkeep


def finish(upkeep, db):
    upkeep.work(db)
    while upkeep.is_busy:
        upkeep.work(db)


def test_an_episode_is_stored_with_its_lowest_heart_rate_before_its_readings_go(db):
    table = Tabletop(beds=1).act("admit", name="Simulated A")
    table.run(30).run(25, breathing=False, heart=110).run(30).act("discharge")
    with db.begin():
        store(db, table.records)
    finish(upkeep_for(RetentionSettings(readings_days=1)), db)
    assert column(db, "readings", "time_ms") == []
    assert column(db, "episodes", "heart_min") == [110]
    finish(upkeep_for(MONTH), db)
    assert column(db, "episodes") == column(db, "days", "stay") == []


@on_sqlite
def test_pruning_waits_while_a_backup_keeps_the_log_from_being_emptied(db, database, monkeypatch):
    monkeypatch.setattr(databases, "_LONG_LOG_PAGES", 10)
    upkeep = upkeep_for(MONTH)
    with closing(databases.connect_sqlite(database)) as backup:
        backup.execute("BEGIN").execute("SELECT * FROM audit").fetchall()
        add(db, "audit", *[{"time_ms": START_MS}] * 1000)
        finish(upkeep, db)
        assert count(db) == 1000
    finish(upkeep, db)
    assert count(db) == 0
