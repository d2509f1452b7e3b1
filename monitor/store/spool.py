"""The files through which every record passes, so that the supervisor never waits for SQL.

A segment is a file of JSON lines, `[format, table, row]`. The supervisor appends to the newest.
The recorder deletes an older one once the database holds all of it.
"""

import json
import logging
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from monitor.files import make_folder, sync_folder, write_atomically
from monitor.store.records import Record, new_id

log = logging.getLogger(__name__)

FORMAT = 1
# Once a segment is this large, a new one is begun.
SEGMENT_BYTES = 128 * 1024
# A batch for the database holds about this much, so that a backlog is stored in short transactions.
BATCH_BYTES = 1024 * 1024
# A node's spool of records for its station, inside the main spool's folder.
OUTBOX = "outbox"
# A station's spool of records from its nodes, likewise.
INBOX = "inbox"
# Each this many bytes in a spool put off its next measuring by another second.
_BYTES_PER_S_OF_WAIT = 1e8


def encode(record: Record) -> bytes:
    return json.dumps([FORMAT, *record], separators=(",", ":")).encode() + b"\n"


def _decode(line: bytes) -> Record | None:
    with suppress(ValueError, TypeError):
        version, table, row = json.loads(line)
        if version == FORMAT:
            return Record(table, row)
    return None


def _segments(folder: Path) -> list[Path]:
    return sorted(folder.glob("[0-9]*.jsonl"))


def spooled_bytes(folder: Path) -> int:
    total = 0
    for path in _segments(folder):
        with suppress(FileNotFoundError):
            total += path.stat().st_size
    return total


def measuring_interval_s(size_bytes: int) -> float:
    """A large spool is slow to measure, so it is measured less often."""
    return 1 + size_bytes / _BYTES_PER_S_OF_WAIT


def last_readings(folder: Path, within_ms: int) -> list[Record]:
    """Those of the newest segment that lie this close to the last of them."""
    found = []
    for path in _segments(folder)[-1:]:
        records = filter(None, map(_decode, path.read_bytes().splitlines()))
        found = [record for record in records if record.table == "readings"]
    return [each for each in found if found[-1].row["time_ms"] - each.row["time_ms"] < within_ms]


def leave_note(folder: Path, record: Record) -> None:
    """Spool one record from a process that is not the supervisor."""
    make_folder(folder)
    write_atomically(folder / f"note-{new_id()}.jsonl", encode(record))


def set_aside(folder: Path, line: bytes) -> None:
    log.error("A record could not be stored. It is kept in %s.", folder / "rejected.txt")
    with (folder / "rejected.txt").open("ab") as file:
        file.write(line.rstrip(b"\n") + b"\n")


class SpoolWriter:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._number = 0
        self._file: int | None = None
        self._size = 0

    def append(self, lines: Sequence[bytes]) -> None:
        """Write these durably or raise OSError, after which they are to be appended again."""
        try:
            if self._file is None or self._size >= SEGMENT_BYTES or self._deleted():
                self._start_segment()
            assert self._file is not None
            data = memoryview(b"".join(lines))
            size = self._size + len(data)
            while data:
                data = data[os.write(self._file, data) :]
            os.fdatasync(self._file)
            self._size = size
        except OSError:
            self._give_up_segment()
            raise

    def _deleted(self) -> bool:
        return self._file is not None and os.fstat(self._file).st_nlink == 0

    def _start_segment(self) -> None:
        self.close()
        # The data folder itself is never made: if that is gone, it must be noticed.
        if self._folder.name in (OUTBOX, INBOX):
            self._folder.parent.mkdir(mode=0o700, exist_ok=True)
        self._folder.mkdir(mode=0o700, exist_ok=True)
        newest = max((int(path.stem) for path in _segments(self._folder)), default=0)
        self._number, self._size = max(self._number, newest) + 1, 0
        path = self._folder / f"{self._number:012}.jsonl"
        self._file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL | os.O_APPEND, 0o600)
        sync_folder(self._folder)

    def _give_up_segment(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                os.ftruncate(self._file, self._size)
                if not self._size:
                    (self._folder / f"{self._number:012}.jsonl").unlink()
        self.close()

    def close(self) -> None:
        if self._file is not None:
            with suppress(OSError):
                os.close(self._file)
            self._file = None


class SpoolReader:
    """`read` gives the same records again until `confirm` says that they are stored."""

    def __init__(self, folder: Path, batch_bytes: int = BATCH_BYTES) -> None:
        self._folder, self._batch_bytes = folder, batch_bytes
        self._stored: dict[Path, int] = {}
        self._read: dict[Path, int] = {}
        self._finished: list[Path] = []
        self._unreadable: list[bytes] = []
        self.more = False

    def read(self) -> list[Record]:
        self._read, self._finished, self._unreadable, self.more = {}, [], [], False
        records: list[Record] = []
        segments, size = _segments(self._folder), 0
        for path in (*self._folder.glob("note-*.jsonl"), *segments):
            if size >= self._batch_bytes:
                self.more = True
                break
            start = self._stored.get(path, 0)
            with suppress(FileNotFoundError), path.open("rb") as file:
                file.seek(start)
                data = file.read()
                if segments and path == segments[-1]:
                    data = data[: data.rfind(b"\n") + 1]
                    self._read[path] = start + len(data)
                else:
                    self._finished.append(path)
                size += len(data)
                for line in data.splitlines():
                    if record := _decode(line):
                        records.append(record)
                    else:
                        self._unreadable.append(line)
        return records

    def confirm(self) -> None:
        for line in self._unreadable:
            set_aside(self._folder, line)
        for path in self._finished:
            path.unlink(missing_ok=True)
        self._stored = self._read
