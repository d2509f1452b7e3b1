"""The process that empties the HL7 queue into an interface engine.

It only reads the database. The recorder writes down what was sent, since two writers can corrupt
the write-ahead log of an older SQLite.
"""

import logging
import time

from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from monitor.config.tls import why_not
from monitor.errors import InputError
from monitor.export.hl7 import Sender, message_for
from monitor.export.mllp import Engine
from monitor.processes.messages import Connect, Message, Settle, Status
from monitor.processes.supervised import Supervised
from monitor.store import hl7_queue
from monitor.store.database import open_database

log = logging.getLogger("monitor.export.hl7_sender")

# With nothing to send, the queue is looked at this often.
IDLE_S = 0.25
# After a failure, the next try waits this long.
RETRY_S = 2.0
# No more are sent while this many wait for the recorder to write down that they were.
MAX_UNSETTLED = 500
# A connection to a SQLite file that has been replaced would see an empty queue for ever.
RECONNECT_S = 10.0
# A long queue is slow to count. Each this many messages put off the next count by a second.
_WAITING_PER_S_OF_WAIT = 20_000


def _now_ms() -> int:
    return round(1000 * time.time())


class _Sending:
    def __init__(self, supervised: Supervised) -> None:
        config = (orders := supervised.expect(Connect)).config
        assert config.hl7
        self._link, self._engine = supervised.link, Engine(config.hl7)
        self._sender = Sender(config.ward, config.hl7, bool(config.nodes), orders.simulated)
        self._database = open_database(orders.database)
        self._outcomes: list[hl7_queue.SendAttempt] = []
        self._waiting = self._refused = 0
        self._counted_s = -float("inf")
        self._error: str | None = None
        supervised.handle(self._reloaded)

    def _reloaded(self, message: Message) -> None:
        assert isinstance(message, Connect)
        self._sender = self._sender._replace(ward=message.config.ward, simulated=message.simulated)

    def run(self) -> None:
        while True:
            try:
                with self._database.connect() as connection:
                    until_s = time.monotonic() + RECONNECT_S
                    while time.monotonic() < until_s:
                        self._step(connection)
            except (SQLAlchemyError, InputError):
                self._report("The queue's database cannot be read.")
                time.sleep(RETRY_S)

    def _step(self, connection: Connection) -> None:
        if time.monotonic() - self._counted_s > 1 + self._waiting / _WAITING_PER_S_OF_WAIT:
            self._waiting, self._refused = hl7_queue.count(connection)
            self._counted_s = time.monotonic()
        entry = hl7_queue.next_due(connection, _now_ms(), [each.id for each in self._outcomes])
        if entry is None or len(self._outcomes) >= MAX_UNSETTLED:
            if self._outcomes:
                self._outcomes = hl7_queue.unsettled(connection, self._outcomes)
                self._link.send(Settle(self._outcomes))
            self._report(self._certificate_fault())
            return time.sleep(IDLE_S)
        refusal = None
        try:
            if text := message_for(entry, self._sender, _now_ms()):
                refusal = self._engine.send(text, entry["id"])
        except OSError as error:
            self._report(f"The interface engine does not take messages ({why_not(error)}).")
            return time.sleep(RETRY_S)
        except InputError as error:
            self._report(str(error))
            return time.sleep(RETRY_S)
        if refusal and not entry["refusals"]:
            # Not the engine's own words, which may name the patient.
            log.error("The interface engine answered %s to the message %s.", refusal, entry["id"])
        self._outcomes.append(
            hl7_queue.SendAttempt(entry["id"], entry["refusals"], _now_ms(), refusal is not None)
        )
        self._link.send(Settle(self._outcomes[-1:]))
        return self._report(None if text else self._certificate_fault())

    def _certificate_fault(self) -> str | None:
        """Looked for while there is nothing to send, so that it is known before it matters."""
        try:
            if self._sender.settings.ca_file:
                self._sender.settings.tls_context()
        except InputError as error:
            return str(error)
        return None

    def _report(self, error: str | None) -> None:
        if error and error != self._error:
            log.warning("%s", error)
        self._error = error
        refused = "The interface engine refuses some messages." if self._refused else None
        self._link.send(Status(error or refused, waiting=self._waiting))


if __name__ == "__main__":
    Supervised.main(lambda supervised: _Sending(supervised).run())
