"""The room on the data folder's disk, and who may use it. Records come before clips."""

import shutil
import struct
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from monitor.config.ward import Config

_BED_DAY_BYTES = 22_000_000
"""What one bed adds to the database in a day: a year takes about 8 GB."""
_WARN_DAYS = 7
"""An engineer is told this long before the disk is full, which covers a long weekend."""
_WORKING_BYTES = 500_000_000
"""For the spool, the saved state and SQLite's log, whatever the ward's size."""
_CLEARS_AT = 1.2
"""The alarm ends only with this many times the room that raised it, so that it does not flap."""
_OTHERS_LEAVE = 1.5
"""Clips and backups leave this many times that room, so that they never raise the alarm."""

_SQLITE_HEADER = struct.Struct(">16xH18xI")
"""Of the start of a SQLite file: the size of a page, and how many are free."""


@dataclass(frozen=True)
class Disk:
    free_bytes: int
    needed_bytes: int
    """With less than this free, the disk is low."""

    def is_low(self, *, was_low: bool) -> bool:
        return self.free_bytes < self.needed_bytes * (_CLEARS_AT if was_low else 1)

    @property
    def spare_bytes(self) -> int:
        """What clips or a backup may still take. Below 0, clips are to give that much back."""
        return self.free_bytes - round(self.needed_bytes * _OTHERS_LEAVE)


def _nearest(path: Path) -> Path:
    """A folder that is not made yet will be on its parent's disk."""
    return next(each for each in (path, *path.absolute().parents) if each.exists())


def free_bytes(path: Path) -> int:
    return shutil.disk_usage(_nearest(path)).free


def share_a_disk(one: Path, other: Path) -> bool:
    return _nearest(one).stat().st_dev == _nearest(other).stat().st_dev


def _reusable_bytes(database: Path) -> int:
    """Pruning does not shrink the file. New records fill the pages that it has freed.

    Closing the file drops its locks, so this process must have no connection to it.
    """
    with suppress(OSError, struct.error), database.open("rb") as file:
        page_bytes, pages = _SQLITE_HEADER.unpack(file.read(_SQLITE_HEADER.size))
        return int(page_bytes * pages)
    return 0


def disk_of(config: Config, beds_of_nodes: int = 0) -> Disk:
    """Raises OSError. It may wait for the disk."""
    growth_bytes = 0
    if not config.database:
        week_bytes = (len(config.beds) + beds_of_nodes) * _BED_DAY_BYTES * _WARN_DAYS
        growth_bytes = max(0, week_bytes - _reusable_bytes(config.database_path))
    return Disk(free_bytes(config.data_dir), _WORKING_BYTES + growth_bytes)
