"""The serial formats, by the name of their device."""

from collections.abc import Callable
from typing import Protocol

from monitor.config.contact import DeviceName
from monitor.contact import masimo, nellcor, nonin
from monitor.contact.lines import LineReader, OximeterLine, trimmed
from monitor.contact.values import Report

__all__ = ["OximeterLine", "Reader", "read_line", "reader_for"]

_READ: dict[DeviceName, Callable[[str], OximeterLine | None]] = {
    "masimo": masimo.read,
    "nellcor": nellcor.read,
    "nonin": nonin.read,
}


class Reader(Protocol):
    def take(self, data: bytes) -> list[Report]:
        """The reports that these bytes complete. They may be split anywhere, and be anything."""


def reader_for(device: DeviceName) -> Reader:
    return nonin.NoninReader() if device == "nonin" else LineReader(_READ[device])


def read_line(device: DeviceName, line: str) -> OximeterLine | None:
    """One line of a captured log. None for a heading, or a line that is damaged."""
    return _READ[device](trimmed(line))
