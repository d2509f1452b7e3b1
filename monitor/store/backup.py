"""A copy of a data folder that is safe to take while the ward runs."""

import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.files import mark_out_of_date
from monitor.store.database import connect_sqlite


def back_up(config: Config, target: Path) -> None:
    """Make `target` a data folder of its own. It appears only once it is whole and checked."""
    needed = config.data_dir if config.database else config.database_path
    if not needed.exists():
        raise InputError(f"{needed} does not exist. Check `data_dir`.")
    if target.exists():
        raise InputError(f"{target} exists already. Name a new folder.")
    draft = target.with_name(f"{target.name}.partial")
    try:
        draft.mkdir(mode=0o700, parents=True)
    except OSError as error:
        raise InputError(f"{draft} cannot be made ({error.strerror}). Name another.") from None
    try:
        _copy(config, draft)
        draft.rename(target)
    except (OSError, sqlite3.Error) as error:
        shutil.rmtree(draft, ignore_errors=True)
        raise InputError(f"The backup failed ({error}). Check both disks.") from None


def _copy(config: Config, draft: Path) -> None:
    for path in config.data_dir.glob("*.json"):
        shutil.copy(path, draft)
    # A ward that is restored from this must ask who is in each bed.
    mark_out_of_date(draft / "state.json")
    # The spool goes before the database: a record that leaves the one is by then in the other.
    (draft / config.spool_dir.name).mkdir()
    for path in sorted(config.spool_dir.rglob("*.jsonl")):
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
