"""The thread through which the supervisor writes to disk, so that no disk can delay an alarm."""

import logging
import threading
import time
from collections import deque
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from monitor.files import write_atomically
from monitor.store.records import Record, new_id
from monitor.store.spool import SpoolWriter, encode, spooled_bytes

log = logging.getLogger(__name__)

# Readings gather for this long, to share one flush. All else is written at once.
GATHER_S = 0.25
STUCK_S = 5.0
# While the disk takes nothing, this many records wait in memory: half an hour of 32 beds' readings.
MAX_WAITING = 60_000
# Readings stop at this share of the spool's limit, which keeps the rest for alarms and the audit.
READINGS_SHARE = 0.9
_BATCH = 1000


class Journal:
    def __init__(self, state_path: Path, spool_dir: Path, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        self.spooled_bytes = self.lost = 0
        self._state_path, self._spool_dir = state_path, spool_dir
        self._spool = SpoolWriter(spool_dir)
        self._readings: deque[Record] = deque()
        self._others: deque[Record] = deque()
        # The state to save, and how many records other than readings had been added by then.
        self._state: tuple[bytes, int] | None = None
        self._added = self._covered = self._written = 0
        self._lock, self._wake = threading.Lock(), threading.Event()
        self._losing: Record | None = None
        self._error: str | None = None
        self._measured_s, self._turned_s = -float("inf"), time.monotonic()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="journal", daemon=True)
        self._thread.start()

    @property
    def error(self) -> str | None:
        return "it does not answer" if time.monotonic() - self._turned_s > STUCK_S else self._error

    @property
    def losing(self) -> bool:
        return self._losing is not None

    def add(self, records: Iterable[Record]) -> bool:
        """True if one is more than a reading. Such a record is written after the next `save`."""
        with self._lock:
            before = self._added
            for record in records:
                queue = self._readings if record.table == "readings" else self._others
                if len(queue) >= MAX_WAITING:
                    self._lose(record)
                else:
                    queue.append(record)
                    self._added += queue is self._others
            return self._added > before

    def unwritten(self, most: int = 1000) -> list[Record]:
        with self._lock:
            return list(self._others)[-most:]

    def save(self, state: bytes) -> None:
        with self._lock:
            self._state = (state, self._added)
        self._wake.set()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(STUCK_S)

    def _lose(self, record: Record) -> None:
        self.lost += 1
        time_ms = record.row.get("time_ms") or record.row.get("start_ms")
        if self._losing is None:
            log.error("There is no room left for records. Readings are being lost.")
            row = {"id": new_id(), "kind": "records_lost", "start_ms": time_ms}
            self._losing = Record("events", row | {"detail": "No room in the spool"})
        self._losing.row["end_ms"] = time_ms

    def _run(self) -> None:
        while True:
            self._wake.wait(GATHER_S)
            self._wake.clear()
            last = self._closing
            errors = []
            # The state goes before the other records: it holds a copy of them, so a kill between
            # the two leaves no alarm that one knows and the other does not.
            for write in (self._write_readings, self._write_state, self._write_others):
                try:
                    write()
                except OSError as error:
                    errors.append(error.strerror or type(error).__name__)
            if errors and not self._error:
                log.error("The data folder cannot be written: %s", errors[0])
            self._error, self._turned_s = next(iter(errors), None), time.monotonic()
            if last:
                return self._spool.close()
            if errors:
                time.sleep(1)

    def _write_readings(self) -> None:
        # A large spool is slow to measure.
        if time.monotonic() - self._measured_s > 1 + self.spooled_bytes / 1e8:
            self.spooled_bytes, self._measured_s = spooled_bytes(self._spool_dir), time.monotonic()
        full = self.spooled_bytes >= READINGS_SHARE * self.limit_bytes
        with self._lock:
            while full and self._readings:
                self._lose(self._readings.popleft())
        self._append(self._readings, _BATCH)
        with self._lock:
            if self._losing and (self._closing or not (full or len(self._readings) > _BATCH)):
                self._others.append(self._losing)
                self._losing, self._added = None, self._added + 1

    def _write_state(self) -> None:
        if pending := self._state:
            self._covered = pending[1]
            write_atomically(self._state_path, pending[0])
            with self._lock:
                self._state = None if self._state is pending else self._state

    def _write_others(self) -> None:
        while count := (self._added if self._closing else self._covered) - self._written:
            if self.spooled_bytes >= self.limit_bytes:
                return
            self._written += self._append(self._others, count)

    def _append(self, queue: deque[Record], count: int) -> int:
        """Move up to `count` records from the front of the queue to the spool. Returns how many."""
        with self._lock:
            records = list(islice(queue, min(count, _BATCH)))
        if lines := [encode(record) for record in records]:
            self._spool.append(lines)
        self.spooled_bytes += sum(map(len, lines))
        with self._lock:
            for _ in records:
                queue.popleft()
        return len(records)
