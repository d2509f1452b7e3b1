"""What each oximeter's lines mean."""

import random
from datetime import datetime, time

import pytest

from monitor.contact.serial_formats import read_line, reader_for
from monitor.contact.values import Blank
from tests.rig.fuzzing import try_serial
from tests.rig.monitors import FORMATS, NELLCOR_HEADING, masimo, nellcor, nonin_frame, nonin_text

NO_VALUE = Blank.NO_VALUE
POOR = Blank.POOR_SIGNAL
SAYINGS = {
    "masimo": [
        (masimo(), (94, 152)),
        (masimo().lower(), (94, 152)),
        (b"SPO2=097% BPM=150 ALARM=00 EXC=800\r\n", (97, 150)),
        (b"SN=--- SPO2=100% BPM=061% PI=0.41 SPHB=--.- EXC=0000C00 EXC1=00000020\n", (100, 61)),
        (masimo(62, 71, 0x804), (62, 71)),
        (masimo(None, 71, 0xC00), (POOR, 71)),
        (masimo(flags=0x001), Blank.NO_SENSOR),
        (masimo(flags=0x802), Blank.SENSOR_FAULT),
        (masimo(flags=0x824), Blank.SENSOR_OFF),
        (masimo(flags=0x808), Blank.SEARCHING),
        (masimo(flags=0x840), POOR),
        (masimo(0, 0), NO_VALUE),
        (masimo(101, 999), NO_VALUE),
        (masimo(flags=0x820)[:-5] + b"\r\n", None),
        (masimo(70, 80)[:45] + masimo(), (94, 152)),
    ],
    "nellcor": [
        (NELLCOR_HEADING, None),
        (b"31-JAN-30 07:00:02    78*     96*    022    MO SL PL    AS\r\n", (78, 96)),
        (b"31-Jan-30 07:00:02 78* 96 22\n", (78, 96)),
        (nellcor(None, None, "SD"), Blank.NO_SENSOR),
        (nellcor(codes="SO AS"), Blank.SENSOR_OFF),
        (nellcor(codes="PS"), Blank.SEARCHING),
        (nellcor(codes="LP"), POOR),
        (nellcor(0, 0), NO_VALUE),
        (nellcor().replace(b"152", b"52"), None),
        (nellcor(100).replace(b"100", b"10"), None),
    ],
    "nonin": [
        (b"07:00:00 SPO2= 78* HR= 96F\r\n", (78, 96)),
        (nonin_text(None, None), NO_VALUE),
        (b"SPO2=094 HR=15\r\n", None),
        (nonin_frame(94, 300) * 4, (94, 300)),
        (nonin_frame(62, 71, status=0x14) * 4, (62, 71)),
        (nonin_frame(127, 511) * 4, NO_VALUE),
        (nonin_frame(status=0x20) * 4, Blank.SEARCHING),
        (nonin_frame(more_status=0x08) * 4, Blank.SENSOR_OFF),
        (nonin_text().replace(b"S", b"\x81"), None),
    ],
}


def values_of(reports):
    return [tuple(report.values.values()) for report in reports]


@pytest.mark.parametrize(
    ("device", "data", "meant"), [(name, *each) for name in SAYINGS for each in SAYINGS[name]]
)
def test_a_line_gives_its_numbers_or_the_reason_for_none(device, data, meant):
    meant = (meant, meant) if isinstance(meant, Blank) else meant
    assert values_of(reader_for(device).take(data)) == ([meant] if meant else [])


def test_a_sudden_fall_in_format_8_is_shown_once_a_second_frame_bears_it_out():
    reader = reader_for("nonin")
    reader.take(nonin_frame() * 4)
    assert reader.take(nonin_frame(70, 60)) == []
    assert values_of(reader.take(nonin_frame(69, 58))) == [(69, 58)]


def test_a_captured_line_has_the_device_s_own_time():
    morning = datetime(2030, 1, 31, 7)
    assert read_line("masimo", masimo().decode()).device_time == morning
    assert read_line("nellcor", nellcor().decode()).device_time == morning
    assert read_line("nonin", "07:00:00 SPO2=094 HR=152").device_time == time(7)
    assert read_line("nonin", "SPO2=094 HR=152").device_time is None


@pytest.mark.parametrize("name", FORMATS)
def test_damage_and_noise_never_give_a_wrong_number(name):
    rng = random.Random(0)
    for _ in range(400):
        try_serial(name, rng)
