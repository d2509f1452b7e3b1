"""The conditions of a heart or breathing rate that is past a limit. A blank ends none of them."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise, takewhile
from math import inf
from typing import NamedTuple

from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.limit import RATE_LOST_AFTER_S, Bounds, LimitRule, snr_of
from monitor.alarms.memory import Standing
from monitor.config.profiles import Limits
from monitor.vitals.observation import Rate

RATE_KINDS = ("bradycardia", "tachycardia", "resp_low", "resp_high")
_FALL_OVER_S = 12.0
_FALL_SHARE = 0.2
"""A pulse is plainly falling if it has lost this share of its rate in `_FALL_OVER_S`."""
_NEAR_LIMIT_SHARE = 0.2
"""It must also have come within this share of its low limit."""
_LEVEL_PER_MIN = 2.0
"""And it must not have risen again by more than this."""
_BEGUN_FALL_SHARE = 0.08
"""A fall of this share is plain too, if the rates that are then withheld lie under the limit."""
_WITHHELD_LOW_S = 2
"""They must do so in so many of the `_FALL_OVER_S` seconds after the last rate."""
_LEAP_SHARE = 0.25
"""A rate that is lower by this share than the one before was not followed there."""
_HEART_EVIDENCE = 45.0
"""The SNRs of the seconds in which a heart rate lies past its limit must add up to this. A plain
pulse needs no more than its delay. A faint one must last, since a ripple or a movement does not."""
_HEART_EVIDENCE_IN_A_PAUSE = 10.0
"""The same for a slow one in a pause in breathing, which is when a heart slows."""


class HeartEvidence(NamedTuple):
    """One second's evidence on the heart."""

    rate: Rate
    withheld_per_min: float | None
    """The likeliest rate, if it was too doubtful to show."""
    in_a_pause: bool


class _Shown(NamedTuple):
    time_s: float
    per_min: float
    snr: float


def _evidence(pulses: Sequence[_Shown], limit: float) -> float:
    """That the last rates are the heart's. A normal pulse that was followed all the way down needs
    none. After a leap, which may have been to another peak, only the rates since then count."""
    pairs = enumerate(pairwise(pulses), 1)
    leaps = [at for at, (one, then) in pairs if then.per_min < (1 - _LEAP_SHARE) * one.per_min]
    if not leaps and pulses[0].per_min >= limit:
        return inf
    return sum(each.snr for each in list(pulses)[max(leaps, default=0) :])


def _was_falling(pulses: Sequence[_Shown], limit: float, withheld_low_s: int) -> bool:
    rates = [each.per_min for each in pulses]
    # The delay is for a rate that may come back, and not for one that is then lost.
    was_low = len(rates) > 1 and max(rates[-2:]) < limit
    from_the_top = rates[rates.index(max(rates)) :]
    fallen_share = 1 - rates[-1] / from_the_top[0]
    near = rates[-1] < (1 + _NEAR_LIMIT_SHARE) * limit
    rose_again = rates[-1] > min(from_the_top) + _LEVEL_PER_MIN
    seen_falling = fallen_share >= _FALL_SHARE and near and not rose_again
    fell_on = fallen_share >= _BEGUN_FALL_SHARE and withheld_low_s >= _WITHHELD_LOW_S
    return was_low or seen_falling or fell_on


def _was_racing(pulses: Sequence[_Shown], limit: float) -> bool:
    last = list(takewhile(lambda each: each.per_min > limit, reversed(pulses)))
    return len(last) > 1 and sum(each.snr for each in last) >= _HEART_EVIDENCE


class RateRules:
    """Its conditions are kept in `standing`, by kind. Whoever answers one removes it there."""

    def __init__(self, standing: dict[str, Standing]) -> None:
        self._standing = standing
        self._heart_low = LimitRule("bradycardia", -1, "Pulse", standing)
        self._heart_high = LimitRule("tachycardia", 1, "Pulse", standing)
        self._resp_low = LimitRule("resp_low", -1, "Rate", standing)
        self._resp_high = LimitRule("resp_high", 1, "Rate", standing)
        # The last seconds that had a pulse.
        self._pulses: deque[_Shown] = deque()
        self._withheld_low_s, self._loss_judged = 0, True

    def findings(
        self,
        time_s: float,
        pulse: HeartEvidence,
        breathing: Rate,
        usual_gap_s: float | None,
        limits: Limits,
    ) -> dict[str, Finding]:
        """`usual_gap_s` is the median time between the latest breaths, if any were counted."""
        heart = pulse.rate
        if_slow = _HEART_EVIDENCE_IN_A_PAUSE if pulse.in_a_pause else _HEART_EVIDENCE
        self._mind_a_loss(time_s, pulse, limits, if_slow)
        # The pauses of periodic breathing lower its mean rate, and that is no slow breathing.
        between_pauses = breathing
        if breathing.per_min and usual_gap_s:
            between_pauses = breathing._replace(per_min=max(breathing.per_min, 60 / usual_gap_s))
        of_heart = (limits.heart_delay_s, limits.hysteresis_per_min)
        of_breathing = (None, limits.resp_delay_s, limits.hysteresis_per_min)
        slow = Bounds(limits.heart_low, limits.heart_very_low, *of_heart, if_slow)
        fast = Bounds(limits.heart_high, limits.heart_very_high, *of_heart, _HEART_EVIDENCE)
        rules = (
            (self._heart_low, heart, slow, pulse.withheld_per_min),
            (self._heart_high, heart, fast, pulse.withheld_per_min),
            (self._resp_low, between_pauses, Bounds(limits.resp_low, *of_breathing), None),
            (self._resp_high, breathing, Bounds(limits.resp_high, *of_breathing), None),
        )
        found = (
            (rule.kind, rule.finding(time_s, rate, bounds, withheld))
            for rule, rate, bounds, withheld in rules
        )
        return {kind: finding for kind, finding in found if finding}

    def _mind_a_loss(
        self, time_s: float, pulse: HeartEvidence, limits: Limits, if_slow: float
    ) -> None:
        """A pulse that is lost while it is plainly falling, or racing, raises its alarm."""
        pulses, withheld = self._pulses, pulse.withheld_per_min
        if pulse.rate.per_min is not None:
            pulses.append(_Shown(time_s, pulse.rate.per_min, snr_of(pulse.rate)))
            while pulses[0].time_s < time_s - _FALL_OVER_S:
                pulses.popleft()
            self._withheld_low_s, self._loss_judged = 0, False
            return
        self._withheld_low_s += withheld is not None and withheld < limits.heart_low
        if self._loss_judged or time_s - pulses[-1].time_s < RATE_LOST_AFTER_S:
            return
        fell = _was_falling(pulses, limits.heart_low, self._withheld_low_s)
        fell = fell and _evidence(pulses, limits.heart_low) >= if_slow
        raced = _was_racing(pulses, limits.heart_high)
        if fell or raced:
            kind = "bradycardia" if fell else "tachycardia"
            self._standing.setdefault(kind, Standing(Priority.MEDIUM, pulses[-1].per_min))
        # Once only, so that it stays answered.
        self._loss_judged = fell or raced or time_s - pulses[-1].time_s >= _FALL_OVER_S
