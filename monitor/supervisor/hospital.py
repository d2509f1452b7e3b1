"""This machine's place in a hospital: alone, a node or a station, and perhaps an HL7 sender."""

from collections.abc import Callable
from dataclasses import replace

from monitor.alarms.board import Board
from monitor.alarms.conditions import Finding
from monitor.central.desk import Desk
from monitor.central.station import OutOfContactError, Station
from monitor.errors import InputError
from monitor.processes.clock import Clock
from monitor.processes.messages import Act, Answer, Message, Snapshot
from monitor.store.records import Row
from monitor.supervisor.peers import Downlink, Hl7Sender, Peer, Uplink
from monitor.ward.actions import Request
from monitor.ward.actions.guard import ChangedMeanwhileError
from monitor.ward.snapshot import snapshot_of
from monitor.ward.ward import Ward

# A node sends its beds this often, and at once when more than a reading has changed.
LIVE_S = 0.5

Reply = Callable[[Answer], None]


class Hospital:
    """`reply` answers the web process. `on_acted` is called when an action has changed a bed."""

    def __init__(
        self,
        ward: Ward,
        clock: Clock,
        reply: Reply,
        on_acted: Callable[[], None],
        to_recorder: Callable[[Message], None],
        now_s: float,
    ) -> None:
        self._ward, self._clock, self._reply, self._on_acted = ward, clock, reply, on_acted
        config = ward.config
        self._uplink = Uplink(config, self._act_for_station, now_s) if config.is_node else None
        self._downlink = Downlink(config, self._hear_node, now_s) if config.nodes else None
        self._hl7 = Hl7Sender(config, to_recorder, now_s) if config.hl7 else None
        self.peers: list[Peer] = [p for p in (self._uplink, self._downlink, self._hl7) if p]
        self._station = None
        if config.nodes:
            self._station = Station(ward, self._forward, self._answer_for_nodes, now_s)
        self._desk = Desk(ward, self._station)
        self._answers: list[Answer] = []
        self._told_s = now_s

    def configure(self, now_s: float) -> None:
        for peer in self.peers:
            peer.configure(self._ward.config)
        if self._station:
            self._station.configure(now_s)

    @property
    def boards(self) -> dict[str, Board]:
        return self._station.boards if self._station else {}

    def tick(self, now_s: float) -> dict[str, Finding]:
        """Returns the alarms that belong to this machine as a whole."""
        if self._station and (link := self._downlink):
            self._station.tick(now_s, link.trouble(now_s), link.status.nodes)
        return {kind: found for peer in self.peers for kind, found in peer.faults(now_s).items()}

    def act(self, act: Act, now_s: float, reply: Reply | None = None) -> None:
        """Carry out a nurse's action here, or have its nodes do so."""
        send, expires_s = reply or self._reply, act.expires_s + self._clock.base_s
        try:
            self._desk.act(act.request, act.id, expires_s, now_s, lambda *a: send(Answer(*a)))
        except LookupError:
            send(Answer(act.id, 404, "There is no such bed or action."))
        except ChangedMeanwhileError as error:
            send(Answer(act.id, 409, str(error)))
        except InputError as error:
            send(Answer(act.id, 400, str(error)))
        except OutOfContactError as error:
            send(Answer(act.id, 503, str(error)))
        else:
            self._on_acted()

    def _answer_for_nodes(self, number: int, status: int, error: str | None) -> None:
        if not error:
            self._desk.note_done(number)
        self._reply(Answer(number, status, error))

    def _act_for_station(self, message: Message, now_s: float) -> None:
        # It may have waited for a supervisor that stood still.
        clock = self._clock
        if isinstance(message, Act) and clock.now_s() - clock.base_s <= message.expires_s:
            self.act(message, now_s, self._answer_station)

    def _answer_station(self, answer: Answer) -> None:
        # The messages between a node and a station have no status 409.
        self._answers.append(replace(answer, status=400) if answer.status == 409 else answer)

    def _forward(self, node: str, request: Request, number: int, expires_s: float) -> None:
        if self._downlink:
            self._downlink.send(Act(number, expires_s - self._clock.base_s, request, node))

    def _hear_node(self, message: Message, now_s: float) -> None:
        assert self._station
        match message:
            case Snapshot(taken_s, view, str(node)):
                self._station.hear(node, view, taken_s + self._clock.base_s)
            case Answer(number, status, error, str(node)):
                self._station.answered(node, number, status, error)

    def tell_station(self, now_s: float, changed: bool) -> None:
        """The beds go before the answers, so that an action shows as soon as it returns."""
        if self._uplink and (link := self._uplink.link):
            if changed or (now_s - self._told_s >= LIVE_S and not link.congested):
                self._told_s, view = now_s, snapshot_of(self._ward, now_s, {})
                self._uplink.send(Snapshot(now_s - self._clock.base_s, view))
            while self._answers:
                self._uplink.send(self._answers.pop(0))

    def added_to(self, snapshot: Row, now_s: float) -> Row:
        if self._station and self._downlink:
            self._station.add_to(snapshot, now_s)
            snapshot["health"]["spool_bytes"] += self._downlink.status.inbox_bytes
        snapshot["health"]["hl7_waiting"] = self._hl7 and self._hl7.status.waiting
        return snapshot
