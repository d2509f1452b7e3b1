"""The filters that suit one age's breathing. Series are grid points x anything."""

import numpy as np
from scipy.ndimage import median_filter

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.filters import Flags, baseline, changes, smoothed, summed
from monitor.vitals.series import GRID_HZ, GRID_LAG_S

_SLOPE_EVERY = 5
"""A drift is slow, so its slope is taken at every so many grid points."""


class Band:
    def __init__(self, age: Profile, rate_window_s: float, fastest: float | None = None) -> None:
        """`fastest` is a rate per minute, in place of the top of the age's band."""
        # The periods of the slowest and the fastest breathing.
        self.longest_s, self.shortest_s = 60 / age.resp_band[0], 60 / (fastest or age.resp_band[1])
        # The period from which breathing is too slow for this age.
        self.slowest_normal_s = 60 / age.limits.resp_low
        self.jerk_s = P.jerk * 60 / age.resp_band[1]
        self.window_s = round(max(rate_window_s, age.breath_window_s) + self.longest_s + 1)
        self.smoothing_s, self.lag_s = P.smoothing * self.shortest_s, P.lag * self.shortest_s
        # How long before the reading each point of the window is.
        self.ages_s: Floats = np.arange(self.window_s * GRID_HZ)[::-1] / GRID_HZ + GRID_LAG_S

    def places(self, steps: Floats, seen: Flags) -> Floats:
        """The steps that were seen, added up and smoothed."""
        return smoothed(summed(steps, seen), self.smoothing_s)

    def changes(self, places: Floats) -> Floats:
        """The change across each point. Unlike a high-pass filter, it spreads a jolt no further."""
        return changes(places, self.lag_s)

    def power(self, changes: Floats) -> Floats:
        """Their sum of squares, averaged around each point."""
        return self.averaged(np.vecdot(changes, changes))

    def averaged(self, power: Floats) -> Floats:
        return np.abs(baseline(power, 2 * self.lag_s))

    def swing(self, wave: Floats) -> Floats:
        return wave - baseline(wave, self.longest_s)

    def without_drift(self, wave: Floats) -> Floats:
        """Less any steady slope, as of a body that settles after a movement. The slope is a running
        median, since a high-pass filter would leave a dip beside each jolt."""
        span_s = self.longest_s / 2
        slopes = changes(wave, span_s)[::_SLOPE_EVERY] / (span_s * GRID_HZ)
        count = round(P.drift * self.longest_s * GRID_HZ / _SLOPE_EVERY) | 1
        steady = median_filter(slopes, count, mode="mirror")
        return np.asarray(wave - np.repeat(steady, _SLOPE_EVERY)[: len(wave)].cumsum())

    def purity(self, wave: Floats, seen: Flags) -> float:
        """The share of the wave's power that lies in one steady tone."""
        swing = self.swing(wave) * seen
        peak = np.abs(np.fft.rfft(swing, 8 * len(swing))).max()
        return min(float(2 * peak**2 / (seen.sum() * (swing @ swing) + 1e-20)), 1)

    def too_fast(self, steps: Floats) -> Floats:
        """The RMS of what is just too fast to be breath: noise, a pump or a quick heart."""
        places = np.cumsum(steps)
        fast = smoothed(places, self.smoothing_s / 2) - smoothed(places, self.smoothing_s)
        return np.asarray(np.sqrt(np.abs(baseline(fast * fast, self.longest_s / 2))))
