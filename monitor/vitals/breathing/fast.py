"""Whether the chest's main motion is faster than the usual band, and whether that is breathing.

Above the band lie the heartbeat and most pumps, so the band is widened only for motion that is too
deep for the one and too uneven for the other. Otherwise that motion counts as no breath.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.series import GRID_HZ

WINDOW_S = 6
_POINTS = WINDOW_S * GRID_HZ
_FFT_SIZE = 1024
_RATES_PER_MIN = np.fft.rfftfreq(_FFT_SIZE, 1 / (60 * GRID_HZ))
_HIGHEST_PER_MIN = 300
_PEAK_WIDTH_SHARE = 0.25
"""What lies within this share of the peak's rate belongs to it."""
_JUDGED_S = 10
_UNEVEN_FOR_S = WINDOW_S + 1
"""It must be uneven in so many of the last `_JUDGED_S`. A pump that starts is so for a window."""


class Rhythm(NamedTuple):
    per_min: float
    size_px: float
    """From trough to crest."""
    purity: float
    """The share of its power that lies in one steady tone."""


def main_rhythm(steps_px: Floats, slowest_per_min: float) -> Rhythm:
    """`steps_px`: (grid points,), the increments of one wave, of which the last are used."""
    # Increments hold no drift that could leak. Their spectrum is divided to give displacement's.
    gain = 2 * np.sin(np.pi * _RATES_PER_MIN / (60 * GRID_HZ))
    steps_px = steps_px[-_POINTS:] - steps_px[-_POINTS:].mean()
    power = np.abs(np.fft.rfft(steps_px, _FFT_SIZE)) ** 2
    displacement = power / np.maximum(gain, gain[2 * slowest_per_min <= _RATES_PER_MIN][0]) ** 2
    peak = int(np.argmax(displacement * (_RATES_PER_MIN <= _HIGHEST_PER_MIN)))
    per_min = float(_RATES_PER_MIN[peak])
    near = np.abs(_RATES_PER_MIN - per_min) <= _PEAK_WIDTH_SHARE * per_min
    mean_square_px = 2 * float(displacement[near].sum()) / (_FFT_SIZE * _POINTS)
    purity = float(power[peak] * _FFT_SIZE / (_POINTS * power[near].sum() + 1e-30))
    return Rhythm(per_min, (8 * mean_square_px) ** 0.5, purity)


class FastBreathing:
    def __init__(self, age: Profile) -> None:
        self._age = age
        self._uneven: deque[bool] = deque(maxlen=_JUDGED_S)
        self.per_min: float | None = None
        """The rate of the chest's main motion, if that is near the top of the band or above it."""
        self.is_breathing = False

    def update(self, steps_px: Floats, floor_px: float, usual_px: float) -> None:
        """Call it once a second. `usual_px` is this infant's depth of breath, or 0."""
        slowest, fastest = self._age.resp_band
        rhythm = main_rhythm(steps_px, slowest)
        deep_enough = rhythm.size_px >= max(floor_px, P.heartbeat * usual_px)
        fast = deep_enough and rhythm.per_min >= P.fast_from * fastest
        self.per_min = rhythm.per_min if fast else None
        # Where the usual breath is known, the heartbeat was too shallow already.
        beyond_heart = usual_px >= floor_px or rhythm.size_px >= P.fast_deep * floor_px
        self._uneven.append(fast and rhythm.purity < (P.pump if beyond_heart else P.steady_heart))
        needed_s = 1 if self.is_breathing else _UNEVEN_FOR_S
        self.is_breathing = fast and sum(self._uneven) >= needed_s
