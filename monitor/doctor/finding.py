"""One line of the doctor's report."""

from typing import NamedTuple


class Finding(NamedTuple):
    name: str
    value: str
    advice: str | None = None
    """What to do about it, if it is not good enough."""


def checked(name: str, value: str, *checks: tuple[bool, str]) -> Finding:
    """Each check is whether something is wrong, and what to do if so."""
    return Finding(name, value, " ".join(advice for wrong, advice in checks if wrong) or None)
