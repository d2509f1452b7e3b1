"""The HL7 listener, over real sockets on loopback."""

import socket
import ssl
import threading
import time
from contextlib import suppress

import pytest
import trustme

from monitor.config.hl7_in import Hl7InSettings
from monitor.feeds import listener
from monitor.feeds.trouble import FeedError
from tests.rig.monitors import exchange, free_port, oru
from tests.rig.waiting import until

ACCEPTED = "MSA|AA|17"


class Listening:
    def __init__(self, closing, **settings):
        self._closing, self.port, self.seen, self.notices = closing, free_port(), [], []
        settings = Hl7InSettings(port=self.port, **settings)
        server = closing(listener.Listener(settings, self.seen.append, self.notices.append))
        threading.Thread(target=server.serve, daemon=True).start()

    def connect(self):
        return self._closing(socket.create_connection(("127.0.0.1", self.port), 20))

    def has_noticed(self, words):
        return until(lambda: any(words in notice for notice in self.notices))


def test_messages_may_be_split_joined_and_mixed_with_garbage(closing):
    ward = Listening(closing)
    monitor = ward.connect()
    assert exchange(monitor, b"\xff\x00 hello") == "MSA|AR|"
    monitor.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    whole = b"\x0b" + oru() + b"\x1c\r"
    for piece in (b"noise", whole[:99], whole[:50], whole[50:-1], whole[-1:] + b"\n" + whole):
        monitor.sendall(piece)
    until(lambda: len(ward.seen) == 2)
    assert [each.report.values["spo2"] for each in ward.seen] == [94, 94]
    monitor.close()
    assert exchange(ward.connect(), oru()) == ACCEPTED


def test_a_sender_that_is_not_listed_is_refused(closing):
    ward = Listening(closing, senders=["192.0.2.0/28"])
    assert exchange(ward.connect(), oru()) is None
    assert ward.has_noticed("127.0.0.1 was refused")
    assert ward.seen == []
    assert exchange(Listening(closing, senders=["127.0.0.0/8"]).connect(), oru()) == ACCEPTED


def test_a_message_that_is_too_large_or_too_slow_costs_only_its_connection(closing, monkeypatch):
    monkeypatch.setattr(listener, "SLOW_S", 1)
    ward = Listening(closing)
    good, slow = ward.connect(), ward.connect()
    slow.sendall(b"\x0bMSH|")
    assert exchange(ward.connect(), oru() + b"x" * 1_000_000) is None
    assert ward.has_noticed("more than 1,000,000 bytes")
    assert slow.recv(1) == b""
    assert exchange(good, oru()) == ACCEPTED


def test_idle_connections_cannot_keep_a_monitor_out(closing, monkeypatch):
    monkeypatch.setattr(listener, "MOST_CONNECTIONS", 3)
    ward = Listening(closing)
    monitor = ward.connect()
    assert exchange(monitor, oru()) == ACCEPTED
    idle = [ward.connect() for _ in range(5)]
    assert exchange(ward.connect(), oru()) == exchange(monitor, oru()) == ACCEPTED
    assert idle[0].recv(1) == b""


def test_a_flood_is_slowed_and_another_monitor_is_still_answered(closing, monkeypatch):
    monkeypatch.setattr(listener, "MOST_TURNS_PER_S", 40)
    ward, began = Listening(closing), time.monotonic()
    ward.connect().sendall((b"\x0b" + oru(bed="Flood") + b"\x1c\r") * 200)
    until(lambda: len(ward.seen) > 30)
    assert exchange(ward.connect(), oru()) == ACCEPTED
    assert len(ward.seen) <= 40 * (time.monotonic() - began + 0.6)
    assert len(ward.seen) < 200


def test_with_tls_only_a_sender_with_the_right_certificate_is_heard(closing, tmp_path):
    authority, files = trustme.CA(), {"client_ca_file": tmp_path / "ca.pem"}
    files["cert_file"] = files["key_file"] = tmp_path / "own.pem"
    authority.cert_pem.write_to_path(files["client_ca_file"])
    with pytest.raises(FeedError, match=r"own\.pem cannot be read"):
        Listening(closing, **files)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        files["cert_file"]
    )
    ward = Listening(closing, **files)

    def answer_to(issuer):
        context = ssl.create_default_context(cafile=files["client_ca_file"])
        issuer.issue_cert("monitor.example").configure_cert(context)
        with suppress(OSError):
            secure = closing(context.wrap_socket(ward.connect(), server_hostname="127.0.0.1"))
            return exchange(secure, oru())

    assert exchange(ward.connect(), oru()) is None
    assert answer_to(trustme.CA()) is None
    assert ward.seen == []
    assert answer_to(authority) == ACCEPTED
