"""Writes a ward's YAML and its cameras' passwords, so that the ward's user can read them."""

import fcntl
import grp
import os
import shutil
import stat
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from monitor.config import service
from monitor.errors import InputError
from monitor.files import sync_folder

_OWNER_ALONE = 0o600
_OWNER_AND_GROUP = 0o640
# What the user's umask makes of this is the usual mode of a new file.
_ANYONE = 0o666


def service_group(config: Path) -> int | None:
    """The group through which the service reads this YAML, if it is the service's."""
    with suppress(KeyError):
        if service.is_service_config(config):
            return grp.getgrnam(service.GROUP).gr_gid
    return None


@contextmanager
def editing(config: Path) -> Iterator[None]:
    """Keeps two commands from each adding to the same old text."""
    with ExitStack() as held:
        # Some network shares cannot lock a folder, which is no reason to refuse.
        with suppress(OSError):
            folder = os.open(config.resolve().parent, os.O_RDONLY)
            held.callback(os.close, folder)
            fcntl.flock(folder, fcntl.LOCK_EX)
        yield


def write_config(config: Path, data: bytes, passwords: Mapping[Path, str]) -> None:
    """The YAML comes last, whole or not at all, so that it never names a missing password."""
    new = [path for path in passwords if not path.exists()]
    path = config
    try:
        for path, password in passwords.items():
            with _replacing(path, f"{password}\n".encode(), _OWNER_ALONE) as draft:
                _share_password(draft, config)
        path = config.resolve()
        if path.exists():
            with _replacing(path, data, _OWNER_ALONE) as draft:
                _copy_permissions(path, draft)
        else:
            with _replacing(path, data, _ANYONE) as draft:
                _share_with(draft, service_group(config))
    except OSError as error:
        for each in new:
            with suppress(OSError):
                each.unlink()
        raise InputError(
            f"{path} cannot be written ({error.strerror}), so {config.name} is as it was. "
            "Check the disk, and run this as the owner of the file and its folder."
        ) from None


@contextmanager
def _replacing(path: Path, data: bytes, mode: int) -> Iterator[Path]:
    """Gives a draft that holds the data, and then puts it in the file's place."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
            file.write(data)
            file.flush()
            yield draft
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    # The file is in place by now, so this must not be told as a failure to write it.
    with suppress(OSError):
        sync_folder(path.parent)


def _copy_permissions(old: Path, draft: Path) -> None:
    status = old.stat()
    os.chown(draft, status.st_uid, status.st_gid)
    # This takes any access control list along, and also the old date.
    shutil.copystat(old, draft)
    os.utime(draft)


def _share_password(draft: Path, config: Path) -> None:
    """With the YAML's owner, and with the service or a group that alone may read the YAML."""
    group = service_group(config)
    if config.exists():
        status = config.stat()
        os.chown(draft, status.st_uid, -1)
        if group is None and status.st_mode & (stat.S_IRGRP | stat.S_IROTH) == stat.S_IRGRP:
            group = status.st_gid
    _share_with(draft, group)


def _share_with(draft: Path, group: int | None) -> None:
    if group is not None:
        os.chown(draft, -1, group)
        draft.chmod(_OWNER_AND_GROUP)
