"""Nodes with no cameras, in one process. Their rules and their messages are the real ones."""

import random
import threading
import time
from contextlib import closing
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

from monitor.central.broker import Broker
from monitor.central.node_process import FIRST_RESEND_S, GATHER_S, live_for
from monitor.central.uplink import LIVE_S
from monitor.central.wire import Beat, Records, Stored
from monitor.config.hospital import MqttSettings
from monitor.config.ward import Config
from monitor.processes.clock import Clock
from monitor.processes.messages import Snapshot
from monitor.store.records import new_id, unpack_wave
from monitor.vitals.observation import ChestSigns, Observation, Rate
from monitor.ward.saved import SavedWard
from monitor.ward.snapshot import snapshot_of
from monitor.ward.ward import Ward
from tests.rig import ward as rig
from tests.rig.waiting import until

# A reading's number, modulo this, takes the place of its heart quality, in hundredths.
NUMBERS = 100


def record_readings(folder: Path) -> list[Observation]:
    """Ten seconds of what a real ward makes of the simulated cot."""
    query = "SELECT * FROM readings WHERE heart_rate > 0 AND resp_rate > 0 ORDER BY time_ms"
    with closing(rig.Ward(folder, rig.settings("simulated:calm"))) as ward:
        ward.start_now()
        until(lambda: len(ward.rows(query)) >= 10, 120)
        return [
            Observation(
                0,
                Rate(row["heart_rate"], wave=unpack_wave(row["pulse_wave"])),
                Rate(row["resp_rate"], row["resp_quality"], wave=unpack_wave(row["breath_wave"])),
                ChestSigns(clear_breaths_s=(-0.5,), settled_breaths_s=(-3.5,)),
            )
            for row in ward.rows(query)
        ]


class _Node:
    def __init__(self, login: dict, ward: str, beds: int, readings: list[Observation]) -> None:
        self.name, self._run, self._readings = login["username"], new_id(), readings
        config = Config.model_validate(rig.settings(*["simulated:calm"] * beds, ward=ward))
        now_s = time.monotonic()
        self._ward = Ward(config, SavedWard(), Clock(), now_s)
        # When each bed's reading number 0 ends. Cameras are not in step with each other.
        self.zero_s = {bed: now_s + 1 + random.random() for bed in self._ward.beds}
        self.made = dict.fromkeys(self._ward.beds, 0)
        self._beat = self._batch = None
        self._live_s = self._batch_s = now_s + random.random() * LIVE_S
        self._broker = Broker(MqttSettings(**login), self.name, (Beat, Stored), self._hear)
        threading.Thread(target=self._broker.run, daemon=True).start()

    def _hear(self, _, packet) -> None:
        if isinstance(packet, Beat):
            self._beat = (packet, time.monotonic())
        elif (batch := self._batch) and packet.id == batch.id:
            self._batch, self._batch_s = None, time.monotonic() + GATHER_S

    def turn(self, *, reading: bool) -> None:
        now_s = time.monotonic()
        if now_s >= self._live_s and reading:
            self._live_s = now_s + LIVE_S
            self._read(now_s)
            if self._beat:
                live = live_for(
                    Snapshot(now_s, snapshot_of(self._ward, now_s)), self._run, *self._beat
                )
                self._broker.send(self.name, live)
        if now_s >= self._batch_s and self._beat:
            batch = self._batch or Records(id=new_id(), records=self._ward.ledger.drain())
            self._batch_s = now_s + (FIRST_RESEND_S if batch.records else GATHER_S)
            if batch.records:
                self._batch = batch
                self._broker.send(self.name, batch)

    def _read(self, now_s: float) -> None:
        for name, bed in self._ward.beds.items():
            while (time_s := self.zero_s[name] + (n := self.made[name])) <= now_s:
                seen = self._readings[n % len(self._readings)].later_by(time_s)
                bed.take(replace(seen, heart=seen.heart._replace(quality=n % NUMBERS / 100)), now_s)
                self.made[name] += 1


def feed(nodes: list[tuple[dict, str, int]], readings: list[Observation], pipe: Connection) -> None:
    """Sends each bed's `zero_s`. Told to stop, it sends how many readings each made."""
    random.seed(1)
    running = [_Node(*node, readings) for node in nodes]
    pipe.send({f"{n.name}:{bed}": s for n in running for bed, s in n.zero_s.items()})
    reading = True
    while True:
        for node in running:
            node.turn(reading=reading)
        if pipe.poll(0.02):
            reading = pipe.recv()
            pipe.send({f"{n.name}:{bed}": count for n in running for bed, count in n.made.items()})
