"""A station's process at the broker. It passes on only what is well formed and provably fresh."""

import logging
import time
from collections import deque
from dataclasses import dataclass, field

from pydantic_core import to_json

from monitor.central.broker import Broker
from monitor.central.inbox import Inbox
from monitor.central.remote import LOST_AFTER_S
from monitor.central.wire import (
    Beat,
    Live,
    Packet,
    PassedAction,
    Records,
    Reply,
    Stamp,
    Stored,
    UnreadableError,
)
from monitor.processes.messages import Act, Answer, Connect, Message, Snapshot, Status
from monitor.processes.supervised import Supervised
from monitor.store.records import new_id
from monitor.store.spool import INBOX
from monitor.ward.views import Extras, SnapshotView

log = logging.getLogger("monitor.central.station_process")

# The station sends each node its time this often.
BEAT_S = 0.5
# What was wrong with a node's message is reported for this long.
FAULT_KEPT_S = 20.0
# Two machines' clocks may run apart by far less than this between two beats.
DRIFT_S = 0.1
_TWINS = "Two machines are using its name."
_LATE = "Its messages come too late."


@dataclass
class _HeardNode:
    """What is known of one node's messages."""

    # The last snapshot that was passed on: the node's stamp, and the bounds on its time here.
    sent: Stamp | None = None
    earliest_s: float = -float("inf")
    latest_s: float = 0.0
    # The node's processes, as they took over from each other.
    runs: deque[str] = field(default_factory=lambda: deque(maxlen=8))
    _fault: str | None = None
    _fault_s: float = 0.0

    @property
    def fault(self) -> str | None:
        return self._fault if time.monotonic() - self._fault_s < FAULT_KEPT_S else None

    def note_run(self, node: str, run: str) -> None:
        """A process that speaks again after another took over is a second machine."""
        if self.runs and run == self.runs[-1]:
            return
        if run in self.runs:
            # Their beds would take each other's place, with no alarm for those that went.
            self.blame(node, _TWINS)
        self.runs.append(run)

    def blame(self, node: str, fault: str) -> None:
        if fault != self.fault:
            log.error("%s: %s", node, fault)
        self._fault, self._fault_s = fault, time.monotonic()


class _Station:
    def __init__(self, supervised: Supervised) -> None:
        config = supervised.expect(Connect).config
        assert config.mqtt
        self._link, self._run = supervised.link, new_id()
        self._contacts = {node: _HeardNode() for node in config.nodes}
        self.broker = Broker(config.mqtt, "+", (Live, Reply, Records), self._from_node)
        self.inbox = Inbox(
            config.spool_dir / INBOX,
            config.spool_bytes,
            lambda node, batch: self.broker.send(node, Stored(id=batch)),
        )

    def _from_node(self, node: str, packet: Packet | UnreadableError) -> None:
        if (contact := self._contacts.get(node)) is None:
            return
        if isinstance(packet, Live):
            self._on_live(node, contact, packet)
        elif isinstance(packet, Records):
            self.inbox.put(node, packet)
        elif isinstance(packet, Reply):
            self._link.send(Answer(packet.id, packet.status, packet.error, node))
        else:
            contact.blame(node, str(packet))

    def _on_live(self, node: str, contact: _HeardNode, live: Live) -> None:
        """Pass the beds on if they are provably fresh, and newer than the last."""
        now_s, taken_s, last = time.monotonic(), live.not_before.time_s, contact.sent
        quotes_our_clock = live.not_before.run == self._run and taken_s <= now_s + DRIFT_S
        if not quotes_our_clock:
            return
        if now_s - taken_s > LOST_AFTER_S:
            contact.blame(node, _LATE)
            return
        contact.note_run(node, live.sent.run)
        is_repeat = last and live.sent.run == last.run and live.sent.time_s <= last.time_s
        if not is_repeat and contact.fault != _TWINS:
            contact.sent, contact.earliest_s, contact.latest_s = live.sent, taken_s, now_s
            # Most of a snapshot, which only screens read. As text, it crosses the links cheaply.
            extras: list[Extras] = [to_json(each).decode() for each in live.extras]
            view: SnapshotView = {"ward": live.ward, "beds": live.beds, "extras": extras}
            self._link.send(Snapshot(taken_s, view, node))

    def from_supervisor(self, message: Message) -> None:
        match message:
            case Connect(config):
                before = self._contacts
                self._contacts = {node: before.get(node) or _HeardNode() for node in config.nodes}
                self.inbox.limit_bytes = config.spool_bytes
            case Act(node=str(node)) if node in self._contacts:
                self._pass_on(message, node, self._contacts[node])

    def _pass_on(self, act: Act, node: str, contact: _HeardNode) -> None:
        if sent := contact.sent:
            # The node's clock has gone at least this far, so the action expires early if anything.
            expires = Stamp(run=sent.run, time_s=sent.time_s + act.expires_s - contact.latest_s)
            action = vars(act.request) | {"id": act.id, "expires": expires}
            self.broker.send(node, PassedAction.model_validate(action))

    def beat(self) -> None:
        while True:
            now_s, faults = time.monotonic(), {}
            for node, contact in self._contacts.items():
                heard = now_s - contact.earliest_s <= LOST_AFTER_S
                problem = None if heard else contact.fault or "It is not heard."
                self.broker.send(
                    node, Beat(sent=Stamp(run=self._run, time_s=now_s), problem=problem)
                )
                faults[node] = contact.fault
            why = self.inbox.error
            refusal = why and f"The nodes' records cannot be taken ({why}). They wait at the nodes."
            self._link.send(Status(self.broker.error, refusal, faults, self.inbox.spooled_bytes))
            time.sleep(BEAT_S)


def _serve(supervised: Supervised) -> None:
    station = _Station(supervised)
    supervised.handle(station.from_supervisor)
    supervised.beside(station.inbox.run)
    supervised.beside(station.beat)
    station.broker.run()


if __name__ == "__main__":
    Supervised.main(_serve)
