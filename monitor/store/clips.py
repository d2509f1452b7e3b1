"""The folder of clips. Each is named by its alarms' ids, then the marks of its consents."""

import os
from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from monitor.config.ward import ClipSettings
from monitor.store.disk import Disk, share_a_disk
from monitor.store.units import DAY_MS

FOLDER = "clips"
_MB = 1_000_000
# A consent's mark begins with this much of its stay's id.
_OF_STAY = 12
# Between the ids of alarms that share a clip.
_AND = "+"
# File systems take names of up to 255 bytes, and a draft's is a little longer than its clip's.
_LONGEST_NAME = 250


def mark_of_stay(stay: str) -> str:
    """What the marks of all this stay's consents begin with."""
    return stay[:_OF_STAY]


def path_for(data_dir: Path, alarm: str, consents: Sequence[str]) -> Path:
    return data_dir / FOLDER / ".".join([alarm, *consents, "mkv"])


def alarms_of(path: Path) -> list[str]:
    return path.name.partition(".")[0].split(_AND)


def shared_path(first: Path, second: Path) -> Path | None:
    """For one clip in place of two with the same consents. None if the name would be too long."""
    name = _AND.join([*alarms_of(first), second.name])
    return second.with_name(name) if len(name) <= _LONGEST_NAME else None


def by_alarm(data_dir: Path) -> dict[str, Path]:
    with suppress(OSError):
        paths = (data_dir / FOLDER).glob("*.mkv")
        return {alarm: path for path in paths for alarm in alarms_of(path)}
    return {}


def of_stay(data_dir: Path, stay: str) -> list[Path]:
    """Every clip that shows this patient, a twin's too."""
    return [path for path in (data_dir / FOLDER).glob("*") if f".{mark_of_stay(stay)}" in path.name]


def _is_withdrawn(path: Path, withdrawn: Collection[str]) -> bool:
    marks = path.name.split(".")[1:]
    return any(mark in withdrawn or mark_of_stay(mark) in withdrawn for mark in marks)


def _newest_first(data_dir: Path) -> list[tuple[os.stat_result, Path]]:
    found = []
    for path in (data_dir / FOLDER).glob("*"):
        with suppress(FileNotFoundError):
            found.append((path.stat(), path))
    return sorted(found, key=lambda each: -each[0].st_mtime)


def short_room(data_dir: Path, keep: ClipSettings, disk: Disk) -> int | None:
    """The bytes that the records leave for all clips, if that is less than `max_mb`."""
    if not share_a_disk(data_dir, data_dir / FOLDER):
        return None
    room = disk.spare_bytes + sum(status.st_size for status, _ in _newest_first(data_dir))
    return max(room, 0) if room < keep.max_mb * _MB else None


def sweep(
    data_dir: Path,
    keep: ClipSettings,
    withdrawn: Collection[str],
    now_ms: int,
    short_room_bytes: int | None = None,
) -> None:
    """Delete what has lost its consent or is too old, then the oldest until the rest fit."""
    room = keep.max_mb * _MB if short_room_bytes is None else short_room_bytes
    for status, path in _newest_first(data_dir):
        old = now_ms - 1000 * status.st_mtime > keep.keep_days * DAY_MS
        if old or status.st_size > room or _is_withdrawn(path, withdrawn):
            path.unlink(missing_ok=True)
        else:
            room -= status.st_size
