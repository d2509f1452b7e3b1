"""What the API and the page are told would help a picture, in simulated time."""

import random
from dataclasses import replace
from itertools import groupby

import pytest
from pydantic import TypeAdapter

from monitor.simulate.scene import HoseOrCable, Span
from monitor.vitals.observation import Rate
from monitor.vitals.reading import Reason
from monitor.ward.views import BedView
from tests.hospital.test_central import Hospital
from tests.rig.films import cot
from tests.rig.night import Night
from tests.rig.tabletop import Tabletop


class Cot(Tabletop):
    """Its camera can also give any reason for a blank rate, and see an intruder."""

    def __init__(self):
        super().__init__(1)
        self.told = []
        """The advice after each second."""
        self.run(15)

    def second(self, doings):
        doing, bed = dict(doings["cot-1"]), self.ward.beds["cot-1"]
        blank = {"heart": doing.pop("no_heart", None), "breathing": doing.pop("no_resp", None)}
        intruded = doing.pop("intruded", False)
        self.now += 1
        seen = self._played_camera(bed).observe(self.now, **doing)
        rates = {name: Rate.blank(reason) for name, reason in blank.items() if reason}
        bed.take(replace(seen, chest=seen.chest._replace(intruded=intruded), **rates), self.now)
        self.tick()
        self.told.append(self.advice)

    @property
    def advice(self):
        return [(each["rate"], each["reason"]) for each in self.bed()["advice"]]


POOR = {"no_heart": Reason.NIGHT_VISION, "intruded": True}
FOR_POOR = [("resp", "chest_intruded"), ("heart", "night_vision")]


@pytest.mark.parametrize(
    ("rate", "reason", "remedy"),
    [
        ("heart", Reason.TOO_DARK, "light"),
        ("heart", Reason.NIGHT_VISION, "light"),
        ("heart", Reason.SEARCHING, "closer"),
        ("heart", Reason.LOW_FRAME_RATE, "frame rate"),
        ("heart", Reason.DAMAGED, "cable"),
        ("resp", Reason.TOO_NOISY, "bit rate"),
        ("resp", Reason.NO_TEXTURE, "patterned suit"),
    ],
)
def test_a_lasting_fault_gets_its_advice_until_it_is_mended(rate, reason, remedy):
    fault = {f"no_{rate}": reason}
    bed = Cot().run(10, **fault)
    assert not any(bed.told)
    assert bed.run(10, **fault).advice == [(rate, reason)]
    assert remedy in TypeAdapter(BedView).validate_python(bed.bed())["advice"][0]["text"]
    assert bed.run(20).advice == []


def test_a_weak_signal_gets_advice_only_after_most_of_a_minute():
    bed = Cot().run(40, heart=None)
    assert not any(bed.told)
    assert bed.run(10, heart=None).advice == [("heart", "weak_signal")]


@pytest.mark.parametrize(
    ("snr", "remedy"), [(4, "at least 2 times the light"), (40, "bare, evenly")]
)
def test_a_weak_pulse_in_a_grainy_picture_is_told_how_much_light_is_enough(snr, remedy):
    bed = Cot().run(60, heart=None, expected_pulse_snr=snr)
    assert remedy in bed.bed()["advice"][0]["text"]


def test_movement_neither_brings_advice_nor_takes_it_away():
    moving = {"moving": True, "heart": None, "resp": None}
    assert not any(Cot().run(40, **moving).told)
    bed = Cot().run(20, no_heart=Reason.TOO_DARK).run(40, **moving)
    assert all(bed.told[-40:])


@pytest.mark.parametrize("blank_share", [0.2, 0.5, 0.75, 0.95])
def test_advice_holds_still_while_the_reasons_flicker(blank_share):
    bed, chance = Cot(), random.Random(1)
    for _ in range(600):
        reason = chance.choice([Reason.WEAK_SIGNAL, Reason.TOO_DARK, Reason.DAMAGED])
        bed.run(1, no_heart=reason if chance.random() < blank_share else None)
    spells_s = [len(list(seconds)) for advice, seconds in groupby(bed.told) if advice]
    assert all(spell_s >= 15 for spell_s in spells_s[:-1])
    assert len(spells_s) <= 10
    assert spells_s or blank_share < 0.75


def test_short_pauses_leave_advice_alone():
    bed = Cot().run(20, **POOR)
    for _ in range(5):
        bed.run(7, breathing=False, **POOR).run(10, **POOR)
    assert bed.told[-85:] == [FOR_POOR] * 85


def test_an_apnea_has_no_advice_from_before_its_alarm_until_after_its_answer():
    bed = Cot().run(20, **POOR).run(10, breathing=False, **POOR)
    assert (bed.advice, bed.alarms()) == ([], {})
    bed.run(15, breathing=False, **POOR).run(60, **POOR)
    assert not bed.alarms()["apnea"]["active"]
    assert not any(bed.told[-76:])
    assert bed.bed()["chest_intruded"]
    assert bed.act("acknowledge").run(5, **POOR).advice == []
    assert bed.run(5, **POOR).advice == FOR_POOR


@pytest.mark.parametrize(
    ("doing", "kind"),
    [
        ({"heart": 70}, "bradycardia"),
        ({"heart": 240}, "tachycardia"),
        ({"resp": 20}, "resp_low"),
        ({"resp": 120}, "resp_high"),
        ({"breathing": False, "moving": True}, "cannot_see"),
        ({"breathing": False, "cot_empty": True}, "cot_empty"),
    ],
)
def test_no_alarm_that_may_be_the_patients_has_advice_beside_it(doing, kind):
    bed = Cot().run(20, intruded=True)
    assert bed.advice
    for _ in range(70):
        bed.run(1, intruded=True, **doing).act("acknowledge")
        assert not (bed.alarms() and bed.advice)
    assert kind in bed.alarms()


def test_a_pulse_that_was_lost_in_a_bradycardia_is_not_put_down_to_the_picture():
    bed = Cot().run(10, heart=70).run(120, heart=None)
    assert bed.act("acknowledge").run(30, heart=None).alarms() == {}
    assert not any(bed.told)


def test_a_picture_that_shows_no_breath_gets_its_advice_once_a_nurse_is_at_the_cot():
    blind = {"breathing": False, "no_resp": Reason.NO_TEXTURE}
    bed = Cot().run(40, **blind).act("acknowledge").run(20, **blind)
    assert "apnea" in bed.alarms()
    assert not any(bed.told)
    bed.act("standby", reason="care", minutes=5).run(10, **blind)
    assert bed.advice == [("resp", "no_texture")]
    assert bed.act("resume").advice == []


def test_advice_is_not_kept_for_an_empty_cot_or_the_next_patient():
    away = Cot().run(20, **POOR).act("standby", reason="out_of_cot", minutes=5).run(30, **POOR)
    assert not any(away.told[-30:])
    bed = Cot().act("admit", name="Simulated A").run(20, **POOR)
    assert bed.act("discharge").advice == []


def test_a_few_pats_are_no_intruder_and_one_that_rests_briefly_stays_one():
    bed = Cot().run(6, intruded=True).run(20)
    assert not any(bed.told)
    assert bed.run(12, intruded=True).run(10).bed()["chest_intruded"]
    assert not bed.run(10).bed()["chest_intruded"]


def test_a_node_that_is_too_old_to_say_has_no_advice():
    told = Cot().run(20, **POOR).bed()
    del told["advice"], told["chest_intruded"]
    shown = TypeAdapter(BedView).validate_python(told)
    assert (shown["advice"], shown["chest_intruded"]) == ([], None)


def test_a_station_shows_a_nodes_advice_until_the_node_is_lost():
    hospital = Hospital().run(60, heart=None)
    assert hospital.view()[1]["a1:cot-1"]["advice"]
    lost = hospital.run(6, silent=["a1"], heart=None).view()[1]["a1:cot-1"]
    assert (lost["advice"], lost["chest_intruded"]) == ([], None)


def test_a_filmed_hose_is_noted_and_is_no_excuse_for_the_apnea_under_it():
    hose = HoseOrCable(
        340, 240, turn_deg=70, width_px=9, swing_px=2, hz=0.9, colour=(235, 240, 245)
    )
    scene = cot(44, infant={"resp_rate": 66, "pauses": (Span(20, 60),)}, lines=(hose,))
    night = Night(scene, cot_1={"face": None}).until(20)
    assert [each["reason"] for each in night.bed()["advice"]] == ["chest_intruded"]
    assert "apnea" in night.until(44).alarms()
    assert (night.bed()["advice"], night.bed()["chest_intruded"]) == ([], True)
