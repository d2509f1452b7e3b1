"""The process that writes to the database. Nothing else waits for it."""

import logging
import threading
import time
from pathlib import Path

from sqlalchemy import Connection

from monitor.config.ward import RetentionSettings
from monitor.store.database import database_in, is_on_network_share
from monitor.store.recorder import Recorder
from monitor.store.retention import prune
from monitor.ward.child import Supervised
from monitor.ward.link import Message

log = logging.getLogger("monitor.ward.recorder_process")

BATCH_S = 0.5
PRUNE_EVERY_S = 600.0


class _Recording:
    def __init__(self, supervised: Supervised) -> None:
        self._link, self._settings = supervised.link, supervised.start
        self._finish = threading.Event()
        self._prune_s = 0.0

    def on_message(self, message: Message) -> None:
        if message["type"] == "finish":
            self._finish.set()
        elif message["type"] == "retention":
            self._settings, self._prune_s = self._settings | message, 0.0

    def record(self) -> None:
        settings = self._settings
        database, spool = database_in(settings["database"]), Path(settings["spool"])
        if isinstance(database, Path) and is_on_network_share(database):
            log.warning("%s is on a network share, where SQLite locks up. Move it.", database)
        recorder = Recorder(
            database, spool, create=settings["create"], hl7_every_s=settings["hl7_every_s"]
        )
        while True:
            last = self._finish.is_set()
            error = recorder.step()
            self._link.send({"type": "recorded", "error": error})
            if not error and recorder.behind:
                continue
            if last:
                return recorder.close()
            if not error and time.monotonic() >= self._prune_s:
                recorder.attempt(self._prune)
            self._finish.wait(BATCH_S)

    def _prune(self, connection: Connection) -> None:
        keep = RetentionSettings.model_validate(self._settings["retention"])
        # The supervisor's count of the time does not follow a clock that leaps years ahead.
        now_ms = round(1000 * min(time.time(), time.monotonic() + self._settings["utc_offset_s"]))
        if not prune(connection, keep, now_ms):
            self._prune_s = time.monotonic() + PRUNE_EVERY_S


def _record(supervised: Supervised) -> None:
    recording = _Recording(supervised)
    supervised.handle(recording.on_message)
    recording.record()


if __name__ == "__main__":
    Supervised.main(_record)
