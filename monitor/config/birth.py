"""Which birth dates and gestational ages can be true."""

from datetime import date, datetime
from typing import Annotated

from pydantic import AfterValidator, Field

from monitor.config.zone import zone_named
from monitor.errors import InputError

_GESTATION_WEEKS = range(22, 45)
_OLDEST_YEARS = 120
_OLDEST_INFANT_YEARS = 2
"""Age is corrected for gestation until then. So a gestation with an older birth date is a slip."""
_YEAR_DAYS = 365.25


def _date(text: str) -> str:
    try:
        return date.fromisoformat(text.strip()).isoformat()
    except ValueError:
        raise ValueError("is not a date; write it like 2030-01-31") from None


def _gestation(days: int) -> int:
    if days // 7 not in _GESTATION_WEEKS:
        least, most = _GESTATION_WEEKS[0], _GESTATION_WEEKS[-1]
        in_days = f"{7 * least} to {7 * most + 6} days"
        raise ValueError(f"must be from {least}+0 to {most}+6 weeks, which is {in_days}")
    return days


BirthDate = Annotated[str, AfterValidator(_date), Field(description="Such as 2030-01-31.")]
GestationDays = Annotated[
    int, AfterValidator(_gestation), Field(description="At birth, from 154 to 314. 28+3 is 199.")
]


def require_possible(born: str, now_ms: int, zone: str | None, *, is_infant: bool) -> None:
    today = datetime.fromtimestamp(now_ms / 1000, zone_named(zone)).date()
    age_days = (today - date.fromisoformat(born)).days
    most_years = _OLDEST_INFANT_YEARS if is_infant else _OLDEST_YEARS
    if age_days < 0:
        raise InputError("The birth date is in the future. Check it.")
    if age_days > most_years * _YEAR_DAYS:
        raise InputError(f"The birth date is more than {most_years} years ago. Check the year.")
