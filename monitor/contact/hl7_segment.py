"""One segment of an HL7 message, read through the `hl7` library. Nothing here raises an error."""

import re
from datetime import UTC, datetime, timedelta, timezone

import hl7

_STAMP = re.compile(r"(\d{12})(\d\d)?(?:\.\d+)?(?:([+-])(\d\d):?(\d\d)|(Z))?", re.ASCII)
"""A time to the minute, then perhaps its seconds, their fraction, and an offset from UTC or a Z."""
_PLAIN_ESCAPE = re.compile(r"[FSTRE]|X(?:[0-9A-Fa-f]{2})+")
"""The only escapes that the library is given: those of separators and of hexadecimal bytes. With
others it could repeat a space without limit, or log a field that names a patient."""


class Segment:
    def __init__(self, message: hl7.Message, segment: hl7.Segment) -> None:
        self._message, self._segment = message, segment
        self._repetition, self._component, self._subcomponent = message.separators[2:5]
        self.name = str(segment[0])

    def __str__(self) -> str:
        return str(self._segment)

    def raw(self, field: int) -> str:
        """As it was sent. Fields count from 1, as in the standard."""
        return str(self._segment[field]) if field < len(self._segment) else ""

    def repetitions(self, field: int) -> list[list[list[str]]]:
        """Each repetition's components, and each component's subcomponents."""
        return [
            [
                [self._plain(each) for each in part.split(self._subcomponent)]
                for part in one.split(self._component)
            ]
            for one in self.raw(field).split(self._repetition)
        ]

    def text(self, field: int, component: int = 1) -> str:
        """In capitals, to be compared with a code."""
        components = self.raw(field).partition(self._repetition)[0].split(self._component)
        if component > len(components):
            return ""
        return components[component - 1].partition(self._subcomponent)[0].strip().upper()

    def time(self, field: int) -> datetime | None:
        """It has a zone only if one was sent. A date alone is no time."""
        if not (found := _STAMP.fullmatch(self.text(field))):
            return None
        to_minute, second, sign, hours, minutes, is_utc = found.groups()
        try:
            zone = UTC if is_utc else None
            if sign:
                zone = timezone(timedelta(hours=int(sign + hours), minutes=int(sign + minutes)))
            month, day, hour, minute = (int(to_minute[n : n + 2]) for n in range(4, 12, 2))
            return datetime(int(to_minute[:4]), month, day, hour, minute, int(second or 0), 0, zone)
        except ValueError:
            return None

    def _plain(self, text: str) -> str:
        """The text without its escapes, which are every second piece between escape characters."""
        pieces = text.split(self._message.esc)
        if len(pieces) % 2 and all(map(_PLAIN_ESCAPE.fullmatch, pieces[1::2])):
            text = self._message.unescape(text)
        # Two quotation marks are HL7's word for no value.
        return "" if text == '""' else text.strip()
