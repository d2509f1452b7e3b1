"""Feeds in a real ward: their faults, and a reload."""

import socket
import time
from contextlib import suppress

from monitor.simulate.render import Renderer
from monitor.simulate.stories import STORIES
from tests.rig.monitors import Cable, Repeating, exchange, free_port, masimo, oru
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings


def oximeter(closing, path, spo2=94):
    cable = closing(Cable(path))
    cable.sender = closing(Repeating(lambda: cable.write(masimo(spo2)), 0.5))
    return cable


def send_hl7(port, message, times=1):
    with socket.create_connection(("127.0.0.1", port), 5) as monitor:
        monitor.sendall((b"\x0b" + message + b"\x1c\r") * (times - 1))
        return exchange(monitor, message)


def test_killed_flooded_and_stalled_feeds_change_no_apnea_alarm(make_ward, hook, closing, tmp_path):
    """Five beds are drawn on one infant, so that they differ only in their feeds."""
    config, port = settings("simulated:stops", hook=hook), free_port()
    cables = {name: oximeter(closing, tmp_path / name) for name in ("killed", "flooded", "stalled")}
    feeds = {name: {"device": "masimo", "port": cable.port} for name, cable in cables.items()}
    feeds["hl7"] = {"hl7_bed": "NICU^^C2"}
    beds = config["cameras"][0]["beds"]
    del beds[0]["face"]
    beds += [beds[0] | {"id": name, "contact": feed} for name, feed in feeds.items()]
    ward = make_ward(config | {"hl7_in": {"port": port}}).start()
    began = until(lambda: ward.metric("camera_connected_timestamp_seconds", camera="cam-1"))
    last_breath = began + Renderer(STORIES["stops"]).truth[0].breath_times[-1]
    gateway = closing(Repeating(lambda: send_hl7(port, oru()), 0.5))
    until(lambda: all(ward.bed(name)["contact"]["spo2"] == 94 for name in feeds))
    stalled = ward.child("feed:stalled")
    assert stalled.nice() > ward.child("cam:cam-1").nice()

    until(lambda: time.time() > last_breath + 13)
    stalled.suspend()
    flood = cables["flooded"].sender
    flood.act, flood.every_s = lambda: cables["flooded"].write(masimo() * 30), 0.005
    gateway.act, gateway.every_s = lambda: send_hl7(port, oru(), 100), 0.1
    ward.child("feed:killed").kill()
    until(lambda: time.time() > last_breath + 19)
    ward.child("feed:killed").kill()

    names = [bed["id"] for bed in beds]
    until(lambda: all("apnea" in hook.sounding(name) for name in names))
    took_s = {name: hook.first_on_after(0, "apnea", name) - last_breath for name in names}
    print("seconds after the last breath:", took_s)
    assert 19 < min(took_s.values()) <= max(took_s.values()) < 23
    assert max(took_s.values()) - min(took_s.values()) < 1

    assert until(lambda: ward.alarms("stalled").get("contact_lost"))["priority"] == "low"
    gateway.act, gateway.every_s = lambda: send_hl7(port, oru()), 0.5
    flood.act, flood.every_s = lambda: cables["flooded"].write(masimo()), 0.5
    until(lambda: all(ward.bed(name)["contact"]["spo2"] == 94 for name in feeds))
    assert ward.metric("restarts_total", process="feed:stalled") == 1
    assert ward.metric("restarts_total", process="cam:cam-1") == 0
    assert ward.stop() == 0
    assert ward.processes() == []


def test_a_feed_outlasts_a_replug_and_a_reload_touches_only_what_changed(
    make_ward, closing, tmp_path
):
    config, port = settings(ABSENT, ABSENT + "-2", ABSENT + "-3"), free_port()
    first, second, third = (camera["beds"][0] for camera in config["cameras"])
    cable, spare = oximeter(closing, tmp_path / "usb"), oximeter(closing, tmp_path / "spare", 88)
    first["contact"] = {"device": "masimo", "port": cable.port}
    second["contact"] = {"hl7_bed": "NICU^^C2", "every_s": 1}
    config["hl7_in"] = {"port": port, "cert_file": "absent.pem", "key_file": "absent.pem"}
    ward = make_ward(config).start()
    until(lambda: ward.bed()["contact"]["heart_rate"] == 152)
    feed = ward.child("feed:cot-1")

    def trouble(bed):
        with suppress(KeyError):
            return ward.alarms(bed)["contact_lost"]["detail"]

    cable.close()
    until(lambda: "cable is unplugged" in str(trouble("cot-1")))
    until(lambda: "cannot listen" in str(trouble("cot-2")))
    assert "absent.pem cannot be read" in ward.log
    cable.plug_in()

    def reload():
        ward.write()
        ward.post("/api/v1/reload")

    def spo2s():
        return [(bed["contact"] or {}).get("spo2") for bed in ward.get("/api/v1/beds")["beds"]]

    config["hl7_in"] = {"port": port}
    third["contact"] = {"device": "masimo", "port": spare.port}
    reload()
    gateway = closing(Repeating(lambda: send_hl7(port, oru()), 0.5))
    until(lambda: spo2s() == [94, 94, 88])
    listener, moved = ward.child("hl7-in"), ward.child("feed:cot-3")

    second["contact"], third["contact"] = third["contact"], second["contact"]
    reload()
    until(lambda: spo2s() == [94, 88, 94])
    assert (ward.child("feed:cot-1"), ward.child("hl7-in")) == (feed, listener)
    assert moved not in ward.processes()

    stamps = iter(range(20200101000000, 20300101000000, 10**10))
    gateway.act = lambda: send_hl7(port, oru(time=str(next(stamps, ""))))
    until(lambda: ward.bed("cot-3")["contact"]["reason"] == "late")
