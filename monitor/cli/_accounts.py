"""What the commands that are audited share."""

import getpass
import os
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from monitor.config.ward import Config
    from monitor.store.accounts import Accounts

config_argument = click.argument("config", type=click.Path(path_type=Path))
ROLE = click.Choice(["viewer", "nurse", "engineer"], case_sensitive=False)


def new_password() -> str:
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline(1000).rstrip("\r\n")


def audit_from_shell(ward: "Config", action: str, detail: str) -> None:
    """Write to the ward's audit log as the user of this shell, or raise OSError."""
    from monitor.store.records import audit
    from monitor.store.spool import leave_note

    user = str(os.getuid())
    with suppress(KeyError, OSError):
        user = os.environ.get("SUDO_USER") or getpass.getuser()
    leave_note(ward.spool_dir, audit(round(1000 * time.time()), f"shell:{user}", action, detail))


def accounts_of(
    config: Path, action: str = "", detail: str = ""
) -> AbstractContextManager["Accounts"]:
    """The accounts of the ward that this YAML describes, even while it has a slip."""
    from monitor.cli._data_folder import data_folder_of

    return accounts_in(data_folder_of(config), action, detail)


@contextmanager
def accounts_in(data_dir: Path, action: str, detail: str) -> Iterator["Accounts"]:
    """A data folder's accounts. If all goes well, any `action` is written to its audit log."""
    from monitor.config.ward import Config
    from monitor.store.accounts import Accounts

    yield Accounts(data_dir)
    if action:
        try:
            audit_from_shell(Config(data_dir=data_dir), action, detail)
        except OSError as error:
            click.echo(f"Warning: this could not be audited ({error.strerror}).", err=True)
