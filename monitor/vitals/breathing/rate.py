"""Breaths to a rate. On irregular breathing, a count is finer than a spectral peak."""

from statistics import median

import numpy as np

from monitor.vitals.breathing.count import HalfCycle
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.filters import Flags
from monitor.vitals.series import GRID_HZ

_MIN_INTERVALS = 2


def rate_of(
    breaths: list[HalfCycle], blind: Flags, fast_per_min: float | None = None
) -> tuple[float | None, float]:
    """The rate and its quality, from the intervals in which no breath can have gone unseen.

    `fast_per_min` is the rate of the chest's main motion, if that is so fast that breaths may be
    missed. Counting every other one would read as a calm rate.
    """
    if len(breaths) <= _MIN_INTERVALS:
        return None, 0.0
    crests = [breath.end for breath in breaths]
    usual = median(np.diff(crests).tolist())
    for at in range(len(crests) - 2, 0, -1):
        # A weak breath that the rhythm has no room for is a notch in its neighbour.
        if (
            breaths[at].score < 2**P.doubt_bits
            and crests[at + 1] - crests[at - 1] < P.uneven * usual
        ):
            del crests[at]
    intervals = np.diff(crests)[np.diff(np.cumsum(blind)[crests]) == 0]
    if fast_per_min:
        intervals = intervals[intervals < P.missed * 60 * GRID_HZ / fast_per_min]
    if len(intervals) < _MIN_INTERVALS:
        return None, 0.0
    score = max(median(breath.score for breath in breaths), 1)
    return 60 * GRID_HZ / float(intervals.mean()), min(1.25 - 1 / score, 1.0)
