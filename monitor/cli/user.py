"""`cotwatch user`"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.cli._accounts import ROLE, accounts_of, config_argument, new_password

if TYPE_CHECKING:
    from monitor.store.accounts import Role


@click.group("user")
def command() -> None:
    """Manage who may sign in. A running ward follows at once."""


@command.command()
@config_argument
@click.argument("name")
@click.option("--role", type=ROLE, default="nurse", show_default=True)
def add(config: Path, name: str, role: "Role") -> None:
    """Add a user. The password is asked for, or read from standard input."""
    with accounts_of(config, "user_add", f"{name}, {role}") as accounts:
        accounts.add_user(name, role, new_password())
    click.echo(f"Added {name} as {role}.")


@command.command()
@config_argument
@click.argument("name")
def password(config: Path, name: str) -> None:
    """Set a new password, which signs the user out everywhere."""
    with accounts_of(config, "user_password", name) as accounts:
        accounts.set_password(name, new_password())
    click.echo(f"Changed the password of {name}.")


@command.command()
@config_argument
@click.argument("name")
@click.argument("role", type=ROLE)
def role(config: Path, name: str, role: "Role") -> None:
    """Give a user another role."""
    with accounts_of(config, "user_role", f"{name}, {role}") as accounts:
        accounts.set_role(name, role)
    click.echo(f"{name} is now {role}.")


@command.command()
@config_argument
@click.argument("name")
def remove(config: Path, name: str) -> None:
    """Remove a user. Their entries in the audit log stay."""
    with accounts_of(config, "user_remove", name) as accounts:
        accounts.remove_user(name)
    click.echo(f"Removed {name}.")


@command.command("list")
@config_argument
def list_users(config: Path) -> None:
    """List the users and their roles."""
    with accounts_of(config) as accounts:
        for user in accounts.book.users.values():
            click.echo(f"{user.name}\t{user.role}")
