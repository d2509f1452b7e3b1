"""Ordinary orders of events that could leave a bed unwatched, or under the wrong name."""

import pytest

from monitor.alarms.conditions import Finding, Priority
from monitor.errors import InputError
from monitor.ward.saved import SavedWard
from tests.rig.tabletop import CHEST, START_MS, Tabletop

NOBODY = {"breathing": False, "heart": None}
NO_REGIONS = {"face": None, "chest": None}
FACE_ONLY = {"face": [0, 0, 99, 99], "size": [640, 480]}


@pytest.fixture
def ward():
    return Tabletop().run(5)


@pytest.mark.parametrize("how", ["admit", "move"])
def test_a_patient_in_a_bed_with_no_chest_region_is_an_alarm(how):
    ward = Tabletop(cot_1=NO_REGIONS).run(400)
    assert (ward.alarms(), ward.bed()["cover"]) == ({}, "unused")
    ward.act("admit", "cot-1" if how == "admit" else "cot-2", name="Simulated A")
    if how == "move":
        ward.act("move", "cot-2", to="cot-1", empty=True)
    assert ward.sounding() == {"no_region": "medium"}
    assert ward.run(20).sounding() == {"no_region": "high"}
    # The analysis needs a few seconds to find breaths, and those are no apnea.
    ward.act("regions", **CHEST).run(8, breathing=False)
    assert ward.sounding() == {"no_region": "high"}
    assert (ward.run(1).alarms(), ward.bed()["cover"]) == ({}, "breathing")


def test_a_chest_that_is_drawn_on_a_still_infant_gives_an_apnea_after_a_look():
    ward = Tabletop(cot_1=NO_REGIONS).act("admit", name="Simulated A").run(60)
    assert ward.act("regions", **CHEST).run(11, breathing=False).sounding() == {"apnea": "high"}


def test_emptying_the_chest_box_neither_stops_the_clock_nor_ends_an_apnea(ward):
    ward.run(12, breathing=False).act("regions", **FACE_ONLY)
    assert ward.run(7).sounding() == {"no_region": "medium"}
    assert ward.run(1).sounding() == {"no_region": "high", "apnea": "high"}
    assert ward.run(100).alarms()["apnea"]["active"]
    assert not any(row["watched"] for row in ward.rows("readings")[-200:] if row["bed"] == "cot-1")
    assert not ward.act("regions").run(2).alarms()["apnea"]["active"]


def test_a_bed_that_the_engineer_set_for_the_heart_alone_is_silent():
    ward = Tabletop(cot_1={"chest": None}).act("admit", name="Simulated A").run(400)
    assert (ward.alarms(), ward.bed()["cover"], ward.bed()["since_breath_s"]) == (
        {},
        "heart_only",
        None,
    )
    assert ward.run(3, heart=70).sounding() == {"bradycardia": "high"}


def test_movement_hides_the_breathing_for_a_minute_at_most_even_across_a_restart(ward):
    ward.run(40, breathing=False, moving=True)
    assert ward.bed()["cover"] == "moving"
    ward.restart(1).run(18, breathing=False, moving=True)
    assert ward.alarms() == {}
    assert ward.run(1, breathing=False, moving=True).sounding() == {"cannot_see": "low"}


@pytest.mark.parametrize("change", [{"id": "left"}, {"source": "rtsp://192.0.2.7/cot"}])
def test_a_camera_with_a_new_name_or_address_keeps_drawn_regions_and_an_apnea(change):
    ward = Tabletop(cot_1=NO_REGIONS).act("regions", **CHEST).run(5).run(20, breathing=False)
    ward.yaml["cameras"][0] |= change
    for step in (ward.reload, lambda: ward.restart(1)):
        assert step().run(2, breathing=False).bed()["regions"]["chest"] == (0, 0, 99, 99)
        assert ward.alarms()["apnea"]["active"]


def test_a_camera_that_is_renamed_at_the_upgrade_keeps_drawn_regions(ward):
    saved = ward.act("regions", **CHEST).save()
    saved.beds["cot-1"].source, ward.yaml["cameras"][0]["id"] = None, "left"
    assert ward.restart(1, saved).bed()["regions"]["chest"] == (0, 0, 99, 99)


def test_regions_drawn_on_one_camera_are_not_used_on_another():
    ward = Tabletop(cot_1=NO_REGIONS).act("regions", **CHEST).act("admit", name="Simulated A")
    ward.yaml["cameras"][0] |= {"id": "left", "source": "rtsp://192.0.2.7/cot"}
    assert ward.reload().sounding() == {"no_region": "medium"}


def test_neither_a_reload_nor_a_restart_drops_an_occupied_bed(ward):
    ward.act("admit", "cot-2", name="Simulated A").yaml["cameras"].pop()
    for step in (ward.reload, lambda: ward.restart(1)):
        assert step().run(1000).bed("cot-2")["resp_rate"] == 45
        assert "cot-2 has a patient" in ward.alarms(None)["settings_refused"]["detail"]
    ward.act("discharge", "cot-2").reload()
    assert (list(ward.ward.beds), ward.alarms(None)) == (["cot-1"], {})


def test_a_reload_drops_no_bed_in_an_apnea_though_nobody_is_admitted(ward):
    ward.run(20, "cot-2", breathing=False).yaml["cameras"].pop()
    assert "has an apnea alarm" in ward.reload().alarms(None)["settings_refused"]["detail"]
    assert list(ward.act("standby", "cot-2", reason="empty").reload().ward.beds) == ["cot-1"]


def test_with_no_earlier_settings_a_dropped_bed_alarms_until_its_patient_is_moved(ward):
    ward.act("admit", "cot-2", name="Simulated A").yaml["cameras"].pop()
    ward.restart(1, last_good=False)
    assert "has no camera" in ward.alarms("cot-2")["camera_lost"]["detail"]
    assert [post.id for post in ward.ward.posts] == ["cot-1", "cot-2"]
    ward.act("move", "cot-2", to="cot-1")
    assert (ward.alarms("cot-2"), ward.bed()["patient"]["name"]) == ({}, "Simulated A")
    with pytest.raises(InputError, match="has no camera"):
        ward.act("admit", "cot-2", name="Simulated B")


@pytest.mark.parametrize("reason", ["care", "out_of_cot"])
def test_a_standby_is_not_inherited_by_the_next_occupant(ward, reason):
    ward.act("admit", name="Simulated A").act("standby", "cot-2", reason=reason, minutes=120)
    ward.act("standby", minutes=120).run(5).act("move", to="cot-2")
    assert [ward.bed(name)["standby"] for name in ("cot-1", "cot-2")] == [None, None]


def test_an_infant_who_arrives_ends_the_wait_for_them(ward):
    ward.act("standby", reason="out_of_cot", minutes=120).run(30, **NOBODY)
    assert ward.act("admit", name="Simulated A").bed()["standby"]["remaining_s"] == 120
    assert ward.run(4).bed()["state"] == "standby"
    assert (ward.run(1).bed()["state"], ward.alarms()) == ("breathing", {})


@pytest.mark.parametrize("meanwhile", [NOBODY, {"picture": False}])
def test_a_periodic_breather_is_noticed_in_a_cot_marked_empty(ward, meanwhile):
    ward.act("standby", reason="empty").run(30, **meanwhile)
    for _ in range(3):
        assert ward.bed()["standby"]
        ward.run(11, heart=None).run(7, **NOBODY)
    assert ward.bed()["standby"] is None


def test_a_discharged_infant_who_never_leaves_is_watched_again(ward):
    ward.act("admit", name="Simulated A").act("discharge", empty=True)
    assert ward.run(119).bed()["state"] == "standby"
    assert ward.run(1).run(20, breathing=False).sounding() == {"apnea": "high"}


def test_stray_breaths_while_a_cot_is_made_do_not_end_its_standby(ward):
    ward.act("standby", reason="empty").run(100)
    for _ in range(20):
        ward.run(120, **NOBODY).run(7, heart=None)
    assert (ward.bed()["state"], ward.rows("alarms")) == ("standby", [])


def test_a_heart_rate_that_stays_blank_sounds_once_until_it_has_returned(ward):
    # A glimpse of a rate is too short for a fall to be seen.
    assert ward.run(200, heart=None).run(4).run(99, heart=None).alarms() == {}
    assert ward.run(1, heart=None).sounding() == {"no_heart_rate": "low"}
    ward.act("acknowledge").run(1000, heart=None).act("standby", minutes=1).restart(2)
    assert ward.run(1000, heart=None).sounding() == {}
    assert list(ward.alarms()) == ["no_heart_rate"]
    assert ward.run(5).alarms() == {}
    assert ward.run(300, heart=None).sounding() == {"no_heart_rate": "low"}
    assert ward.act("standby", reason="empty").alarms() == {}


@pytest.mark.parametrize("how", [{"alarms": {"heart_blank_s": "Off"}}, {"cot_1": {"face": None}}])
def test_the_engineer_can_do_without_the_heart_rate(how):
    assert Tabletop(**how).act("admit", name="Simulated A").run(400, heart=None).alarms() == {}


def test_a_face_that_a_nurse_left_out_is_a_blank_heart_rate(ward):
    assert ward.act("regions", **CHEST).run(300).sounding() == {"no_heart_rate": "low"}


@pytest.mark.parametrize(
    ("final", "down_s", "asks"),
    [(False, 50, False), (False, 70, True), (True, 1700, False), (True, 1900, True)],
)
def test_after_a_long_absence_a_nurse_must_confirm_each_patient(ward, final, down_s, asks):
    ward.act("admit", name="Simulated A").restart(down_s, ward.save(final=final)).run(1)
    assert ("confirm_patient" in ward.sounding(), ward.alarms("cot-2")) == (asks, {})


def test_a_patient_in_doubt_stays_so_until_confirmed_or_corrected(ward):
    saved = ward.act("admit", name="Simulated A").save()
    ward.act("discharge").act("admit", name="Simulated B")
    saved.doubt_occupants()
    ward.restart(1, saved).run(1).act("acknowledge").act("standby", minutes=10).restart(1)
    assert ward.run(120).sounding() == {"confirm_patient": "medium"}
    assert next(row for row in ward.rows("stays") if row["name"] == "Simulated A")["end_ms"]
    ward.act("discharge").act("confirm", "cot-2")
    assert (ward.alarms(), ward.alarms("cot-2")) == ({}, {})
    assert ward.rows("audit")[-1]["action"] == "confirm"


def test_an_admission_keeps_limits_that_were_just_set_but_not_an_earlier_infant_s(ward):
    for bed in ("cot-1", "cot-2"):
        ward.act("limits", bed, heart_low=85)
    ward.act("standby", "cot-2", reason="empty")
    for bed in ("cot-1", "cot-2"):
        ward.act("admit", bed, name="Simulated")
    assert [ward.bed(bed)["limits"]["heart_low"] for bed in ("cot-1", "cot-2")] == [85, 100]


def test_an_apnea_under_way_at_admission_is_in_that_patient_s_events(ward):
    ward.run(25, breathing=False).act("acknowledge").act("admit", name="Simulated A")
    assert ward.run(10, breathing=False).sounding() == {}
    stay = ward.run(4).bed()["stay"]
    rows = [row for row in ward.rows("alarms") + ward.rows("events") if row["stay"] == stay]
    spans = [(row["kind"], row["start_ms"] - START_MS, row["end_ms"] - START_MS) for row in rows]
    assert spans == [("apnea", 30_000, 42_000), ("pause", 30_000, 41_000)]
    assert rows[0]["acknowledged_by"] == "night nurse"
    assert (ward.rows("alarms")[0]["end_ms"], ward.ward.beds["cot-1"].recorder.raised) == (
        START_MS + 30_000,
        {"apnea": 1},
    )


def test_one_record_number_is_not_admitted_to_two_beds(ward):
    ward.act("admit", name="Simulated A", record_number="AB 12")
    with pytest.raises(InputError, match="admitted to cot-1"):
        ward.act("admit", "cot-2", name="Simulated A", record_number="ab12")
    ward.act("discharge").act("admit", "cot-2", name="Simulated A", record_number="ab12")


def test_regions_cannot_be_drawn_on_the_other_twin(ward):
    ward.act("regions", "cot-2", **CHEST).act("regions", **CHEST).act("regions")
    ward.yaml["cameras"].pop()
    ward.yaml["cameras"][0]["beds"] = [{"id": "cot-1"}, {"id": "cot-2", "chest": [320, 0, 99, 99]}]
    ward.reload()
    with pytest.raises(InputError, match="overlaps the regions of cot-2"):
        ward.act("regions", face=[300, 90, 21, 20], size=[640, 480])
    ward.act("regions", "cot-2", chest=[0, 0, 200, 200], size=[1280, 960])
    with pytest.raises(InputError, match="overlaps"):
        ward.act("regions", chest=[99, 0, 300, 99], size=[640, 480])
    ward.act("regions", chest=[100, 0, 300, 99], size=[640, 480])
    with pytest.raises(InputError, match="overlaps the regions of cot-1"):
        ward.act("regions", "cot-2")


def test_a_pause_at_a_bed_covers_the_ward_s_alarm_that_sounds_there(ward):
    ward.ward.tick(ward.now, {"not_recording": Finding(Priority.LOW)}, {})
    ward.tick = lambda: None
    assert ward.act("pause-audio").sounding(None) == {}
    assert ward.bed("cot-2")["audio_pause_s"] is None
    assert ward.act("resume-audio").sounding(None) == {"not_recording": "low"}


@pytest.mark.parametrize(("doing", "after_s"), [({"heart": 95}, 120), ({"heart": 70}, 60)])
def test_an_acknowledged_alarm_whose_cause_goes_on_is_brought_up_again(ward, doing, after_s):
    ward.run(3, **doing).act("acknowledge")
    assert ward.run(after_s - 1, **doing).sounding() == {}
    assert list(ward.run(1, **doing).sounding()) == ["bradycardia"]


def test_a_lost_state_is_an_alarm_until_someone_has_seen_it(ward):
    assert ward.restart(1, SavedWard(lost=True)).restart(1).sounding(None) == {
        "settings_lost": "medium"
    }
    assert ward.act("acknowledge", None).alarms(None) == {}
