"""One value against one limit: its delay, its hysteresis, and what a blank does to it."""

from math import inf
from typing import NamedTuple

from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.memory import Standing
from monitor.vitals.observation import Rate
from monitor.vitals.reading import Reason

RATE_LOST_AFTER_S = 3.0
"""A rate that has been blank for this long is lost."""
_BACK_FOR_S = 3
"""A rate that was lost must be normal for this long to end its condition."""
_FORGOTTEN_AFTER_S = 10.0
"""A blank of up to this long, between two rates that are past a limit, is part of its delay."""


class Bounds(NamedTuple):
    """In the value's own unit, apart from the delay."""

    limit: float
    severe: float | None
    delay_s: float
    hysteresis: float
    evidence: float = 0.0
    """The sum of SNRs that it takes."""


def snr_of(rate: Rate) -> float:
    """A method that gives no SNR is taken at its word."""
    return inf if rate.snr is None else rate.snr


class LimitRule:
    """One side of a rate's limits. `sign` is -1 for a low limit. `what` names the rate."""

    def __init__(self, kind: str, sign: int, what: str, standing: dict[str, Standing]) -> None:
        self.kind, self._sign, self._what, self._standing = kind, sign, what, standing
        self._past_from_s: float | None = None
        # Whether the last second was blank, with a likeliest rate past the limit.
        self._leant = False
        # The sum of the SNRs of the rates that have lain past the limit.
        self._evidence = 0.0
        self._seconds_normal = 0
        self._seen_s = -inf

    def finding(
        self, time_s: float, rate: Rate, bounds: Bounds, withheld_per_min: float | None = None
    ) -> Finding | None:
        """A second before the first rate is part of the delay, if it lay past the limit too."""
        if rate.per_min is None:
            leans = withheld_per_min and self._sign * (withheld_per_min - bounds.limit) > 0
            self._leant = bool(leans)
            return self._in_a_blank(time_s, rate.reason, bounds)
        if time_s - self._seen_s > _FORGOTTEN_AFTER_S + 1:
            self._past_from_s, self._seconds_normal = None, 0
        self._seen_s, stands = time_s, self._standing.get(self.kind)
        past = self._sign * (rate.per_min - bounds.limit) > (-bounds.hysteresis if stands else 0)
        if not past or self._past_from_s is None:
            self._past_from_s = time_s - self._leant if past else None
            self._evidence = 0.0
        self._leant = False
        self._evidence += snr_of(rate) if past else 0
        past_s = 0 if self._past_from_s is None else round(time_s - self._past_from_s) + 1
        due = past_s > bounds.delay_s and self._evidence >= bounds.evidence
        self._seconds_normal = 0 if past else self._seconds_normal + 1
        if stands and stands.unseen_from_s and 0 < self._seconds_normal < _BACK_FOR_S:
            return Finding(stands.priority)
        if not (past and (stands or due)):
            self._standing.pop(self.kind, None)
            return None
        margin = -bounds.hysteresis if stands and stands.priority is Priority.HIGH else 0
        severe = bounds.severe is not None and self._sign * (rate.per_min - bounds.severe) > margin
        priority = Priority.HIGH if severe else Priority.MEDIUM
        self._standing[self.kind] = Standing(priority, rate.per_min)
        return Finding(priority)

    def _in_a_blank(self, time_s: float, reason: Reason | None, bounds: Bounds) -> Finding | None:
        if (standing := self._standing.get(self.kind)) is None:
            return None
        if time_s - self._seen_s < RATE_LOST_AFTER_S:
            return Finding(standing.priority)
        self._seconds_normal = 0
        standing.unseen_from_s = standing.unseen_from_s or time_s
        # With nothing in the way, the likeliest cause is a rate too far out to be measured.
        if bounds.severe is not None and reason is Reason.WEAK_SIGNAL:
            standing.priority = Priority.HIGH
        last = "" if standing.last_per_min is None else f" at {standing.last_per_min:.0f}"
        return Finding(standing.priority, f"{self._what} lost{last}")
