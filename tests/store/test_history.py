import csv
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from sqlalchemy import func, select

from monitor.config.ward import RetentionSettings
from monitor.export.spreadsheet import events_csv, readings_csv
from monitor.history.report import shift_of
from monitor.history.stay import StayHistory
from monitor.store import queries
from monitor.store.queries import Span
from monitor.store.retention import prune
from monitor.store.tables import metadata
from monitor.store.units import DAY_MS
from monitor.store.write import store
from tests.rig.tabletop import START_MS, Tabletop

NOW_MS = START_MS + DAY_MS
BREATH = tuple(n / 50 for n in range(25))


@pytest.fixture(scope="module")
def night():
    """A one-second dip, an apnea, a bradycardia, a standby, a lost camera and an hour's outage."""
    table = Tabletop(beds=1)
    table.act("admit", name="Simulated A")
    table.run(100, breath_wave=BREATH).run(1, heart=61).run(99).run(25, breathing=False).run(75)
    table.run(10, heart=90).run(50).act("standby", minutes=2)
    table.run(140).run(30, picture=False).run(70).restart(3600)
    table.run(200).act("discharge")
    return table.run(10, heart=180)


@pytest.fixture
def stay(db, night):
    store(db, night.records)
    db.commit()
    return next(row for row in night.rows("stays") if row["name"])


@pytest.mark.parametrize("hours", [1.5, 12, 168])
def test_a_trend_keeps_a_short_dip_and_shows_a_gap_as_a_gap(db, stay, hours):
    trend = queries.trend(db, stay["id"], Span(START_MS, START_MS + round(hours * 3_600_000)))
    assert len(trend["time_ms"]) <= queries.TREND_POINTS + 1
    assert min(filter(None, trend["heart_min"])) == 61
    # The 180 is the next occupant's.
    assert max(filter(None, trend["heart_max"])) == 140
    outage = (START_MS + 2_400_000 - trend["time_ms"][0]) // trend["step_ms"]
    assert trend["heart_mean"][outage] is None
    assert trend["unwatched_s"][outage] == trend["step_ms"] / 1000


def test_the_shift_report_counts_what_happened(db, stay):
    history = StayHistory(db, stay["id"])
    report = shift_of(history, stay, Span(START_MS - DAY_MS, START_MS + DAY_MS), NOW_MS)
    assert (report.tally.kinds["apnea"], report.tally.kinds["bradycardia"]) == (1, 1)
    assert report.length_s == pytest.approx(4400, abs=1)
    assert report.standby_s == pytest.approx(120, abs=1)
    assert report.not_seen_s == pytest.approx(30, abs=1)
    assert report.not_recorded_s == pytest.approx(3600, abs=1)
    later = shift_of(history, stay, Span(START_MS + 240_000, START_MS + DAY_MS), NOW_MS)
    assert (later.tally.kinds["apnea"], later.tally.kinds["bradycardia"]) == (0, 1)


def test_waveforms_come_back_at_their_times(db, stay):
    waves = queries.waves(db, stay["id"], Span(START_MS + 10_000, START_MS + 12_000))
    assert waves["time_ms"][24] == START_MS + 10_000
    assert waves["breath"] == pytest.approx(BREATH * 2, abs=0.001)
    assert set(waves["pulse"]) == {None}


def test_nothing_is_deleted_unless_retention_says_so(db, stay):
    def left(years_on=1, **keep):
        while prune(db, RetentionSettings(**keep), START_MS + years_on * 365 * DAY_MS):
            pass
        counts = {
            n: db.scalar(select(func.count()).select_from(t)) for n, t in metadata.tables.items()
        }
        db.rollback()
        return counts

    whole = left(0)
    assert left(50) == left(readings_days=366, history_days=366, audit_days=366) == whole
    assert left(readings_days=30) == whole | {"readings": 0}
    gone = dict.fromkeys(("readings", "minutes", "alarms", "events"), 0)
    # The bed's present occupant stays.
    assert left(history_days=30) == whole | gone | {"stays": 1}
    assert left(audit_days=30)["audit"] == 0


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" @SUM(A1)", "' @SUM(A1)"),
        ("a;=1+1", "a;'=1+1"),
        ('-2, "quoted"', '\'-2, "quoted"'),
        ("模拟婴儿 رضيع", "模拟婴儿 رضيع"),
    ],
)
def test_a_name_stays_text_in_a_spreadsheet(night, name, cell):
    stay, zone = {"name": name, "record_number": name}, ZoneInfo("UTC")
    for write, rows in ((readings_csv, night.rows("readings")), (events_csv, night.rows("alarms"))):
        text = "".join(write(stay, rows, zone)).encode().decode("utf-8-sig")
        read = list(csv.DictReader(text.splitlines()))
        assert len(read) == len(rows)
        assert {(row["patient"], row["record_number"]) for row in read} == {(cell, cell)}


def test_the_hour_that_repeats_when_summer_time_ends_stays_two_hours(night):
    first_ms = 1000 * datetime.fromisoformat("2030-10-27T00:30:00Z").timestamp()
    rows = [night.rows("readings")[0] | {"time_ms": first_ms + n * 3_600_000} for n in (0, 1)]
    text = "".join(readings_csv(night.rows("stays")[0], rows, ZoneInfo("Europe/Oslo")))
    times = [line.partition(",")[0] for line in text.splitlines()[1:]]
    assert times == ["2030-10-27T02:30:00.000+02:00", "2030-10-27T02:30:00.000+01:00"]
