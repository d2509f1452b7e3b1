"""What a monitor's HL7 means, whose it is, and whether it tells of the present."""

import random
from datetime import UTC, datetime

import pytest
from hl7apy.parser import parse_message

from monitor.config.hospital import Hl7Settings
from monitor.config.place import Hl7Place
from monitor.contact.hl7_message import Hl7Message
from monitor.contact.timeliness import Timeliness
from monitor.contact.values import Blank, Measure
from monitor.export.hl7 import Sender, message_for
from tests.rig.fuzzing import try_hl7
from tests.rig.monitors import ECG, PULSE, RESP, SPO2, obx, oru

MORNING = datetime(2030, 1, 31, 7, tzinfo=UTC)
NONE = Blank.NO_VALUE


def sighting(message, zone_s=0):
    (only,) = Hl7Message(message, zone_s).sightings()
    return only


@pytest.mark.parametrize(
    ("results", "values"),
    [
        ([obx(SPO2, "93.5"), obx(PULSE, 150, "F")], {"spo2": 93.5, "pulse_rate": 150}),
        ([obx("0002-4bb8^SpO2^MDIL", 91, "")], {"spo2": 91}),
        ([obx("7^Sat^L^150456^^MDC", 91)], {"spo2": 91}),
        ([obx("150456^MDC_PULS_OXIM_SAT_O2^L", 91), obx("1504567^^MDC", 91)], {}),
        ([obx(ECG, 0), obx(RESP, 0)], {"ecg_rate": 0, "resp_rate": 0}),
        ([obx(SPO2, 0), obx(PULSE, 0)], {"spo2": NONE, "pulse_rate": NONE}),
        ([obx(SPO2, 94, "X"), obx(ECG, -999)], {"spo2": NONE, "ecg_rate": NONE}),
        ([obx(SPO2, "9^4"), obx(ECG, 8388607)], {"spo2": NONE, "ecg_rate": NONE}),
        ([obx(RESP, ""), obx(RESP, 41), obx(RESP, 55)], {"resp_rate": 41}),
        ([obx(SPO2, 94), obx("69965^^MDC", "", flag="DEMO")], {"spo2": Blank.DEMO_MODE}),
        ([obx(SPO2, 94, time="20200101000000"), obx(ECG, 99)], {"spo2": "late", "ecg_rate": 99}),
        ([obx(SPO2, "^".join(["512"] * 20_000), kind="NA")], {}),
    ],
)
def test_a_message_gives_only_the_measures_that_it_holds(results, values):
    assert sighting(oru(*results)).report.values == values


def test_encodings_and_line_ends_make_no_difference():
    clean = oru(ids="Ä\\T\\1^^^A~~77^^^B", bed="Säl^^C2")
    for message in (clean, clean.decode().encode("latin-1"), clean.replace(b"\r", b"\r\n")):
        seen = sighting(message)
        assert seen.report.record_numbers == ("Ä&1", "77")
        assert Hl7Place.written("säl^^c2").covers(seen.place)


def test_two_patients_in_one_message_keep_their_own_values():
    second = oru(obx(SPO2, 70), bed="NICU^^C3", ids="").split(b"\r", 1)[1]
    seen = Hl7Message(oru() + second).sightings()
    told = [(s.place_as_sent, s.report.record_numbers, s.report.values[Measure.SPO2]) for s in seen]
    assert told == [("NICU^^C2", ("R123",), 94), ("NICU^^C3", (), 70)]


@pytest.mark.parametrize(
    ("wanted", "sent", "is_ours"),
    [
        ("NICU^^C2", "NICU^^C2&0&0^Main", True),
        ("NICU^^C2", "NICU^^C20", False),
        ("NICU^^C2", "PICU^^C2", False),
        ("NICU^^C2", "NICU^Room 1^C2", False),
        ("NICU", "NICU^^C2", False),
        ("^^NICU&2", "^^NICU&2&77", True),
        ("^^NICU&2", "^^NICU&3&77", False),
    ],
)
def test_a_bed_takes_only_its_own_messages(wanted, sent, is_ours):
    assert Hl7Place.written(wanted).covers(sighting(oru(bed=sent)).place) == is_ours


def test_a_time_is_read_with_its_own_zone_or_else_this_machine_s():
    assert sighting(oru(time="20300131033000.25-0330")).stamp_s == MORNING.timestamp()
    assert sighting(oru(time="20300131080000"), zone_s=3600).stamp_s == MORNING.timestamp()
    assert sighting(oru(time="")).stamp_s is None


def test_our_own_message_is_ignored_however_an_engine_has_rewritten_it():
    facts = {"bed": "C2", "heart_rate": 140, "resp_rate": 45}
    entry = {"kind": "reading", "id": "1", "time_ms": 0, "facts": facts, "stay": "s"}
    sender = Sender("NICU", Hl7Settings(host="127.0.0.1", port=1), False, False)
    ours = message_for(entry | {"name": "A", "record_number": "R123"}, sender, 0)
    renamed = ours.replace("Cotwatch", "Engine")
    unmarked = renamed.replace("camera^", "^")
    for text in (ours, renamed, unmarked, renamed.replace("149514", "149530")):
        assert Hl7Message(text.encode()).sightings() == []
    assert sighting(unmarked.replace("149514", "149530").encode()).report.values


@pytest.mark.parametrize(
    ("message", "code", "is_read"),
    [
        (oru(), "AA", True),
        (oru(acks="AL|NE"), "CA", True),
        (oru(kind="ORU^R40"), "AA", False),
        (oru(kind="ADT^A01"), "AA", False),
        (oru(*[obx(SPO2, 94)] * 1000), "AR", False),
    ],
    ids=["values", "commit only", "an alarm", "an admission", "too many values"],
)
def test_each_message_gets_a_valid_answer(message, code, is_read):
    read = Hl7Message(message)
    answer = parse_message(read.acknowledgement(MORNING, "9").decode())
    assert (answer.msa.msa_1.value, answer.msa.msa_2.value) == (code, "17")
    assert answer.msh.msh_5.value == "Gateway"
    assert bool(read.sightings()) == is_read


def test_no_damage_makes_the_reader_fail():
    rng = random.Random(0)
    for _ in range(500):
        try_hl7(rng)


def verdicts(messages):
    """For (arrival, stamp) pairs, a dot if it is taken for the present and an L if it is late."""
    clock = Timeliness()
    return "".join(".L"[not clock.is_timely(stamp, at, at)] for at, stamp in messages)


def steady(off_s, from_s=0, every_s=5):
    return [(from_s + n * every_s, from_s + n * every_s + off_s) for n in range(4)]


def backlog(off_s):
    """What was measured from 20 s on comes all at once at 300 s."""
    return [(300 + n / 100, 20 + 40 * n + off_s) for n in range(7)]


YEAR_S = 365 * 86_400
CLOCKS = {
    "right": (steady(0), "...."),
    "years behind": (steady(-9 * YEAR_S), "...."),
    "hours ahead": (steady(7200), "...."),
    "hours behind": (steady(-7200, every_s=60), "L..."),
    "stepped": (steady(0) + steady(-3600, 20) + steady(0, 40), "....L......."),
    "stopped": ([(60 * n, -YEAR_S) for n in range(6)], "......"),
    "stopped an hour ago": ([(5 * n, -3600) for n in range(4)], "L..."),
    "whole minutes": ([(at, at - at % 60) for at in range(0, 120, 15)], "........"),
    "a backlog": (steady(0) + backlog(0) + steady(0, 305), "....LLLLLLL...."),
    "a backlog at the start": (backlog(0) + steady(0, 305), "LLLLLLL...."),
    "a wrong clock's backlog": (steady(YEAR_S) + backlog(YEAR_S), "....LLLLLLL"),
    "a replay at twice the speed": ([(300 + 5 * n, 10 * n) for n in range(8)], "LLLLLLLL"),
}


@pytest.mark.parametrize(("messages", "expected"), CLOCKS.values(), ids=CLOCKS)
def test_a_backlog_is_late_and_a_wrong_clock_is_not(messages, expected):
    assert verdicts(messages) == expected
