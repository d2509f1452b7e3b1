"""An infant's age on a day, from the stay's `birth_date` and `gestation_days`."""

from datetime import date

from monitor.store.rows import Birth


def day_of_life(stay: Birth, on: date) -> int | None:
    """The day of birth is day 1. None before it, or with no birth date."""
    if not (born := stay.get("birth_date")):
        return None
    since_days = (on - date.fromisoformat(born)).days
    return since_days + 1 if since_days >= 0 else None


def postmenstrual_days(stay: Birth, on: date) -> int | None:
    """The gestational age at birth, and the days since. None if either is not known."""
    day, at_birth = day_of_life(stay, on), stay.get("gestation_days")
    return None if day is None or at_birth is None else at_birth + day - 1


def weeks_and_days(days: int) -> str:
    """Such as 34+2."""
    return f"{days // 7}+{days % 7}"
