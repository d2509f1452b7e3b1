"""One value against one limit: its delay, its hysteresis, and what a blank does to it."""

from enum import IntEnum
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


class Side(IntEnum):
    """Which side of its limit a value alarms on. It is also the sign of the excess."""

    LOW = -1
    HIGH = 1


class Bounds(NamedTuple):
    """In the value's own unit, apart from the delay."""

    limit: float
    severe: float | None
    """Past this, the priority is high. With None it never is."""
    delay_s: float
    """The value must lie past the limit for longer than this."""
    hysteresis: float
    """It must come back this far inside a limit to undo its crossing."""
    evidence: float = 0.0
    """The SNRs of the seconds past the limit must add up to this."""


def snr_of(rate: Rate) -> float:
    """A method that gives no SNR is taken at its word."""
    return inf if rate.snr is None else rate.snr


class LimitRule:
    """One side of a rate's limits. `what` names the rate for a nurse.

    1. The condition is raised when the rate has lain past the limit for longer than the delay, and
       with enough evidence.
    2. It has high priority while the rate is past the severe limit too.
    3. It ends when the rate is back inside the limit by the hysteresis.
    4. A blank never ends it. After `RATE_LOST_AFTER_S` the rate is lost, and must then be normal
       for `_BACK_FOR_S`.

    The condition is kept in `standing`, under `kind`.
    """

    def __init__(self, kind: str, side: Side, what: str, standing: dict[str, Standing]) -> None:
        self.kind, self._side, self._what, self._standing = kind, side, what, standing
        self._last_rate_s = -inf
        self._past_from_s: float | None = None
        self._withheld_was_past = False
        """Whether the last second was blank, with a likeliest rate past the limit."""
        self._evidence = 0.0
        """The sum of the SNRs of the rates that have lain past the limit."""
        self._seconds_normal = 0

    def finding(
        self, time_s: float, rate: Rate, bounds: Bounds, withheld_per_min: float | None = None
    ) -> Finding | None:
        """Take one second. `withheld_per_min` is the likeliest rate of a blank one, if any."""
        if rate.per_min is None:
            is_past = withheld_per_min and self._excess(withheld_per_min, bounds.limit) > 0
            self._withheld_was_past = bool(is_past)
            return self._in_a_blank(time_s, rate.reason, bounds)

        standing = self._standing.get(self.kind)
        past = self._excess(rate.per_min, bounds.limit) > (-bounds.hysteresis if standing else 0)
        self._count_second(time_s, snr_of(rate), past=past)
        if standing and standing.unseen_from_s and 0 < self._seconds_normal < _BACK_FOR_S:
            return Finding(standing.priority)
        if not (past and (standing or self._is_due(time_s, bounds))):
            self._standing.pop(self.kind, None)
            return None
        priority = self._priority(rate.per_min, bounds, standing)
        self._standing[self.kind] = Standing(priority, rate.per_min)
        return Finding(priority)

    def _excess(self, value: float, limit: float) -> float:
        """How far the value lies past the limit. It is negative on the normal side."""
        return self._side * (value - limit)

    def _count_second(self, time_s: float, snr: float, *, past: bool) -> None:
        if time_s - self._last_rate_s > _FORGOTTEN_AFTER_S + 1:
            self._past_from_s, self._seconds_normal = None, 0
        if past:
            if self._past_from_s is None:
                # The blank second before counts towards the delay, if it lay past the limit too.
                self._past_from_s = time_s - 1 if self._withheld_was_past else time_s
                self._evidence = 0.0
            self._evidence += snr
            self._seconds_normal = 0
        else:
            self._past_from_s = None
            self._seconds_normal += 1
        self._last_rate_s, self._withheld_was_past = time_s, False

    def _is_due(self, time_s: float, bounds: Bounds) -> bool:
        past_s = 0 if self._past_from_s is None else round(time_s - self._past_from_s) + 1
        return past_s > bounds.delay_s and self._evidence >= bounds.evidence

    def _priority(self, per_min: float, bounds: Bounds, standing: Standing | None) -> Priority:
        margin = -bounds.hysteresis if standing and standing.priority is Priority.HIGH else 0
        severe = bounds.severe is not None and self._excess(per_min, bounds.severe) > margin
        return Priority.HIGH if severe else Priority.MEDIUM

    def _in_a_blank(self, time_s: float, reason: Reason | None, bounds: Bounds) -> Finding | None:
        if (standing := self._standing.get(self.kind)) is None:
            return None
        if time_s - self._last_rate_s < RATE_LOST_AFTER_S:
            return Finding(standing.priority)
        self._seconds_normal = 0
        standing.unseen_from_s = standing.unseen_from_s or time_s
        # If no movement or fault explains the blank, the rate is likely too extreme to measure.
        if bounds.severe is not None and reason is Reason.WEAK_SIGNAL:
            standing.priority = Priority.HIGH
        last = "" if standing.last_per_min is None else f" at {standing.last_per_min:.0f}"
        return Finding(standing.priority, f"{self._what} lost{last}")
