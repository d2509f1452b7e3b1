"""Each serial format through a real pseudo-terminal, and a serial server through a socket."""

import socket
from contextlib import suppress
from datetime import datetime
from types import SimpleNamespace

import pytest
import serial
from serial.rfc2217 import PortManager

from monitor.cli._demo_ward import demo_config
from monitor.config.contact import ContactSettings
from monitor.config.ward import Config
from monitor.contact.serial_formats import reader_for
from monitor.contact.values import Blank, Measure, Report
from monitor.feeds import oximeter
from monitor.feeds.outbox import Outbox
from monitor.feeds.oximeter import Oximeter
from monitor.feeds.trouble import FeedError
from monitor.simulate.oximeter import line_at
from tests.rig.child import PlayedSupervisor
from tests.rig.monitors import (
    FORMATS,
    NELLCOR_HEADING,
    Cable,
    Repeating,
    masimo,
    nellcor,
    nonin_frame,
    nonin_text,
)
from tests.rig.waiting import until

SENSOR_OFF = {
    "masimo": (masimo(flags=0x820), Blank.SENSOR_OFF),
    "nellcor": (nellcor(None, None, "SO"), Blank.SENSOR_OFF),
    "nonin text": (nonin_text(None, None), Blank.NO_VALUE),
    "nonin format 8": (nonin_frame(more_status=0x08), Blank.SENSOR_OFF),
}


@pytest.fixture(autouse=True)
def _quick_steps(monkeypatch):
    monkeypatch.setattr(oximeter, "STEP_S", 0.005)


def next_spo2(feed):
    return until(lambda: feed.step().reports)[-1].values[Measure.SPO2]


@pytest.mark.parametrize("name", FORMATS)
def test_an_oximeter_is_read_through_garbage_sensor_off_and_a_replug(name, closing, tmp_path):
    (device, make), cable = FORMATS[name], closing(Cable(tmp_path / "usb"))
    source = ContactSettings(device=device, port=cable.port)
    cable.write(make(55) * 5)
    feed = closing(Oximeter(source))
    feed.step()
    cable.write(bytes(range(256)) + NELLCOR_HEADING)
    reports = []
    for byte in make() * 5:
        cable.write(bytes([byte]))
        reports += feed.step().reports if byte % 8 == 0 else []
    reports += until(lambda: feed.step().reports or reports)
    assert {tuple(report.values.values()) for report in reports} == {(94, 152)}

    off, reason = SENSOR_OFF[name]
    cable.write(off)
    until(lambda: next_spo2(feed) == reason)
    with pytest.raises(FeedError, match="is in use"):
        Oximeter(source)

    cable.close()
    for attempt in (feed.step, lambda: Oximeter(source)):
        with pytest.raises(FeedError, match="cable is unplugged"):
            attempt()
    cable.plug_in()
    feed = closing(Oximeter(source))
    feed.step()
    cable.write(make(88) * 4)
    assert next_spo2(feed) == 88


def test_silence_and_the_wrong_format_are_told_apart(closing, tmp_path, monkeypatch):
    monkeypatch.setattr(oximeter, "LEAST_PATIENCE_S", 0.1)
    monkeypatch.setattr(oximeter, "MISSED_INTERVALS", 0)
    cable = closing(Cable(tmp_path / "usb"))
    feed = closing(Oximeter(ContactSettings(device="masimo", port=cable.port)))
    assert "Nothing is coming" in until(lambda: feed.step().trouble).sentence
    closing(Repeating(lambda: cable.write(nellcor()), 0.01))
    until(lambda: "cannot be read" in str(feed.step().trouble))


@pytest.fixture
def server(closing):
    return closing(socket.create_server(("127.0.0.1", 0)))


def test_what_a_serial_server_had_kept_is_dropped_and_so_is_a_flood(server, closing):
    source = ContactSettings(device="masimo", port=f"socket://127.0.0.1:{server.getsockname()[1]}")
    feed, device = closing(Oximeter(source)), closing(server.accept()[0])
    device.sendall(masimo(55) * 20)
    assert feed.step().reports == []
    device.sendall(masimo())
    assert next_spo2(feed) == 94
    device.sendall(masimo() * 300)
    with pytest.raises(FeedError, match="Far more comes"):
        until(lambda: not feed.step())
    server.close()
    with pytest.raises(FeedError, match="cannot be reached"):
        Oximeter(source)


# pySerial names its thread in an old way.
@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_an_rfc2217_server_is_set_to_the_speed_and_read(server, closing):
    line, held = closing(serial.serial_for_url("loop://")), []

    def serve():
        if not held:
            device = closing(server.accept()[0])
            device.setblocking(False)
            held.extend([device, PortManager(line, SimpleNamespace(write=device.sendall))])
        device, manager = held
        with suppress(BlockingIOError):
            list(manager.filter(device.recv(4096)))
        device.sendall(nonin_text())

    closing(Repeating(serve, 0.02))
    port = f"rfc2217://127.0.0.1:{server.getsockname()[1]}"
    feed = closing(Oximeter(ContactSettings(device="nonin", port=port, baud=2400)))
    assert (next_spo2(feed), line.baudrate) == (94, 2400)


def test_a_flood_reaches_the_supervisor_as_one_report_and_the_log_as_ten_lines(caplog):
    supervisor = PlayedSupervisor(None)
    outbox = Outbox(supervisor)
    outbox.add("C2", Report({Measure.RESP_RATE: 40}, ("the last patient",)), 0)
    outbox.add("C2", Report({Measure.ECG_RATE: 150}), 0)
    for n in range(100):
        outbox.add("C2", Report({Measure.SPO2: n}), n)
        outbox.notice(f"Trouble {n}")
    outbox.flush()
    outbox.flush()
    (heard,) = supervisor.receive()
    assert [each.report.values for each in heard.arrivals] == [{"ecg_rate": 150, "spo2": 99}]
    assert len(caplog.records) == 10


def test_one_calm_cot_of_the_demo_desaturates_again_and_again():
    config = Config.model_validate(demo_config(32, 0, speaker=False))
    ((camera, bed),) = [(c, bed) for c in config.cameras for bed in c.beds if bed.contact]
    assert (camera.source, bed.id) == ("simulated:calm", "cot-2")
    lines = b"".join(line_at(second, datetime(2030, 1, 31)) for second in range(400))
    reports = reader_for(bed.contact.device).take(lines)
    spo2, pulse = zip(*(report.values.values() for report in reports), strict=True)
    assert min(spo2[:30]) > 94
    assert min(spo2[:60]) == min(spo2[200:]) == 70
    assert 135 < min(pulse) <= max(pulse) < 141
