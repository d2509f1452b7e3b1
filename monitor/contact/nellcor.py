"""Nellcor's ASCII printout: columns of time, SpO2, pulse, pulse amplitude and status codes."""

import re

from monitor.contact.lines import CLOCK, OximeterLine, moment_in
from monitor.contact.numbers import number_in, oximeter_report
from monitor.contact.values import Blank

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_NUMBER = r"\d{1,3}|-{2,3}"
_ROW = re.compile(
    rf"(?P<day>\d\d?)-(?P<month>[A-Z]{{3}})-(?P<year>\d\d|\d{{4}})\s+{CLOCK}"
    rf"\s+(?P<spo2>{_NUMBER})\*?\s+(?P<pulse>{_NUMBER})\*?\s+(?P<amplitude>{_NUMBER})"
    r"(?P<codes>(?:\s+[A-Z]{2})*)$",
    re.ASCII,
)
"""A star marks a good value that is past the device's own limit. No heading has this shape."""

_INVALID = {
    "SD": Blank.NO_SENSOR,
    "SO": Blank.SENSOR_OFF,
    "LP": Blank.POOR_SIGNAL,  # The pulse is lost
    "LM": Blank.POOR_SIGNAL,  # The same, with movement
    "PS": Blank.SEARCHING,
}
"""The status codes by which the device says that its numbers are not valid. The first that is
present gives the reason."""
_MOVEMENT = "MO"

_SPO2_WIDTH = 6
"""Characters from the end of the time to the end of the saturation."""
_COLUMN_WIDTH = 8
"""The same from one number to the next."""
_MOST_SPO2_LESS_A_DIGIT = 10
"""The highest saturation that can be read once a digit is lost: 100 becomes 10."""


def read(line: str) -> OximeterLine | None:
    if not (row := _ROW.search(line)) or _has_lost_a_digit(row):
        return None
    codes = row["codes"].split()
    report = oximeter_report(
        number_in(row["spo2"]),
        number_in(row["pulse"]),
        next((why for code, why in _INVALID.items() if code in codes), None),
        weak=_MOVEMENT in codes,
    )
    month = _MONTHS.index(row["month"]) + 1 if row["month"] in _MONTHS else 0
    return OximeterLine(report, moment_in(row, month))


def _has_lost_a_digit(row: re.Match[str]) -> bool:
    """A pulse of 152 would be read as 52. All that shows it is one column that is too narrow.

    A row with other spacing altogether, from another model or a tidied log, is taken as it is.
    """
    spo2_width = row.end("spo2") - row.end("second")
    pulse_width = row.end("pulse") - row.end("spo2")
    if row.end("amplitude") - row.end("pulse") != _COLUMN_WIDTH:
        return False
    if spo2_width == _SPO2_WIDTH:
        return pulse_width < _COLUMN_WIDTH
    spo2 = number_in(row["spo2"])
    return spo2_width < _SPO2_WIDTH and spo2 is not None and spo2 <= _MOST_SPO2_LESS_A_DIGIT
