"""The note that `cotwatch backup` leaves in the data folder, for the System page and metrics."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from monitor.files import write_atomically

FILE_NAME = "last-backup.json"


@dataclass(frozen=True)
class LastBackup:
    time_ms: int
    folder: str
    has_history: bool
    """False if the history is in PostgreSQL, which a backup does not copy."""


_JSON = TypeAdapter(LastBackup)


def note_backup(data_dir: Path, backup: LastBackup) -> None:
    write_atomically(data_dir / FILE_NAME, _JSON.dump_json(backup))


def last_backup(data_dir: Path) -> LastBackup | None:
    try:
        return _JSON.validate_json((data_dir / FILE_NAME).read_bytes())
    except (OSError, ValidationError):
        return None
