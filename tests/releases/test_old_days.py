"""The days that each release recorded show in the view of the whole stay."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.releases.test_releases import WARM_UP
from tests.rig.made_ward import MadeWard
from tests.rig.tabletop import Tabletop
from tests.store.test_whole_stay import drawn_days

APNEAS = """
SELECT (SELECT count(*) FROM alarms WHERE stay = :stay AND kind = 'apnea')
     + (SELECT count(*) FROM events WHERE stay = :stay AND kind = 'missed_apnea')
"""


@pytest.mark.parametrize("commit", WARM_UP)
def test_its_days_show_with_their_apneas_and_with_no_activity(
    commit, shared_data, tmp_path, monkeypatch
):
    database = tmp_path / "cotwatch.db"
    shutil.copyfile(shared_data.parent / "releases" / commit / "data/cotwatch.db", database)
    with closing(sqlite3.connect(database)) as old:
        watched_s = dict(old.execute("SELECT stay, sum(watched_s) FROM minutes GROUP BY stay"))
        apneas = {stay: old.execute(APNEAS, {"stay": stay}).fetchone()[0] for stay in watched_s}
        [last_ms] = old.execute("SELECT max(time_ms) FROM readings").fetchone()
    monkeypatch.setattr("tests.rig.tabletop.START_MS", last_ms + 86_400_000)
    assert any(watched_s.values())
    assert any(apneas.values())
    with closing(MadeWard(tmp_path, Tabletop(1, timezone="UTC").run(1)).with_database()) as ward:
        for stay in watched_s:
            days = drawn_days(ward.get(f"/stays/{stay}/days"))
            assert sum(day["watched_s"] for day in days) == watched_s[stay]
            # The first four are the counts by verdict.
            assert sum(sum(day["apnea"][:4]) for day in days) == apneas[stay]
            assert not any(day["still_s"] or day["active_s"] or day["handled_s"] for day in days)
