"""`cotwatch export`"""

import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.cli._accounts import audit_from_shell, config_argument
from monitor.cli._by_clock import database_of
from monitor.cli._days import DAY, EARLIEST, LATEST, span_of_days
from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.config.ward import Config

_PROGRESS_ON_SCREEN_S = 0.2
"""How often the progress is shown on a terminal."""
_PROGRESS_IN_LOG_S = 10.0
"""How often it is shown in a log, which keeps every line."""


def _audit(ward: "Config", detail: str, *, identifying: bool) -> None:
    try:
        audit_from_shell(ward, "export", f"{detail}, identifying" if identifying else detail)
    except OSError as error:
        why = f"The audit log in {ward.data_dir} cannot be written ({error.strerror})."
        if identifying:
            raise InputError(f"{why} Run this as the user that the ward runs as.") from None
        click.echo(f"Warning: {why}", err=True)


@click.command("export")
@config_argument
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--from", "first", type=DAY, help="The first day.  [default: the oldest kept]")
@click.option("--to", "last", type=DAY, help="The last day.  [default: the newest]")
@click.option(
    "--seconds", is_flag=True, help="Add a row for each second that is still in the database."
)
@click.option("--identifying", is_flag=True, help="Add names, dates, beds, ids, users and notes.")
def command(
    config: Path,
    folder: Path,
    first: datetime | None,
    last: datetime | None,
    seconds: bool,
    identifying: bool,
) -> None:
    """Write a ward's history to a new FOLDER of CSV files, for a statistician. This is audited.

    The ward may be running. By default the files hold no names, dates or free text.
    """
    from tqdm import tqdm

    from monitor.config.load import load_config
    from monitor.config.zone import zone_named
    from monitor.export.cohort import cohort_of
    from monitor.export.folder import ExportRequest, new_folder, write_export

    ward = load_config(config)
    zone = zone_named(ward.timezone)
    span = span_of_days(first or EARLIEST, last or LATEST, zone)
    request = ExportRequest(span, zone, ward.significant, seconds, identifying)
    every_s = _PROGRESS_ON_SCREEN_S if sys.stderr.isatty() else _PROGRESS_IN_LOG_S
    with new_folder(folder) as draft, database_of(ward) as connection:
        if not (members := cohort_of(connection, span, zone)):
            click.echo("Warning: no patient has records in those days.", err=True)
        days = " to ".join(f"{day:%Y-%m-%d}" if day else "any day" for day in (first, last))
        _audit(ward, f"{days}, into {folder.resolve()}", identifying=identifying)
        total = sum(len(each.days) for each in members)
        with tqdm(total=total, unit=" days", mininterval=every_s, delay=every_s) as bar:
            counts = write_export(connection, members, request, draft, bar.update)
    click.echo(f"The export is in {folder}. Its README.txt and dictionary.csv explain it.")
    for name, count in counts.items():
        click.echo(f"{count:>14,} rows in {name}")
    if identifying:
        click.echo("It identifies patients and staff: keep it safe.")
