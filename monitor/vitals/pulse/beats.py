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
        self._rates: deque[float] = deque(maxlen=round(parameters.counted * window_s))
        self._last: Estimate | None = None

    def add(self, estimate: Estimate | None) -> None:
        """Each second. The count begins afresh once the pulse has been lost."""
        if estimate is None or estimate.probability < self._p.followed:
            self._rates.clear()
            estimate = None
        elif self._last and self._is_like(self._last.rate, estimate):
            rate = (estimate.rate + self._last.rate) / 2
            turned = estimate.phase * self._last.phase.conjugate()
            more_rad = cmath.phase(turned / cmath.rect(1, rate * _RADIANS_PER_S))
            self._rates.append(rate + more_rad / _RADIANS_PER_S)
        self._last = estimate

    def rate(self, estimate: Estimate) -> float:
        alike = [each for each in self._rates if self._is_like(each, estimate)]
        return sum(alike) / len(alike) if len(alike) > 1 else estimate.rate

    @property
    def spread(self) -> float:
        """The standard deviation of the last seconds' rates."""
        count = len(self._rates) or 1
        mean = sum(self._rates) / count
        return math.sqrt(sum((each - mean) ** 2 for each in self._rates) / count)

    def _is_like(self, rate: float, estimate: Estimate) -> bool:
        return abs(rate - estimate.rate) < self._p.alike * estimate.rate
