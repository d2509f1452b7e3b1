"""Masimo's "ASCII 1": a line a second, of the date, the time and `KEY=value` fields."""

import re

from monitor.contact.lines import CLOCK, OximeterLine, moment_in
from monitor.contact.numbers import number_in, oximeter_report
from monitor.contact.values import Blank

_STAMP = re.compile(rf"(?P<month>\d\d)/(?P<day>\d\d)/(?P<year>\d\d|\d{{4}}) +{CLOCK}", re.ASCII)
_NUMBER = re.compile(r"(\d{3}|---)%?", re.ASCII)
"""It always has three digits, so one that has lost a digit is noticed."""
_FLAGS = re.compile(r"[0-9A-F]{3,16}")
_ALARMS = re.compile(r"[0-9A-F]{2,16}")
_USUAL_ALARM_DIGITS = 4
"""The width of the field `ALARM` on most models."""
_USUAL_FLAG_DIGITS = 6
"""The width of the field `EXC` on most models."""

_INVALID = {
    0x001: Blank.NO_SENSOR,
    0x002: Blank.SENSOR_FAULT,
    0x080: Blank.SENSOR_FAULT,  # A sensor of an unknown kind
    0x020: Blank.SENSOR_OFF,
    0x008: Blank.SEARCHING,
    0x010: Blank.POOR_SIGNAL,  # Interference
    0x040: Blank.POOR_SIGNAL,  # Ambient light
}
"""The bits of the field `EXC` by which the device says that its numbers are not valid. The first
that is set gives the reason."""
# These bits of `EXC` only explain a number that is missing.
_LOW_PERFUSION = 0x004
_LOW_SIGNAL_QUALITY = 0x400


def read(line: str) -> OximeterLine | None:
    # Of two lines that ran together, only the last is whole.
    stamp = next(reversed(list(_STAMP.finditer(line))), None)
    fields = line[stamp.end() if stamp else 0 :]
    spo2, pulse = _field(fields, "SPO2", _NUMBER), _field(fields, "BPM", _NUMBER)
    if not (spo2 and pulse and (exceptions := _field(fields, "EXC", _FLAGS))):
        return None
    if _is_cut_short(exceptions[0], _field(fields, "ALARM", _ALARMS)):
        return None
    flags = int(exceptions[0], 16)
    report = oximeter_report(
        number_in(spo2[1]),
        number_in(pulse[1]),
        next((why for bit, why in _INVALID.items() if flags & bit), None),
        weak=bool(flags & (_LOW_PERFUSION | _LOW_SIGNAL_QUALITY)),
    )
    return OximeterLine(report, moment_in(stamp, int(stamp["month"])) if stamp else None)


def _is_cut_short(flags: str, alarms: re.Match[str] | None) -> bool:
    """`EXC` ends the line. If it is narrow and `ALARM` is not, the line has lost its end."""
    is_narrow_model = alarms is not None and len(alarms[0]) < _USUAL_ALARM_DIGITS
    return len(flags) < _USUAL_FLAG_DIGITS and not is_narrow_model


def _field(fields: str, key: str, shape: re.Pattern[str]) -> re.Match[str] | None:
    """None unless the key comes exactly once, with a value of this shape."""
    values = re.findall(rf"(?<![A-Z]){key}=(\S*)", fields, re.ASCII)
    return shape.fullmatch(values[0]) if len(values) == 1 else None
