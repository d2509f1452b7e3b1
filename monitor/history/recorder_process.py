"""The process that writes to the database. Nothing else waits for it."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sqlalchemy import Connection

from monitor.config.zone import zone_named
from monitor.history.keeper import Keeper
from monitor.runtime.messages import (
    Finish,
    Hurry,
    KeepDays,
    Message,
    Prune,
    Record,
    Recorded,
    Settle,
)
from monitor.runtime.supervised import Supervised
from monitor.store import hl7_queue
from monitor.store.database import is_on_network_share
from monitor.store.recorder import Recorder
from monitor.store.retention import prune

log = logging.getLogger("monitor.history.recorder_process")

BATCH_S = 0.5


class _Recording:
    def __init__(self, supervised: Supervised) -> None:
        self._link, self._settings = supervised.link, supervised.expect(Record)
        self._finish = threading.Event()
        # One that is dropped or fails is asked for again.
        self._chores: deque[Callable[[Connection], None]] = deque(maxlen=1000)
        self._wanted: Prune | None = None
        self._done: Prune | None = None
        self._keeper: Keeper | None = None

    def on_message(self, message: Message) -> None:
        match message:
            case Finish():
                self._finish.set()
            case Prune():
                self._wanted = message
            case KeepDays(timezone):
                zone = zone_named(timezone)
                if self._keeper is None or self._keeper.zone != zone:
                    self._keeper = Keeper(zone)
            case Settle(outcomes):
                settled = [hl7_queue.Outcome(*each) for each in outcomes]
                self._chores.append(partial(hl7_queue.settle, outcomes=settled))
            case Hurry():
                self._chores.append(hl7_queue.hurry)

    def record(self) -> None:
        settings, database = self._settings, self._settings.database
        if isinstance(database, Path) and is_on_network_share(database):
            log.warning("%s is on a network share, where SQLite locks up. Move it.", database)
        recorder = Recorder(
            database, settings.spool, create=settings.create, hl7_every_s=settings.hl7_every_s
        )
        while True:
            last = self._finish.is_set()
            error = recorder.step()
            self._link.send(Recorded(error))
            while self._chores and not error:
                error = recorder.attempt(self._chores.popleft())
            if not error and recorder.behind:
                continue
            if last:
                return recorder.close()
            if not error and self._wanted is not self._done:
                recorder.attempt(self._prune)
            elif not error and self._keeper:
                recorder.attempt(self._keeper.work)
            self._finish.wait(BATCH_S)

    def _prune(self, connection: Connection) -> None:
        if (wanted := self._wanted) and not prune(connection, wanted.keep, wanted.now_ms):
            hl7_queue.forget(connection, wanted.now_ms)
            self._done = wanted


def _record(supervised: Supervised) -> None:
    recording = _Recording(supervised)
    supervised.handle(recording.on_message)
    recording.record()


if __name__ == "__main__":
    Supervised.main(_record)
