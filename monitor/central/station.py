"""A central station: its nodes, and nurses' actions on their way to them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from monitor.alarms.board import Board
from monitor.central.remote import RemoteNode
from monitor.config.hospital import NODE_MARK
from monitor.errors import InputError
from monitor.ward.actions import Request, checked
from monitor.ward.actions.answering import PauseAudio, ResumeAudio
from monitor.ward.actions.base import Action, Context
from monitor.ward.actions.stays import Naming, require_unique
from monitor.ward.alarm_recorder import AlarmRecorder
from monitor.ward.order import raised_times, rank_alarms
from monitor.ward.saved import SavedNode
from monitor.ward.snapshot import unranked_snapshot
from monitor.ward.views import SnapshotView
from monitor.ward.ward import Ward

# A node's answer is waited for this long after the request has expired.
ANSWER_S = 1.0

# Takes a request's number, its status and its error.
Answer = Callable[[int, int, str | None], None]
# Takes a node's name, and a request with its number and when it expires.
Forward = Callable[[str, Request, int, float], None]


class OutOfContactError(Exception):
    """The action is for a node that is not heard."""


@dataclass
class _Asked:
    """A request that was passed on, with the nodes that have yet to answer it."""

    nodes: set[str]
    until_s: float


class _Route(NamedTuple):
    """Where a request is carried out."""

    nodes: list[RemoteNode]
    own: list[AlarmRecorder]
    """The station's own alarms that it is for."""
    request: Request
    """With the beds named as their node names them."""


def _require_able(nodes: list[RemoteNode], action: Action) -> None:
    if lost := [node.name for node in nodes if not node.connected]:
        raise OutOfContactError(f"There is no contact with {lost[0]}. Go to the bed.")
    if action.is_new and (old := [node.name for node in nodes if node.is_of_first_releases]):
        raise InputError(
            f"{old[0]} runs an earlier release, which keeps no notes, birth date or "
            "gestational age. An engineer can update it."
        )


class Station:
    def __init__(self, ward: Ward, forward: Forward, reply: Answer, now_s: float) -> None:
        self._ward, self._forward, self._reply = ward, forward, reply
        self._asked: dict[int, _Asked] = {}
        self.nodes: dict[str, RemoteNode] = {}
        self.configure(now_s)

    def configure(self, now_s: float) -> None:
        ward, before, self.nodes = self._ward, self.nodes, {}
        for name in ward.config.nodes:
            saved = ward.saved.nodes.setdefault(name, SavedNode())
            recorder = ward.recorder_for(saved.alarms, name)
            self.nodes[name] = before.get(name) or RemoteNode(name, saved, recorder, now_s)
        for name in ward.saved.nodes.keys() - self.nodes.keys():
            ward.recorder_for(ward.saved.nodes.pop(name).alarms, name).end_all(now_s)

    @property
    def boards(self) -> dict[str, Board]:
        return {name: node.recorder.board for name, node in self.nodes.items()}

    def hear(self, name: str, live: SnapshotView, taken_s: float) -> None:
        if node := self.nodes.get(name):
            node.take(live, taken_s, self._ward.ledger.utc_ms(taken_s))

    def answered(self, name: str, number: int, status: int, error: str | None) -> None:
        if name in self.nodes and (asked := self._asked.get(number)):
            asked.nodes.discard(name)
            if error or not asked.nodes:
                del self._asked[number]
                self._reply(number, status, error)

    def tick(self, now_s: float, obstacle: str | None, obstacles: Mapping[str, str | None]) -> None:
        """`obstacle` stands in the way of hearing all nodes, and `obstacles` of hearing one."""
        after_s = self._ward.config.defaults.escalation.after_s
        for name, node in self.nodes.items():
            node.tick(now_s, obstacle or obstacles.get(name), after_s)
        for number in [n for n, asked in self._asked.items() if now_s > asked.until_s]:
            silent = ", ".join(sorted(self._asked.pop(number).nodes))
            self._reply(number, 503, f"{silent} did not confirm it. Look at the bed.")

    def act(self, request: Request, number: int, expires_s: float, now_s: float) -> None:
        """Replies once the nodes have. Raises as `perform` does, or OutOfContactError."""
        action = checked(request)
        if request.bed is None:
            nodes, own, request = self._route_to_ward(request)
        else:
            nodes, own, request = self._route_to_bed(request, request.bed, action)
        if (ids := request.values.get("alarms")) is not None:
            nodes = [node for node in nodes if node.raised_any(ids)]
        elif action.whole_ward:
            # A lost node's only alarm here is the station's own.
            nodes = [node for node in nodes if node.connected]
        _require_able(nodes, action)
        if own:
            action.apply(Context(self._ward, request.user, now_s, None, own))
        if not nodes:
            return self._reply(number, 200, None)
        self._asked[number] = _Asked({node.name for node in nodes}, expires_s + ANSWER_S)
        for node in nodes:
            self._forward(node.name, request, number, expires_s)
        return None

    def _route_to_ward(self, request: Request) -> _Route:
        # A node that was never heard may belong to any ward.
        wards = (request.ward, None)
        nodes = [
            each for each in self.nodes.values() if not request.ward or each.saved.ward in wards
        ]
        return _Route(nodes, [self._ward.recorder, *(node.recorder for node in nodes)], request)

    def _route_to_bed(self, request: Request, name: str, action: Action) -> _Route:
        node, bed = self._find(name)
        request = replace(request, bed=bed)
        if isinstance(action, PauseAudio | ResumeAudio):
            own = [self._ward.recorder, node.recorder]
        else:
            # The beds of a lost node show only the station's alarm about that node.
            own = [] if node.connected else [node.recorder]
        if request.action == "move":
            to = self._bed_beside(node, request.values["to"])
            request = replace(request, values=request.values | {"to": to})
        if isinstance(action, Naming):
            others = ((other, number) for other, number in self._patients() if other != name)
            require_unique(action.record_number, others)
        return _Route([node], own, request)

    def _patients(self) -> list[tuple[str, str | None]]:
        """Each patient's bed and record number.

        A lost node's patients are left out. They may have been brought to another node, and cannot
        be discharged from the lost one.
        """
        return [
            (f"{name}{NODE_MARK}{bed['id']}", bed["patient"]["record_number"])
            for name, node in self.nodes.items()
            for bed in node.saved.beds
            if node.connected and bed["patient"]
        ]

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

    def snapshot(self, now_s: float) -> SnapshotView:
        """The station's own ward, with the beds and alarms of all its nodes."""
        snapshot = unranked_snapshot(self._ward, now_s)
        ward = snapshot["ward"]
        ward["simulated"] = any(node.simulated for node in self.nodes.values())
        ward["nodes"] = []
        raised_s = raised_times(self._ward.boards) | raised_times(self.boards)
        for node in self.nodes.values():
            board = node.board_view(now_s)
            ward["alarms"] += [{**alarm, "node": node.name} for alarm in board["alarms"]]
            ward["nodes"].append(
                {
                    "id": node.name,
                    "ward": node.saved.ward,
                    "connected": node.connected,
                    "audio_pause_s": board["audio_pause_s"],
                }
            )
            raised_s |= node.raised_s
            for bed, extras in node.beds(now_s):
                snapshot["beds"].append(bed)
                snapshot["extras"].append(extras)
        # A node ranks only its own alarms, and one of an earlier release ranks none.
        rank_alarms(snapshot, raised_s)
        return snapshot
