"""A serial line's bytes as lines of text, and what one line says."""

import re
from collections.abc import Callable
from datetime import datetime, time
from typing import NamedTuple

from monitor.contact.values import Report

LONGEST_LINE = 512
"""This many characters are kept from the end of a line. A device's longest has about 200."""
CLOCK = r"(?P<hour>\d\d):(?P<minute>\d\d):(?P<second>\d\d)"
"""The pattern of a time of day, for `time_in`."""
_PADDING = "".join(map(chr, range(33)))
"""Spaces and control characters, such as a printer's form feed."""


class OximeterLine(NamedTuple):
    report: Report
    device_time: datetime | time | None
    """By the device's own clock, with no zone."""


def trimmed(line: str) -> str:
    return line[-LONGEST_LINE:].strip(_PADDING).upper()


def time_in(found: re.Match[str]) -> time | None:
    try:
        return time(int(found["hour"]), int(found["minute"]), int(found["second"]))
    except ValueError:
        return None


def moment_in(found: re.Match[str], month: int) -> datetime | time | None:
    """`found` also has a `day` and a `year`. With a date that does not exist, the time alone."""
    if (clock := time_in(found)) is None:
        return None
    year = int(found["year"])
    try:
        day = datetime(year if year >= 100 else 2000 + year, month, int(found["day"]))
    except ValueError:
        return clock
    return datetime.combine(day, clock)


class LineReader:
    """Lines may end with CR, LF or both."""

    def __init__(self, read: Callable[[str], OximeterLine | None]) -> None:
        self._read = read
        self._unended = b""

    def take(self, data: bytes) -> list[Report]:
        *ended, unended = re.split(rb"[\r\n]+", self._unended + data)
        self._unended = unended[-LONGEST_LINE:]
        lines = (self._read(trimmed(each.decode("latin-1"))) for each in ended)
        return [line.report for line in lines if line]
