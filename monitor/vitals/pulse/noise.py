"""The noise floor under each signal: a smooth curve over rate that ignores peaks."""

import cv2
import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.parameters import PulseParameters
from monitor.vitals.pulse.spectrum import polynomial
from monitor.vitals.series import quick_median

WARM_UP_S = 6
"""For this long, the floor is too new to tell the peaks from the noise."""
_WARM_UP_CEILING_LOG = 1.8
"""Meanwhile the log power is cut off this far over its median, or a peak would bend the curve."""
_DRIFT_EXPONENT = 6
"""What is added to the floor for drift falls with this power of the rate."""
_PASSES = 3
"""The floor is fitted this many times, each time without the peaks over the last fit."""


class Noise:
    """Each second, on the logarithm of the power:

    1. Fit a parabola in the root of the rate to each mix's running mean, over all its patches.
    2. Give each patch its own height, between its usual level and its present one.
    3. Cut the peaks down to that floor, and fit again.
    4. Raise the floor at the slowest rates, for drift.
    """

    def __init__(self, rates: Floats, parameters: PulseParameters) -> None:
        self._p, self._to_curve = parameters, polynomial(np.sqrt(rates), 2)
        self._drift = np.asarray(1 + (parameters.drift_per_min / rates) ** _DRIFT_EXPONENT, "f4")
        self._to_mean = np.full((len(rates), 1), 1 / len(rates), np.float32)
        self._usual: Floats = np.zeros(1, np.float32)
        """(mixes, patches, rates): the running mean of the log power, without its peaks."""
        self._skirts = np.ones((1, 2 * parameters.peak_reach_steps + 1), np.uint8)
        self._seconds = 0

    def update(self, power: Floats) -> tuple[Floats, Floats]:
        """From (mixes, patches, rates) to two factors of the noise's power: a curve that a mix's
        patches share, (mixes, 1, rates), and each patch's height, (mixes, patches, 1)."""
        p, logs = self._p, np.log(power)
        self._seconds += 1
        share = 1 / min(self._seconds, p.memory_s)
        quiet = logs
        if self._seconds <= WARM_UP_S:
            quiet = np.minimum(logs, quick_median(logs)[..., None] + _WARM_UP_CEILING_LOG)
        # The mean logarithm of noise power lies Euler's constant under the logarithm of its mean.
        peak_log = float(np.log(p.peak_snr) + np.euler_gamma)
        for _ in range(_PASSES):
            usual = self._usual + share * (quiet - self._usual)
            curve, height = self._floor(usual, quiet)
            floor = curve + height
            peaks = (logs > floor + peak_log).view(np.uint8).reshape(-1, logs.shape[2])
            near_peaks = cv2.dilate(peaks, self._skirts).reshape(logs.shape)
            quiet = np.where(near_peaks, np.minimum(floor, logs), logs)
        self._usual = usual
        height += np.euler_gamma + p.first_noise_log / self._seconds**0.5
        return np.exp(curve) * self._drift, np.exp(height)

    def _floor(self, usual: Floats, now: Floats) -> tuple[Floats, Floats]:
        """The curve and the heights, as logarithms, from the usual log power and the present."""
        curve = (usual.sum(axis=1, keepdims=True) / usual.shape[1]) @ self._to_curve
        usual_level, level = usual @ self._to_mean, now @ self._to_mean
        between = usual_level + self._p.present_noise_share * (level - usual_level)
        height = np.maximum(between, level - self._p.noise_lag_log)
        return curve, height - curve @ self._to_mean
