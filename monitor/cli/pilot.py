"""`cotwatch pilot`"""

import json
from datetime import datetime, timedelta
from pathlib import Path

import click

from monitor.cli import _options
from monitor.cli._by_clock import database_of
from monitor.cli._days import DAY, EARLIEST, span_of_days


@click.command("pilot")
@click.argument("config", type=click.Path(path_type=Path))
@click.option("--from", "first", type=DAY, help="The first day.  [default: 30 days back]")
@click.option("--to", "last", type=DAY, help="The last day.  [default: today]")
@click.option(
    "--by-infant", is_flag=True, help="Add figures for each stay. Stays are numbered, not named."
)
@click.option(
    "--json", "json_path", type=_options.FILE, metavar="FILE", help="Write the figures as JSON."
)
def command(
    config: Path,
    first: datetime | None,
    last: datetime | None,
    by_infant: bool,
    json_path: Path | None,
) -> None:
    """Report on a ward's alarms, verdicts, coverage and agreement, with no patient's name."""
    from monitor.config.load import load_config
    from monitor.config.zone import zone_named
    from monitor.history.agreement.report import agreement_of, stays_within
    from monitor.history.agreement.words import as_document
    from monitor.study import beside
    from monitor.study.pilot import pilot_report
    from monitor.study.pilot_text import as_text

    ward = load_config(config)
    _options.require_writable(json_path, config, ward.database_path)
    zone = zone_named(ward.timezone)
    last = last or datetime.now(zone).replace(
        hour=0, minute=0, second=0, microsecond=0, tzinfo=None
    )
    span = span_of_days(first or max(last, EARLIEST) - timedelta(days=29), last, zone)
    with database_of(ward) as connection:
        report = pilot_report(connection, span, zone, by_infant=by_infant)
        agreement = agreement_of(connection, stays_within(connection, span), span, zone)
    click.echo(as_text(report))
    if agreement.has_contact:
        click.echo(f"\n{beside.as_text(agreement)}")
        report["agreement"] = as_document(agreement)
    if json_path:
        _options.write_text(json_path, json.dumps(report, indent=2, allow_nan=False) + "\n")
