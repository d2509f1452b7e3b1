"""Breathing so faint that no stroke is proof by itself, but which goes on for seconds."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.series import GRID_HZ, Flags, baseline

# The power that the pattern needs over any other. Noise alone has 1 to 2, and reaches 3.5.
_NEEDED = 4.5
# In widths of the wave's own smoothing, so that they suit every age: 1 and 4 s for a neonate.
_MOMENT, _LASTS = 12, 50
# A moment is judged more by what follows it, so that the last breath vouches for no noise after it.
_AHEAD = 10
# No moment counts for more than this many times what is needed, so that one jolt proves nothing.
_MOST = 1.8


def sustained(tiles: Floats, direction: Floats, sigma_s: float) -> Flags:
    """Where the swings of `tiles`, whose noise is alike, keep to `direction` beyond chance."""
    along = (tiles @ direction) ** 2
    apart = ((tiles * tiles).sum(axis=1) - along) / (len(direction) - 1)
    along, apart = baseline(np.column_stack([along, apart]), _MOMENT * sigma_s).T
    moments = np.minimum(along / (_NEEDED * np.abs(apart) + 1e-20), _MOST)
    half, ahead = (round(widths * sigma_s * GRID_HZ) for widths in (_LASTS / 2, _AHEAD))
    lasting = baseline(moments, _LASTS * sigma_s)[half:-half] >= 1
    return np.pad(lasting, (half - ahead, half + ahead), "edge")
