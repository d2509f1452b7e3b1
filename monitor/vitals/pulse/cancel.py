"""Takes out of a signal whatever follows its regressors."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.algebra import solved
from monitor.vitals.filters import Flags, smoothed
from monitor.vitals.pulse.spectrum import LAG
from monitor.vitals.series import GRID_HZ

# Long enough that a pulse and a lamp of nearly the same rate drift apart.
_MEMORY_S = 40
# After a disturbance things may lie otherwise, and the past fades this fast.
_DISTURBED_MEMORY_S = 2
# Smoothing steps by this much leaves the band of the pulse.
BAND_S = 0.05


class Canceller:
    """A running regression, within the pulse's band, of some signals on their regressors."""

    def __init__(self) -> None:
        self._sums: Floats = np.zeros(1)

    def fit(
        self, regressors: Floats, ridge: Floats, signals: Floats, usable: Flags, stale: float = 0.0
    ) -> Floats:
        """Learn from another second, and return regressors x signals. Rows are grid points."""
        # The fit stays a little behind, for the smoothing and for news of a disturbance.
        recent = slice(-GRID_HZ - 2 * LAG, None)
        both = np.hstack([regressors[recent], signals[recent]]) * usable[recent, None]
        banded = smoothed(both, 0.7 * BAND_S)[LAG:-LAG]
        count = regressors.shape[1]
        lost = max(1 - float(usable[-GRID_HZ:].mean()), stale)
        kept = 1 - max(1 / _MEMORY_S, lost / _DISTURBED_MEMORY_S)
        self._sums = self._sums * kept + banded[:, :count].T @ banded
        spread = self._sums[:, :count] + np.diag(ridge)
        return solved(spread, self._sums[:, count:])
