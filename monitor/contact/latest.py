"""A feed's latest values, for as long as they may be believed."""

from collections import defaultdict, deque
from statistics import median_high
from typing import NamedTuple

from monitor.config.contact import LONGEST_INTERVAL_S
from monitor.contact.values import Blank, Measure, Report, Values
from monitor.text import same_record_number

MISSED_INTERVALS = 3
"""A value is blank, and a feed is lost, when so many in a row have failed to come."""
LEAST_PATIENCE_S = 5.0
"""But never sooner than this."""
OPENING_S = 20.0
"""A feed has this long to send its first line. Its process starts after the cameras'."""
_USUAL_INTERVALS_S = (5.0, 60.0)
"""The shortest and the longest at which monitors send HL7. Until a feed's own is known, its values
are blank by the first, and it is lost by the second."""
_SAME_BATCH_S = 0.5
"""Messages that come closer together than this tell nothing of the interval."""
_GAPS_KEPT = 5
"""The interval is the median of so many gaps, so that an outage does not lengthen it."""
_VALUES_KEPT = 50
"""Of each measure. A second is recorded up to 4 s late, and a feed reports 4 times in one."""


class _Pace:
    """How often something comes. `interval_s` is None if that must be learnt."""

    def __init__(self, interval_s: float | None) -> None:
        self._interval_s = interval_s
        self._gaps_s: deque[float] = deque(maxlen=_GAPS_KEPT)
        self._batch_s: float | None = None

    def take(self, time_s: float) -> None:
        if self._batch_s is not None:
            if time_s - self._batch_s < _SAME_BATCH_S:
                return
            self._gaps_s.append(min(time_s - self._batch_s, LONGEST_INTERVAL_S))
        self._batch_s = time_s

    def patience_s(self, if_unknown_s: float) -> float:
        """How long the next may take. `if_unknown_s` is the interval to assume until then."""
        interval_s = self._interval_s or median_high(self._gaps_s or [if_unknown_s])
        return max(MISSED_INTERVALS * interval_s, LEAST_PATIENCE_S)


class _Held(NamedTuple):
    from_s: float
    until_s: float
    value: float | Blank


class Latest:
    """Values are timed by their arrival, since a device's own clock is often years off.

    `interval_s` is the time between two reports, or None if it is to be learnt from them.
    """

    def __init__(self, interval_s: float | None, now_s: float) -> None:
        self._pace = _Pace(interval_s)
        self._paces: dict[Measure, _Pace] = defaultdict(lambda: _Pace(interval_s))
        self._held: dict[Measure, deque[_Held]] = {}
        self._record_numbers: tuple[str, ...] = ()
        self._heard_s = now_s
        self._due_s = now_s + max(OPENING_S, self._pace.patience_s(_USUAL_INTERVALS_S[1]))
        self.trouble: str | None = None
        """What is known to keep the feed from coming, as a sentence."""

    def take(self, report: Report, time_s: float) -> None:
        if report.record_numbers != self._record_numbers:
            self.forget()
        self._record_numbers = report.record_numbers
        self._pace.take(time_s)
        self._heard_s, self._due_s = time_s, time_s + self._pace.patience_s(_USUAL_INTERVALS_S[1])
        for measure, value in report.values.items():
            pace = self._paces[measure]
            pace.take(time_s)
            held = _Held(time_s, time_s + pace.patience_s(_USUAL_INTERVALS_S[0]), value)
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
        heart = pulse if isinstance(ecg, Blank) else ecg
        reason = next((each for each in (spo2, heart) if isinstance(each, Blank)), None)
        return Values(_number(spo2), _number(heart), _number(resp), reason)

    def _names_another(self, record_number: str | None) -> bool:
        theirs = self._record_numbers
        agrees = any(same_record_number(record_number, each) for each in theirs)
        return bool(record_number and theirs) and not agrees

    def _value(self, measure: Measure, time_s: float) -> float | Blank:
        for held in reversed(self._held.get(measure, ())):
            if held.from_s <= time_s:
                return held.value if time_s <= held.until_s else Blank.NO_VALUE
        has_begun = any(each[0].from_s <= time_s for each in self._held.values())
        return Blank.NO_VALUE if has_begun else Blank.WAITING


def _number(value: float | Blank) -> float | None:
    return None if isinstance(value, Blank) else value
