"""The noise floor under each signal: a smooth curve over rate that ignores peaks."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.parameters import Parameters
from monitor.vitals.pulse.spectrum import parabola
from monitor.vitals.series import middle

WARM_UP_S = 6
"""For this long there is no floor yet to tell a peak by."""
_WARM_UP_ROOM = 1.8
"""Meanwhile the log power is cut off this far over its median, or a peak would bend the curve."""


class Noise:
    def __init__(self, rates: Floats, parameters: Parameters) -> None:
        self._p, self._parabola = parameters, parabola(rates)
        self._to_mean = np.full((len(rates), 1), 1 / len(rates), np.float32)
        self._usual: Floats = np.zeros(1, np.float32)
        self._seconds = 0

    def update(self, power: Floats) -> tuple[Floats, Floats]:
        """From (mixes, patches, rates) to two factors of the noise's power: a curve that a mix's
        patches share, (mixes, 1, rates), and each patch's height, (mixes, patches, 1)."""
        p, logs = self._p, np.log(power)
        self._seconds += 1
        share = 1 / min(self._seconds, p.memory_s)
        quiet = logs
        if self._seconds <= WARM_UP_S:
            quiet = np.minimum(logs, middle(logs)[..., None] + _WARM_UP_ROOM)
        # A mean of logarithms lies Euler's constant too low.
        peak = float(np.log(p.peak_snr) + np.euler_gamma)
        for _ in range(2):
            usual = self._usual + share * (quiet - self._usual)
            curve, height = self._floor(usual, quiet)
            floor = curve + height
            quiet = np.where(logs > floor + peak, floor, logs)
        self._usual = usual
        height += np.euler_gamma + p.first_noise_doubt / self._seconds**0.5
        return np.exp(curve), np.exp(height)

    def _floor(self, usual: Floats, now: Floats) -> tuple[Floats, Floats]:
        """The same two, as logarithms, from the usual log power and the present one."""
        curve = (usual.sum(axis=1, keepdims=True) / usual.shape[1]) @ self._parabola
        usual, now = usual @ self._to_mean, now @ self._to_mean
        height = np.maximum(usual + self._p.present_noise * (now - usual), now - self._p.noise_lag)
        return curve, height - curve @ self._to_mean
