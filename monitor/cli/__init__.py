"""The `cotwatch` command. Each subcommand is a module here that defines `command`."""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import click

from monitor.errors import InputError

# A command's module imports what is heavy inside its function, which keeps `--help` quick.
COMMANDS = sorted(name.replace("_", "-") for _, name, _ in iter_modules(__path__) if name[0] != "_")


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"monitor.cli.{cmd_name.replace('-', '_')}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _BadInput(str(error)) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="cotwatch", prog_name="cotwatch")
def main() -> None:
    """Watch newborns' heart rate and breathing through cheap cameras."""
