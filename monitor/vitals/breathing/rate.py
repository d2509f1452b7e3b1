"""Breaths to a rate. On irregular breathing, a count is finer than a spectral peak."""

from statistics import median

import numpy as np

from monitor.vitals.breathing.count import HalfCycle
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.filters import Flags
from monitor.vitals.series import GRID_HZ

_LEAST_INTERVALS = 2
"""A rate needs this many intervals between breaths."""
_LEAST_QUALITY = 0.25
"""The quality when the median breath scores 1. It rises to 1 at a score of 4."""


def rate_of(
    breaths: list[HalfCycle], blind: Flags, fast_per_min: float | None = None
) -> tuple[float | None, float]:
    """The rate per minute and its quality, from the intervals that can hide no breath.

    `blind` is (grid points,): where a breath could have gone unseen. `fast_per_min` is the rate of
    the chest's main motion, if that is so fast that breaths may be missed. Counting every other
    one would read as a calm rate.
    """
    if len(breaths) <= _LEAST_INTERVALS:
        return None, 0.0
    crests = _crests_without_notches(breaths)
    blind_points = np.diff(np.cumsum(blind)[crests])
    intervals = np.diff(crests)[blind_points == 0]
    if fast_per_min:
        intervals = intervals[intervals < P.missed_periods * 60 * GRID_HZ / fast_per_min]
    if len(intervals) < _LEAST_INTERVALS:
        return None, 0.0
    score = max(median(breath.score for breath in breaths), 1)
    return 60 * GRID_HZ / float(intervals.mean()), min(1 + _LEAST_QUALITY - 1 / score, 1.0)


def _crests_without_notches(breaths: list[HalfCycle]) -> list[int]:
    """As grid points. A weak breath that the rhythm has no room for is a notch in its neighbour."""
    crests = [breath.end for breath in breaths]
    usual_interval = median(np.diff(crests).tolist())
    for at in range(len(crests) - 2, 0, -1):
        is_weak = breaths[at].score < 2**P.doubt_bits
        if is_weak and crests[at + 1] - crests[at - 1] < P.uneven_ratio * usual_interval:
            del crests[at]
    return crests
