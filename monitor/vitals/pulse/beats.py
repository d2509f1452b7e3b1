"""The mean rate, from how far the tracked phase has turned. It is finer than the posterior's."""

import cmath
import math
from collections import deque

from monitor.vitals.pulse.hmm import Estimate
from monitor.vitals.pulse.parameters import PulseParameters

_RADIANS_PER_S = math.pi / 30
"""How far a rate of one a minute turns in a second."""


class BeatRates:
    """Keeps the rate of each of the last `window_s` seconds, per minute."""

    def __init__(self, window_s: float, parameters: PulseParameters) -> None:
        self._p = parameters
        self._rates: deque[float | None] = deque(maxlen=round(window_s))
        self._last: Estimate | None = None

    def add(self, estimate: Estimate | None) -> None:
        """Call it once a second. One in which the pulse was lost is left out of the count."""
        if estimate and estimate.probability < self._p.posterior_to_go_on:
            estimate = None
        counted = None
        if estimate and self._last and self._is_like(self._last.rate, estimate):
            rate = (estimate.rate + self._last.rate) / 2
            turned = estimate.phase * self._last.phase.conjugate()
            # The tracked rate gives the whole turns, and the phase corrects it by the rest.
            more_rad = cmath.phase(turned / cmath.rect(1, rate * _RADIANS_PER_S))
            counted = rate + more_rad / _RADIANS_PER_S
        self._rates.append(counted)
        self._last = estimate

    def clear(self) -> None:
        self._rates.clear()
        self._last = None

    def mean_and_spread(self, estimate: Estimate) -> tuple[float, float]:
        """The rates' mean and standard deviation, without any from before a sudden change."""
        alike = [each for each in self._rates if each and self._is_like(each, estimate)]
        if len(alike) < 2:
            return estimate.rate, 0.0
        mean = sum(alike) / len(alike)
        return mean, math.sqrt(sum((each - mean) ** 2 for each in alike) / len(alike))

    def _is_like(self, rate: float, estimate: Estimate) -> bool:
        return abs(rate - estimate.rate) < self._p.new_rate_share * estimate.rate
