"""Nonin's two formats, each once a second: a line of text, and the four bytes of "format 8"."""

import re
from typing import NamedTuple

from monitor.contact.lines import CLOCK, LineReader, OximeterLine, time_in
from monitor.contact.numbers import number_in, oximeter_report
from monitor.contact.values import Blank, Report

_NUMBER = r"\d{3}| \d\d|  \d|---"
"""It is always three characters wide, so one that has lost a digit is noticed."""
_TEXT = re.compile(
    rf"(?:{CLOCK}[\s,]*)?SPO2=(?P<spo2>{_NUMBER})[F*%]*[\s,][\sF*]*HR=(?P<pulse>{_NUMBER})[\sF*]*$",
    re.ASCII,
)

_FRAME_BYTES = 4
# Bits of a frame's first byte
_FIRST_BYTE = 0x80
_OUT_OF_TRACK = 0x20
_LOW_PERFUSION = 0x10
_ARTEFACT = 0x04
_PULSE_HIGH_BITS = 0x03
# A bit of a frame's last byte
_SENSOR_ALARM = 0x08

_SPO2_STEP_PERCENT = 10
"""Two frames in a row are alike if their saturations differ by no more than this."""
_PULSE_STEP_PER_MIN = 30
"""Their pulse rates must also differ by no more than this."""
_MOST_DOUBT = 3
"""At the start and after noise, so many frames in a row must each be like the one before."""


def read(line: str) -> OximeterLine | None:
    if not (found := _TEXT.search(line)):
        return None
    report = oximeter_report(number_in(found["spo2"]), number_in(found["pulse"]))
    return OximeterLine(report, time_in(found) if found["hour"] else None)


class _Frame(NamedTuple):
    status: int
    pulse_low_bits: int
    spo2: int
    more_status: int

    @property
    def pulse(self) -> int:
        return (self.status & _PULSE_HIGH_BITS) << 7 | self.pulse_low_bits

    def is_like(self, other: "_Frame") -> bool:
        same_spo2 = abs(self.spo2 - other.spo2) <= _SPO2_STEP_PERCENT
        return same_spo2 and abs(self.pulse - other.pulse) <= _PULSE_STEP_PER_MIN

    def report(self) -> Report:
        invalid = None
        if self.more_status & _SENSOR_ALARM:
            # The last values go on being sent for 10 s.
            invalid = Blank.SENSOR_OFF
        elif self.status & _OUT_OF_TRACK:
            invalid = Blank.SEARCHING
        weak = bool(self.status & (_LOW_PERFUSION | _ARTEFACT))
        return oximeter_report(self.spo2, self.pulse, invalid, weak=weak)


class _FrameReader:
    """Format 8 has no checksum, and one in sixteen runs of four random bytes has its shape.

    So a frame's numbers count only if the frame before was like it, and every byte out of place
    asks for one more such frame. A true jump in a value is reported one second late.
    """

    def __init__(self) -> None:
        self._begun = bytearray()
        self._last: _Frame | None = None
        self._doubt = _MOST_DOUBT
        """How many more like frames must come before one is believed."""

    def take(self, data: bytes) -> list[Report]:
        reports = []
        for byte in data:
            is_first = bool(byte & _FIRST_BYTE)
            # A first byte belongs only at the start of a frame, and any other only inside one.
            is_out_of_place = is_first == bool(self._begun)
            if is_out_of_place:
                self._doubt = min(self._doubt + 1, _MOST_DOUBT)
                self._begun.clear()
                self._last = None
            if is_first or self._begun:
                self._begun.append(byte)
            if len(self._begun) == _FRAME_BYTES:
                if report := self._believed(_Frame(*self._begun)):
                    reports.append(report)
                self._begun.clear()
        return reports

    def _believed(self, frame: _Frame) -> Report | None:
        is_confirmed = self._last is not None and frame.is_like(self._last)
        self._last = frame
        if is_confirmed:
            self._doubt = max(self._doubt - 1, 0)
        if self._doubt:
            return None
        report = frame.report()
        is_blank = all(isinstance(value, Blank) for value in report.values.values())
        return report if is_confirmed or is_blank else None


class NoninReader:
    """Neither format can pass for the other, so both are looked for."""

    def __init__(self) -> None:
        self._text, self._frames = LineReader(read), _FrameReader()

    def take(self, data: bytes) -> list[Report]:
        return self._text.take(data) + self._frames.take(data)
