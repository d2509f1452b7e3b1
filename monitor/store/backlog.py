"""Records on their way into one spool, and what gives way when it is full."""

import logging
import threading
import time
from collections import deque
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from monitor.store.records import Record, new_id
from monitor.store.spool import SpoolWriter, encode, measuring_interval_s, spooled_bytes

log = logging.getLogger(__name__)

# While the disk takes nothing, this many records wait in memory: half an hour of 32 beds' readings.
MAX_WAITING = 60_000
# Readings stop at this share of the spool's limit, which keeps the rest for alarms and the audit.
READINGS_SHARE = 0.9
# At most this many records are written at once.
_BATCH = 1000


class Backlog:
    """The supervisor adds to it, and the journal's thread writes it."""

    def __init__(self, folder: Path, limit_bytes: int) -> None:
        self.limit_bytes = limit_bytes
        self.spooled_bytes = self.lost = 0
        # Counts of the records other than readings: all that came, and those that may be written.
        self.added = self.released = self._written = 0
        self._folder, self._spool = folder, SpoolWriter(folder)
        self._readings: deque[Record] = deque()
        self._others: deque[Record] = deque()
        self._lock = threading.Lock()
        self._losing: Record | None = None
        self._measured_s = -float("inf")

    @property
    def losing(self) -> bool:
        return self._losing is not None

    def add(self, records: Iterable[Record]) -> bool:
        """True if one is more than a reading."""
        with self._lock:
            before = self.added
            for record in records:
                queue = self._readings if record.table == "readings" else self._others
                if len(queue) >= MAX_WAITING:
                    self._lose(record)
                else:
                    queue.append(record)
                    self.added += queue is self._others
            return self.added > before

    def unwritten(self) -> list[Record]:
        with self._lock:
            return list(self._others)

    def _lose(self, record: Record) -> None:
        self.lost += 1
        time_ms = record.row.get("time_ms") or record.row.get("start_ms")
        if self._losing is None:
            log.error("There is no room left in %s. Readings are being lost.", self._folder)
            row = {"id": new_id(), "kind": "records_lost", "start_ms": time_ms}
            self._losing = Record("events", row | {"detail": f"No room in the {self._folder.name}"})
        self._losing.row["end_ms"] = time_ms

    def write_readings(self, *, last: bool) -> None:
        if time.monotonic() - self._measured_s > measuring_interval_s(self.spooled_bytes):
            self.spooled_bytes, self._measured_s = spooled_bytes(self._folder), time.monotonic()
        full = self.spooled_bytes >= READINGS_SHARE * self.limit_bytes
        with self._lock:
            while full and self._readings:
                self._lose(self._readings.popleft())
        self._append(self._readings, _BATCH)
        with self._lock:
            has_caught_up = not full and len(self._readings) <= _BATCH
            if self._losing and (last or has_caught_up):
                # The loss is over, and so its event can be recorded with its end.
                self._others.append(self._losing)
                self._losing, self.added = None, self.added + 1

    def write_others(self, *, last: bool) -> None:
        while count := (self.added if last else self.released) - self._written:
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

    def close(self) -> None:
        self._spool.close()
