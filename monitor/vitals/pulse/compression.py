"""What compression makes of a changing light. Both kinds make peaks beside a flicker's own."""

import numpy as np

from monitor.sensing.sample import KEY_FADES, Floats
from monitor.vitals.series import GRID_HZ, Increments

_BANDS = slice(1, 12, 3)
"""These few bands of the picture have all the phases of a rolling flicker."""
_FLICKER_MEAN_S = 0.5
"""A flicker is the light, less its mean over this long."""
_AGES = np.arange(GRID_HZ, 2 * GRID_HZ)[:, None] - np.arange(2 * GRID_HZ)
"""(the last second's points, two seconds' points): how many grid points old each increment is."""
_TO_FLICKER = (_AGES >= 0) * np.maximum(1 - _AGES / (_FLICKER_MEAN_S * GRID_HZ), 0)
"""The matrix from two seconds of increments to the last one's flicker."""


class FlickerMarks:
    def __init__(self) -> None:
        self._bands = Increments(2)
        self._held: Floats | None = None
        self._mark = 0.0

    def push(self, bands: Floats, key_marks: Floats) -> tuple[Floats, Floats]:
        """From a second of the log light and the key marks to two sets of regressors:

        - the light as it was at the last key frame, which a block that is skipped goes on showing;
        - the flicker, fading with each key frame's age, as more or less of it is passed on.

        All have a row for each grid point. Without key marks, as from a browser, there are none.
        """
        bands = bands[:, _BANDS]
        if not (bands.size and key_marks.size):
            return bands[:, :0], bands[:, :0]
        self._bands.push(bands)
        fading = (_TO_FLICKER @ self._bands.rows)[:, :, None] * key_marks[:, None, :KEY_FADES]
        return self._hold(bands, key_marks[:, KEY_FADES - 1]), fading.reshape(GRID_HZ, -1)

    def _hold(self, bands: Floats, marks: Floats) -> Floats:
        """(grid points, bands): the light at the last key frame before each point.

        `marks` is (grid points,). It rises towards 1 at a key frame, over a few grid points.
        """
        before, self._mark = np.r_[self._mark, marks[:-1]], float(marks[-1])
        # From 0 to 1: how much of the held light each point replaces.
        renewed = np.clip(2 * (marks - before) / (1.001 - before), 0, 1)
        held, level = np.empty_like(bands), bands[0] if self._held is None else self._held
        from_at = 0
        for at in np.flatnonzero(renewed).tolist():
            held[from_at:at] = level
            level, from_at = level + renewed[at] * (bands[at] - level), at
        held[from_at:] = self._held = level
        return held
