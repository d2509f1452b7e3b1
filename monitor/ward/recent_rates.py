"""A bed's last rates, for an alarm's record: the rate that raised it, and the heart's lowest."""

from collections import deque
from typing import NamedTuple

from monitor.vitals.reading import Reading

_KEPT_S = 180
"""Longer than any apnea time, with the movement that may hold its clock."""


class _SecondsRates(NamedTuple):
    time_s: float
    heart: float | None
    resp: float | None


class RecentRates:
    """Rates are per minute, and are given back rounded as they are stored."""

    def __init__(self) -> None:
        self._seconds: deque[_SecondsRates] = deque(maxlen=_KEPT_S)

    def add(self, reading: Reading) -> None:
        self._seconds.append(_SecondsRates(reading.time_s, reading.heart_rate, reading.resp_rate))

    def lowest_heart(self, since_s: float) -> float | None:
        rates = (each.heart for each in self._seconds if each.heart and each.time_s >= since_s)
        return min((round(rate, 1) for rate in rates), default=None)

    def that_raised(self, kind: str) -> float | None:
        """The latest value of the rate that this kind of alarm is about, if it is about one."""
        if kind in ("bradycardia", "tachycardia"):
            rates = [each.heart for each in self._seconds]
        elif kind in ("resp_low", "resp_high"):
            rates = [each.resp for each in self._seconds]
        else:
            return None
        return next((round(rate, 1) for rate in reversed(rates) if rate), None)
