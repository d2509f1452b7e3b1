"""`cotwatch backup`"""

from pathlib import Path

import click


@click.command("backup")
@click.argument("config", type=click.Path(path_type=Path))
@click.argument("folder", type=click.Path(path_type=Path))
@click.option(
    "--keep",
    type=click.IntRange(1, 1000),
    help="Add a dated backup inside FOLDER, and keep only this many there.",
)
def command(config: Path, folder: Path, keep: int | None) -> None:
    """Copy all of a ward's data to a new FOLDER, while it runs.

    To restore, stop the ward and put FOLDER in the place of its data folder.
    """
    from monitor.config.load import load_config
    from monitor.store.backup import back_up, back_up_in_series
    from monitor.store.last_backup import note_backup

    ward = load_config(config)
    made = back_up_in_series(ward, folder, keep) if keep else back_up(ward, folder)
    click.echo(f"The backup is in {made.folder}. It holds patients' data: keep it safe.")
    if ward.database:
        click.echo("The history in PostgreSQL is NOT in it. Run pg_dump now, for that.")
    try:
        note_backup(ward.data_dir, made)
    except OSError as error:
        click.echo(f"The System page will not know of it ({error.strerror}).", err=True)
