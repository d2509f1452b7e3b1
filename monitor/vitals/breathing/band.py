"""The filters that suit one age's breathing."""

import numpy as np
from scipy.ndimage import median_filter

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.filters import Flags, baseline, changes, smoothed, summed
from monitor.vitals.series import GRID_HZ, GRID_LAG_S

_SLOPE_EVERY_POINTS = 5
"""A drift is slow, so its slope is taken only once in this many grid points."""
_ZERO_PADDING = 8
"""A wave is padded to this many times its length, so that a tone falls on a bin of its spectrum."""


class Band:
    """A series is (grid points, ...), and a wave is (grid points,). Both are in pixels."""

    def __init__(
        self, age: Profile, rate_window_s: float, fastest_per_min: float | None = None
    ) -> None:
        """`fastest_per_min` takes the place of the top of the age's band."""
        self.longest_s = 60 / age.resp_band[0]
        """The period of the slowest breathing that is looked for."""
        self.shortest_s = 60 / (fastest_per_min or age.resp_band[1])
        """The period of the fastest."""
        self.slowest_normal_s = 60 / age.limits.resp_low
        """The period from which breathing is too slow for this age."""
        self.jerk_s = P.jerk_periods * 60 / age.resp_band[1]
        self.window_s = round(max(rate_window_s, age.breath_window_s) + self.longest_s + 1)
        """This much of the past is judged anew each second."""
        self.smoothing_s = P.smoothing_periods * self.shortest_s
        self.lag_s = P.lag_periods * self.shortest_s
        self.ages_s: Floats = np.arange(self.window_s * GRID_HZ)[::-1] / GRID_HZ + GRID_LAG_S
        """(grid points,): how long before the reading each point of the window is."""

    def displacements(self, increments: Floats, seen: Flags) -> Floats:
        """The increments that were `seen` (grid points,), added up and smoothed."""
        return smoothed(summed(increments, seen), self.smoothing_s)

    def changes(self, displacements: Floats) -> Floats:
        """The change over `lag_s` around each point. A high-pass filter would also take out drift,
        but would spread a jolt further in time."""
        return changes(displacements, self.lag_s)

    def power(self, changes: Floats) -> Floats:
        """(grid points, channels) to (grid points,): the running mean of the sum of squares."""
        return self.averaged(np.vecdot(changes, changes))

    def averaged(self, power: Floats) -> Floats:
        """(grid points,): the running mean of a power."""
        return np.abs(baseline(power, 2 * self.lag_s))

    def centred(self, series: Floats) -> Floats:
        """The series, less its running mean over the slowest breath."""
        return series - baseline(series, self.longest_s)

    def without_drift(self, wave: Floats) -> Floats:
        """The wave, less any steady slope, as of a body that sinks after a movement.

        The slope is a running median, since a high-pass filter would leave a dip beside each jolt.
        """
        span_s = self.longest_s / 2
        slopes = changes(wave, span_s)[::_SLOPE_EVERY_POINTS] / (span_s * GRID_HZ)
        odd_count = round(P.drift_periods * self.longest_s * GRID_HZ / _SLOPE_EVERY_POINTS) | 1
        steady_slopes = median_filter(slopes, odd_count, mode="mirror")
        drift = np.repeat(steady_slopes, _SLOPE_EVERY_POINTS)[: len(wave)].cumsum()
        return np.asarray(wave - drift)

    def purity(self, wave: Floats, seen: Flags) -> float:
        """The share of the wave's power that lies in one steady tone."""
        centred = self.centred(wave) * seen
        peak = np.abs(np.fft.rfft(centred, _ZERO_PADDING * len(centred))).max()
        return min(float(2 * peak**2 / (seen.sum() * (centred @ centred) + 1e-20)), 1)

    def too_fast_px(self, increments: Floats) -> Floats:
        """(grid points,): the running RMS of the part of a wave that is just too fast for breath.

        That is noise, a pump or a quick heart.
        """
        wave = np.cumsum(increments)
        fast = smoothed(wave, self.smoothing_s / 2) - smoothed(wave, self.smoothing_s)
        return np.asarray(np.sqrt(np.abs(baseline(fast * fast, self.longest_s / 2))))
