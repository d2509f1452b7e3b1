"""The process that writes to the database. Nothing else waits for it."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sqlalchemy import Connection

from monitor.config.zone import zone_named
from monitor.history.upkeep import Upkeep
from monitor.processes.messages import (
    Finish,
    Hurry,
    KeepDays,
    Message,
    Prune,
    Recorded,
    Settle,
    StartRecording,
)
from monitor.processes.supervised import Supervised
from monitor.store import hl7_queue
from monitor.store.database import is_on_network_share
from monitor.store.recorder import Recorder

log = logging.getLogger("monitor.history.recorder_process")

BATCH_S = 0.5
"""Records are gathered for this long, and then stored in one transaction."""
_BREAK_S = 0.05
"""Between two turns of a long pruning, so that others get the disk and the database too."""


class _Recording:
    def __init__(self, supervised: Supervised) -> None:
        self._link, self._settings = supervised.link, supervised.expect(StartRecording)
        self._finish = threading.Event()
        # One that is dropped or fails is asked for again.
        self._chores: deque[Callable[[Connection], None]] = deque(maxlen=1000)
        self._upkeep = Upkeep()

    def on_message(self, message: Message) -> None:
        match message:
            case Finish():
                self._finish.set()
            case Prune():
                self._upkeep.wanted = message
            case KeepDays(timezone):
                self._upkeep.zone = zone_named(timezone)
            case Settle(outcomes):
                settled = [hl7_queue.SendAttempt(*each) for each in outcomes]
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
            self._link.send(Recorded(error, self._upkeep.database_bytes))
            while self._chores and not error:
                error = recorder.attempt(self._chores.popleft())
            if not error and recorder.behind:
                continue
            if last:
                return recorder.close()
            error = error or recorder.attempt(self._upkeep.work)
            self._finish.wait(_BREAK_S if self._upkeep.is_busy and not error else BATCH_S)


def _record(supervised: Supervised) -> None:
    recording = _Recording(supervised)
    supervised.handle(recording.on_message)
    recording.record()


if __name__ == "__main__":
    Supervised.main(_record)
