"""The web process's view of the supervisor: its latest snapshot, and a way to ask things of it."""

import time
from collections.abc import Callable
from functools import cached_property
from itertools import count
from queue import Empty, SimpleQueue
from threading import Lock
from typing import Any
from zoneinfo import ZoneInfo

from flask import abort
from pydantic_core import to_json

from monitor.config.zone import zone_named
from monitor.processes.health import Health
from monitor.processes.messages import Answer, Audit, Message, Question, Snapshot
from monitor.ward.order import boards_in
from monitor.ward.views import AlarmView, BedView, Extras, WardView

# Snapshots come four times a second. One this old is not shown to anyone.
STALE_S = 3.0
# The supervisor drops a request that is older than this.
REQUEST_LIFE_S = 2.0
# The answer is waited for longer, so an action that was reported as failed never happens late.
ANSWER_WAIT_S = 4.0
_SILENT = "The monitor does not answer."


class LatestSnapshot:
    def __init__(self, snapshot: Snapshot) -> None:
        self.taken_s, view = snapshot.taken_s, snapshot.view
        self.zone: ZoneInfo = zone_named(view["ward"]["timezone"])
        self.ward: WardView = {**view["ward"], "timezone": self.zone.key}
        self.beds = view["beds"]
        self._view, self._health = view, snapshot.health
        self._encoded: dict[str | None, bytes] = {}

    @property
    def health(self) -> Health:
        assert self._health, "The supervisor adds it to every snapshot for the web process."
        return self._health

    @property
    def alarms(self) -> list[AlarmView]:
        """The ward's and the beds'. That of a lost node comes again for each of its beds."""
        return [alarm for board in boards_in(self._view) for alarm in board["alarms"]]

    def bed(self, bed_id: str) -> BedView:
        found = next((bed for bed in self.beds if bed["id"] == bed_id), None)
        return found or abort(404, "There is no such bed.")

    @cached_property
    def for_programs(self) -> bytes:
        return to_json({"ward": self.ward, "beds": self.beds})

    def for_screens(self, only: str | None) -> bytes:
        """Encoded once, however many screens ask. `only` names one of a station's wards."""
        if only not in self._encoded:
            ward = _kept_to(self.ward, only) if only else self.ward
            pairs = zip(self.beds, self._view["extras"], strict=True)
            beds = b",".join(
                _joined(bed, extras) for bed, extras in pairs if not only or bed["ward"] == only
            )
            head = {"taken_s": self.taken_s, "ward": ward}
            self._encoded[only] = b'%s,"beds":[%s]}' % (to_json(head)[:-1], beds)
        return self._encoded[only]


def _kept_to(station: WardView, ward: str) -> WardView:
    """With only that ward's nodes and their alarms, beside the station's own alarms."""
    # A node that was never heard may belong to any ward.
    nodes = [node for node in station["nodes"] if node["ward"] in (ward, None)]
    ours = {None, *(node["id"] for node in nodes)}
    alarms = [alarm for alarm in station["alarms"] if alarm.get("node") in ours]
    return {**station, "nodes": nodes, "alarms": alarms}


def _joined(bed: BedView, extras: Extras) -> bytes:
    """Both as one JSON object."""
    more = extras.encode() if isinstance(extras, str) else to_json(extras)
    return b"%s,%s" % (to_json(bed)[:-1], more[1:])


class SupervisorClient:
    def __init__(self, send: Callable[[Message], None]) -> None:
        self._send = send
        self._ids = count(time.monotonic_ns())
        # A request and its repeats have one number, and may wait at the same time.
        self._waiting: list[tuple[int, SimpleQueue[Answer]]] = []
        self._lock = Lock()
        self.last: LatestSnapshot | None = None

    def on_message(self, message: Message) -> None:
        match message:
            case Snapshot():
                self.last = LatestSnapshot(message)
            case Answer():
                with self._lock:
                    for number, answers in self._waiting:
                        if number == message.id:
                            answers.put(message)

    @property
    def fresh(self) -> LatestSnapshot | None:
        last = self.last
        return last if last and time.monotonic() - last.taken_s <= STALE_S else None

    @property
    def now(self) -> LatestSnapshot:
        return self.fresh or abort(503, _SILENT)

    def ask(self, kind: type[Question], *values: Any, number: int | None = None) -> Answer:
        """The supervisor's answer. A refusal ends the request with its status."""
        number, expires_s = number or next(self._ids), time.monotonic() + REQUEST_LIFE_S
        answers: SimpleQueue[Answer] = SimpleQueue()
        with self._lock:
            self._waiting.append((number, answers))
        try:
            self._send(kind(number, expires_s, *values))
            answer = answers.get(timeout=ANSWER_WAIT_S)
        except Empty:
            abort(503, _SILENT)
        finally:
            with self._lock:
                self._waiting.remove((number, answers))
        if answer.error:
            abort(answer.status, answer.error)
        return answer

    def audit(self, user: str, action: str, detail: str = "", **whose: str | None) -> None:
        self._send(Audit(user, action, detail, **whose))
