"""The marks that key frames leave on a picture, as curves to cancel them by."""

import math

import numpy as np

from monitor.sensing.sample import KEY_BETWEEN, KEY_FADES, KEY_WAVES, Floats

_FADES_S = (0.05, 0.2, 1.0)


class KeyMarks:
    def __init__(self) -> None:
        self._key_s, self._gap_s = -math.inf, math.inf
        # Key frames come at the same ages again and again.
        self._known: dict[tuple[float, ...], Floats] = {}
        self._ages_s: list[float] = []
        self._places: list[int] = []
        self._place = 0

    def add(self, time_s: float, key: bool, between: bool = False) -> None:
        self._place = min(self._place + 1, KEY_BETWEEN) if between else 0
        self._places.append(self._place)
        if key:
            self._key_s, self._gap_s = time_s, round(time_s - self._key_s, 2)
        self._ages_s.append(round(min(time_s - self._key_s, 10.0), 2))

    def take(self) -> Floats:
        """The mean marks of the frames since the last call."""
        ages_s, self._ages_s = self._ages_s, []
        places, self._places = self._places, []
        if (seen := (self._gap_s, *ages_s, *places)) not in self._known:
            if len(self._known) > 1000:
                self._known.clear()
            marks = np.zeros(KEY_FADES + 2 * KEY_WAVES + KEY_BETWEEN, np.float32)
            marks[:KEY_FADES] = np.exp(-np.divide.outer(ages_s, _FADES_S)).mean(axis=0)
            if 0 < self._gap_s < math.inf:
                turns = np.outer(ages_s, np.arange(1, KEY_WAVES + 1)) / self._gap_s
                marks[KEY_FADES:-KEY_BETWEEN] = np.exp(2j * np.pi * turns).mean(axis=0).view(float)
            marks[-KEY_BETWEEN:] = np.bincount(places, minlength=KEY_BETWEEN + 1)[1:] / len(places)
            self._known[seen] = marks
        return self._known[seen]
