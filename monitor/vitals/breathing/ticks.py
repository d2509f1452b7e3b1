"""The digits of a clock that the camera burns into its picture."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.parameters import INTRUDERS as P
from monitor.vitals.breathing.source import TILES
from monitor.vitals.filters import Flags
from monitor.vitals.series import GRID_HZ, quick_median


class Ticks:
    """Finds the tiles of a clock. A key frame may drown some of its ticks, but a clock stays where
    it is. So a tile is remembered for as long as it has ticked, up to a bound."""

    def __init__(self) -> None:
        self._credit_s = np.zeros(TILES, int)

    @property
    def tiles(self) -> Flags:
        """(tiles,): those of a clock."""
        return self._credit_s > 0

    def update(self, increments_px: Floats, sharpness: Floats) -> None:
        """Call it once a second, with the arrays that `_ticking` takes."""
        gained_s = np.where(_ticking(increments_px, sharpness), 1, -1)
        self._credit_s = np.clip(self._credit_s + gained_s, 0, P.tick_memory_s)


def _ticking(increments_px: Floats, sharpness: Floats) -> Flags:
    """(tiles,): the few that jump at the same moment of each second, and lie still between.

    `increments_px` is (grid points, channels), of whole seconds. `sharpness` is (channels,).
    """
    # Both are (seconds, grid points, tiles). `near` sums the power over the length of a tick.
    power = np.square(increments_px * sharpness).reshape(-1, GRID_HZ, 2, TILES).sum(axis=2)
    reach = round(P.tick_s * GRID_HZ / 2)
    near = np.sum([np.roll(power, by, axis=1) for by in range(-reach, reach + 1)], axis=0)
    is_brief = near > P.tick_share * power.sum(axis=1, keepdims=True)
    is_local = near > P.tick_over_others * quick_median(near)[..., None]
    most_ticks = (is_brief & is_local).sum(axis=0).max(axis=0)
    return np.asarray(most_ticks >= P.ticking_s)
