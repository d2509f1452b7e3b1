"""The noise under each candidate signal, as a smooth curve over rate that ignores lines."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.spectrum import MEMORY_S, parabola
from monitor.vitals.series import middle

# The noise follows the present window by this share.
_PRESENT = 0.5
# Of its logarithm: how far it may lie under the present window's, and how unsure it is at first.
_MAX_LAG, _FIRST_DOUBT = 0.3, 0.2
# Power this many times over the noise is a line, and is left out of the noise.
_LINE = 6.0
# For this long there is no floor yet, and power is cut this far, in its logarithm, over the median.
WARM_UP_S, _WARM_UP_ROOM = 6, 1.8


class Noise:
    def __init__(self, rates: Floats) -> None:
        self._parabola = parabola(rates)
        self._mean = np.full((len(rates), 1), 1 / len(rates), np.float32)
        self._usual: Floats = np.zeros(1, np.float32)
        self._seconds = 0

    def _floor(self, usual: Floats, now: Floats) -> tuple[Floats, Floats]:
        slope = (usual.sum(axis=1, keepdims=True) / usual.shape[1]) @ self._parabola
        usual, now = usual @ self._mean, now @ self._mean
        height = np.maximum(usual + _PRESENT * (now - usual), now - _MAX_LAG)
        return slope, height - slope @ self._mean

    def update(self, power: Floats) -> tuple[Floats, Floats]:
        """From mixes x patches x rates to two factors of the noise's power: a curve that a mix's
        patches share, and each patch's height."""
        logs = np.log(power)
        self._seconds += 1
        share = 1 / min(self._seconds, MEMORY_S)
        # At first there is no floor to tell a line by, and a strong one would bend the slope.
        warming_up = self._seconds <= WARM_UP_S
        quiet = np.minimum(logs, middle(logs)[..., None] + _WARM_UP_ROOM) if warming_up else logs
        for _ in range(2):
            usual = self._usual + share * (quiet - self._usual)
            slope, height = self._floor(usual, quiet)
            floor = slope + height
            quiet = np.where(logs > floor + float(np.log(_LINE) + np.euler_gamma), floor, logs)
        self._usual = usual
        # A mean of logarithms lies Euler's constant too low.
        height += np.euler_gamma + _FIRST_DOUBT / self._seconds**0.5
        return np.exp(slope), np.exp(height)
