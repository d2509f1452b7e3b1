"""How both rates agree with the contact monitor's. The database does the sums."""

from collections import Counter
from dataclasses import dataclass, field

from sqlalchemy import ColumnElement, Connection, func, select

from monitor.history.agreement.errors import Errors
from monitor.store.queries import HAS_FEED, Span
from monitor.store.tables import readings

RATES = ("heart", "resp")
NO_REASON = "not_recorded"
"""Earlier releases kept no reason for a blank."""

_c = readings.c


@dataclass(frozen=True)
class RateSums:
    """Of the seconds off standby in which the contact monitor had this rate."""

    errors: Errors = field(default_factory=Errors)
    """Where the camera had it too."""
    blank_s: Counter[str] = field(default_factory=Counter)
    """Where it had none, by its reason."""

    def __add__(self, other: "RateSums") -> "RateSums":
        return RateSums(self.errors + other.errors, self.blank_s + other.blank_s)

    @property
    def seconds(self) -> int:
        return self.errors.count + self.blank_s.total()

    def figures(self) -> dict[str, float]:
        """Those that there is evidence for."""
        coverage = {"coverage": self.errors.count / self.seconds} if self.seconds else {}
        return coverage | (self.errors.figures() if self.errors.count else {})


@dataclass(frozen=True)
class Sums:
    """Of the seconds in which a bed had a feed, whether or not that gave a value."""

    seconds: int = 0
    """Off standby."""
    standby_s: int = 0
    spo2_s: int = 0
    rates: dict[str, RateSums] = field(default_factory=lambda: dict.fromkeys(RATES, RateSums()))

    def __add__(self, other: "Sums") -> "Sums":
        rates = {rate: self.rates[rate] + other.rates[rate] for rate in RATES}
        standby_s, spo2_s = self.standby_s + other.standby_s, self.spo2_s + other.spo2_s
        return Sums(self.seconds + other.seconds, standby_s, spo2_s, rates)


def sums_of(connection: Connection, stay: str, span: Span) -> Sums:
    """A reading on standby holds no rate of the camera's, and so adds to no error."""
    within = (_c.stay == stay) & span.holds(_c.time_ms)
    columns = [func.count(), func.count().filter(_c.state == "standby"), func.count(_c.spo2)]
    errors = [_c[f"{rate}_rate"] - _c[f"contact_{rate}_rate"] for rate in RATES]
    parts = [
        part
        for error in errors
        for part in (func.count(error), *map(func.sum, (error, func.abs(error), error * error)))
    ]
    seconds, standby_s, spo2_s, *found = connection.execute(
        select(*columns, *parts).where(within, HAS_FEED)
    ).one()
    if not seconds:
        return Sums()
    found = [each or 0 for each in found]
    rates = {
        rate: RateSums(Errors(*own), _blanks(connection, within, rate))
        for rate, own in zip(RATES, (found[:4], found[4:]), strict=True)
    }
    return Sums(seconds - standby_s, standby_s, spo2_s, rates)


def _blanks(connection: Connection, within: ColumnElement[bool], rate: str) -> Counter[str]:
    reason = _c[f"{rate}_reason"]
    query = select(reason, func.count()).where(
        within,
        _c[f"{rate}_rate"].is_(None),
        _c[f"contact_{rate}_rate"].is_not(None),
        _c.state != "standby",
    )
    found = connection.execute(query.group_by(reason))
    return Counter({why or NO_REASON: count for why, count in found})
