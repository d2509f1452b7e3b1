"""The marks that key frames leave on a picture, as curves to cancel them by."""

import math
from functools import lru_cache

import numpy as np

from monitor.sensing.sample import KEY_BETWEEN, KEY_FADES, KEY_WAVES, Floats

_FADES_S = (0.05, 0.2, 1.0)


@lru_cache(1000)
def _marks(age_s: float, gap_s: float, place: int) -> Floats:
    marks = np.zeros(KEY_FADES + 2 * KEY_WAVES + KEY_BETWEEN, np.float32)
    marks[:KEY_FADES] = np.exp(-age_s / np.array(_FADES_S))
    if 0 < gap_s < math.inf:
        turns = age_s * np.arange(1, KEY_WAVES + 1) / gap_s
        marks[KEY_FADES:-KEY_BETWEEN] = np.exp(2j * np.pi * turns).view(float)
    marks[-KEY_BETWEEN:] = np.arange(1, KEY_BETWEEN + 1) == place
    return marks


class KeyMarks:
    def __init__(self) -> None:
        self._key_s, self._gap_s = -math.inf, math.inf
        self._place = 0

    def of(self, time_s: float, key: bool, between: bool = False) -> Floats:
        """The marks of the next frame."""
        self._place = min(self._place + 1, KEY_BETWEEN) if between else 0
        if key:
            self._key_s, self._gap_s = time_s, round(time_s - self._key_s, 2)
        return _marks(round(min(time_s - self._key_s, 10.0), 2), self._gap_s, self._place)
