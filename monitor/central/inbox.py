"""Nodes' records at the station. A node is told to forget a batch only once it is on this disk."""

import threading
import time
from collections.abc import Callable
from pathlib import Path

from monitor.central.wire import Records
from monitor.config.hospital import NODE_MARK
from monitor.store.records import Record
from monitor.store.spool import SpoolWriter, encode, measuring_interval_s, set_aside, spooled_bytes

_TABLES = ("stays", "readings", "alarms", "events", "verdicts", "audit")


class Inbox:
    def __init__(
        self, folder: Path, limit_bytes: int, on_stored: Callable[[str, str], None]
    ) -> None:
        self.limit_bytes = limit_bytes
        self.error: str | None = None
        self.spooled_bytes = 0
        self._folder, self._spool, self._on_stored = folder, SpoolWriter(folder), on_stored
        # A node has one batch under way at a time.
        self._batches: dict[str, Records] = {}
        self._wake = threading.Event()
        self._measured_s = -float("inf")

    def put(self, node: str, batch: Records) -> None:
        self._batches[node] = batch
        self._wake.set()

    def run(self) -> None:
        while True:
            self._wake.wait()
            self._wake.clear()
            self.step()

    def step(self) -> None:
        batches = {node: self._batches.pop(node) for node in list(self._batches)}
        try:
            self.error = self._write(batches)
        except OSError as error:
            self.error = error.strerror or type(error).__name__
        if not self.error:
            for node, batch in batches.items():
                self._on_stored(node, batch.id)

    def _write(self, batches: dict[str, Records]) -> str | None:
        if time.monotonic() - self._measured_s > measuring_interval_s(self.spooled_bytes):
            self.spooled_bytes, self._measured_s = spooled_bytes(self._folder), time.monotonic()
        if self.spooled_bytes >= self.limit_bytes:
            return "the spool is full"
        lines = []
        for node, batch in batches.items():
            for table, row in batch.records:
                # Whatever a node says, it is filed under that node's own beds.
                bed = f"{node}{NODE_MARK}{row['bed']}" if row.get("bed") else node
                line = encode(Record(table, row | {"bed": bed}))
                if table in _TABLES:
                    lines.append(line)
                else:
                    set_aside(self._folder.parent, line)
        self._spool.append(lines)
        self.spooled_bytes += sum(map(len, lines))
        return None
