"""The data folder's lock and `state.json`. A ward starts whatever is wrong with either."""

import fcntl
import json
import logging
import os
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from monitor.errors import InputError
from monitor.files import mark_out_of_date, write_atomically
from monitor.ward.saved import FORMAT, SavedWard

log = logging.getLogger(__name__)

STATE = "state.json"
DATED_WITHIN_S = 2.0
"""If the file's metadata changed this much later than its contents, it was marked as out of date,
or was copied here with its old date."""
SLOWEST_SAVE_S = 10.0
"""If the file was written this much later than the moment that it holds, it was copied here."""


def is_running(data_dir: Path) -> bool:
    try:
        with (data_dir / "lock").open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except FileNotFoundError:
        return False
    except OSError:
        return True
    return False


def _may_be_out_of_date(saved: SavedWard, file: os.stat_result) -> bool:
    """Whether a later save failed, or the file was copied here, as from a backup."""
    changed_later_s = file.st_ctime - file.st_mtime
    written_later_s = file.st_mtime - saved.moment.utc_s if saved.moment else 0
    return changed_later_s > DATED_WITHIN_S or written_later_s > SLOWEST_SAVE_S


class DataFolder:
    """Raises InputError if another Cotwatch has it."""

    def __init__(self, path: Path) -> None:
        self.path, self._held = path, ExitStack()
        self._claimed = False
        self._loaded = False
        """Whether any state in the folder is this ward's own, and so may be written over."""
        try:
            self._lock()
        except BlockingIOError:
            raise InputError(
                f"Another Cotwatch is running on the data folder {path}. "
                "Stop it, or give this one its own `data_dir`."
            ) from None
        except OSError as error:
            log.error("The data folder %s cannot be written (%s).", path, error.strerror)

    def _lock(self) -> None:
        self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = self.path / "lock"
        # On a disk that has turned read-only, it can still be locked.
        mode = "a" if os.access(lock, os.W_OK) or not lock.exists() else "r"
        with ExitStack() as attempt:
            file = attempt.enter_context(lock.open(mode))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self._held.push(attempt.pop_all())
        self._claimed = True

    def claim(self) -> None:
        """Raises OSError until the folder is this ward's to write in."""
        if not self._claimed:
            self._lock()
        if not self._loaded:
            with suppress(FileNotFoundError):
                aside = (self.path / STATE).rename(self.path / f"state.damaged-{time.time():.0f}")
                log.error("The state that could not be read is kept as %s.", aside)
            self._loaded = True

    def load(self) -> SavedWard:
        """A state that is damaged, or missing from a used folder, comes back empty and `lost`."""
        path = self.path / STATE
        try:
            data, dated = json.loads(path.read_bytes()), path.stat()
            saved = SavedWard.model_validate(data) if data["format"] <= FORMAT else None
        except FileNotFoundError:
            return SavedWard(lost=self._was_used())
        except (OSError, ValueError, LookupError, TypeError) as error:
            log.error("%s cannot be read (%s).", path, getattr(error, "strerror", "it is damaged"))
            return SavedWard(lost=True)
        if saved is None:
            raise InputError(f"{path} was written by a newer Cotwatch. Install that version.")
        if _may_be_out_of_date(saved, dated):
            saved.doubt_occupants()
        self._loaded = True
        return saved

    def _was_used(self) -> bool:
        return any(any(self.path.glob(name)) for name in ("cotwatch.db", "spool/[0-9]*.jsonl"))

    def save(self, state: bytes) -> None:
        try:
            write_atomically(self.path / STATE, state)
        except OSError:
            mark_out_of_date(self.path / STATE)
            raise

    def close(self) -> None:
        self._held.close()
