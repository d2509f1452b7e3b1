"""The thread through which the supervisor writes to disk, so that no disk can delay an alarm."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from monitor.files import write_atomically
from monitor.store.backlog import Backlog
from monitor.store.records import Record
from monitor.store.spool import OUTBOX, last_readings
from monitor.supervisor.data_folder import DataFolder

log = logging.getLogger(__name__)

GATHER_S = 0.25
"""Readings gather for this long, to share one flush. All else is written at once."""
STUCK_S = 5.0
"""A round of writes that takes longer than this means that the disk does not answer."""
RETRY_S = 1.0
"""After a write has failed, the next round waits this long."""
MOST_UNWRITTEN = 1000
"""The saved state holds a copy of at most this many records that are not yet in the spool."""


class _PendingState(NamedTuple):
    data: bytes
    added: list[int]
    """For each backlog, how many records other than readings had been added by then."""


def _attempt(writes: Sequence[Callable[[], None]]) -> list[str]:
    """Try every write, and return the errors of those that failed."""
    errors = []
    for write in writes:
        try:
            write()
        except OSError as error:
            errors.append(error.strerror or type(error).__name__)
    return errors


class Journal:
    """Records go to `spool`, for the database. A node's go to `outbox` too, for its station.

    They are two, so that a database that is down does not hold up the station, nor the reverse.
    """

    def __init__(self, folder: DataFolder, limit_bytes: int, *, outbox: bool = False) -> None:
        spool_dir = folder.path / "spool"
        self.spool = Backlog(spool_dir, limit_bytes)
        self.outbox = Backlog(spool_dir / OUTBOX, limit_bytes) if outbox else None
        self.backlogs = [backlog for backlog in (self.spool, self.outbox) if backlog]
        self._folder, self._spool_dir = folder, spool_dir
        self._copies: dict[str, bytes] = {}
        self._state: _PendingState | None = None
        self._lock, self._wake = threading.Lock(), threading.Event()
        self._error: str | None = None
        self._turned_s = time.monotonic()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="journal", daemon=True)
        self._thread.start()

    @property
    def error(self) -> str | None:
        return "it does not answer" if time.monotonic() - self._turned_s > STUCK_S else self._error

    def add(self, records: Sequence[Record]) -> bool:
        """True if one is more than a reading. Such a record is written after the next `save`."""
        return sum(backlog.add(records) for backlog in self.backlogs) > 0

    def unwritten(self) -> list[Record]:
        """The newest records, other than readings, that have not reached every spool."""
        return max((backlog.unwritten() for backlog in self.backlogs), key=len)[-MOST_UNWRITTEN:]

    def save(self, state: bytes) -> None:
        with self._lock:
            self._state = _PendingState(state, [backlog.added for backlog in self.backlogs])
        self._wake.set()

    def keep(self, name: str, data: bytes) -> None:
        """Write a file in the data folder, as soon as that can be done."""
        with self._lock:
            self._copies[name] = data

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(STUCK_S)

    def _run(self) -> None:
        if self.outbox:
            # A kill between the two spools' writes leaves the last readings in the first alone.
            with suppress(OSError, LookupError, TypeError):
                self.outbox.add(last_readings(self._spool_dir, round(1000 * STUCK_S)))
        last = False
        while not last:
            self._wake.wait(GATHER_S)
            self._wake.clear()
            last = self._closing
            errors = _attempt([self._folder.claim]) or _attempt(self._writes(last=last))
            if errors and not self._error:
                log.error("The data folder cannot be written: %s", errors[0])
            self._error, self._turned_s = next(iter(errors), None), time.monotonic()
            if errors and not last:
                time.sleep(RETRY_S)
        for backlog in self.backlogs:
            backlog.close()

    def _writes(self, *, last: bool) -> list[Callable[[], None]]:
        """One round, in order.

        The state goes before the records other than readings, and holds a copy of them. So a kill
        between the two cannot leave an alarm that is in one and not in the other.
        """
        return [
            *(partial(backlog.write_readings, last=last) for backlog in self.backlogs),
            self._write_state,
            *(partial(backlog.write_others, last=last) for backlog in self.backlogs),
            self._write_copies,
        ]

    def _write_copies(self) -> None:
        for name, data in list(self._copies.items()):
            write_atomically(self._folder.path / name, data)
            with self._lock:
                if self._copies[name] is data:
                    del self._copies[name]

    def _write_state(self) -> None:
        if pending := self._state:
            for backlog, added in zip(self.backlogs, pending.added, strict=True):
                backlog.released = added
            self._folder.save(pending.data)
            with self._lock:
                self._state = None if self._state is pending else self._state
