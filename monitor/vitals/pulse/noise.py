"""The noise floor under each signal: a smooth curve over rate that ignores peaks."""

import cv2
import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.parameters import Parameters
from monitor.vitals.pulse.spectrum import polynomial
from monitor.vitals.series import quick_median

WARM_UP_S = 6
"""For this long there is no floor yet to tell a peak by."""
_WARM_UP_ROOM = 1.8
"""Meanwhile the log power is cut off this far over its median, or a peak would bend the curve."""
_DRIFT_POWER = 6
"""The room that is left for drift falls by this power of the rate."""
_PASSES = 3
"""Each fits the floor, and then finds the peaks over it."""


class Noise:
    def __init__(self, rates: Floats, parameters: Parameters) -> None:
        self._p, self._to_curve = parameters, polynomial(np.sqrt(rates), 2)
        self._drift = np.asarray(1 + (parameters.drift_rate / rates) ** _DRIFT_POWER, "f4")
        self._to_mean = np.full((len(rates), 1), 1 / len(rates), np.float32)
        self._usual: Floats = np.zeros(1, np.float32)
        self._skirts = np.ones((1, 2 * parameters.peak_reach + 1), np.uint8)
        self._seconds = 0

    def update(self, power: Floats) -> tuple[Floats, Floats]:
        """From (mixes, patches, rates) to two factors of the noise's power: a curve that a mix's
        patches share, (mixes, 1, rates), and each patch's height, (mixes, patches, 1)."""
        p, logs = self._p, np.log(power)
        self._seconds += 1
        share = 1 / min(self._seconds, p.memory_s)
        quiet = logs
        if self._seconds <= WARM_UP_S:
            quiet = np.minimum(logs, quick_median(logs)[..., None] + _WARM_UP_ROOM)
        # A mean of logarithms lies Euler's constant too low.
        peak = float(np.log(p.peak_snr) + np.euler_gamma)
        for _ in range(_PASSES):
            usual = self._usual + share * (quiet - self._usual)
            curve, height = self._floor(usual, quiet)
            floor = curve + height
            peaks = (logs > floor + peak).view(np.uint8).reshape(-1, logs.shape[2])
            near_peaks = cv2.dilate(peaks, self._skirts).reshape(logs.shape)
            quiet = np.where(near_peaks, np.minimum(floor, logs), logs)
        self._usual = usual
        height += np.euler_gamma + p.first_noise_doubt / self._seconds**0.5
        return np.exp(curve) * self._drift, np.exp(height)

    def _floor(self, usual: Floats, now: Floats) -> tuple[Floats, Floats]:
        """The same two, as logarithms, from the usual log power and the present one."""
        curve = (usual.sum(axis=1, keepdims=True) / usual.shape[1]) @ self._to_curve
        usual, now = usual @ self._to_mean, now @ self._to_mean
        height = np.maximum(usual + self._p.present_noise * (now - usual), now - self._p.noise_lag)
        return curve, height - curve @ self._to_mean
