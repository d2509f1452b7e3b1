"""A node's link to its station, as the node's supervisor holds it.

The beds go up the link, and nurses' actions come down it. `node_process.py` talks to the broker.
"""

from collections.abc import Callable
from dataclasses import replace

from monitor.alarms.conditions import Finding, Priority
from monitor.processes.clock import Clock
from monitor.processes.gateway import Gateway
from monitor.processes.messages import Act, Answer, Message, Reply, Snapshot
from monitor.ward.snapshot import snapshot_of
from monitor.ward.ward import Ward

LIVE_S = 0.5
"""A node sends its beds this often, and at once when more than a reading has changed."""
PATIENCE_S = 5.0
"""A station that has been out of reach for this long is an alarm at the node."""


class Uplink:
    """`act` carries out an action that a nurse asked for at the station, and replies to it."""

    def __init__(
        self, ward: Ward, clock: Clock, act: Callable[[Act, float, Reply], None], now_s: float
    ) -> None:
        self._ward, self._clock, self._act = ward, clock, act
        module = "monitor.central.node_process"
        self.gateway = Gateway(
            "mqtt", module, ward.config, self._act_for_station, now_s, patience_s=PATIENCE_S
        )
        self._answers: list[Answer] = []
        self._told_s = now_s

    def faults(self, now_s: float) -> dict[str, Finding]:
        found = self.gateway.recording_faults()
        if why := self.gateway.trouble(now_s):
            found["station_lost"] = Finding(Priority.LOW, f"{why} These beds alarm only here.")
        return found

    def tell_station(self, now_s: float, changed: bool) -> None:
        """The beds go before the answers, so that an action shows as soon as it returns."""
        if link := self.gateway.link:
            if changed or (now_s - self._told_s >= LIVE_S and not link.congested):
                self._told_s, view = now_s, snapshot_of(self._ward, now_s)
                self.gateway.send(Snapshot(now_s - self._clock.base_s, view))
            while self._answers:
                self.gateway.send(self._answers.pop(0))

    def _act_for_station(self, message: Message, now_s: float) -> None:
        # The clock is read afresh, since the request may have waited while the supervisor stalled.
        clock = self._clock
        if isinstance(message, Act) and clock.now_s() - clock.base_s <= message.expires_s:
            self._act(message, now_s, self._answer_station)

    def _answer_station(self, answer: Answer) -> None:
        # The messages between a node and a station have no status 409.
        self._answers.append(replace(answer, status=400) if answer.status == 409 else answer)
