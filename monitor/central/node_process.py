"""A node's process at the broker: beds and records go up, and nurses' actions come down."""

import logging
import time
from contextlib import suppress
from queue import Empty, SimpleQueue

from monitor.central.broker import Broker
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
from monitor.store.records import Record, new_id
from monitor.store.spool import OUTBOX, SEGMENT_BYTES, SpoolReader, encode, set_aside
from monitor.ward.actions import Request

log = logging.getLogger("monitor.central.node_process")

# Records are gathered for this long, and then sent as one batch.
GATHER_S = 0.5
# A batch that is not confirmed is sent again after this long, and then ever later.
FIRST_RESEND_S = 2.0
# It never waits longer than this.
LONGEST_RESEND_S = 16.0
# The supervisor is told this often how the link is.
_REPORT_S = 0.5
# A station that is heard, but has not confirmed a batch in this time, is an alarm.
UNCONFIRMED_S = 30.0


def live_for(snapshot: Snapshot, run: str, beat: Beat, came_s: float) -> Live:
    """`came_s` is when the beat came, on this machine's monotonic clock."""
    taken_s = snapshot.taken_s
    not_before = Stamp(run=beat.sent.run, time_s=beat.sent.time_s + taken_s - came_s)
    stamps = {"sent": Stamp(run=run, time_s=taken_s), "not_before": not_before}
    return Live.model_validate({**snapshot.view, **stamps})


class _Node:
    def __init__(self, supervised: Supervised) -> None:
        config = (orders := supervised.expect(Connect)).config
        assert config.mqtt
        self._link, self._name, self._run = supervised.link, config.mqtt.username, new_id()
        self._spool_dir, self._simulated = config.spool_dir, orders.simulated
        # Small batches, since the live beds queue behind them on the one connection.
        self._outbox = SpoolReader(config.spool_dir / OUTBOX, SEGMENT_BYTES)
        self._stored: SimpleQueue[str] = SimpleQueue()
        # The last beat, and when it came.
        self._beat: tuple[Beat, float] | None = None
        self._unreadable: str | None = None
        self._records_error: str | None = None
        # Actions that have been passed on and have not yet expired.
        self._expiries_s: dict[int, float] = {}
        self.broker = Broker(
            config.mqtt, self._name, (Beat, PassedAction, Stored), self._from_station
        )

    def _fresh_beat(self) -> tuple[Beat, float] | None:
        last = self._beat
        return last if last and time.monotonic() - last[1] <= LOST_AFTER_S else None

    def _from_station(self, _: str, packet: Packet | UnreadableError) -> None:
        if isinstance(packet, Beat):
            self._beat, self._unreadable = (packet, time.monotonic()), None
        elif isinstance(packet, Stored):
            self._stored.put(packet.id)
        elif isinstance(packet, PassedAction):
            self._pass_on(packet)
        else:
            self._unreadable = str(packet)

    def _pass_on(self, action: PassedAction) -> None:
        now_s, expires_s = time.monotonic(), action.expires.time_s
        self._expiries_s = {n: at_s for n, at_s in self._expiries_s.items() if at_s >= now_s}
        if action.expires.run != self._run or expires_s < now_s or action.id in self._expiries_s:
            log.warning("An action from the station was stale, and was not carried out.")
            return
        self._expiries_s[action.id] = expires_s
        request = Request(action.action, action.bed, action.values, f"{action.user} (station)")
        self._link.send(Act(action.id, expires_s, request))

    def from_supervisor(self, message: Message) -> None:
        match message:
            case Answer():
                self.broker.send(self._name, Reply.model_validate(vars(message)))
            case Connect():
                self._simulated = message.simulated
            case Snapshot() if last := self._fresh_beat():
                self.broker.send(self._name, live_for(message, self._run, *last))

    def report(self) -> None:
        while True:
            if last := self._fresh_beat():
                error = last[0].problem and f"The station says of this node: {last[0].problem}"
            else:
                error = f"The station is not heard. {self._unreadable or ''}".strip()
            self._link.send(Status(self.broker.error or error, self._records_error))
            time.sleep(_REPORT_S)

    def send_records(self) -> None:
        while True:
            # The supervisor alarms for a data folder that fails. The live beds must go on.
            with suppress(OSError):
                if records := [*filter(self._can_be_sent, self._outbox.read())]:
                    # The station's HL7 must not pass these off as a real patient's.
                    mark = {"simulated": True} if self._simulated else {}
                    rows = [(table, row | mark) for table, row in records]
                    self._deliver(Records(id=new_id(), records=rows))
                self._outbox.confirm()
                if self._outbox.more:
                    continue
            time.sleep(GATHER_S)

    def _can_be_sent(self, record: Record) -> bool:
        """One that cannot must not hold up all those behind it."""
        try:
            Records(id=self._run, records=[record]).model_dump_json()
        except ValueError:
            set_aside(self._spool_dir, encode(record))
            return False
        return True

    def _deliver(self, batch: Records) -> None:
        waited_s = 0.0
        while True:
            while self.broker.error or not self._fresh_beat():
                waited_s, self._records_error = 0.0, None
                time.sleep(GATHER_S)
            self.broker.send(self._name, batch)
            wait_s = min(max(waited_s, FIRST_RESEND_S), LONGEST_RESEND_S)
            with suppress(Empty):
                while self._stored.get(timeout=wait_s) != batch.id:
                    pass
                self._records_error = None
                return
            waited_s += wait_s
            if waited_s >= UNCONFIRMED_S:
                self._records_error = "The station takes no records. They wait here."


def _serve(supervised: Supervised) -> None:
    node = _Node(supervised)
    supervised.handle(node.from_supervisor)
    supervised.beside(node.send_records)
    supervised.beside(node.report)
    node.broker.run()


if __name__ == "__main__":
    Supervised.main(_serve)
