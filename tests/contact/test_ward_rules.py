"""A contact monitor shows only what is fresh and the patient's, and takes no camera alarm away."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.alarms.kinds import kind_of
from monitor.contact.values import Blank, Measure, Report
from monitor.vitals.reading import Reason
from tests.rig.tabletop import OXIMETER, Tabletop, oximeter

WELL = oximeter()
SENSOR_OFF = oximeter(Blank.SENSOR_OFF, Blank.SENSOR_OFF)
MONITOR = {"contact": {"hl7_bed": "NICU^^C1"}}


def cot(bed=OXIMETER, **more):
    table = Tabletop(cot_1=bed, **more).act("admit", name="Simulated Zed", record_number="R 123")
    return table.run(15, contact=WELL)


def shown(table, bed="cot-1"):
    contact = table.bed(bed)["contact"]
    return contact["spo2"], contact["heart_rate"], contact["reason"]


def test_a_bed_with_no_feed_has_no_contact_values_and_no_alarm_for_that():
    table = Tabletop().run(300)
    assert (table.bed()["contact"], table.alarms()) == (None, {})
    assert all("contact_reason" not in row for row in table.rows("readings"))


def test_a_value_that_the_device_disowns_is_blank_at_once_and_no_alarm():
    table = cot().run(1, contact=SENSOR_OFF)
    assert shown(table) == (None, None, "sensor_off")
    assert table.run(60, contact=SENSOR_OFF).alarms() == {}


@pytest.mark.parametrize(("device", "patience_s"), [("masimo", 5), ("nellcor", 6)])
def test_a_silent_feed_is_blank_and_a_low_alarm_after_three_intervals(device, patience_s):
    table = cot({"contact": OXIMETER["contact"] | {"device": device}}).run(patience_s)
    assert (shown(table), table.alarms()) == ((96, 140, None), {})
    assert shown(table.run(1)) == (None, None, "feed_lost")
    assert table.run(600).sounding() == {"contact_lost": "low"}
    assert table.run(1, contact=WELL).alarms() == {}


@pytest.mark.parametrize("every_s", [5, 30, 60])
def test_the_interval_of_a_monitor_is_learnt_and_an_outage_does_not_lengthen_it(every_s):
    table = Tabletop(cot_1=MONITOR)
    for _ in range(4):
        assert table.run(1, contact=WELL).run(every_s - 1).alarms() == {}
    table.run(400).run(1, contact=WELL).run(3 * every_s)
    assert shown(table) == (96, 140, None)
    assert shown(table.run(1)) == (None, None, "feed_lost")


def test_a_measure_that_stops_coming_is_blank_though_the_others_go_on():
    table = cot().run(6, contact=Report({Measure.ECG_RATE: 150.0}))
    assert shown(table) == (None, 150, "no_value")


def test_another_record_number_blanks_and_alarms_until_it_is_put_right():
    table = cot().run(2, contact=oximeter(96, 140, "V9", "r123"))
    assert (shown(table), table.alarms()) == ((96, 140, None), {})
    table.run(30, contact=oximeter(60, 50, "R124"))
    assert shown(table) == (None, None, "wrong_patient")
    assert table.sounding() == {"contact_wrong_patient": "medium"}
    assert min(row["spo2"] for row in table.rows("readings") if row.get("spo2")) == 96
    assert table.rows("events") == []
    table.act("correct", name="Simulated Zed", record_number="R124")
    assert (shown(table), table.alarms()) == ((60, 50, None), {})


def test_the_feed_stays_with_the_cot_and_gives_the_next_patient_nothing_of_the_last():
    table = cot().run(20, contact=oximeter(70))
    stay = table.bed()["stay"]
    table.act("move", to="cot-2")
    assert (shown(table), table.bed("cot-2")["contact"]) == ((None, None, "waiting"), None)
    (event,) = table.run(3).rows("events")
    assert (event["stay"], event["detail"], event["lowest"]) == (stay, "Signal lost", 70)


def test_an_empty_bed_shows_nothing_and_misses_no_feed():
    table = cot().act("discharge", empty=True).run(20, breathing=False, heart=None, contact=WELL)
    assert shown(table) == (None, None, "bed_empty")
    assert table.run(60, breathing=False, heart=None).alarms() == {}


@pytest.mark.parametrize(
    "low", [oximeter(79, 140), oximeter(96, 99), oximeter(96, 140, ecg_rate=0)]
)
def test_ten_seconds_without_a_breath_and_a_low_value_is_an_apnea(low):
    table = cot()
    while table.bed()["since_breath_s"] < 9:
        table.run(1, breathing=False, contact=low)
    assert table.alarms() == {}
    assert table.run(1, breathing=False, contact=low).sounding() == {"apnea": "high"}
    assert table.bed()["state"] == "apnea"
    for report in (WELL, SENSOR_OFF):
        assert table.run(3, breathing=False, contact=report).alarms()["apnea"]["active"]
    assert not table.run(4, contact=low).alarms()["apnea"]["active"]


def test_a_low_value_invents_no_apnea_for_a_camera_that_is_lost():
    table = cot().run(15, picture=False, contact=oximeter(60))
    assert list(table.alarms()) == ["camera_lost"]


def test_an_early_apnea_that_was_answered_sounds_again_at_the_apnea_time():
    table = cot().run(12, breathing=False, contact=oximeter(70)).act("acknowledge")
    assert table.run(6, breathing=False, contact=WELL).sounding() == {}
    assert table.run(2, breathing=False, contact=WELL).sounding() == {"apnea": "high"}
    assert [row["kind"] for row in table.rows("alarms")] == ["apnea"]


def test_the_devices_own_limits_raise_nothing_unless_an_engineer_asks():
    assert cot().run(60, contact=oximeter(60, 60)).alarms() == {}
    table = cot(OXIMETER | {"contact_alarms": {"desaturation": True, "pulse": True}})
    assert table.run(5, contact=oximeter(60, 90)).sounding() == {"contact_bradycardia": "medium"}
    assert table.run(6, contact=oximeter(60, 140)).sounding() == {"desaturation": "high"}
    assert table.run(5, contact=oximeter(60, 210)).sounding()["contact_tachycardia"] == "medium"


def test_neither_a_blank_nor_a_restart_ends_a_desaturation_alarm():
    table = cot(OXIMETER | {"contact_alarms": {"desaturation": True}})
    table.run(15, contact=oximeter(70)).run(30, contact=SENSOR_OFF).restart(5)
    alarm = table.run(5, contact=SENSOR_OFF).alarms()["desaturation"]
    assert (alarm["active"], alarm["detail"]) == (True, "SpO2 lost at 70")
    assert table.act("acknowledge").run(1, contact=SENSOR_OFF).alarms() == {}


def test_a_restart_ends_an_open_event_at_its_last_low_second():
    table = cot().run(25, contact=oximeter(70)).restart(600)
    (event,) = (row for row in table.rows("events") if row["kind"] == "desaturation")
    assert (event["end_ms"] - event["start_ms"], event["detail"]) == (25_000, "Signal lost")


def test_muting_an_early_apnea_mutes_no_later_alarm_of_the_camera():
    table = cot().run(12, breathing=False, contact=oximeter(75)).run(5, contact=WELL)
    table.act("pause-audio").run(4, heart=90, contact=WELL)
    assert table.sounding() == {"bradycardia": "medium"}


def test_a_chest_that_is_hidden_brings_no_apnea_forward():
    covered = {"breathing": False, "heart": None, "picture_fault": Reason.LENS_COVERED}
    table = cot().run(12, **covered, contact=oximeter(75)).run(5, contact=oximeter(75))
    assert "apnea" not in [row["kind"] for row in table.rows("alarms")]


def test_a_message_that_names_nobody_ends_no_doubt_about_the_patient():
    table = cot().run(3, contact=oximeter(60, 70, "R9")).run(30, contact=oximeter(60, 70))
    assert shown(table) == (None, None, "wrong_patient")


def test_another_infants_values_reach_no_patient_whose_discharge_is_undone():
    table = cot().act("discharge").run(40, contact=oximeter(60, 70, "R9")).act("undo-discharge")
    assert min(row["spo2"] for row in table.rows("readings") if row.get("spo2")) == 96


def test_a_bed_that_waits_for_its_infant_shows_no_values():
    away = {"breathing": False, "heart": None, "contact": oximeter(65)}
    table = cot().act("move", to="cot-2", empty=True).run(30, **away)
    assert shown(table.act("admit", name="Simulated Yan").run(20, **away))[2] == "bed_empty"


def test_a_desaturation_alarm_goes_with_a_patient_who_is_moved():
    on = {"contact_alarms": {"desaturation": True}}
    table = cot(OXIMETER | on)
    table.yaml["cameras"][1]["beds"][0] |= on
    table.reload().run(15, contact=oximeter(60)).act("move", to="cot-2").run(5)
    assert table.alarms("cot-2")["desaturation"]["detail"] == "SpO2 lost at 60"


def test_one_low_value_that_is_held_makes_no_event_and_no_later_apnea():
    table = cot({"contact": MONITOR["contact"] | {"every_s": 60}})
    table.run(1, contact=oximeter(78, 95)).run(100).run(12, breathing=False).run(100)
    assert [row["kind"] for row in table.rows("events")] == ["pause"]
    assert list(table.alarms()) == ["contact_lost"]


def test_a_blank_is_no_part_of_the_time_that_makes_a_desaturation():
    table = cot().run(1, contact=oximeter(79)).run(9, contact=SENSOR_OFF)
    assert table.run(1, contact=oximeter(79)).run(5, contact=WELL).rows("events") == []


def test_messages_that_come_in_pairs_are_no_lost_feed():
    table = Tabletop(cot_1=MONITOR).run(2, contact=WELL).run(28)
    for _ in range(8):
        assert shown(table.run(2, contact=WELL).run(28)) == (96, 140, None)


@pytest.mark.parametrize("step_ms", [3_600_000, -3_600_000])
def test_a_step_of_the_clock_changes_no_events_length(step_ms):
    table = cot().run(12, contact=oximeter(70))
    utc_ms = table.ward.ledger.utc_ms
    table.ward.ledger.utc_ms = lambda ward_s: utc_ms(ward_s) + step_ms
    (event,) = table.run(8, contact=oximeter(70)).run(1, contact=WELL).rows("events")
    assert event["end_ms"] - event["start_ms"] == 20_000


def test_an_event_ends_when_its_bed_leaves_the_settings_at_a_restart():
    table = Tabletop(cot_1=OXIMETER).run(20, contact=oximeter(70))
    del table.yaml["cameras"][0]
    (event,) = (row for row in table.restart(5).rows("events") if row["kind"] == "desaturation")
    assert event["end_ms"] - event["start_ms"] == 20_000


INFANT = st.sampled_from(
    [
        {},
        {"breathing": False},
        {"breathing": False, "heart": 70},
        {"breathing": False, "moving": True},
        {"breathing": False, "heart": None, "picture_fault": Reason.FROZEN},
        {"breathing": False, "cot_empty": True},
        {"picture": False},
        {"heart": 70},
        {"resp": 5},
    ]
)
FEED = st.sampled_from([None, WELL, SENSOR_OFF, oximeter(60, 60), oximeter(96, 140, "R9")])
NURSE = st.sampled_from([None, None, "acknowledge", "pause-audio"])


@settings(max_examples=120)
@given(st.lists(st.tuples(st.integers(1, 30), INFANT, FEED, NURSE), max_size=10), st.booleans())
def test_whatever_a_feed_says_every_alarm_of_the_camera_alone_sounds_in_its_second(
    night, alarms_on
):
    alone = cot({})
    beside = cot(OXIMETER | {"contact_alarms": {"desaturation": alarms_on, "pulse": alarms_on}})
    for seconds, infant, report, action in night:
        for _ in range(seconds):
            theirs = alone.run(1, **infant).alarms()
            ours = beside.run(1, **infant, contact=report).alarms()
            for kind, alarm in theirs.items():
                assert ours[kind]["active"] >= alarm["active"]
                assert ours[kind]["sounding"] >= alarm["sounding"]
            added = {kind for kind in ours.keys() - theirs.keys() if not kind_of(kind).of_contact}
            assert added <= {"apnea"}
        if action:
            alone.act(action)
            beside.act(action)
    camera = ("heart_rate", "resp_rate")
    assert [[row[name] for name in camera] for row in alone.rows("readings")] == [
        [row[name] for name in camera] for row in beside.rows("readings")
    ]
