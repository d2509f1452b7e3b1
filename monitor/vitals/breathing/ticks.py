"""The digits of a clock that the camera burns into its picture."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.parameters import INTRUDERS as P
from monitor.vitals.filters import Flags
from monitor.vitals.series import GRID_HZ, middle


def ticking_tiles(steps_px: Floats, sharpness: Floats, ticked_before: Flags) -> Flags:
    """(tiles,): the few that jump at the same moment of each second, and lie still between.

    `steps_px` is (grid points, 2 * tiles), of whole seconds. `sharpness` is (2 * tiles,).
    """
    # (seconds, moments, tiles): the power at each moment of each second, and near it.
    power = np.square(steps_px * sharpness).reshape(-1, GRID_HZ, 2, len(ticked_before)).sum(axis=2)
    reach = round(P.tick_s * GRID_HZ / 2)
    near = np.sum([np.roll(power, by, axis=1) for by in range(-reach, reach + 1)], axis=0)
    is_brief = near > P.tick_share * power.sum(axis=1, keepdims=True)
    is_local = near > P.tick_over_others * middle(near)[..., None]
    most_ticks = (is_brief & is_local).sum(axis=0).max(axis=0)
    return np.asarray(most_ticks >= P.ticks - ticked_before)
