"""Takes out of a signal whatever follows its regressors."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.algebra import solved
from monitor.vitals.filters import Flags, smoothed
from monitor.vitals.pulse.parameters import PulseParameters
from monitor.vitals.pulse.spectrum import LAG_POINTS
from monitor.vitals.series import GRID_HZ

PULSE_SMOOTHING_S = 0.05
"""Increments that are smoothed by a Gaussian this wide keep the band of the pulse."""
_FIT_SMOOTHING_S = 0.035
"""The fit keeps a little more, so that it holds for a flicker's harmonics too."""


class Canceller:
    """A running ridge regression, within the pulse's band, of some signals on their regressors."""

    def __init__(self, parameters: PulseParameters) -> None:
        self._p = parameters
        self._sums: Floats = np.zeros(1)
        """(regressors, regressors + signals): the fading sums of products, side by side."""

    def fit(
        self, regressors: Floats, ridge: Floats, signals: Floats, usable: Flags, stale: float = 0.0
    ) -> Floats:
        """Learn from another second, and return the coefficients: (regressors, signals).

        `regressors` and `signals` are increments, with a row for each grid point. `ridge` is
        (regressors,). `stale`, from 0 to 1, makes the past fade as a disturbance does.
        """
        # The fit stays a little behind. The smoothing needs later points, and a disturbance also
        # spoils the points just before it.
        recent = slice(-GRID_HZ - 2 * LAG_POINTS, None)
        both = np.hstack([regressors[recent], signals[recent]]) * usable[recent, None]
        banded = smoothed(both, _FIT_SMOOTHING_S)[LAG_POINTS:-LAG_POINTS]
        count = regressors.shape[1]
        lost = max(1 - float(usable[-GRID_HZ:].mean()), stale)
        kept = 1 - max(1 / self._p.fit_memory_s, lost / self._p.disturbed_memory_s)
        self._sums = self._sums * kept + banded[:, :count].T @ banded
        return solved(self._sums[:, :count] + np.diag(ridge), self._sums[:, count:])
