"""`--from` and `--to`, for the commands that read whole days of a ward."""

from datetime import datetime, tzinfo
from typing import TYPE_CHECKING

import click

from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.store.queries import Span

DAY = click.DateTime(["%Y-%m-%d"])
EARLIEST = datetime.fromisoformat("1970-01-01")
LATEST = datetime.fromisoformat("2999-12-31")


def span_of_days(first: datetime, last: datetime, zone: tzinfo) -> "Span":
    """Both days are in it."""
    from monitor.history.days import span_of_dates

    if not EARLIEST <= first <= last <= LATEST:
        raise InputError("--from must be no later than --to, and both in the years 1970 to 2999.")
    return span_of_dates(first.date(), last.date(), zone)
