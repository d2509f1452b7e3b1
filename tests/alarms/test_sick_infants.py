"""Rates go blank when an infant is sickest. None of these may be silent."""

import pytest

from tests.rig.tabletop import CHEST, Tabletop

NO_RATE = {"resp": None}


@pytest.fixture
def ward():
    return Tabletop().run(45)


def breathe(ward, seconds, for_s, every_s):
    """So many seconds of breathing in every so many, with no rate shown."""
    for second in range(seconds):
        ward.run(1, breathing=second % every_s >= every_s - for_s, **NO_RATE)
    return ward


@pytest.mark.parametrize(
    ("for_s", "every_s", "priority", "count"),
    [(1, 12, "high", 3), (1, 6, "medium", 7), (1, 4, "medium", 10), (3, 19, "high", 8)],
    ids=["gasping", "10 a minute", "15 a minute", "clusters"],
)
def test_too_little_breathing_alarms_with_no_rate_and_stays(ward, for_s, every_s, priority, count):
    alarm = breathe(ward, 3 * every_s if every_s > 12 else 36, for_s, every_s).alarms()["resp_low"]
    later = breathe(ward.act("acknowledge"), 10 * every_s, for_s, every_s).alarms()["resp_low"]
    assert (later["id"], later["active"]) == (alarm["id"], True)
    assert ward.ward.beds["cot-1"].cover(ward.now).found["resp_low"].priority == priority
    assert int(later["detail"].removesuffix(" breaths in 40 s")) == pytest.approx(count, abs=1)
    assert not ward.run(25).alarms().get("resp_low", {}).get("active")


@pytest.mark.parametrize(("for_s", "every_s"), [(8, 17), (4, 8), (15, 24)])
def test_periodic_breathing_is_silent(ward, for_s, every_s):
    assert breathe(ward, 600, for_s, every_s).rows("alarms") == []


def test_pauses_that_lower_the_mean_rate_are_no_slow_breathing(ward):
    for _ in range(20):
        ward.run(4, resp=45).run(4, breathing=False)
    assert ward.rows("alarms") == []
    assert ward.run(45, resp=20).sounding() == {"resp_low": "medium"}


def test_an_apnea_is_not_told_again_as_slow_breathing(ward):
    ward.run(35, breathing=False).run(60)
    assert [row["kind"] for row in ward.rows("alarms")] == ["apnea"]


def test_gasping_after_an_apnea_alarms_and_periodic_breathing_does_not(ward):
    breathe(ward.run(25, breathing=False).run(8), 120, 8, 17)
    assert [row["kind"] for row in ward.rows("alarms")] == ["apnea"]
    ward.run(25, breathing=False).run(1).run(5, breathing=False)
    assert ward.alarms()["resp_low"]["active"]


@pytest.mark.parametrize("every_s", [4, 6, 12])
def test_gasps_that_end_an_apnea_leave_no_second_without_an_alarm(ward, every_s):
    ward.run(25, breathing=False)
    for second in range(60):
        ward.run(1, breathing=second % every_s == 0, **NO_RATE)
        assert any(alarm["active"] for alarm in ward.alarms().values()), second
    assert not ward.alarms()["apnea"]["active"]


def test_an_apnea_is_over_with_the_second_breath(ward):
    assert ward.run(25, breathing=False).run(1).alarms()["apnea"]["active"]
    assert not ward.run(1).alarms()["apnea"]["active"]


def test_a_movement_ends_an_apnea_only_after_a_breath(ward):
    moving = {"breathing": False, "moving": True}
    assert ward.run(25, breathing=False).run(2, **moving).run(1).alarms()["apnea"]["active"]
    assert not ward.run(1, **moving).alarms()["apnea"]["active"]


def test_time_in_which_the_chest_was_hidden_is_not_counted_against_the_infant(ward):
    for _ in range(10):
        ward.run(25, breathing=False, moving=True).run(5)
    assert ward.rows("alarms") == []


@pytest.mark.parametrize(("every_s", "moves_s"), [(6, 1), (4, 1), (12, 4)])
def test_a_twitch_with_each_gasp_hides_nothing(ward, every_s, moves_s):
    for _ in range(84 // every_s):
        ward.run(1, **NO_RATE).run(moves_s, breathing=False, moving=True)
        ward.run(every_s - moves_s - 1, breathing=False)
    assert ward.alarms()["resp_low"]["active"]


def test_answering_a_lost_breathing_rate_does_not_put_the_count_back(ward):
    breathe(ward.run(45, resp=22), 12, 1, 12).act("acknowledge")
    assert "resp_low" in breathe(ward, 24, 1, 12).sounding()


def test_an_empty_cot_is_not_counted_against_the_infant_who_returns(ward):
    breathe(ward, 48, 1, 12).act("standby", reason="out_of_cot", minutes=30)
    assert ward.run(300, breathing=False, heart=None).run(6).act("resume").run(1).alarms() == {}


def test_a_blank_in_the_middle_of_a_fall_does_not_prevent_its_alarm(ward):
    ward.run(20, heart=None).run(2, heart=70).run(3, heart=None)
    assert ward.alarms()["bradycardia"]["detail"] == "Pulse lost at 70"


def test_a_lost_pulse_goes_with_a_patient_who_is_moved_and_to_no_other(ward):
    ward.act("admit", name="Simulated A").run(5, heart=90).run(5, heart=None).act(
        "move", to="cot-2"
    )
    assert ward.alarms("cot-2")["bradycardia"]["detail"] == "Pulse lost at 90"
    ward.run(3).run(5, heart=70).run(5, heart=None).act("move", "cot-2", to="cot-1")
    assert not ward.run(5, heart=None).alarms()["bradycardia"]["active"]


def test_a_lost_pulse_returns_when_a_discharge_is_undone(ward):
    ward.act("admit", name="Simulated A").run(5, heart=90).run(5, heart=None)
    ward.act("discharge", empty=True).act("undo-discharge").run(5, heart=None)
    assert ward.sounding() == {"bradycardia": "high"}


def test_an_adult_who_breathes_5_times_a_minute_alarms():
    ward = Tabletop(cot_1={"profile": "adult"}).run(45, heart=70, resp=15)
    assert ward.alarms() == {}
    for _ in range(4):
        ward.run(11, heart=70, breathing=False).run(1, heart=70, **NO_RATE)
    assert list(ward.sounding()) == ["resp_low"]


def test_the_count_s_limit_is_a_setting():
    ward = Tabletop(alarms={"breath_count_low": 4, "resp_low": 4}).run(45)
    assert breathe(ward, 120, 1, 10).alarms() == {}


def test_too_little_breathing_stands_through_a_restart_and_movement(ward):
    before = breathe(ward, 48, 1, 12).alarms()["resp_low"]["id"]
    ward.restart(2).run(15, breathing=False, moving=True)
    alarm = breathe(ward, 60, 1, 12).alarms()["resp_low"]
    assert (alarm["id"], alarm["active"]) == (before, True)


@pytest.mark.parametrize(
    ("rate", "kind"), [(70, "bradycardia"), (85, "bradycardia"), (215, "tachycardia")]
)
def test_a_heart_alarm_stands_when_the_pulse_is_lost(ward, rate, kind):
    ward.run(5, heart=rate).run(100, heart=None).restart(2).run(100, heart=None)
    assert ward.sounding() == {kind: "high"}
    assert (ward.alarms()[kind]["active"], ward.alarms()[kind]["detail"]) == (
        True,
        f"Pulse lost at {rate}",
    )
    assert [row["detail"] for row in ward.rows("alarms")] == [f"Pulse lost at {rate}"]
    # One normal second is too little evidence.
    assert ward.run(1).run(9, heart=None).run(2).alarms()[kind]["active"]
    assert not ward.run(1).alarms()[kind]["active"]


def test_a_pulse_that_movement_hides_keeps_its_alarm_s_priority(ward):
    ward.run(5, heart=95).run(15, heart=None, breathing=False, moving=True)
    assert ward.sounding() == {"bradycardia": "medium"}


def test_a_nurse_s_answer_ends_the_alarm_of_a_lost_pulse_but_not_one_given_before(ward):
    ward.run(5, heart=90).act("acknowledge").run(5, heart=None)
    assert ward.sounding() == {"bradycardia": "high"}
    assert ward.act("acknowledge").run(30, heart=None).alarms() == {}
    assert ward.run(3, heart=60).sounding() == {"bradycardia": "high"}


@pytest.mark.parametrize(
    ("rates", "withheld", "alarms"),
    [
        ([140, 132, 124, 116, 108], None, True),
        ([140, 135, 126], 80, True),
        ([140, 135, 126], None, False),
        ([140, 139, 141], 80, False),
        ([190, 175, 160, 145], None, False),
        ([140, 120, 104, 111], None, False),
        ([104, 125, 145, 150, 140, 128, 118, 110], None, True),
    ],
)
def test_a_pulse_that_is_lost_while_it_is_plainly_falling_alarms(ward, rates, withheld, alarms):
    for rate in rates:
        ward.run(1, heart=rate)
    ward.run(3, heart=None, withheld_heart_per_min=withheld)
    assert ward.sounding() == ({"bradycardia": "high"} if alarms else {})


@pytest.mark.parametrize(("rate", "kind"), [(90, "bradycardia"), (215, "tachycardia")])
@pytest.mark.parametrize(("snr", "seconds"), [(30, 3), (10, 5), (5, 9)])
def test_a_faint_rate_past_a_limit_must_last_longer_than_a_plain_one(
    ward, rate, kind, snr, seconds
):
    assert ward.run(seconds - 1, heart=rate, heart_snr=snr).sounding() == {}
    assert ward.run(1, heart=rate, heart_snr=snr).sounding() == {kind: "medium"}


def test_a_faint_slow_rate_in_a_pause_alarms_at_once(ward):
    ward.run(4, breathing=False).run(1, breathing=False, heart=None, withheld_heart_per_min=90)
    assert ward.run(2, breathing=False, heart=90, heart_snr=5).sounding() == {
        "bradycardia": "medium"
    }


@pytest.mark.parametrize(("rates", "alarms"), [([140, 45, 45], False), ([140, 120, 95], True)])
def test_a_faint_rate_that_is_lost_alarms_if_it_was_followed_down(ward, rates, alarms):
    for rate in rates:
        ward.run(1, heart=rate, heart_snr=8)
    assert ("bradycardia" in ward.run(4, heart=None).sounding()) == alarms


def test_a_fall_that_is_lost_alarms_when_a_doubtful_slow_rate_follows_late(ward):
    ward.run(1, heart=150).run(1, heart=140).run(1, heart=130).run(5, heart=None)
    assert "bradycardia" in ward.run(2, heart=None, withheld_heart_per_min=60).sounding()


def test_a_racing_pulse_that_is_lost_within_its_delay_alarms(ward):
    assert ward.run(2, heart=280).run(4, heart=None).sounding() == {"tachycardia": "high"}


def test_short_blanks_do_not_put_off_the_alarm_for_fast_breathing(ward):
    for _ in range(3):
        ward.run(3, resp=130).run(7, **NO_RATE)
    assert ward.run(1, resp=130).sounding() == {"resp_high": "medium"}


def test_fast_breathing_stands_when_its_rate_is_lost(ward):
    ward.run(31, resp=120).run(50, **NO_RATE)
    assert ward.alarms()["resp_high"]["detail"] == "Rate lost at 120"
    assert ward.run(3).alarms() == {}


def test_a_new_fall_sounds_through_a_mute_of_the_last(ward):
    ward.run(5, heart=70).run(5).act("pause-audio")
    assert ward.run(4, heart=95).run(1, heart=55).sounding() == {"bradycardia": "high"}


@pytest.mark.parametrize("answer", ["pause-audio", "acknowledge"])
def test_a_heart_that_half_recovers_and_falls_again_sounds_again(ward, answer):
    ward.run(5, heart=70).run(3, heart=95).act(answer)
    assert ward.run(5, heart=95).sounding() == {}
    assert ward.run(1, heart=55).sounding() == {"bradycardia": "high"}


def test_a_lost_pulse_is_not_handed_on_to_the_next_occupant(ward):
    ward.act("admit", name="Simulated A").run(5, heart=90).run(5, heart=None).act("discharge")
    assert not any(alarm["active"] for alarm in ward.run(5, heart=None).alarms().values())


@pytest.mark.parametrize("how", ["regions", "picture"])
def test_the_last_gasp_before_a_redraw_or_a_lost_picture_still_counts(ward, how):
    ward.run(12, breathing=False).run(1)
    ward.act("regions", **CHEST) if how == "regions" else ward.run(2, picture=False)
    assert ward.run(10, breathing=False).bed()["since_breath_s"] <= 12


def test_a_redraw_is_no_breath_of_an_infant_who_only_moves(ward):
    ward.run(50, breathing=False, moving=True).act("regions", **CHEST)
    assert ward.run(9, breathing=False, moving=True).alarms() == {}
    assert list(ward.run(1, breathing=False, moving=True).sounding()) == ["cannot_see"]


@pytest.mark.parametrize("chest", [{"chest": None}, {}], ids=["heart only", "apneic"])
def test_a_pulse_ends_the_standby_of_a_bed_marked_empty(chest):
    ward = Tabletop(cot_1=chest).act("standby", reason="empty")
    assert ward.run(300, breathing=False, heart=None).bed()["standby"]
    assert ward.run(31, breathing=False, heart=60).sounding()["bradycardia"] == "high"
