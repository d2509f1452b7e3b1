"""Nonin's two formats, each once a second: a line of text, and the four bytes of "format 8"."""

import re
from typing import NamedTuple

from monitor.contact.lines import CLOCK, Line, LineReader, time_in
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
_FIRST = 0x80
_OUT_OF_TRACK = 0x20
_LOW_PERFUSION = 0x10
_ARTEFACT = 0x04
_PULSE_HIGH_BITS = 0x03
# Of its last
_SENSOR_ALARM = 0x08

_SPO2_STEP = 10
"""Percent. Two frames in a row are alike if they differ by no more than this."""
_PULSE_STEP = 30
"""The same for the pulse, per minute."""
_MOST_DOUBT = 3
"""At the start and after noise, so many frames in a row must each be like the one before."""


def read(line: str) -> Line | None:
    if not (found := _TEXT.search(line)):
        return None
    report = oximeter_report(number_in(found["spo2"]), number_in(found["pulse"]))
    return Line(report, time_in(found) if found["hour"] else None)


class _Frame(NamedTuple):
    status: int
    pulse_low_bits: int
    spo2: int
    more_status: int

    @property
    def pulse(self) -> int:
        return (self.status & _PULSE_HIGH_BITS) << 7 | self.pulse_low_bits

    def is_like(self, other: "_Frame") -> bool:
        same_spo2 = abs(self.spo2 - other.spo2) <= _SPO2_STEP
        return same_spo2 and abs(self.pulse - other.pulse) <= _PULSE_STEP

    def report(self) -> Report:
        disowned = None
        if self.more_status & _SENSOR_ALARM:
            # The last values go on being sent for 10 s.
            disowned = Blank.SENSOR_OFF
        elif self.status & _OUT_OF_TRACK:
            disowned = Blank.SEARCHING
        weak = bool(self.status & (_LOW_PERFUSION | _ARTEFACT))
        return oximeter_report(self.spo2, self.pulse, disowned, weak=weak)


class _FrameReader:
    """Format 8 has no checksum, and one in sixteen runs of four random bytes has its shape.

    So a frame's numbers count only if the frame before was like it, and every byte out of place
    asks for one more such frame. A true jump in a value is reported one second late.
    """

    def __init__(self) -> None:
        self._begun = bytearray()
        self._last: _Frame | None = None
        self._doubt = _MOST_DOUBT

    def take(self, data: bytes) -> list[Report]:
        reports = []
        for byte in data:
            is_first = bool(byte & _FIRST)
            if is_first == bool(self._begun):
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
        is_borne_out = self._last is not None and frame.is_like(self._last)
        self._last = frame
        if is_borne_out:
            self._doubt = max(self._doubt - 1, 0)
        if self._doubt:
            return None
        report = frame.report()
        is_blank = all(isinstance(value, Blank) for value in report.values.values())
        return report if is_borne_out or is_blank else None


class NoninReader:
    """Neither format can pass for the other, so both are looked for."""

    def __init__(self) -> None:
        self._text, self._frames = LineReader(read), _FrameReader()

    def take(self, data: bytes) -> list[Report]:
        return self._text.take(data) + self._frames.take(data)
