"""What sixteen feeds cost a running ward: python -m benchmarks.contact_cost [--seconds 60]

The same ward runs with no feeds, with Masimo lines on pseudo-terminals, and with HL7, each once a
second for every bed. Its cameras are absent, so that the feeds' share can be seen.
"""

import argparse
import socket
import time
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.rig.monitors import (
    ECG,
    PULSE,
    RESP,
    SPO2,
    Cable,
    Repeating,
    exchange,
    free_port,
    masimo,
    obx,
    oru,
)
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, Ward, settings

BEDS = 16
# A monitor sends much that Cotwatch does not read.
RESULTS = [obx(SPO2, 94), obx(ECG, 152), obx(PULSE, 151), obx(RESP, 48)]
RESULTS += [obx(f"{150000 + n}^Other^MDC", 37) for n in range(16)]


def ward_with(kind, folder, held):
    config = settings(*(f"{ABSENT}-{n}" for n in range(BEDS)))
    beds = [camera["beds"][0] for camera in config["cameras"]]
    if kind == "hl7":
        config["hl7_in"] = {"port": free_port()}
    for bed in beds:
        if kind == "serial":
            cable = held.enter_context(closing(Cable(folder / bed["id"])))
            held.enter_context(closing(Repeating(partial(cable.write, masimo()), 1)))
            bed["contact"] = {"device": "masimo", "port": cable.port}
        elif kind == "hl7":
            bed["contact"] = {"hl7_bed": bed["id"]}
    ward = held.enter_context(closing(Ward(folder / "ward", config))).start()
    for bed in beds if kind == "hl7" else ():
        monitor = held.enter_context(until(partial(connect, config["hl7_in"]["port"]), what="HL7"))
        held.enter_context(closing(Repeating(partial(send, monitor, bed["id"]), 1)))
    if kind != "none":
        until(lambda: all(bed["contact"]["spo2"] for bed in ward.get("/api/v1/beds")["beds"]), 180)
    return ward


def connect(port):
    try:
        return socket.create_connection(("127.0.0.1", port))
    except ConnectionError:
        return None


def send(monitor, bed):
    exchange(monitor, oru(*RESULTS, bed=bed))


def cpu_s(processes):
    return sum(sum(each.cpu_times()[:2]) for each in processes)


def measure(ward, seconds):
    feeds = [each for each in ward.processes() if each.name().startswith(("cw-feed", "cw-hl7-in"))]
    groups = {
        "feeds": feeds,
        "supervisor": [each for each in ward.processes() if each.pid == ward.process.pid],
        "web and recorder": [ward.child("web"), ward.child("recorder")],
    }
    # Past the cameras' first alarms.
    time.sleep(15)
    before_s = {name: cpu_s(group) for name, group in groups.items()}
    time.sleep(seconds)
    shares = (f"{name} {(cpu_s(groups[name]) - before_s[name]) / seconds:.1%}" for name in groups)
    megabytes = sum(each.memory_full_info().pss for each in feeds) / 1e6
    return f"{', '.join(shares)} of a core; the feeds hold {megabytes:.0f} MB (PSS)"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    seconds = parser.parse_args().seconds
    for kind in ("none", "serial", "hl7"):
        with TemporaryDirectory() as folder, ExitStack() as held:
            print(f"{kind}: {measure(ward_with(kind, Path(folder), held), seconds)}", flush=True)


if __name__ == "__main__":
    main()
