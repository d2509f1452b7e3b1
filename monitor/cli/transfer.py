"""`cotwatch transfer`"""

from itertools import groupby
from pathlib import Path

import click

from monitor.errors import InputError


@click.command("transfer")
@click.argument("config", type=click.Path(path_type=Path))
def command(config: Path) -> None:
    """Copy a ward's SQLite history into its PostgreSQL database.

    Set `database.url` and restart the ward first. It goes on watching during the copy.
    """
    from tqdm import tqdm

    from monitor.config.load import load_config, require_extra
    from monitor.store.transfer import transfer
    from monitor.supervisor.data_folder import is_running

    ward = load_config(config)
    if ward.database is None:
        raise InputError(f"{config} names no PostgreSQL database. Set `database.url` in it.")
    require_extra("database")
    steps = transfer(ward.database_path, ward.database, running=is_running(ward.data_dir))
    for (table, total), of_table in groupby(steps, lambda step: (step.table, step.total)):
        with tqdm(desc=table, total=total, unit=" rows", leave=False, disable=None) as bar:
            for step in of_table:
                bar.update(step.done - bar.n)
        click.echo(f"{table}: {step.copied:,} copied, {total - step.copied:,} there already")
    click.echo(f"PostgreSQL has every row. {ward.database_path} is no longer used.")
