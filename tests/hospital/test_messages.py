"""A real station, and the test in a node's place at the broker."""

import gc
import json
import time
from uuid import uuid4

import pytest
import trustme

from monitor.central.broker import try_login
from monitor.central.inbox import Inbox
from monitor.central.wire import Records
from monitor.config.hospital import MqttSettings
from monitor.store.records import audit
from monitor.ward.snapshot import snapshot_of
from tests.rig.broker import Listener
from tests.rig.tabletop import Tabletop
from tests.rig.waiting import throughout, until
from tests.rig.ward import station_settings

RUN, OTHER_RUN = uuid4().hex, uuid4().hex


def last(listener, kind):
    def find():
        return next((p for topic, p in reversed(listener.heard) if topic.endswith(kind)), None)

    return json.loads(until(find))


def test_the_access_list_keeps_a_node_to_its_own_topics(broker, closing):
    station, one, two = (closing(Listener(broker, n)) for n in ("station", "room-1", "room-2"))
    for way in ("up/live", "down/action"):
        one.say(f"cotwatch/room-2/{way}", b"from room-1")
    for name, node in (("room-2", two), ("room-1", one)):
        node.say(f"cotwatch/{name}/up/live", b"own")
        station.say(f"cotwatch/{name}/down/beat", b"own")
    until(lambda: len(station.heard) >= 2 and one.heard and two.heard)
    assert station.heard == [(f"cotwatch/room-{n}/up/live", b"own") for n in (2, 1)]
    assert [one.heard, two.heard] == [[(f"cotwatch/room-{n}/down/beat", b"own")] for n in (1, 2)]


# paho leaves the socket of a failed handshake to the collector.
@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_wrong_password_or_certificate_is_refused(broker, tmp_path):
    def attempt(**changes):
        return try_login(MqttSettings(**broker.login("room-1", **changes)))

    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    assert attempt() is None
    assert "refuses the login" in attempt(username="room-2")
    assert "refuses the login" in attempt(password_file=None)
    assert "certificate is not trusted" in attempt(ca_file=tmp_path / "other.pem")
    assert "does not answer as a broker" in attempt(tls=False, ca_file=None)
    gc.collect()


def test_a_station_shows_only_what_is_fresh_and_well_formed(make_ward, broker, closing):
    station = make_ward(station_settings(broker, "room-1")).start()
    node, table = closing(Listener(broker, "room-1")), Tabletop(beds=1).run(5)

    def say(heart=140, *, run=RUN, held_s=0, **changes):
        beat, live = last(node, "beat")["sent"], snapshot_of(table.ward, table.now)
        live["beds"][0]["heart_rate"] = heart
        live |= {"v": 1, "sent": {"run": run, "time_s": time.monotonic()}, "later_field": 1}
        live["not_before"] = beat | {"time_s": beat["time_s"] - held_s}
        node.say("cotwatch/room-1/up/live", json.dumps(live | changes))

    def heart():
        return next((bed["heart_rate"] for bed in station.get("/api/v1/beds")["beds"]), None)

    for words, changes in {
        "come too late": {"held_s": 6},
        "not of version 1": {"v": 2},
        "cannot be read": {"beds": [{"id": "cot-1"}]},
    }.items():
        say(**changes)
        until(lambda: words in last(node, "beat")["problem"])  # noqa: B023
    say(float("nan"))
    node.say("cotwatch/room-1/up/live", b"\xff[")
    throughout(lambda: heart() is None, 0.6)
    until(lambda: say(141) or heart() == 141)
    # The tabletop's clock is years ahead, which the bed's freshness does not depend on.
    assert station.alarms(None)["clock_wrong"]["node"] == "room-1"

    good = next(row for name, row in table.records if name == "readings")
    records = [["readings", good | {"heart_rate": "fast", "time_ms": 1}], ["minutes", good]]
    batch = {"v": 1, "id": uuid4().hex, "records": [*records, ["readings", good | {"bed": "a:b"}]]}
    for _ in range(2):
        node.say("cotwatch/room-1/up/records", json.dumps(batch))
    assert last(node, "stored") == {"v": 1, "id": batch["id"]}
    until(lambda: station.rows("SELECT bed FROM readings") == [{"bed": "room-1:a:b"}])
    assert all(
        word in (station.data / "spool/rejected.txt").read_text() for word in ("fast", "minutes")
    )

    def twins_are_lost():
        say(run=OTHER_RUN), say()
        return "Two machines" in str(station.alarms(None).get("node_lost"))

    until(twins_are_lost)


def test_a_full_inbox_confirms_nothing(tmp_path):
    confirmed, batch = [], Records(id=RUN, records=[audit(1, "night", "admit", "x" * 100)])
    inbox = Inbox(tmp_path / "inbox", 100, lambda *stored: confirmed.append(stored))
    for node in ("room-1", "room-2"):
        inbox.put(node, batch)
        inbox.step()
    assert (confirmed, inbox.error) == ([("room-1", RUN)], "the spool is full")
