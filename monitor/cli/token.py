"""`cotwatch token`"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.cli._accounts import ROLE, accounts_of, config_argument

if TYPE_CHECKING:
    from monitor.store.accounts import Role


@click.group("token")
def command() -> None:
    """Manage the tokens with which programs use the API."""


@command.command()
@config_argument
@click.argument("name")
@click.option("--role", type=ROLE, default="viewer", show_default=True)
def add(config: Path, name: str, role: "Role") -> None:
    """Make a token and print it. It cannot be shown again."""
    with accounts_of(config, "token_add", f"{name}, {role}") as accounts:
        click.echo(accounts.add_token(name, role))


@command.command()
@config_argument
@click.argument("name")
def revoke(config: Path, name: str) -> None:
    """Revoke a token. A running ward refuses it at once."""
    with accounts_of(config, "token_revoke", name) as accounts:
        accounts.revoke_token(name)
    click.echo(f"Revoked {name}.")


@command.command("list")
@config_argument
def list_tokens(config: Path) -> None:
    """List the tokens' names and roles."""
    with accounts_of(config) as accounts:
        for token in accounts.book.tokens.values():
            click.echo(f"{token.name}\t{token.role}")
