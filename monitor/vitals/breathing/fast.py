"""Whether the chest's main motion is faster than the usual band, and whether that is breathing.

Above the band lie the heartbeat and most pumps, so the band is widened only for motion that is too
deep for a heartbeat and too uneven for a pump. Any other fast motion is not counted as breath.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.series import GRID_HZ

WINDOW_S = 6
"""The spectrum is taken over this long."""
_POINTS = WINDOW_S * GRID_HZ
_FFT_SIZE = 1024
"""The window is padded to this many points, which gives a bin for every 1.5 a minute."""
_RATES_PER_MIN = np.fft.rfftfreq(_FFT_SIZE, 1 / (60 * GRID_HZ))
_HIGHEST_PER_MIN = 300
"""No peak is looked for above this rate."""
_PEAK_WIDTH_SHARE = 0.25
"""What lies within this share of the peak's rate belongs to it."""
_JUDGED_S = 10
"""Whether the motion is uneven is remembered for this many seconds."""
_UNEVEN_FOR_S = WINDOW_S + 1
"""It must be uneven in this many of them. A pump that starts looks uneven for one window."""


class Rhythm(NamedTuple):
    """The highest spectral peak of a wave."""

    per_min: float
    size_px: float
    """From trough to crest."""
    purity: float
    """The share of its power that lies in one steady tone."""


def main_rhythm(increments_px: Floats, slowest_per_min: float) -> Rhythm:
    """`increments_px`: (grid points,), the increments of one wave, of which the last are used."""
    # Increments hold no drift that could leak. Their spectrum is divided to give displacement's.
    gain = 2 * np.sin(np.pi * _RATES_PER_MIN / (60 * GRID_HZ))
    increments_px = increments_px[-_POINTS:] - increments_px[-_POINTS:].mean()
    power = np.abs(np.fft.rfft(increments_px, _FFT_SIZE)) ** 2
    least_gain = gain[2 * slowest_per_min <= _RATES_PER_MIN][0]
    displacement = power / np.maximum(gain, least_gain) ** 2
    peak = int(np.argmax(displacement * (_RATES_PER_MIN <= _HIGHEST_PER_MIN)))
    per_min = float(_RATES_PER_MIN[peak])
    near = np.abs(_RATES_PER_MIN - per_min) <= _PEAK_WIDTH_SHARE * per_min
    mean_square_px = 2 * float(displacement[near].sum()) / (_FFT_SIZE * _POINTS)
    purity = float(power[peak] * _FFT_SIZE / (_POINTS * power[near].sum() + 1e-30))
    return Rhythm(per_min, (8 * mean_square_px) ** 0.5, purity)


class FastBreathing:
    """Each second:

    1. Find the main rhythm. It is fast if it is deep enough, and near or over the band's top.
    2. Note whether it is too uneven for a pump, or for a heartbeat if it is shallow enough for one.
    3. Call it breathing once most of the recent seconds were fast and uneven.
    """

    def __init__(self, age: Profile) -> None:
        self._age = age
        self._uneven: deque[bool] = deque(maxlen=_JUDGED_S)
        self.per_min: float | None = None
        """The rate of the chest's main motion, if that is near the top of the band or above it."""
        self.is_breathing = False

    def update(self, increments_px: Floats, floor_px: float, usual_px: float) -> None:
        """`increments_px` is (grid points,). `usual_px` is this infant's depth of breath, or 0."""
        slowest, fastest = self._age.resp_band
        rhythm = main_rhythm(increments_px, slowest)
        deep_enough = rhythm.size_px >= max(floor_px, P.heartbeat_share * usual_px)
        fast = deep_enough and rhythm.per_min >= P.fast_from_share * fastest
        self.per_min = rhythm.per_min if fast else None
        # If the usual depth is known, `deep_enough` has ruled out the heartbeat already.
        beyond_heart = usual_px >= floor_px or rhythm.size_px >= P.fast_deep_floors * floor_px
        steady_purity = P.pump_purity if beyond_heart else P.heart_purity
        self._uneven.append(fast and rhythm.purity < steady_purity)
        needed_s = 1 if self.is_breathing else _UNEVEN_FOR_S
        self.is_breathing = fast and sum(self._uneven) >= needed_s
