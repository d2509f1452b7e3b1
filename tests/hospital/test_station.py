"""Nodes and a station as real processes, with Mosquitto over TLS and PostgreSQL."""

import json
import time
from collections import Counter

import pytest

from tests.rig.broker import Cable
from tests.rig.engine import Engine, parsed
from tests.rig.postgres import Postgres
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, irregular, settings, station_settings

TABLES = ("stays", "readings", "alarms", "events", "audit")


def states(station):
    return {bed["id"]: bed["state"] for bed in station.get("/api/v1/beds")["beds"]}


def lost_nodes(station):
    alarms = station.get("/api/v1/beds")["ward"]["alarms"]
    return {alarm["node"] for alarm in alarms if alarm["kind"] == "node_lost" and alarm["sounding"]}


def all_heard(station):
    now = station.get("/api/v1/beds")["ward"]
    return all(node["connected"] for node in now["nodes"]) and not lost_nodes(station)


def counted(rows):
    return Counter(frozenset(row.items()) for row in rows)


@pytest.mark.usefixtures("postgres_is_installed")
def test_an_apnea_is_answered_at_the_station_and_no_outage_loses_a_row(
    make_ward, broker, camera, hook, closing
):
    postgres = closing(Postgres()).start()
    database = postgres.create()
    station = make_ward(station_settings(broker, database=database)).start()
    config = settings(ABSENT, ward="Unit B", mqtt=broker.login("room-2"))
    config["cameras"][0]["beds"][0]["contact"] = {
        "device": "masimo",
        "port": "simulated:obstructive",
    }
    second = make_ward(config).start()
    config = settings(camera.url, hook=hook, alarms={"apnea_s": 10}, mqtt=broker.login("room-1"))
    first = make_ward(config).start()
    until(lambda: all_heard(station))
    station.act("admit", "room-2:cot-1", name="Simulated B")
    assert second.bed()["patient"]["name"] == "Simulated B"
    until(lambda: station.bed("room-2:cot-1")["contact"]["spo2"])
    refusal = station.act("standby", "room-2:cot-1", status=400, minutes=9999)
    assert "up to 120 minutes" in refusal["error"]
    until(lambda: states(station)["room-1:cot-1"] == "breathing")

    camera.breathing = False
    alarm = until(lambda: station.alarms("room-1:cot-1").get("apnea"))
    shown = time.time()
    (row,) = until(lambda: first.rows("SELECT * FROM alarms WHERE id = ?", alarm["id"]))
    print(f"the apnea reached the station in {shown - row['start_ms'] / 1000:.2f} s")
    assert shown - row["start_ms"] / 1000 < 2
    until(lambda: "apnea" in hook.sounding())
    answer = station.act("acknowledge", "room-1:cot-1", alarms=[alarm["id"]])
    assert [each["acknowledged"] for each in answer["alarms"] if each["kind"] == "apnea"] == [True]
    until(lambda: "apnea" not in hook.sounding())
    until(lambda: first.rows("SELECT * FROM alarms WHERE acknowledged_by = 'local (station)'"))
    until(lambda: postgres.rows(database, "SELECT 1 FROM alarms WHERE id = %s", alarm["id"]))
    station.act("verdict", "room-1:cot-1", event=alarm["id"], verdict="true", note="Seen")
    station.act("missed-apnea", "room-2:cot-1", length_s=25)
    station.act("correct", "room-2:cot-1", name="Simulated B", record_number="12")
    until(lambda: first.rows("SELECT * FROM verdicts WHERE note = 'Seen'"))
    until(lambda: b"Missed apnea" in station.request("GET", "/handover").data)
    camera.unplug()

    def blanks_in_10_s(stop, what, nodes):
        stop()
        since = time.monotonic()
        until(lambda: lost_nodes(station) == nodes, 10, since=since)
        print(f"the {what}'s loss alarmed after {time.monotonic() - since:.1f} s")
        blank = {bed[:6] for bed, state in states(station).items() if state == "no_contact"}
        assert blank == nodes

    blanks_in_10_s(second.kill, "node", {"room-2"})
    assert "no contact" in station.act("resume", "room-2:cot-1", status=503)["error"]
    second.start()
    until(lambda: all_heard(station))

    blanks_in_10_s(broker.stop, "broker", {"room-1", "room-2"})
    assert "broker cannot be reached" in station.alarms("room-1:cot-1")["node_lost"]["detail"]
    # Cut off, a node goes on alone.
    until(lambda: "camera_lost" in hook.sounding() and "station_lost" in first.alarms(None))
    second.act("discharge")
    broker.start()
    until(lambda: all_heard(station))
    station.act("undo-discharge", "room-2:cot-1")
    station.act("discharge", "room-2:cot-1")

    postgres.stop()
    until(lambda: "not_recording" in station.alarms(None))
    station.act("admit", "room-2:cot-1", name="Simulated C")
    # What the station has confirmed to its nodes is now on its own disk alone.
    until(lambda: any(b"Simulated C" in p.read_bytes() for p in station.data.glob("spool/inbox/*")))
    station.kill()
    postgres.start()
    station.start()
    mended_ms = 1000 * time.time()

    def the_same(node, name, table):
        where = f" WHERE time_ms < {mended_ms}" if table == "readings" else ""
        theirs = [
            row | {"bed": f"{name}:{row['bed']}" if row["bed"] else name}
            for row in node.rows(f"SELECT * FROM {table}{where}")
        ]
        ours = [
            row
            for row in postgres.rows(database, f"SELECT * FROM {table}{where}")
            if (row["bed"] or "").startswith(name) and row.get("kind") != "node_lost"
        ]
        missing, more = counted(theirs) - counted(ours), counted(ours) - counted(theirs)
        # The reading under way at the kill may have reached the node's outbox and not its database.
        return not missing and more.total() <= ((name, table) == ("room-2", "readings"))

    for node, name in ((first, "room-1"), (second, "room-2")):
        until(lambda: node.has_recorded_past(mended_ms / 1000))  # noqa: B023
        for table in TABLES:
            until(lambda: the_same(node, name, table), what=f"{name} {table}")  # noqa: B023
    print("rows:", {t: len(postgres.rows(database, f"SELECT 1 FROM {t}")) for t in TABLES})
    assert len(postgres.rows(database, "SELECT 1 FROM verdicts")) == 2
    # The only gap is the time for which the second node was dead.
    assert (len(irregular(first.seconds())), len(irregular(second.seconds()))) == (0, 1)
    assert not list(station.data.glob("spool/rejected.txt"))
    assert "secret-of" not in station.log + first.log
    assert "Simulated B" not in station.log + station.request("GET", "/metrics").data.decode()


def test_what_the_network_held_up_is_neither_done_nor_shown(make_ward, broker, closing, hook):
    cable, engine = closing(Cable(broker.port)), closing(Engine()).start()
    hl7 = engine.settings | {"every_s": 2}
    station = make_ward(station_settings(broker, "room-1", hook=hook, hl7=hl7)).start()
    node = make_ward(
        settings("simulated:calm", mqtt=broker.login("room-1", port=cable.port))
    ).start()
    until(lambda: all_heard(station))

    cable.holds_down = True
    station.act("standby", "room-1:cot-1", minutes=10, status=503)
    cable.holds_down = False
    until(lambda: "was stale" in node.log or node.log.count("Connected to the broker") > 1)
    assert node.bed()["standby"] is None

    until(lambda: all_heard(station) and not hook.sounding("room-1"))
    cable.holds_up, cut = True, time.time()
    until(lambda: hook.sounding("room-1") == ["node_lost"], 10)
    station.act("acknowledge", "room-1:cot-1")
    until(lambda: not hook.sounding("room-1"))
    node.act("admit", name="Simulated A")
    cable.holds_up, mended = False, time.time()
    until(lambda: station.bed("room-1:cot-1")["patient"])
    until(lambda: station.has_recorded_past(mended))
    assert not irregular(seconds := station.seconds("room-1:cot-1"))
    assert seconds[0] < cut + 2
    sent = parsed(
        until(lambda: next((text for text in engine.taken if "Simulated A" in text), None))
    )
    assert sent["PV1"][0].pv1_3.to_er7() == "Simulated hospital^room-1^cot-1"
    assert sent["MSH"][0].msh_11.to_er7() == "T"

    station.config["nodes"].append("room-2")
    station.write()
    assert [each["id"] for each in station.post("/api/v1/reload")["nodes"]] == ["room-1", "room-2"]
    assert station.metric("node_connected", node="room-2") == 0
    assert json.loads(station.request("GET", "/ui/beds/room-1:cot-1/picture").data)["error"]
