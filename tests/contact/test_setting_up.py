"""What an engineer meets: the YAML's refusals, `check` and `doctor`."""

import socket
from contextlib import closing as closed

import pytest

from monitor.config.doubts import doubts
from monitor.config.load import load_ward
from monitor.doctor.feeds import examine_feeds
from monitor.errors import InputError
from monitor.supervisor.data_folder import DataFolder
from tests.rig.monitors import Cable, Repeating, exchange, free_port, masimo, oru

BEDS = "cameras:\n- id: a\n  source: simulated:calm\n  beds:\n"


def bed(n, contact):
    return f"  - id: cot-{n}\n    contact: {{{contact}}}\n"


def load(folder, text):
    (folder / "ward.yaml").write_text(text)
    return load_ward(folder / "ward.yaml")


USB = "device: masimo, port: /dev/serial/by-id/absent"
LISTENS = "hl7_in: {}\n" + BEDS
SLIPS = [
    (BEDS + bed(1, "hl7_bed: C2"), 6, "add an `hl7_in` block"),
    (BEDS + bed(1, USB) + bed(2, USB), 8, "same monitor as cot-1"),
    (LISTENS + bed(1, "hl7_bed: N^^C2") + bed(2, "hl7_bed: n^^c2&1"), 9, "same monitor"),
    (LISTENS + bed(1, "hl7_bed: ^^"), 7, "is not a bed"),
    (BEDS + bed(1, "device: masimo, port: 'spy:///dev/null?file=log'"), 6, "is not a port"),
    (BEDS + bed(1, "device: masimo, port: 'socket://server.example'"), 6, "is not a port"),
    (BEDS + bed(1, "device: masimo, port: 'simulated:other'"), 6, "no known story"),
    (BEDS + bed(1, "device: nonin, port: 'simulated:obstructive'"), 6, "device: masimo"),
    (BEDS + bed(1, USB) + "hl7_in:\n  host: 0.0.0.0", 8, "list the `senders`"),
    (BEDS + bed(1, USB) + "hl7_in:\n  senders: [0.0.0.0/0]", 8, "lets anyone"),
    (BEDS + bed(1, USB) + "hl7_in:\n  senders: [gateway]", 8, "must be an IP address"),
    (BEDS + bed(1, USB) + "hl7_in:\n  port: 8080", 8, "the page's port"),
    (BEDS + bed(1, USB) + "hl7_in:\n  client_ca_file: ca.pem", 8, "needs both"),
    (BEDS + bed(1, USB) + "hl7_in:\n  cert_file: a\n  key_file: b", 8, "cannot be read"),
]


@pytest.mark.parametrize(("text", "line", "words"), SLIPS, ids=[each[2] for each in SLIPS])
def test_a_slip_is_refused_at_its_line(text, line, words, tmp_path):
    with pytest.raises(InputError, match=rf"ward\.yaml:{line}: .*{words}"):
        load(tmp_path, text)


def test_check_warns_of_a_port_that_is_absent_or_may_change_cots(tmp_path):
    numbered = bed(2, "device: nonin, port: /dev/ttyUSB99")
    config = load(tmp_path, BEDS + bed(1, USB) + numbered)
    warnings = " ".join(doubts(config, tmp_path / "ward.yaml"))
    assert "/dev/serial/by-id/absent is not there now" in warnings
    assert "/dev/ttyUSB99 may be another cot's" in warnings


def test_the_doctor_shows_what_each_feed_sends_unless_a_ward_runs(tmp_path, closing):
    cable, port = closing(Cable(tmp_path / "usb")), free_port()
    beds = [f"device: masimo, port: {cable.port}", USB, "hl7_bed: NICU^^C2", "hl7_bed: NICU^^C3"]
    text = f"hl7_in: {{port: {port}}}\n{BEDS}" + "".join(bed(*each) for each in enumerate(beds, 1))

    def send():
        cable.write(b"\x1b[2J" + masimo())
        with socket.create_connection(("127.0.0.1", port), 5) as monitor:
            exchange(monitor, oru())
            exchange(monitor, oru(bed="NICU^^C30"))

    closing(Repeating(send, 0.1))
    config = load(tmp_path, text)
    _, *lines = examine_feeds(config, 1.5)
    found = {line.name: line for line in lines}
    assert found["cot-1 sends"].value.startswith("\\x1b[2J01/31/30 07:00:00 SN=")
    assert found["cot-1 values"].value == "SpO2 94, pulse 152"
    assert found["cot-3 values"].value == "SpO2 94, ECG rate 152, breathing 48"
    assert found["Other beds heard"].value == "NICU^^C30"
    assert [line.name for line in lines if line.advice] == ["cot-2", "cot-4"]
    assert "Zoë" not in str(lines)

    with closed(DataFolder(config.data_dir)):
        assert [line.name for line in list(examine_feeds(config, 1))[1:]] == ["Not tried"]
