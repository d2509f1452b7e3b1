"""A copy of a data folder that is safe to take while the ward runs."""

import re
import shutil
import sqlite3
import time
from contextlib import closing, suppress
from pathlib import Path

from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.files import mark_out_of_date
from monitor.store.database import connect_sqlite
from monitor.store.disk import disk_of, free_bytes, share_a_disk
from monitor.store.last_backup import LastBackup

_DATED = "cotwatch-%Y-%m-%dT%H%M%SZ"
"""The name of a backup that is one of a series. They sort by age."""
_IS_DATED = re.compile(r"cotwatch-\d{4}-\d\d-\d\dT\d{6}Z")


def back_up(config: Config, target: Path) -> LastBackup:
    """Make `target` a data folder of its own. It appears only once it is whole and checked."""
    needed = config.data_dir if config.database else config.database_path
    if not needed.exists():
        raise InputError(f"{needed} does not exist. Check `data_dir`.")
    if target.exists():
        raise InputError(f"{target} exists already. Name a new folder.")
    began_ms = round(1000 * time.time())
    draft = target.with_name(f"{target.name}.partial")
    try:
        draft.mkdir(mode=0o700, parents=True)
    except OSError as error:
        raise InputError(f"{draft} cannot be made ({error.strerror}). Name another.") from None
    try:
        _require_room(config, draft)
        _copy(config, draft)
        draft.rename(target)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"The backup failed ({error}). Check both disks.") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    shown = bytes(target.absolute()).decode(errors="replace")
    return LastBackup(began_ms, shown, has_history=not config.database)


def back_up_in_series(config: Config, folder: Path, keep: int) -> LastBackup:
    """Add a dated backup to the folder. The oldest are deleted only once it is whole."""
    try:
        # A run that was killed has left these.
        for draft in folder.glob("*.partial"):
            if _IS_DATED.fullmatch(draft.stem):
                shutil.rmtree(draft)
        earlier = sorted(path for path in folder.glob("*") if _IS_DATED.fullmatch(path.name))
        made = back_up(config, folder / time.strftime(_DATED, time.gmtime()))
        for path in earlier[::-1][keep - 1 :]:
            shutil.rmtree(path)
    except OSError as error:
        raise InputError(f"An old backup cannot be deleted ({error}). Delete it.") from None
    return made


def _require_room(config: Config, draft: Path) -> None:
    """On the ward's own disk, a backup must leave the room that the records need."""
    size = 0
    for path in (*config.data_dir.glob(f"{config.database_path.name}*"), *_spooled(config)):
        with suppress(FileNotFoundError):
            size += path.stat().st_size
    is_own_disk = share_a_disk(draft, config.data_dir)
    room = max(disk_of(config).spare_bytes, 0) if is_own_disk else free_bytes(draft)
    if size > room:
        raise InputError(
            f"The backup needs {size / 1e6:.1f} MB, and {draft.parent} can spare "
            f"{room / 1e6:.1f} MB. Use another disk, or delete older backups."
        )


def _spooled(config: Config) -> list[Path]:
    return sorted(config.spool_dir.rglob("*.jsonl"))


def _copy(config: Config, draft: Path) -> None:
    for path in config.data_dir.glob("*.json"):
        shutil.copy(path, draft)
    # A ward that is restored from this must ask who is in each bed.
    mark_out_of_date(draft / "state.json")
    # The spool goes before the database: a record that leaves the one is by then in the other.
    (draft / config.spool_dir.name).mkdir()
    for path in _spooled(config):
        folder = draft / path.parent.relative_to(config.data_dir)
        folder.mkdir(exist_ok=True)
        with suppress(FileNotFoundError):
            shutil.copy(path, folder)
    if not config.database_path.exists() and config.database:
        return
    with (
        closing(connect_sqlite(config.database_path)) as source,
        closing(connect_sqlite(draft / config.database_path.name, create=True)) as copy,
    ):
        source.backup(copy)
        if (verdict := copy.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(f"the database is damaged: {verdict}")
