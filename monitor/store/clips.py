"""The folder of clips. Each is named by its alarm's id, then the marks of its consents."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from pathlib import Path

from monitor.config.ward import ClipSettings

FOLDER = "clips"
_DAY_MS = 86_400_000
# A consent's mark begins with this much of its stay's id.
_OF_STAY = 12


def path_for(data_dir: Path, alarm: str, consents: Sequence[str]) -> Path:
    return data_dir / FOLDER / ".".join([alarm, *consents, "mkv"])


def by_alarm(data_dir: Path) -> dict[str, Path]:
    with suppress(OSError):
        return {path.name.partition(".")[0]: path for path in (data_dir / FOLDER).glob("*.mkv")}
    return {}


def of_stay(data_dir: Path, stay: str) -> list[Path]:
    """Every clip that shows this patient, a twin's too."""
    return [path for path in (data_dir / FOLDER).glob("*") if f".{stay[:_OF_STAY]}" in path.name]


def sweep(data_dir: Path, keep: ClipSettings, withdrawn: Collection[str], now_ms: int) -> None:
    """Delete what has lost its consent or is too old, then the oldest until the rest fit."""
    found = []
    for path in (data_dir / FOLDER).glob("*"):
        with suppress(FileNotFoundError):
            found.append((path.stat(), path))
    room = keep.max_mb * 1_000_000
    for status, path in sorted(found, key=lambda each: -each[0].st_mtime):
        old = now_ms - 1000 * status.st_mtime > keep.keep_days * _DAY_MS
        if old or status.st_size > room or any(mark in withdrawn for mark in path.name.split(".")):
            path.unlink(missing_ok=True)
        else:
            room -= status.st_size
