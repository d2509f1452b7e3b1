import pytest

from monitor.errors import InputError
from monitor.vitals.reading import Reason
from tests.rig.tabletop import Tabletop


@pytest.fixture
def ward():
    return Tabletop().run(5)


def test_an_apnea_sounds_at_20_s_and_stays_until_it_is_acknowledged(ward):
    assert ward.run(19, breathing=False).sounding() == {}
    assert ward.run(1, breathing=False).sounding() == {"apnea": "high"}
    assert ward.run(300).sounding() == {"apnea": "high"}
    assert not ward.alarms()["apnea"]["active"]
    ward.act("acknowledge")
    assert ward.alarms() == {}
    (row,) = ward.rows("alarms")
    assert (row["end_ms"] - row["start_ms"], row["acknowledged_by"]) == (2000, "night nurse")


def test_movement_holds_the_clock_and_does_not_end_an_apnea(ward):
    ward.run(12, breathing=False).run(9, breathing=False, moving=True)
    assert ward.bed()["since_breath_s"] == pytest.approx(12, abs=1)
    assert ward.run(7, breathing=False).sounding() == {}
    assert ward.run(1, breathing=False).sounding() == {"apnea": "high"}
    assert ward.run(9, breathing=False, moving=True).alarms()["apnea"]["active"]
    assert not ward.run(2).alarms()["apnea"]["active"]


def test_an_acknowledged_apnea_that_goes_on_sounds_again_in_a_minute(ward):
    ward.run(20, breathing=False).act("acknowledge")
    assert ward.run(59, breathing=False).sounding() == {}
    assert ward.run(1, breathing=False).sounding() == {"apnea": "high"}


def test_a_second_apnea_is_counted_and_is_not_answered_by_a_late_press_for_the_first(ward):
    first = ward.run(20, breathing=False).alarms()["apnea"]["id"]
    ward.run(5).run(20, breathing=False).act("acknowledge", alarms=[first])
    assert ward.sounding()["apnea"] == "high"
    assert [row["kind"] for row in ward.rows("alarms")].count("apnea") == 2


def test_a_mild_bradycardia_has_a_delay_and_hysteresis_and_does_not_latch(ward):
    assert ward.run(2, heart=95).sounding() == {}
    assert ward.run(1, heart=95).sounding() == {"bradycardia": "medium"}
    assert ward.run(5, heart=101).sounding() == {"bradycardia": "medium"}
    assert ward.run(1, heart=110).alarms() == {}


def test_a_bradycardia_that_deepens_sounds_through_its_acknowledgement(ward):
    ward.run(3, heart=95).act("acknowledge")
    assert ward.run(1, heart=70).sounding() == {"bradycardia": "high"}


def test_a_pause_lasts_two_minutes_and_leaves_the_alarm_on_show(ward):
    ward.run(3, heart=95).act("pause-audio")
    assert ward.run(119, heart=95).sounding() == {}
    assert (ward.bed()["audio_pause_s"], list(ward.alarms())) == (1, ["bradycardia"])
    assert ward.run(1, heart=95).sounding() == {"bradycardia": "medium"}


@pytest.mark.parametrize("heart", [95, 70])
def test_a_new_apnea_sounds_through_a_pause(ward, heart):
    ward.run(3, heart=heart).act("pause-audio", bed=None)
    assert ward.run(10, heart=heart, breathing=False).sounding() == {"apnea": "high"}


def test_pausing_the_ward_does_not_mute_a_bed_that_was_quiet(ward):
    ward.run(3, heart=95).act("pause-audio", bed=None)
    assert ward.bed("cot-2")["audio_pause_s"] is None


def test_an_alarm_that_nobody_answers_escalates(ward):
    assert ward.run(62, heart=95).sounding() == {"bradycardia": "medium"}
    assert ward.run(1, heart=95).sounding() == {"bradycardia": "high"}
    assert ward.rows("alarms")[0]["escalated_ms"]
    ward.act("acknowledge")
    assert not ward.alarms()["bradycardia"]["escalated"]


def test_a_lost_camera_grows_urgent_but_invents_no_apnea(ward):
    assert ward.run(5, picture=False).sounding() == {"camera_lost": "medium"}
    assert ward.bed()["heart_rate"] is None
    assert ward.run(15, picture=False).sounding() == {"camera_lost": "high"}
    # The analysis needs a few seconds to find the breaths again.
    assert ward.run(6, breathing=False).sounding() == {"camera_lost": "high"}
    assert ward.run(1).alarms() == {}


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        (Reason.FROZEN, "picture_frozen"),
        (Reason.TOO_DARK, "too_dark"),
        (Reason.LENS_COVERED, "lens_covered"),
        (Reason.DAMAGED, "picture_damaged"),
        (Reason.LOW_FRAME_RATE, "low_frame_rate"),
    ],
)
def test_a_fault_of_the_picture_sounds_after_5_s_and_goes_with_its_cause(ward, fault, kind):
    spoilt = {"picture_fault": fault, "breathing": False, "heart": None}
    assert ward.run(4, **spoilt).alarms() == {}
    assert ward.run(1, **spoilt).sounding() == {kind: "medium"}
    assert ward.run(1).alarms() == {}


def test_an_apnea_is_raised_when_the_picture_returns_to_a_still_chest(ward):
    ward.run(30, picture=False).run(11, breathing=False)
    assert ward.sounding() == {"apnea": "high"}


def test_losing_the_camera_during_a_pause_does_not_delay_the_apnea(ward):
    assert "apnea" in ward.run(8, breathing=False).run(15, picture=False).sounding()


def test_the_old_camera_s_rates_do_not_stay_up_while_a_new_one_is_opened(ward):
    ward.ward.beds["cot-1"].expect_picture(ward.now, 10)
    assert ward.run(6, picture=False).bed()["heart_rate"] is None


def test_a_quick_restart_makes_no_alarm(ward):
    ward.restart(3)
    ward.run(3, picture=False).run(4, breathing=False).run(5)
    assert ward.rows("alarms") == []


def test_a_bradycardia_stands_through_a_restart(ward):
    before = ward.run(5, heart=95).alarms()["bradycardia"]["id"]
    ward.restart(2)
    assert ward.run(8, heart=None).run(30, heart=95).alarms()["bradycardia"]["id"] == before


def test_a_latched_apnea_and_a_standby_return_after_a_crash_and_the_gap_is_recorded(ward):
    ward.act("standby", "cot-2", minutes=10).run(20, breathing=False).run(5)
    latched = ward.alarms()["apnea"]
    ward.restart(8).run(2)
    assert (ward.alarms()["apnea"]["id"], ward.sounding()) == (latched["id"], {"apnea": "high"})
    assert ward.bed("cot-2")["standby"]["remaining_s"] == 600 - 25 - 8 - 2
    gaps = [row for row in ward.rows("events") if row["kind"] == "gap"]
    assert [gap["end_ms"] - gap["start_ms"] for gap in gaps if gap.get("bed") == "cot-1"] == [8000]


def test_a_standby_is_silent_shows_no_rates_and_ends_by_itself(ward):
    ward.act("standby", reason="out_of_cot", minutes=2)
    assert ward.run(119, breathing=False).alarms() == {}
    assert (ward.bed()["state"], ward.bed()["heart_rate"]) == ("standby", None)
    assert ward.run(1, breathing=False).sounding() == {"apnea": "high"}
    (event,) = ward.rows("events")
    assert (event["kind"], event["end_ms"] - event["start_ms"]) == ("standby", 120_000)


def test_an_infant_laid_in_an_empty_bed_is_watched_without_being_admitted(ward):
    ward.act("standby", reason="empty")
    assert ward.run(100).bed()["state"] == "standby"
    assert ward.run(100, breathing=False, heart=None).alarms() == {}
    assert ward.run(30).bed()["state"] == "breathing"


def test_an_empty_bed_waits_two_minutes_for_the_infant_admitted_to_it(ward):
    ward.act("standby", reason="empty")
    ward.run(60, breathing=False, heart=None).act("admit", name="Simulated A")
    assert ward.run(119, breathing=False, heart=None).bed()["standby"]["reason"] == "arriving"
    assert ward.run(1, breathing=False).sounding() == {"apnea": "high"}


def test_a_patient_takes_history_and_limits_along_and_leaves_none_behind(ward):
    ward.act("admit", name="Simulated A")
    ward.act("limits", heart_low=85)
    stay = ward.run(3).bed()["stay"]
    ward.act("move", to="cot-2")
    ward.run(2).act("admit", name="Simulated B")
    moved, new = ward.run(4).bed("cot-2"), ward.bed()
    assert (moved["stay"], moved["limits"]["heart_low"]) == (stay, 85)
    assert new["limits"]["heart_low"] == 100
    beds = [row["bed"] for row in ward.rows("readings") if row["stay"] == stay]
    assert beds == ["cot-1"] * 3 + ["cot-2"] * 6
    assert sum(row["stay"] == new["stay"] for row in ward.rows("readings")) == 4


def test_a_patient_s_own_limit_is_the_one_that_alarms(ward):
    ward.act("limits", apnea_s=12, heart_low=85)
    assert ward.run(10, heart=90).alarms() == {}
    assert ward.run(12, breathing=False).sounding() == {"apnea": "high"}


@pytest.mark.parametrize(
    ("action", "values", "words"),
    [
        ("limits", {"heart_low": 40}, "from 70 to 130"),
        ("limits", {"heart_low": float("nan")}, "must be a number"),
        ("standby", {"minutes": 121}, "up to 120 minutes"),
        ("standby", {}, "up to 120 minutes"),
        ("standby", {"reason": "empty"}, "A patient is admitted"),
        ("admit", {"name": "Simulated B"}, "has a patient"),
        ("admit", {"name": "a\nb"}, "one line"),
        ("move", {"to": "cot-1"}, "has a patient"),
        ("move", {"to": "nowhere"}, "no such bed"),
        ("discharge", {"stay": "an earlier one"}, "has changed meanwhile"),
        ("regions", {"chest": [600, 0, 100, 100], "size": [640, 480]}, "outside the 640x480"),
        ("regions", {"chest": [0, 0, 100, 100]}, "size of the picture"),
        ("test-outputs", {"loud": True}, "loud is not"),
    ],
)
def test_a_refused_action_says_why_and_changes_nothing(ward, action, values, words):
    ward.act("admit", name="Simulated A")
    before = ward.ward.saved.model_dump(), len(ward.records)
    with pytest.raises(InputError, match=words):
        ward.act(action, **values)
    ward.tick()
    assert (ward.ward.saved.model_dump(), len(ward.records)) == before
