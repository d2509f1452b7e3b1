"""The mean rate, from how far the tracked phase has turned. It is finer than the posterior's."""

import cmath
import math
from collections import deque

from monitor.vitals.pulse.hmm import Estimate
from monitor.vitals.pulse.parameters import Parameters

_RADIANS_PER_S = math.pi / 30
"""Of a rate of one a minute."""


class Beats:
    def __init__(self, window_s: float, parameters: Parameters) -> None:
        self._p = parameters
        self._rates: deque[float | None] = deque(maxlen=round(window_s))
        self._last: Estimate | None = None

    def add(self, estimate: Estimate | None) -> None:
        """Each second. One in which the pulse was lost is left out of the count."""
        if estimate and estimate.probability < self._p.followed:
            estimate = None
        counted = None
        if estimate and self._last and self._is_like(self._last.rate, estimate):
            rate = (estimate.rate + self._last.rate) / 2
            turned = estimate.phase * self._last.phase.conjugate()
            more_rad = cmath.phase(turned / cmath.rect(1, rate * _RADIANS_PER_S))
            counted = rate + more_rad / _RADIANS_PER_S
        self._rates.append(counted)
        self._last = estimate

    def clear(self) -> None:
        self._rates.clear()
        self._last = None

    def mean_and_spread(self, estimate: Estimate) -> tuple[float, float]:
        """Of the last seconds' rates, less any from before a sudden change."""
        alike = [each for each in self._rates if each and self._is_like(each, estimate)]
        if len(alike) < 2:
            return estimate.rate, 0.0
        mean = sum(alike) / len(alike)
        return mean, math.sqrt(sum((each - mean) ** 2 for each in alike) / len(alike))

    def _is_like(self, rate: float, estimate: Estimate) -> bool:
        return abs(rate - estimate.rate) < self._p.apart * estimate.rate
