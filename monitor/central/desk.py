"""Where every request for an action arrives, at a ward or a station. Each is carried out once.

A request that its sender may repeat has a negative number, the same each time. A station passes the
number on, so that a node whose answer was lost knows the repeat too.
"""

from dataclasses import replace
from hashlib import sha256

from monitor.central.station import Answer, OutOfContactError, Station
from monitor.ward.actions import Request, checked, guard, perform
from monitor.ward.actions.charting import Judge
from monitor.ward.actions.notes import NoteAction
from monitor.ward.views import BedView
from monitor.ward.ward import Ward

REQUESTS_KEPT = 200
"""The numbers of this many requests are remembered, across restarts."""


def repeatable_number(request: Request, key: str) -> int:
    """`key` is the sender's own name for the request."""
    named = ascii((request.user, request.action, request.bed, request.ward, key))
    # Six bytes fit a number in any program's JSON.
    return -1 - int.from_bytes(sha256(named.encode()).digest()[:6])


class Desk:
    def __init__(self, ward: Ward, station: Station | None = None) -> None:
        self._ward, self._station = ward, station

    def act(
        self, request: Request, number: int, expires_s: float, now_s: float, reply: Answer
    ) -> None:
        """Raises as `Station.act` does. What goes on to a node is answered by the station."""
        if number not in self._ward.saved.done:
            if self._station and (for_nodes := self._for_nodes(request, now_s)):
                return self._station.act(for_nodes, number, expires_s, now_s)
            perform(self._ward, request, now_s)
            self.note_done(number)
        return reply(number, 200, None)

    def note_done(self, number: int) -> None:
        saved = self._ward.saved
        if number < 0:
            saved.done = [*saved.done, number][-REQUESTS_KEPT:]

    def _for_nodes(self, request: Request, now_s: float) -> Request | None:
        """None if the station itself must do it, as for an alarm of a bed that no node has now.

        The guard is checked here and taken out, since a node of an earlier release refuses it.
        """
        action, bed = checked(request), self._remote_bed(request.bed, now_s)
        if bed is None and isinstance(action, Judge | NoteAction):
            return None
        if bed and action.if_unchanged:
            if bed["state"] == "no_contact":
                raise OutOfContactError(f"There is no contact with {bed['node']}. Go to the bed.")
            guard.require_unchanged(action.if_unchanged, bed)
        values = {name: value for name, value in request.values.items() if name != guard.FIELD}
        return replace(request, values=values)

    def _remote_bed(self, name: str | None, now_s: float) -> BedView | None:
        assert self._station
        beds = (bed for node in self._station.nodes.values() for bed, _ in node.beds(now_s))
        return next((bed for bed in beds if bed["id"] == name), None)
