"""A feed's latest values, for as long as they may be believed."""

from collections import defaultdict, deque
from statistics import median_low
from typing import NamedTuple

from monitor.config.contact import LONGEST_INTERVAL_S
from monitor.contact.values import Blank, Measure, Report, Values
from monitor.text import same_record_number

MISSED_INTERVALS = 3
"""A value is blank, and a feed is lost, when so many in a row have failed to come."""
LEAST_PATIENCE_S = 5.0
"""However short the interval, neither happens sooner than this."""
OPENING_S = 20.0
"""A feed has this long to send its first line. Its process starts after the cameras'."""
_SHORTEST_USUAL_INTERVAL_S = 5.0
"""Monitors send HL7 at most this often. Until a feed's interval is known, values expire by this."""
_LONGEST_USUAL_INTERVAL_S = 60.0
"""They send it at least this often. Until a feed's interval is known, it is lost by this."""
_SAME_BATCH_S = 0.5
"""Messages that come closer together than this tell nothing of the interval."""
_GAPS_KEPT = 6
"""An interval is judged by so many of the latest gaps."""
_ENOUGH_GAPS = 4
"""With fewer, an outage cannot be told from the usual gap."""
_VALUES_KEPT = 50
"""This many of each measure are kept. A second is recorded up to 4 s late, and a feed may report
four times a second."""


class _Gaps:
    """The times between the latest arrivals of something."""

    def __init__(self) -> None:
        self._gaps_s: deque[float] = deque(maxlen=_GAPS_KEPT)
        self._batch_s: float | None = None

    def take(self, time_s: float) -> None:
        if self._batch_s is not None:
            if time_s - self._batch_s < _SAME_BATCH_S:
                return
            self._gaps_s.append(min(time_s - self._batch_s, LONGEST_INTERVAL_S))
        self._batch_s = time_s

    @property
    def long_s(self) -> float | None:
        """The second longest, since messages may come in pairs and one gap may be an outage."""
        gaps_s = sorted(self._gaps_s)
        return gaps_s[-2] if len(gaps_s) >= _ENOUGH_GAPS else max(gaps_s, default=None)

    @property
    def usual_s(self) -> float:
        """The median, or 0 until that is known."""
        return median_low(self._gaps_s) if len(self._gaps_s) >= _ENOUGH_GAPS else 0.0


def _patience_s(interval_s: float) -> float:
    return max(MISSED_INTERVALS * interval_s, LEAST_PATIENCE_S)


class _Held(NamedTuple):
    """A value, and the time for which it may be shown."""

    from_s: float
    until_s: float
    value: float | Blank

    @property
    def number(self) -> float | None:
        return None if isinstance(self.value, Blank) else self.value


class Latest:
    """Values are timed by their arrival, since a device's own clock is often years off.

    `interval_s` is the time between two reports, or None if it is to be learnt from them.
    """

    def __init__(self, interval_s: float | None, now_s: float) -> None:
        self._interval_s = interval_s
        self._gaps, self._gaps_of = _Gaps(), defaultdict[Measure, _Gaps](_Gaps)
        self._held: dict[Measure, deque[_Held]] = {}
        self._record_numbers: tuple[str, ...] = ()
        self._heard_s = now_s
        self._due_s = now_s + max(OPENING_S, _patience_s(interval_s or _LONGEST_USUAL_INTERVAL_S))
        self.trouble: str | None = None
        """What is known to keep the feed from coming, as a sentence."""

    def take(self, report: Report, time_s: float) -> None:
        # A message that names nobody is still of the patient who was named last.
        if report.record_numbers and report.record_numbers != self._record_numbers:
            self._held, self._record_numbers = {}, report.record_numbers
        self._gaps.take(time_s)
        interval_s = self._interval_s or self._gaps.long_s
        self._heard_s = time_s
        self._due_s = time_s + _patience_s(interval_s or _LONGEST_USUAL_INTERVAL_S)
        for measure, value in report.values.items():
            # A monitor may send one measure less often than the others.
            self._gaps_of[measure].take(time_s)
            own_s = self._interval_s or max(
                interval_s or _SHORTEST_USUAL_INTERVAL_S, self._gaps_of[measure].usual_s
            )
            held = _Held(time_s, time_s + _patience_s(own_s), value)
            self._held.setdefault(measure, deque(maxlen=_VALUES_KEPT)).append(held)

    def forget(self) -> None:
        """What has come so far was another patient's."""
        self._held, self._record_numbers = {}, ()

    def is_lost(self, now_s: float) -> bool:
        cannot_come = self.trouble is not None and now_s - self._heard_s > LEAST_PATIENCE_S
        return now_s > self._due_s or cannot_come

    def at(self, time_s: float, record_number: str | None) -> Values:
        """`record_number` is that of the bed's occupant, if one is known."""
        if self.is_lost(time_s):
            return Values(reason=Blank.FEED_LOST)
        if self._names_another(record_number):
            return Values(reason=Blank.WRONG_PATIENT)
        spo2, pulse, ecg, resp = (
            self._value(measure, time_s)
            for measure in (Measure.SPO2, Measure.PULSE_RATE, Measure.ECG_RATE, Measure.RESP_RATE)
        )
        heart = pulse if isinstance(ecg.value, Blank) else ecg
        reason = next((each.value for each in (spo2, heart) if isinstance(each.value, Blank)), None)
        return Values(spo2.number, heart.number, resp.number, reason, spo2.from_s, heart.from_s)

    def _names_another(self, record_number: str | None) -> bool:
        theirs = self._record_numbers
        agrees = any(same_record_number(record_number, each) for each in theirs)
        return bool(record_number and theirs) and not agrees

    def _value(self, measure: Measure, time_s: float) -> _Held:
        earlier = (each for each in reversed(self._held.get(measure, ())) if each.from_s <= time_s)
        if (held := next(earlier, None)) and time_s <= held.until_s:
            return held
        has_begun = any(each[0].from_s <= time_s for each in self._held.values())
        return _Held(time_s, time_s, Blank.NO_VALUE if has_begun else Blank.WAITING)
