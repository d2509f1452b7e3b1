"""A bed's last rates, for an alarm's row: the rate that raised it, and how low the heart fell."""

from collections import deque

from monitor.store.records import Row
from monitor.vitals.reading import Reading

# Longer than any apnea time, with the movement that may hold its clock.
_KEPT_S = 180
_RATE_OF = dict.fromkeys(("bradycardia", "tachycardia"), "heart_rate")
_RATE_OF |= dict.fromkeys(("resp_low", "resp_high"), "resp_rate")


class RecentRates:
    def __init__(self) -> None:
        self._rates: deque[tuple[float, float | None, float | None]] = deque(maxlen=_KEPT_S)

    def add(self, reading: Reading) -> None:
        self._rates.append((reading.time_s, reading.heart_rate, reading.resp_rate))

    def lowest_heart(self, since_s: float) -> float | None:
        rates = (heart for time_s, heart, _ in self._rates if heart and time_s >= since_s)
        return min((round(rate, 1) for rate in rates), default=None)

    def that_raised(self, kind: str) -> Row:
        """`rate` is no column. It is for the HL7 queue."""
        at = {"heart_rate": 1, "resp_rate": 2}.get(_RATE_OF.get(kind, ""))
        rate = at and next((each[at] for each in reversed(self._rates) if each[at]), None)
        return {"rate": round(rate, 1)} if rate else {}
