"""Some days of a stay beside some others. It gives the figures, and draws no conclusion."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from monitor.history.column import DayColumn, SignCounts
from monitor.history.entry import SIGNS
from monitor.store.totals import lowest

WEEK_DAYS = 7
DAY_S = 86_400
LEAST_FOR_RATE_S = 6 * 3600
"""One event in a shorter time would be told as many a day."""


class Count(NamedTuple):
    counted: int
    false: int
    watched_s: int

    @classmethod
    def of(cls, signs: Sequence[SignCounts]) -> "Count":
        whole = SignCounts(*map(sum, zip(*signs, strict=True)))
        return cls(whole.counted, whole.false, whole.watched_s)

    @property
    def per_day(self) -> float | None:
        """In 24 hours of the time watched. None if that was too short."""
        return self.counted * DAY_S / self.watched_s if self.watched_s >= LEAST_FOR_RATE_S else None


@dataclass(frozen=True)
class Period:
    first: date
    last: date
    counts: dict[str, Count]
    """For each of `entry.SIGNS`."""
    raised_unseen: int
    longest_apnea_s: float | None
    longest_is_exact: bool
    heart_min: float | None
    periodic: float | None
    """The share of the time watched. None if there was none."""


class TwoPeriods(NamedTuple):
    """A side is None if the stay has no such days."""

    earlier: Period | None
    later: Period | None


@dataclass(frozen=True)
class Calendar:
    first: date
    columns: Sequence[DayColumn]
    """One for each day from the first."""

    def last_week(self) -> TwoPeriods:
        """The newest seven days, of which the last may not be over, and the seven before."""
        split = len(self.columns) - WEEK_DAYS
        return TwoPeriods(self._week_from(split - WEEK_DAYS), self._week_from(split))

    def around(self, day: date) -> TwoPeriods:
        """The day itself is on neither side, since it belongs to both."""
        at = (day - self.first).days
        return TwoPeriods(self._week_from(at - WEEK_DAYS), self._week_from(at + 1))

    def _week_from(self, start: int) -> Period | None:
        start, end = max(start, 0), max(start + WEEK_DAYS, 0)
        if not (days := self.columns[start:end]):
            return None
        apneas_s = [day.longest_apnea_s for day in days if day.longest_apnea_s is not None]
        watched_s, periodic_s = sum(d.watched_s for d in days), sum(d.periodic_s for d in days)
        return Period(
            self.first + timedelta(start),
            self.first + timedelta(start + len(days) - 1),
            counts={sign: Count.of([getattr(day, sign) for day in days]) for sign in SIGNS},
            raised_unseen=sum(day.raised_unseen for day in days),
            longest_apnea_s=max(apneas_s, default=None),
            longest_is_exact=all(day.longest_is_exact for day in days),
            heart_min=lowest(day.heart_min for day in days),
            periodic=min(periodic_s / watched_s, 1.0) if watched_s else None,
        )
