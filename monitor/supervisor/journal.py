"""The thread through which the supervisor writes to disk, so that no disk can delay an alarm."""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from monitor.files import write_atomically
from monitor.store.backlog import Backlog
from monitor.store.records import Record
from monitor.store.spool import OUTBOX, last_readings
from monitor.supervisor.data_folder import DataFolder

log = logging.getLogger(__name__)

# Readings gather for this long, to share one flush. All else is written at once.
GATHER_S = 0.25
STUCK_S = 5.0


def _attempt(writes: Sequence[Callable[[], None]]) -> list[str]:
    errors = []
    for write in writes:
        try:
            write()
        except OSError as error:
            errors.append(error.strerror or type(error).__name__)
    return errors


class Journal:
    """A node's has an `outbox` too, so that neither its database nor its station holds up both."""

    def __init__(self, folder: DataFolder, limit_bytes: int, *, outbox: bool = False) -> None:
        spool_dir = folder.path / "spool"
        self.spool = Backlog(spool_dir, limit_bytes)
        self.outbox = Backlog(spool_dir / OUTBOX, limit_bytes) if outbox else None
        self.backlogs = [backlog for backlog in (self.spool, self.outbox) if backlog]
        self._folder, self._spool_dir = folder, spool_dir
        self._copies: dict[str, bytes] = {}
        # The state to save, and how many records other than readings had been added by then.
        self._state: tuple[bytes, list[int]] | None = None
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

    def unwritten(self, most: int = 1000) -> list[Record]:
        return max((backlog.unwritten() for backlog in self.backlogs), key=len)[-most:]

    def save(self, state: bytes) -> None:
        with self._lock:
            self._state = (state, [backlog.added for backlog in self.backlogs])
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
            # The state goes before the other records: it holds a copy of them, so a kill between
            # the two leaves no alarm that one knows and the other does not.
            writes: list[Callable[[], None]] = [
                *(partial(backlog.write_readings, last=last) for backlog in self.backlogs),
                self._write_state,
                *(partial(backlog.write_others, last=last) for backlog in self.backlogs),
                self._write_copies,
            ]
            errors = _attempt([self._folder.claim]) or _attempt(writes)
            if errors and not self._error:
                log.error("The data folder cannot be written: %s", errors[0])
            self._error, self._turned_s = next(iter(errors), None), time.monotonic()
            if errors and not last:
                time.sleep(1)
        for backlog in self.backlogs:
            backlog.close()

    def _write_copies(self) -> None:
        for name, data in list(self._copies.items()):
            write_atomically(self._folder.path / name, data)
            with self._lock:
                if self._copies[name] is data:
                    del self._copies[name]

    def _write_state(self) -> None:
        if pending := self._state:
            for backlog, added in zip(self.backlogs, pending[1], strict=True):
                backlog.released = added
            self._folder.save(pending[0])
            with self._lock:
                self._state = None if self._state is pending else self._state
