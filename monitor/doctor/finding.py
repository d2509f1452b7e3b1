"""One line of the doctor's report."""

from typing import NamedTuple


class Line(NamedTuple):
    name: str
    value: str
    # What to do about it, if it is not good enough.
    advice: str | None = None


def line(name: str, value: str, *checks: tuple[bool, str]) -> Line:
    """Each check is whether something is wrong, and what to do if so."""
    return Line(name, value, " ".join(advice for wrong, advice in checks if wrong) or None)
