"""A bedside monitor's HL7 v2 message: what it says of each bed, and the answer that it is owed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

import hl7

from monitor.config.contact import LONGEST_INTERVAL_S
from monitor.config.place import Hl7Place
from monitor.contact.hl7_segment import Segment
from monitor.contact.numbers import checked
from monitor.contact.values import Blank, Measure, Report

MOST_PARSED_CHARACTERS = 32_000
"""The limit on the segments that matter. Waveforms and other measures are dropped uncounted."""

_MEASURES = {
    ("147842", "MDC"): Measure.ECG_RATE,
    ("150456", "MDC"): Measure.SPO2,
    ("149530", "MDC"): Measure.PULSE_RATE,
    ("151562", "MDC"): Measure.RESP_RATE,
    ("151578", "MDC"): Measure.RESP_RATE,
    ("0002-4182", "MDIL"): Measure.ECG_RATE,
    ("0002-4BB8", "MDIL"): Measure.SPO2,
    ("0002-4822", "MDIL"): Measure.PULSE_RATE,
    ("0002-5000", "MDIL"): Measure.RESP_RATE,
    ("0002-500A", "MDIL"): Measure.RESP_RATE,
}
"""By the code and the coding system in OBX-3. MDC is ISO/IEEE 11073, and MDIL is Philips's."""
_OWN_NAME = "COTWATCH"
"""The sender's and the device's name in Cotwatch's own messages, from `monitor.export.hl7`."""
_OWN_METHOD = "CAMERA"
"""The method of observation in those messages."""
_OWN_PULSE = "149514"
"""The code of the pulse rate in those messages."""
_DEMO = "DEMO"
"""The flag in OBX-8 of a monitor that is showing made-up values."""
_INVALID = "INV"
"""The flag in OBX-8 of a value that the monitor itself does not believe."""
_RESULT_STATUSES = ("R", "F", "")
"""The statuses in OBX-11 of a value that may be used: not yet verified, final, or none given."""

_HEADER = re.compile(r"MSH([^\w\s])([^\w\s]{4,5})\1")
"""The start of a message: its field separator, and then its other separators."""
_MATTERS = re.compile("|".join([*(code for code, _ in _MEASURES), _OWN_PULSE, _DEMO]), re.I)
"""An OBX segment in which this is not found is dropped before parsing."""
_CHARACTER_SET = re.compile(rb"[^\r\n]*\W8859/([1-9]|15)\b")
"""The part of ISO 8859 that the header names."""
_NUMBER = re.compile(r"\+?\d{1,4}(?:[.,]\d*)?", re.ASCII)
_CONTROL = re.compile(r"[\x00-\x1f]")
_BLANK_HEADER = "MSH|^~\\&|"
"""Stands in for a header that cannot be read, so that a refusal can still be sent."""


class Sighting(NamedTuple):
    """What one message says of one bed."""

    place: Hl7Place
    place_as_sent: str
    report: Report
    stamp_s: float | None
    """When it was measured by the sender's clock, as UTC."""
    results_as_sent: tuple[str, ...]
    """The OBX segments that were read. They do not name the patient."""


class _Result(NamedTuple):
    measure: Measure
    value: float | Blank
    stamp_s: float | None
    as_sent: str


@dataclass
class _Patient:
    """The segments from one PID up to the next."""

    record_numbers: tuple[str, ...] = ()
    visit: Segment | None = None
    results: list[_Result] = field(default_factory=list)
    is_demo: bool = False


class Hl7Message:
    """Any bytes may be given. `zone_s` is how far a time with no zone is ahead of UTC."""

    def __init__(self, frame: bytes, zone_s: float = 0) -> None:
        self._zone_s = zone_s
        text, self._encoding = _decoded(frame)
        header, *lines = re.split(r"[\r\n]+", text.lstrip("\ufeff \t\r\n"))
        lines = [line for line in map(str.lstrip, lines) if _matters(line)]
        self.refusal: str | None = None
        """Why it cannot be read, if it cannot."""
        if not _is_header(header):
            self.refusal, header, lines = "it is not HL7", _BLANK_HEADER, []
        elif sum(map(len, lines)) > MOST_PARSED_CHARACTERS:
            self.refusal, lines = "it has too many values", []
        message = hl7.parse("\r".join([header, *lines]))
        self._header, *self._body = (Segment(message, segment) for segment in message)

    def acknowledgement(self, now: datetime, control_id: str) -> bytes:
        """In the sender's own separators and encoding."""
        header = self._header

        def echo(field: int) -> str:
            return _CONTROL.sub("", header.raw(field))

        # MSH-15 and MSH-16 say which kinds of acknowledgement the sender wants.
        only_commit = (header.text(15), header.text(16)) == ("AL", "NE")
        # Commit or Application, and then Reject or Accept.
        code = ("C" if only_commit else "A") + ("R" if self.refusal else "A")
        separators, event = echo(2), header.text(9, 2)
        names_event = event.isalnum() and event.isascii()
        msh = [
            "MSH",
            separators,
            "Cotwatch",  # Sending application
            "",  # Sending facility
            echo(3),  # Receiving application
            echo(4),  # Receiving facility
            f"{now:%Y%m%d%H%M%S%z}",
            "",  # Security
            separators[0].join(["ACK", event, "ACK"]) if names_event else "ACK",
            control_id,
            echo(11) or "P",  # Processing id
            echo(12) or "2.6",  # Version
        ]
        msa = ["MSA", code, echo(10)]
        text = "".join(header.raw(1).join(fields) + "\r" for fields in (msh, msa))
        return text.encode(self._encoding, "replace")

    def sightings(self) -> list[Sighting]:
        """Empty for an alarm, any other kind of message, and one of Cotwatch's own."""
        kind, event = self._header.text(9), self._header.text(9, 2)
        if kind != "ORU" or event not in ("R01", "") or self._is_our_own():
            return []
        return [_sighting(each, each.visit) for each in self._patients() if each.visit]

    def _is_our_own(self) -> bool:
        """Whether Cotwatch sent it, in which case the camera would be checked against itself.

        An interface engine may rewrite any one of the marks, so each is enough.
        """
        results = [each for each in self._body if each.name == "OBX"]
        requests = [each for each in self._body if each.name == "OBR"]
        has_our_pulse = any(each.text(3) == _OWN_PULSE for each in results)
        has_only_our_measures = {*map(_measure_of, results)} <= {None, Measure.RESP_RATE}
        we_are_sender = self._header.text(3) == _OWN_NAME
        we_filled_order = any(each.text(3, 2) == _OWN_NAME for each in requests)
        we_measured = any(
            each.text(17) == _OWN_METHOD or each.text(18, 2) == _OWN_NAME for each in results
        )
        has_our_results = has_our_pulse and has_only_our_measures
        return we_are_sender or we_filled_order or we_measured or has_our_results

    def _patients(self) -> Iterator[_Patient]:
        patient, requested = _Patient(), None
        for segment in self._body:
            if segment.name == "PID" or (segment.name == "PV1" and patient.visit):
                yield patient
                patient, requested = _Patient(), None
            if segment.name == "PID":
                identifiers = (components[0][0] for components in segment.repetitions(3))
                patient.record_numbers = tuple(filter(None, identifiers))
            elif segment.name == "PV1":
                patient.visit = segment
            elif segment.name == "OBR":
                requested = segment.time(7)
            elif segment.name == "OBX":
                patient.is_demo |= _DEMO in _flags_of(segment)
                if measure := _measure_of(segment):
                    # The result's own time, or else its request's, or else the message's.
                    stamp_s = self._utc_s(segment.time(14) or requested or self._header.time(7))
                    value = _value_of(segment, measure)
                    patient.results.append(_Result(measure, value, stamp_s, str(segment)))
        yield patient

    def _utc_s(self, time: datetime | None) -> float | None:
        if time and not time.tzinfo:
            return time.replace(tzinfo=UTC).timestamp() - self._zone_s
        return time.timestamp() if time else None


def _decoded(frame: bytes) -> tuple[str, str]:
    """The text and its encoding. Senders often name none, or one that they do not use."""
    named = _CHARACTER_SET.match(frame)
    try:
        return frame.decode(), "utf-8"
    except UnicodeDecodeError:
        encoding = f"iso8859-{named[1].decode() if named else 1}"
        return frame.decode(encoding, "replace"), encoding


def _is_header(line: str) -> bool:
    if len(line) > MOST_PARSED_CHARACTERS or not (found := _HEADER.match(line)):
        return False
    separators = found[1] + found[2]
    is_plain = separators.isascii() and separators.isprintable()
    return is_plain and len(set(separators)) == len(separators)


def _matters(line: str) -> bool:
    if line.startswith("OBX"):
        # The type is OBX-2. A waveform's samples may happen to spell a code.
        is_waveform = line.split(line[3:4] or "|", 3)[2:3] == ["NA"]
        return not is_waveform and _MATTERS.search(line) is not None
    return line.startswith(("PID", "PV1", "OBR"))


def _measure_of(result: Segment) -> Measure | None:
    """OBX-3 may give a second code, in another system, in its components 4 to 6."""
    codes = ((result.text(3, n), result.text(3, n + 2)) for n in (1, 4))
    return next((_MEASURES[code] for code in codes if code in _MEASURES), None)


def _flags_of(result: Segment) -> list[str]:
    return [components[0][0].upper() for components in result.repetitions(8)]


def _value_of(result: Segment, measure: Measure) -> float | Blank:
    number = result.raw(5).strip()
    is_valid = result.text(11) in _RESULT_STATUSES and _INVALID not in _flags_of(result)
    if not (is_valid and _NUMBER.fullmatch(number)):
        return Blank.NO_VALUE
    return checked(measure, float(number.replace(",", ".")))


def _sighting(patient: _Patient, visit: Segment) -> Sighting:
    results = patient.results
    newest_s = max((each.stamp_s for each in results if each.stamp_s is not None), default=None)

    def age_s(result: _Result) -> float:
        return 0 if newest_s is None or result.stamp_s is None else newest_s - result.stamp_s

    values: dict[Measure, float | Blank] = {}
    # Of a measure that comes twice, the newest counts, and then the first that is a number.
    for result in sorted(results, key=lambda each: (age_s(each), isinstance(each.value, Blank))):
        is_late = age_s(result) > LONGEST_INTERVAL_S
        values.setdefault(result.measure, Blank.LATE if is_late else result.value)
    report = Report(values, patient.record_numbers)
    return Sighting(
        Hl7Place.of(visit.repetitions(3)[0]),
        visit.raw(3),
        report.blanked(Blank.DEMO_MODE) if patient.is_demo else report,
        newest_s,
        tuple(each.as_sent for each in results),
    )
