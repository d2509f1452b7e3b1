"""One line of the doctor's report."""

from typing import NamedTuple


class ReportLine(NamedTuple):
    name: str
    value: str
    advice: str | None = None
    """What to do about it, if it is not good enough."""


def checked(name: str, value: str, *checks: tuple[bool, str]) -> ReportLine:
    """Each check is whether something is wrong, and what to do if so."""
    return ReportLine(name, value, " ".join(advice for wrong, advice in checks if wrong) or None)
