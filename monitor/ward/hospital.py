"""This machine's place in a hospital: alone, a node or a station, and perhaps an HL7 sender."""

from collections.abc import Callable

from monitor.alarms.board import Board, Finding
from monitor.errors import InputError
from monitor.ward.actions import perform
from monitor.ward.central import Central, OutOfContactError, Reply
from monitor.ward.link import Message
from monitor.ward.peers import Downlink, Hl7Sender, Peer, Uplink
from monitor.ward.snapshot import snapshot_of
from monitor.ward.ward import Ward

# A node sends its beds this often, and at once when more than a reading has changed.
LIVE_S = 0.5


class Hospital:
    """`reply` answers the web process. `on_acted` is called when an action has changed a bed."""

    def __init__(
        self, ward: Ward, reply: Reply, on_acted: Callable[[], None], now_s: float
    ) -> None:
        self._ward, self._reply, self._on_acted = ward, reply, on_acted
        config = ward.config
        self._uplink = Uplink(config, self._act_for_station, now_s) if config.is_node else None
        self._downlink = Downlink(config, self._hear_node, now_s) if config.nodes else None
        self._hl7 = Hl7Sender(config, now_s) if config.hl7 else None
        self.peers: list[Peer] = [p for p in (self._uplink, self._downlink, self._hl7) if p]
        self._central = Central(ward, self._downlink.send, reply, now_s) if self._downlink else None
        self._answers: list[Message] = []
        self._told_s = now_s

    def configure(self, now_s: float) -> None:
        for peer in self.peers:
            peer.configure(self._ward.config)
        if self._central:
            self._central.configure(now_s)

    @property
    def boards(self) -> dict[str, Board]:
        return self._central.boards if self._central else {}

    def tick(self, now_s: float) -> dict[str, Finding]:
        """Returns the alarms that belong to this machine as a whole."""
        if self._central and (link := self._downlink):
            self._central.tick(now_s, link.trouble(now_s), link.status.get("nodes", {}))
        return {kind: found for peer in self.peers for kind, found in peer.faults(now_s).items()}

    def act(self, request: Message, now_s: float, reply: Reply | None = None) -> None:
        """Carry out a nurse's action here, or have its nodes do so."""
        reply = reply or self._reply
        try:
            if self._central:
                return self._central.act(request, now_s)
            action, values = request["action"], request["values"]
            perform(self._ward, action, request["bed"], values, request["user"], now_s)
        except LookupError:
            return reply(request["id"], 404, "There is no such bed or action.")
        except InputError as error:
            return reply(request["id"], 400, str(error))
        except OutOfContactError as error:
            return reply(request["id"], 503, str(error))
        self._on_acted()
        return reply(request["id"], 200, None)

    def _act_for_station(self, request: Message, now_s: float) -> None:
        def answer(number: int, status: int, error: str | None) -> None:
            self._answers.append({"type": "reply", "id": number, "status": status, "error": error})

        # It may have waited for a supervisor that stood still.
        clock = self._ward.clock
        if clock.now_s() - clock.base_s <= request["expires_s"]:
            self.act(request, now_s, answer)

    def _hear_node(self, message: Message, now_s: float) -> None:
        if self._central:
            self._central.hear(message)

    def tell_station(self, now_s: float, changed: bool) -> None:
        """The beds go before the answers, so that an action shows as soon as it returns."""
        if self._uplink and (link := self._uplink.link):
            if changed or (now_s - self._told_s >= LIVE_S and not link.congested):
                self._told_s = now_s
                self._uplink.send(snapshot_of(self._ward, now_s, {}))
            while self._answers:
                self._uplink.send(self._answers.pop(0))

    def added_to(self, snapshot: Message, now_s: float) -> Message:
        if self._central and self._downlink:
            self._central.add_to(snapshot, now_s)
            snapshot["health"]["spool_bytes"] += self._downlink.status.get("inbox_bytes", 0)
        snapshot["health"]["hl7_waiting"] = self._hl7 and self._hl7.status.get("waiting", 0)
        return snapshot
