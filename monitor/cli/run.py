"""`cotwatch run`"""

from pathlib import Path

import click


@click.command("run")
@click.argument("config", type=click.Path(path_type=Path))
def command(config: Path) -> None:
    """Watch the ward that a config file describes.

    Ctrl-C or SIGTERM stops it. SIGHUP reads the file again.
    """
    from monitor.supervisor.start import run_ward

    run_ward(config, lambda address: click.echo(f"The ward page is at {address}"))
