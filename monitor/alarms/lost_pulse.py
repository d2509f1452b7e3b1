"""A pulse that is lost while it is falling, or racing, raises its alarm without a further rate.

The pulse is hardest to measure when the infant is sickest, so the rate may go blank before it has
lain past its limit for the usual delay.
"""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise, takewhile
from math import inf
from typing import NamedTuple

from monitor.alarms.conditions import Priority
from monitor.alarms.heart_evidence import SNR_NEEDED, HeartEvidence
from monitor.alarms.limit import RATE_LOST_AFTER_S, snr_of
from monitor.alarms.memory import Standing
from monitor.config.profiles import Limits

_FALL_OVER_S = 12.0
"""A fall is looked for over this long before the last rate, and for as long after it."""
_FALL_SHARE = 0.2
"""A pulse was seen falling if it lost this share of its rate in that time."""
_NEAR_LIMIT_SHARE = 0.2
"""Such a pulse must also have come within this share of its low limit."""
_RISE_PER_MIN = 2.0
"""Such a pulse must not have risen again by more than this."""
_BEGUN_FALL_SHARE = 0.08
"""A fall of only this share is enough, if the rates that are withheld after it are low."""
_WITHHELD_LOW_S = 2
"""Those withheld rates must lie under the limit in this many seconds."""
_JUMP_SHARE = 0.25
"""A rate that is lower by this share than the one before has jumped, and was not tracked there."""


class _ShownRate(NamedTuple):
    time_s: float
    per_min: float
    snr: float


class LostPulseRule:
    """It only raises a condition in `standing`. The `LimitRule` of that kind keeps and ends it."""

    def __init__(self, standing: dict[str, Standing]) -> None:
        self._standing = standing
        self._shown: deque[_ShownRate] = deque()
        """The rates of the `_FALL_OVER_S` up to the last one."""
        self._withheld_low_s = 0
        """The seconds since then whose likeliest rate was under the low limit."""
        self._is_judged = True
        """Whether the present loss is done with. Before the first rate there is none to judge."""

    def see(self, time_s: float, pulse: HeartEvidence, limits: Limits) -> None:
        """Take one second."""
        if pulse.rate.per_min is not None:
            self._shown.append(_ShownRate(time_s, pulse.rate.per_min, snr_of(pulse.rate)))
            while self._shown[0].time_s < time_s - _FALL_OVER_S:
                self._shown.popleft()
            self._withheld_low_s, self._is_judged = 0, False
            return
        if pulse.withheld_per_min is not None and pulse.withheld_per_min < limits.heart_low:
            self._withheld_low_s += 1
        if self._is_judged:
            return
        last = self._shown[-1]
        blank_s = time_s - last.time_s
        if blank_s < RATE_LOST_AFTER_S:
            return
        if kind := self._kind_of_loss(pulse, limits):
            self._standing.setdefault(kind, Standing(Priority.MEDIUM, last.per_min))
        # A loss raises its condition only once, so that a nurse's answer can end it.
        self._is_judged = kind is not None or blank_s >= _FALL_OVER_S

    def _kind_of_loss(self, pulse: HeartEvidence, limits: Limits) -> str | None:
        fell = _was_falling(self._shown, limits.heart_low, self._withheld_low_s)
        if fell and _evidence_of_fall(self._shown, limits.heart_low) >= pulse.snr_needed_if_slow:
            return "bradycardia"
        return "tachycardia" if _was_racing(self._shown, limits.heart_high) else None


def _was_falling(shown: Sequence[_ShownRate], limit: float, withheld_low_s: int) -> bool:
    rates = [each.per_min for each in shown]
    # The usual delay is for a rate that may come back, and not for one that is then lost.
    was_low = len(rates) > 1 and max(rates[-2:]) < limit
    from_the_top = rates[rates.index(max(rates)) :]
    fallen_share = 1 - rates[-1] / from_the_top[0]
    near_limit = rates[-1] < (1 + _NEAR_LIMIT_SHARE) * limit
    rose_again = rates[-1] > min(from_the_top) + _RISE_PER_MIN
    seen_falling = fallen_share >= _FALL_SHARE and near_limit and not rose_again
    fell_on_unseen = fallen_share >= _BEGUN_FALL_SHARE and withheld_low_s >= _WITHHELD_LOW_S
    return was_low or seen_falling or fell_on_unseen


def _evidence_of_fall(shown: Sequence[_ShownRate], limit: float) -> float:
    """The sum of SNRs which shows that the last rates are the heart's.

    A pulse that was tracked all the way down from a normal rate needs none, and gets infinity. A
    jump may have been to another spectral peak, so only the rates since the last jump count.
    """
    jumps_at = [
        index
        for index, (before, after) in enumerate(pairwise(shown), 1)
        if after.per_min < (1 - _JUMP_SHARE) * before.per_min
    ]
    if not jumps_at and shown[0].per_min >= limit:
        return inf
    return sum(each.snr for each in list(shown)[max(jumps_at, default=0) :])


def _was_racing(shown: Sequence[_ShownRate], limit: float) -> bool:
    last_fast = list(takewhile(lambda each: each.per_min > limit, reversed(shown)))
    return len(last_fast) > 1 and sum(each.snr for each in last_fast) >= SNR_NEEDED
