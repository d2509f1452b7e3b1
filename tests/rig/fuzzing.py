"""One random trial of each contact parser. The tests run a few, and a benchmark runs millions."""

from datetime import UTC, datetime

from monitor.contact.hl7_message import Hl7Message
from monitor.contact.serial_formats import read_line, reader_for
from monitor.contact.values import Blank, Measure
from tests.rig.monitors import ECG, FORMATS, SPO2, obx, oru

AWKWARD = [
    *(bytes([byte]) for byte in b"|^~\\&\r\n\x0b\x1c\x00\xff -*=%.:/09"),
    *(b"\\.sp999999999\\", b"\\X", b"\\Xzz\\", b'""', b"\rMSH", b"\rPID", b"\rPV1", b"\rOBX"),
    *(b"+9999", b"00000000", b"nan", b"1e9", "²٣".encode(), b"8859/7", b"9" * 5000),
]


def numbers_in(reports):
    pairs = (pair for report in reports for pair in report.values.items())
    return {(measure, value) for measure, value in pairs if not isinstance(value, Blank)}


def _mangled(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 8)):
        at = rng.randrange(len(data) + 1)
        new = rng.choice([b"", rng.randbytes(rng.randint(1, 9)), rng.choice(AWKWARD)])
        data[at : at + rng.choice([0, 1, 1, 4, 30])] = new
    return bytes(data)


def _require_possible(reports):
    for measure, value in numbers_in(reports):
        assert 0 < value <= 100 if measure is Measure.SPO2 else 0 <= value <= 350


def try_serial(name, rng):
    device, make = FORMATS[name]
    spo2, pulse = rng.randint(40, 100), rng.randint(30, 260)
    sent, whole = {(Measure.SPO2, spo2), (Measure.PULSE_RATE, pulse)}, make(spo2, pulse)

    # A line is cut short, runs into the next, or loses, gains or garbles a byte.
    at, noise = rng.randrange(len(whole)), bytes([rng.randint(128, 255)])
    head, tail = whole[:at], whole[at + 1 :]
    damaged = rng.choice(
        [head, head + b"\r\n", tail, head + tail, head + noise + tail, head + noise + whole[at:]]
    )
    reader = reader_for(device)
    assert numbers_in(reader.take(whole * 4 + damaged + whole * 5)) == sent, damaged

    static = rng.randbytes(300)
    assert reader_for(device).take(static) == [], static

    # Anything at all is read alike however it is split, and the reader then recovers.
    data = _mangled(whole * 6, rng)
    at, reader = rng.randrange(len(data) + 1), reader_for(device)
    reports = reader.take(data[:at]) + reader.take(data[at:])
    assert reports == reader_for(device).take(data), data
    _require_possible(reports)
    assert numbers_in(reader.take(whole * 6)[-1:]) == sent, data
    read_line(device, data.decode(errors="replace"))


def try_hl7(rng):
    results = obx(SPO2, 94, time="20300131070000.5+0100"), obx(ECG, 152), obx("1^^MDC", 1, "X")
    data = _mangled(oru(*results, ids="R\\T\\1~R2", time="20300131070000"), rng)
    message = Hl7Message(data)
    _require_possible(each.report for each in message.sightings())
    answer = message.acknowledgement(datetime(2030, 1, 31, tzinfo=UTC), "1")
    assert answer.count(b"\r") == 2, data
    assert not {0x0B, 0x1C} & set(answer), data
