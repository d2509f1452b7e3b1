"""This machine's place in a hospital: alone, a node or a station, and perhaps an HL7 sender."""

from collections.abc import Callable

from monitor.alarms.board import Board
from monitor.alarms.conditions import Finding
from monitor.central.desk import Desk
from monitor.central.downlink import Downlink
from monitor.central.station import OutOfContactError
from monitor.central.uplink import Uplink
from monitor.errors import InputError
from monitor.processes.clock import Clock
from monitor.processes.messages import Act, Answer, Message, Reply
from monitor.supervisor.hl7_sender import Hl7Sender
from monitor.ward.actions.guard import ChangedMeanwhileError
from monitor.ward.alarm_recorder import AlarmRecorder
from monitor.ward.snapshot import snapshot_of
from monitor.ward.views import SnapshotView
from monitor.ward.ward import Ward


class Hospital:
    """The loop calls it alike on a ward, a node and a station. It also takes nurses' actions.

    The work of a node and of a station is in `central/`.

    `reply` answers the web process. `on_acted` is called when an action has changed a bed.
    """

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
        self._uplink = Uplink(ward, clock, self.act, now_s) if config.is_node else None
        self._downlink = Downlink(ward, clock, reply, now_s) if config.nodes else None
        self._hl7 = Hl7Sender(config, to_recorder, now_s) if config.hl7 else None
        self._parts = [part for part in (self._uplink, self._downlink, self._hl7) if part]
        self.gateways = [part.gateway for part in self._parts]
        self._station = self._downlink.station if self._downlink else None
        self._desk = self._downlink.desk if self._downlink else Desk(ward)

    def configure(self, now_s: float) -> None:
        for gateway in self.gateways:
            gateway.configure(self._ward.config)
        if self._station:
            self._station.configure(now_s)

    @property
    def boards(self) -> dict[str, Board]:
        return self._station.boards if self._station else {}

    def tick(self, now_s: float) -> dict[str, Finding]:
        """Returns the alarms that belong to this machine as a whole."""
        if self._downlink:
            self._downlink.tick(now_s)
        return {kind: found for part in self._parts for kind, found in part.faults(now_s).items()}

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

    def tell_station(self, now_s: float, changed: bool) -> None:
        if self._uplink:
            self._uplink.tell_station(now_s, changed)

    def snapshot(self, now_s: float) -> SnapshotView:
        return self._station.snapshot(now_s) if self._station else snapshot_of(self._ward, now_s)

    @property
    def recorders(self) -> list[AlarmRecorder]:
        """Those of the ward, of each bed, and at a station of each node."""
        of_beds = [bed.recorder for bed in self._ward.beds.values()]
        nodes = self._station.nodes.values() if self._station else ()
        return [self._ward.recorder, *of_beds, *(node.recorder for node in nodes)]

    @property
    def inbox_bytes(self) -> int:
        """At a station: the size of the nodes' records that are not yet in the database."""
        return self._downlink.status.inbox_bytes if self._downlink else 0

    @property
    def hl7_waiting(self) -> int | None:
        return self._hl7.status.waiting if self._hl7 else None
