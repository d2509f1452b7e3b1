"""A station's link to its nodes, as the station's supervisor holds it.

It joins the `Station`, which is pure state, to `station_process.py`, which talks to the broker.
"""

from monitor.alarms.conditions import Finding
from monitor.central.desk import Desk
from monitor.central.station import Station
from monitor.processes.clock import Clock
from monitor.processes.gateway import Gateway
from monitor.processes.messages import Act, Answer, Message, Reply, Snapshot, Status
from monitor.ward.actions import Request
from monitor.ward.ward import Ward

PATIENCE_S = 2.0
"""Trouble with the broker that has lasted this long is given as the reason why a node is lost."""


class Downlink:
    """Requests go to `desk`. `reply` gets the answers to those that it passed on to nodes."""

    def __init__(self, ward: Ward, clock: Clock, reply: Reply, now_s: float) -> None:
        self._clock, self._reply = clock, reply
        module = "monitor.central.station_process"
        self.gateway = Gateway(
            "mqtt", module, ward.config, self._hear_node, now_s, patience_s=PATIENCE_S
        )
        self.station = Station(ward, self._forward, self._answer_for_nodes, now_s)
        self.desk = Desk(ward, self.station)

    @property
    def status(self) -> Status:
        return self.gateway.status

    def tick(self, now_s: float) -> None:
        self.station.tick(now_s, self.gateway.trouble(now_s), self.status.nodes)

    def faults(self, now_s: float) -> dict[str, Finding]:
        """Trouble with the broker is not among these, because each node's own alarm tells of it."""
        return self.gateway.recording_faults()

    def _forward(self, node: str, request: Request, number: int, expires_s: float) -> None:
        self.gateway.send(Act(number, expires_s - self._clock.base_s, request, node))

    def _hear_node(self, message: Message, now_s: float) -> None:
        match message:
            case Snapshot(taken_s, view, str(node)):
                self.station.hear(node, view, taken_s + self._clock.base_s)
            case Answer(number, status, error, str(node)):
                self.station.answered(node, number, status, error)

    def _answer_for_nodes(self, number: int, status: int, error: str | None) -> None:
        if not error:
            self.desk.note_done(number)
        self._reply(Answer(number, status, error))
