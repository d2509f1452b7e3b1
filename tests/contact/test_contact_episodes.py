"""An episode joins apnea, bradycardia and desaturation, and every page tells the same."""

import csv
import re
from contextlib import closing

import pytest
from sqlalchemy import delete

from monitor.contact.values import Blank
from monitor.store.tables import readings
from tests.rig.made_ward import MadeWard
from tests.rig.tabletop import OXIMETER, Tabletop, oximeter

WELL = oximeter()
SENSOR_OFF = oximeter(Blank.SENSOR_OFF, Blank.SENSOR_OFF)


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    with closing(MadeWard(tmp_path_factory.mktemp("ward"), None).with_database()) as made:
        yield made


def admitted(**more):
    table = Tabletop(1, OXIMETER | more, timezone="UTC").act("admit", name="Simulated Zed")
    return table.run(60, contact=WELL)


def episodes(ward, table):
    events = ward.show(table.run(60, contact=WELL)).get("/ui/stays/STAY/events")["events"]
    return [row for row in reversed(events) if "episode" in row]


def sheet(ward, name):
    text = ward.get(f"/api/v1/stays/STAY/{name}.csv").lstrip("\ufeff")
    return list(csv.DictReader(text.splitlines()))


def counts(ward):
    return dict(re.findall(r'id="count-(\w+)">([^<]*)', ward.get("/stays/STAY/report")))


def judge(table, rows, kind):
    (row,) = (row for row in table.rows(rows) if row["kind"] == kind)
    return table.act("verdict", event=row["id"], verdict="false")


def spell(lag_s=5):
    table = admitted().run(24, breathing=False, contact=WELL)
    table.run(8, breathing=False, contact=oximeter(88, 85)).run(lag_s, contact=oximeter(84))
    return table.run(10, contact=oximeter(76)).run(5, contact=oximeter(71))


def obstructive(**more):
    return admitted(**more).run(20, contact=oximeter(74)).run(10, contact=oximeter(68, 90))


def test_an_apnea_with_its_bradycardia_and_desaturation_is_one_episode(ward):
    (row,) = episodes(ward, spell())
    assert (row["label"], row["length"]) == ("Apnea with bradycardia and desaturation", "33 s")
    assert row["heart"] == (
        "contact monitor: lowest SpO2 71 %, lowest pulse 85, bradycardia 8 s, desaturation 15 s; "
        "camera: lowest heart rate 140"
    )
    assert row["heart"] in ward.get("/handover")
    told = counts(ward)
    assert [told[k] for k in ("episodes", "desaturation", "contact_bradycardia")] == list("111")
    (cells,) = (row for row in sheet(ward, "events") if row["counted"])
    assert (cells["lowest_spo2"], cells["with_desaturation"]) == ("71.0", "yes")
    assert min(float(row["spo2"]) for row in sheet(ward, "readings")) == 71
    assert min(filter(None, ward.get("/ui/stays/STAY/trend", last_s=86_400)["spo2_min"])) == 71


@pytest.mark.parametrize(("lag_s", "count"), [(37, 1), (41, 2)])
def test_a_desaturation_belongs_to_an_apnea_for_38_s_after_its_end(ward, lag_s, count):
    assert len(episodes(ward, spell(lag_s))) == count


def test_an_apnea_tells_its_lowest_saturation_with_no_desaturation(ward):
    table = admitted().run(25, breathing=False, contact=WELL).run(20, contact=oximeter(86))
    (row,) = episodes(ward, table)
    assert (row["label"], row["episode"]["contact"]["spo2_min"]) == ("Apnea", 86)


def test_a_lowest_saturation_says_when_the_sensor_was_off(ward):
    table = admitted().run(10, breathing=False, contact=WELL)
    (row,) = episodes(ward, table.run(15, breathing=False, contact=SENSOR_OFF))
    assert "lowest SpO2 96 % (partly not measured)" in row["heart"]
    assert [row["with_desaturation"] for row in sheet(ward, "events") if row["counted"]] == [""]


def test_an_obstructive_episode_is_charted_though_the_chest_kept_moving(ward):
    (row,) = episodes(ward, obstructive())
    assert (row["label"], row["length"]) == ("Desaturation with bradycardia", "30 s")
    assert "lowest SpO2 68 %, lowest pulse 90" in row["heart"]
    assert "the chest kept moving" in row["heart"]
    assert "lowest SpO2 68" in ward.get("/stays/STAY/report")
    with ward.database() as connection, connection.begin():
        connection.execute(delete(readings))
    (pruned,) = (e for e in ward.get("/ui/stays/STAY/events")["events"] if "episode" in e)
    assert "lowest SpO2 68 %" in pruned["heart"]
    assert "kept moving" not in pruned["heart"]


@pytest.mark.parametrize(
    ("before", "chest"),
    [({"breathing": False}, "paused"), ({"picture": False}, "not_seen"), ({}, "kept_moving")],
)
def test_the_chest_is_said_to_have_kept_moving_only_if_that_was_seen(ward, before, chest):
    table = admitted().run(8, contact=WELL, **before).run(10, contact=WELL)
    (row,) = episodes(ward, table.run(20, contact=oximeter(70)))
    assert row["episode"]["contact"]["chest"] == chest


def test_a_bradycardia_that_both_saw_is_one_episode(ward):
    (row,) = episodes(ward, admitted().run(20, heart=75, contact=oximeter(96, 72)))
    assert (row["kind"], row["episode"]["contact"]["heart_min"]) == ("bradycardia", 72)


def test_a_desaturation_that_ends_in_a_blank_is_not_told_as_over(ward):
    (row,) = episodes(ward, admitted().run(20, contact=oximeter(70)).run(30, contact=SENSOR_OFF))
    assert row["length"] == "at least 20 s, then not seen (signal lost)"


def test_an_alarm_that_was_turned_on_counts_once_and_its_verdict_holds(ward):
    table = obstructive(contact_alarms={"desaturation": True})
    (row,) = episodes(ward, table.act("acknowledge"))
    assert (row["priority"], row["acknowledged_by"]) == ("high", "night nurse")
    assert counts(ward)["desaturation"] == "1"
    labels = [row["label"] for row in episodes(ward, judge(table, "alarms", "desaturation"))]
    assert labels == ["Desaturation (false)", "Contact pulse low"]


def test_a_false_desaturation_adds_nothing_to_its_apnea(ward):
    apnea, _ = episodes(ward, judge(spell(), "events", "desaturation"))
    assert (apnea["label"], apnea["episode"]["contact"]["spo2_min"]) == (
        "Apnea with bradycardia",
        84,
    )


def test_an_early_apnea_takes_nothing_from_the_long_one_that_follows_a_gasp(ward):
    low = {"contact": oximeter(75)}
    table = admitted().run(12, breathing=False, **low).run(1, **low).run(60, breathing=False, **low)
    assert [row["length"] for row in episodes(ward, table)] == ["13 s", "1 min 1 s"]


def test_a_desaturation_that_outlasts_a_mistaken_discharge_counts_once(ward):
    low = {"contact": oximeter(70)}
    table = admitted().run(20, **low).act("discharge").run(15, **low).act("undo-discharge")
    assert len(episodes(ward, table.run(20, **low))) == 1
    assert counts(ward)["desaturation"] == "1"


def test_dips_that_follow_one_another_all_night_are_not_one_episode(ward):
    table = admitted()
    for _ in range(4):
        table.run(15, contact=oximeter(75)).run(20, contact=WELL)
        table.run(6, contact=oximeter(96, 90)).run(21, contact=WELL)
    assert [row["label"] for row in episodes(ward, table)] == ["Desaturation with bradycardia"] * 4


def test_a_mixed_apnea_that_begins_with_a_desaturation_is_one_episode(ward):
    table = admitted().run(15, contact=oximeter(75)).run(5, contact=oximeter(90, 85))
    (row,) = episodes(ward, table.run(25, breathing=False, contact=oximeter(90, 85)))
    assert row["label"] == "Apnea with bradycardia and desaturation"


def test_a_verdict_on_an_alarm_is_that_of_its_own_event(ward):
    table = admitted(contact_alarms={"pulse": True}).run(20, contact=oximeter(96, 60))
    table.run(5, contact=WELL).act("acknowledge").run(10, contact=oximeter(96, 95))
    table.act("verdict", event=table.rows("alarms")[-1]["id"], verdict="false")
    assert [row["counted"] for row in episodes(ward, table)] == [True, False]


def test_a_slow_feed_gives_only_a_rough_length(ward):
    table = admitted(contact={"hl7_bed": "NICU^^C1", "every_s": 30})
    (row,) = episodes(
        ward, table.run(1, contact=oximeter(70)).run(29).run(1, contact=oximeter(72)).run(29)
    )
    assert row["length"] == "about 31 s"
