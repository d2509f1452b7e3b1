"""`cotwatch backup`"""

from pathlib import Path

import click


@click.command("backup")
@click.argument("config", type=click.Path(path_type=Path))
@click.argument("folder", type=click.Path(path_type=Path))
def command(config: Path, folder: Path) -> None:
    """Copy all of a ward's data to a new FOLDER, while it runs.

    To restore, stop the ward and put FOLDER in the place of its data folder.
    """
    from monitor.config.load import load_config
    from monitor.store.backup import back_up

    back_up(ward := load_config(config), folder)
    click.echo(f"The backup is in {folder}. It holds patients' data: keep it safe.")
    if ward.database:
        click.echo("The history in PostgreSQL is NOT in it. Run pg_dump now, for that.")
