"""The camera beside the contact monitor, from stored rows."""

import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import yaml

from monitor.config.ward import RetentionSettings
from monitor.contact.values import Blank
from monitor.history.agreement import report, words
from monitor.history.agreement.shifts import shifts_in
from monitor.store.database import migrate, open_database
from monitor.store.queries import Span
from monitor.store.retention import prune
from monitor.store.units import DAY_MS
from monitor.store.write import store
from tests.rig.films import command
from tests.rig.known_night import TRUTH, ZONE, KnownNight, counts
from tests.rig.tabletop import OXIMETER, START_MS, Tabletop, oximeter

DAYS = Span(START_MS, START_MS + 2 * DAY_MS)
WELL = oximeter()


@pytest.fixture(scope="module")
def night():
    return KnownNight()


@pytest.fixture
def sqlite(tmp_path):
    with open_database(tmp_path / "cotwatch.db", write=True, create=True).connect() as db:
        migrate(db)
        yield db


def agreement(db, table=None):
    with db.begin():
        store(db, table.records if table else ())
        return report.agreement_of(db, report.stays_within(db, DAYS), DAYS, ZoneInfo(ZONE))


def document(db, table):
    return words.as_document(agreement(db, table))


def a_cot(**more):
    return Tabletop(1, cot_1=OXIMETER | more).run(70, contact=WELL)


def test_a_night_with_known_misses_gives_those_misses(db, night):
    found = document(db, night.table)
    assert counts(found) == TRUTH
    bradycardias, apneas = found["events"]["bradycardia"], found["events"]["apnea"]
    for events, outcome, story, shift, why in (
        (bradycardias, "missed_while_seeing", "shown", "night", "camera no lower than 142"),
        (bradycardias, "missed_while_blank", "blank", "night", "camera blank: weak signal"),
        (apneas, "missed_while_seeing", "obstructive", "day", "camera saw breathing"),
    ):
        (event,) = events[outcome]["newest"]
        assert (event["start_ms"], events[outcome][shift]) == (night.began_ms[story], 1)
        assert why in event["why"]
    assert bradycardias["not_judged"]["newest"][0]["why"] == "contact monitor blank: sensor off"


def test_the_sums_give_what_the_seconds_do(db, night):
    found = document(db, night.table)
    rows = [row for row in night.table.rows("readings") if row["state"] != "standby"]
    assert (found["seconds"], found["standby_s"]) == (len(rows), 15)
    for rate in ("heart_rate", "resp_rate"):
        pairs = np.array([(row[rate], row[f"contact_{rate}"]) for row in rows], float)
        errors = (pairs[:, 0] - pairs[:, 1])[np.isfinite(pairs).all(axis=1)]
        of = found["rates"][rate]
        assert of["all"]["coverage"] == len(errors) / np.isfinite(pairs[:, 1]).sum()
        assert of["all"]["mean_absolute_error"] == pytest.approx(np.abs(errors).mean())
        upper = errors.mean() + 1.96 * errors.std(ddof=1)
        assert of["all"]["upper_limit_of_agreement"] == pytest.approx(upper)
        assert of["day"]["seconds"] + of["night"]["seconds"] == of["all"]["seconds"]
    assert found["rates"]["heart_rate"]["night"]["blank_s"] == {"weak_signal": 20}
    # A contact rate of 0 is a value, which the camera did not cover.
    assert found["rates"]["resp_rate"]["day"]["blank_s"] == {"no_breaths": 81}


@pytest.mark.parametrize(
    ("pause_s", "outcomes"),
    [
        (15, {("apnea", "raised_with_contact"), ("desaturation", "missed_while_seeing")}),
        (30, {("apnea", "camera_with_dip"), ("desaturation", "both")}),
    ],
)
def test_an_early_apnea_is_the_cameras_only_if_it_would_have_come_anyway(sqlite, pause_s, outcomes):
    table = a_cot().run(pause_s, breathing=False, contact=oximeter(70)).run(30, contact=WELL)
    found = document(sqlite, table)
    assert set(counts(found)) == outcomes
    # An oximeter cannot say that no apnea was missed.
    assert found["events"]["apnea"]["missed_while_seeing"] is None


def test_an_alarm_that_stands_on_through_a_blank_finds_no_later_bradycardia(sqlite):
    table = a_cot().run(10, heart=70.0, contact=oximeter(96, 70))
    table.run(90, heart=None, contact=WELL).run(10, heart=None, contact=oximeter(96, 70))
    assert "bradycardia" in table.run(5, heart=None, contact=WELL).alarms()
    expected = {("bradycardia", "both"): 1, ("bradycardia", "missed_while_blank"): 1}
    assert counts(document(sqlite, table)) == expected


def test_a_few_blank_seconds_of_the_contact_monitor_do_not_make_an_alarm_false(sqlite):
    table = a_cot().run(5, heart=70.0, contact=oximeter(Blank.SEARCHING, Blank.SEARCHING))
    table.run(10, heart=70.0, contact=WELL).run(20, contact=WELL)
    assert counts(document(sqlite, table)) == {("bradycardia", "not_judged"): 1}


def test_the_contact_monitors_own_alarms_count_for_neither_side(sqlite):
    table = a_cot(contact_alarms={"desaturation": True, "pulse": True})
    table.run(20, contact=oximeter(70, 70)).run(5, contact=WELL)
    assert {row["kind"] for row in table.rows("alarms")} >= {"desaturation", "contact_bradycardia"}
    missed = {(kind, "missed_while_seeing"): 1 for kind in ("bradycardia", "desaturation")}
    assert counts(document(sqlite, table)) == missed


def test_a_simulated_stay_is_marked(sqlite):
    table = a_cot(contact={"device": "masimo", "port": "simulated:obstructive"})
    assert "SIMULATED" in " ".join(words.summary(agreement(sqlite, table)))


def test_a_long_list_is_cut_and_says_so(sqlite):
    table = a_cot()
    for _ in range(report.MAX_LISTED + 2):
        table.run(5, contact=oximeter(96, 70)).run(1, contact=WELL)
    section = words.sections(agreement(sqlite, table))[2]
    assert section.left_out.startswith("30 of 32 are listed")
    assert section.lines[1].cells[0] == "32"


def test_what_retention_removed_is_said_and_is_no_miss(sqlite):
    table = a_cot().run(20, contact=oximeter(96, 70)).run(120, contact=WELL)
    agreement(sqlite, table)
    while prune(sqlite, RetentionSettings(readings_days=1), START_MS + DAY_MS + 120_000):
        pass
    found = agreement(sqlite)
    assert found.events == {}
    assert "removed the readings of 1 min 59 s" in " ".join(words.summary(found))


def test_a_night_is_an_hour_shorter_when_summer_time_begins():
    noon_ms = round(1000 * datetime(2030, 3, 30, 12, tzinfo=UTC).timestamp())
    parts = shifts_in(Span(noon_ms, noon_ms + DAY_MS), ZoneInfo("Europe/London"))
    hours = [(shift, part.length_ms / 3_600_000) for shift, part in parts]
    assert hours == [("day", 7), ("night", 11), ("day", 6)]


def test_the_pilot_report_has_it_only_with_a_contact_monitor(sqlite, tmp_path, night):
    config, path = tmp_path / "ward.yaml", tmp_path / "pilot.json"
    config.write_text(yaml.safe_dump({"data_dir": ".", "timezone": ZONE}))

    def pilot(table):
        agreement(sqlite, table)
        days = ("--from", "2030-01-01", "--to", "2030-01-02")
        return command("pilot", config, *days, "--json", path).stdout + path.read_text()

    assert "greement" not in pilot(Tabletop(1).run(30))
    said = pilot(night.table)
    assert "Missed while the camera was blank" in said
    assert not any(word in said for word in ("Zed", "R77"))
    assert counts(json.loads(path.read_text())["agreement"]) == TRUTH
