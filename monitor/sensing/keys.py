"""The marks that key frames and B-frames leave on a picture, as regressors to cancel them by."""

import math
from functools import lru_cache

import numpy as np

from monitor.sensing.sample import KEY_BETWEEN, KEY_FADES, KEY_WAVES, Floats

_FADES_S = (0.05, 0.2, 1.0)
"""The time constant of each of the KEY_FADES curves."""
_OLDEST_S = 10.0
"""An older key frame counts as this old. Its curves have faded by then."""
_DECIMALS = 2
"""Times are rounded, so that the same marks come again and can be cached."""


@lru_cache(1000)
def _marks(age_s: float, interval_s: float, b_frames: int) -> Floats:
    marks = np.zeros(KEY_FADES + 2 * KEY_WAVES + KEY_BETWEEN, np.float32)
    marks[:KEY_FADES] = np.exp(-age_s / np.array(_FADES_S))
    if 0 < interval_s < math.inf:
        turns = age_s * np.arange(1, KEY_WAVES + 1) / interval_s
        marks[KEY_FADES:-KEY_BETWEEN] = np.exp(2j * np.pi * turns).view(float)
    marks[-KEY_BETWEEN:] = np.arange(1, KEY_BETWEEN + 1) == b_frames
    return marks


class KeyMarks:
    """A frame's marks are, in this order:

    1. Curves that jump to 1 at each key frame and fade at several speeds, as its mark does.
    2. The cosine and sine of each harmonic of the rate of the key frames.
    3. Whether it is the first, the second or a later B-frame in a row.
    """

    def __init__(self) -> None:
        self._key_s, self._interval_s = -math.inf, math.inf
        self._b_frames = 0

    def of(self, time_s: float, key: bool, between: bool = False) -> Floats:
        """(marks,) for the next frame. `between` is whether it is a B-frame."""
        self._b_frames = min(self._b_frames + 1, KEY_BETWEEN) if between else 0
        if key:
            self._key_s, self._interval_s = time_s, round(time_s - self._key_s, _DECIMALS)
        age_s = round(min(time_s - self._key_s, _OLDEST_S), _DECIMALS)
        return _marks(age_s, self._interval_s, self._b_frames)
