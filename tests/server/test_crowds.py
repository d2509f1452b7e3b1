"""Clients that stop reading, or never speak, keep nobody else from the page or an export."""

import socket
import time
from contextlib import ExitStack, suppress
from http.client import HTTPConnection, IncompleteRead

import pytest
from sqlalchemy import insert

from monitor.server.site import DOWNLOADS_AT_ONCE
from monitor.store.database import open_database
from monitor.store.tables import readings, stays
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings

CROWD = 620
SECONDS = 10_000
STAY = "a" * 32
CSV = f"/api/v1/stays/{STAY}/readings.csv"
SCRIPT = "GET /static/tile.js HTTP/1.1\r\nHost: localhost\r\n\r\n"


@pytest.fixture
def ward(make_ward):
    return make_ward(settings(ABSENT)).start()


def connect(ward, text=""):
    """A client that says this, and has room for little of the answer."""
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
    client.settimeout(5)
    client.connect(("127.0.0.1", ward.port))
    with suppress(ConnectionError):
        client.sendall(text.encode())
    return client


def start_download(ward):
    connection = HTTPConnection("127.0.0.1", ward.port, timeout=30)
    connection.sock = connect(ward)
    connection.request("GET", CSV, headers={"Connection": "close"})
    return connection.getresponse()


def record_a_long_stay(ward):
    """Its CSV is about 6 MB, which is more than the buffers on the way hold."""
    until(ward.seconds)
    end_ms = round(1000 * time.time())
    stay = {"id": STAY, "bed": "cot-1", "name": "Simulated " * 55, "start_ms": 1, "end_ms": end_ms}
    row = {"stay": STAY, "epoch": 0, "bed": "cot-1", "state": "breathing", "watched": True}
    row |= {"heart_quality": 1, "resp_quality": 1, "alarms": ""}
    with open_database(ward.database, write=True).begin() as db:
        db.execute(insert(stays), stay)
        times_ms = range(end_ms - 1000 * SECONDS, end_ms, 1000)
        db.execute(insert(readings), [row | {"time_ms": ms} for ms in times_ms])


def test_paused_downloads_block_no_other_export_and_end_whole_or_visibly_cut(ward, closing):
    record_a_long_stay(ward)
    paused = [closing(start_download(ward)) for _ in range(2)]
    until(lambda: ward.request("GET", f"{CSV}?last_s=60").status == 200, 20)
    until(lambda: ward.request("GET", "/agreement").status == 200, 20)
    while len(paused) < DOWNLOADS_AT_ONCE:
        paused.append(closing(start_download(ward)))
    assert {each.status for each in paused} == {200}
    # The first is read slowly. The second has then paused longest, and gives up its place.
    slowly = []

    def another_is_served():
        slowly.append(paused[0].read(20_000))
        return ward.request("GET", f"{CSV}?last_s=60").status == 200

    until(another_is_served)
    assert b"".join([*slowly, paused[0].read()]).count(b"\n") == 1 + SECONDS
    assert paused[-1].read().count(b"\n") == 1 + SECONDS
    with pytest.raises(IncompleteRead):
        paused[1].read()


def test_crowds_of_stuck_connections_leave_the_page_served(ward):
    """They say nothing, say half a request, never read, or ask on and on and never read."""
    for text in ("", SCRIPT[:30], SCRIPT, 150 * SCRIPT):
        with ExitStack() as crowd:
            for _ in range(CROWD):
                crowd.enter_context(connect(ward, text))
            for _ in range(3):
                assert ward.request("GET", "/api/v1/beds", timeout=10).status == 200
    assert ward.metric("restarts_total", process="web") == 0
