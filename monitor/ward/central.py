"""A central station, with no I/O: its nodes, and nurses' actions on their way to them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from monitor.alarms.board import Board
from monitor.config.hospital import NODE_MARK
from monitor.errors import InputError
from monitor.ward.actions import Context, checked
from monitor.ward.desk import Desk
from monitor.ward.link import Message
from monitor.ward.remote import RemoteNode
from monitor.ward.saved import SavedNode
from monitor.ward.ward import Ward

# A node's answer is waited for this long after the request has expired.
ANSWER_S = 1.0

Reply = Callable[[int, int, str | None], None]


class OutOfContactError(Exception):
    pass


@dataclass
class _Asked:
    nodes: set[str]
    until_s: float


class Central:
    """`send` takes a request for a node. `reply` takes a request's id, its status and its error."""

    def __init__(
        self, ward: Ward, send: Callable[[Message], None], reply: Reply, now_s: float
    ) -> None:
        self._ward, self._send, self._reply = ward, send, reply
        self._asked: dict[int, _Asked] = {}
        self.nodes: dict[str, RemoteNode] = {}
        self.configure(now_s)

    def configure(self, now_s: float) -> None:
        ward, before, self.nodes = self._ward, self.nodes, {}
        for name in ward.config.nodes:
            saved = ward.saved.nodes.setdefault(name, SavedNode())
            desk = ward.desk_for(saved.alarms, name)
            self.nodes[name] = before.get(name) or RemoteNode(name, saved, desk, now_s)
        for name in ward.saved.nodes.keys() - self.nodes.keys():
            ward.desk_for(ward.saved.nodes.pop(name).alarms, name).update({}, now_s, float("inf"))

    @property
    def boards(self) -> dict[str, Board]:
        return {name: node.desk.board for name, node in self.nodes.items()}

    def hear(self, message: Message) -> None:
        if (node := self.nodes.get(message["node"])) is None:
            return
        if message["type"] == "live":
            taken_s = message["monotonic_s"] + self._ward.clock.base_s
            node.take(message, taken_s, self._ward.clock.utc_ms(taken_s))
        elif asked := self._asked.get(message["id"]):
            asked.nodes.discard(node.name)
            if message["error"] or not asked.nodes:
                del self._asked[message["id"]]
                self._reply(message["id"], message["status"], message["error"])

    def tick(self, now_s: float, obstacle: str | None, obstacles: Mapping[str, str | None]) -> None:
        """`obstacle` stands in the way of hearing all nodes, and `obstacles` of hearing one."""
        after_s = self._ward.config.defaults.escalation.after_s
        for name, node in self.nodes.items():
            node.tick(now_s, obstacle or obstacles.get(name), after_s)
        for number in [n for n, asked in self._asked.items() if now_s > asked.until_s]:
            silent = ", ".join(sorted(self._asked.pop(number).nodes))
            self._reply(number, 503, f"{silent} did not confirm it. Look at the bed.")

    def act(self, request: Message, now_s: float) -> None:
        """Replies once the nodes have. Raises as `perform` does, or OutOfContactError."""
        name, bed, values = request["action"], request["bed"], request["values"]
        action = checked(name, values, on_bed=bed is not None)
        desks: list[Desk] = []
        if bed is None:
            ward = request.get("ward")
            nodes = [n for n in self.nodes.values() if not ward or n.saved.ward in (ward, None)]
            desks = [self._ward.desk, *(node.desk for node in nodes)]
        else:
            node, bed = self._find(bed)
            nodes, desks = [node], [] if node.connected else [node.desk]
            if name == "move":
                values = values | {"to": self._bed_beside(node, values["to"])}
        if (ids := values.get("alarms")) is not None:
            nodes = [node for node in nodes if node.raised_any(ids)]
        elif action.whole_ward:
            # A lost node's only alarm here is the station's own.
            nodes = [node for node in nodes if node.connected]
        if lost := [node.name for node in nodes if not node.connected]:
            raise OutOfContactError(f"There is no contact with {lost[0]}. Go to the bed.")
        if desks:
            action.apply(Context(self._ward, request["user"], now_s, None, desks))
        if not nodes:
            return self._reply(request["id"], 200, None)
        until_s = request["expires_s"] + self._ward.clock.base_s + ANSWER_S
        self._asked[request["id"]] = _Asked({node.name for node in nodes}, until_s)
        for node in nodes:
            self._send(request | {"node": node.name, "bed": bed, "values": values})
        return None

    def _find(self, bed: str) -> tuple[RemoteNode, str]:
        name, _, own = bed.partition(NODE_MARK)
        if not any(known["id"] == own for known in self.nodes[name].saved.beds):
            raise LookupError(bed)
        return self.nodes[name], own

    def _bed_beside(self, node: RemoteNode, bed: str) -> str:
        name, _, own = bed.partition(NODE_MARK)
        if name != node.name:
            raise InputError(
                f"A patient can be moved only to another bed of {node.name}. "
                "For any other, discharge them here and admit them there."
            )
        return own

    def add_to(self, snapshot: Message, now_s: float) -> None:
        ward, views = snapshot["ward"], [node.view(now_s) for node in self.nodes.values()]
        for view in views:
            ward["alarms"] += [alarm | {"node": view["id"]} for alarm in view.pop("alarms")]
        ward |= {"nodes": views, "simulated": any(n.simulated for n in self.nodes.values())}
        for node in self.nodes.values():
            snapshot["health"]["raised"][node.name] = node.desk.raised
            for bed, extras in node.beds(now_s):
                snapshot["beds"].append(bed)
                snapshot["extras"].append(extras)
