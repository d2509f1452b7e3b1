"""A belief over where the pulse is and how fast, which evidence sharpens second by second."""

import cv2
import numpy as np

from monitor.sensing.sample import Floats

# Chances in each second: that a pulse comes into sight or leaves it, that its rate jumps or runs,
# and that it shows best in another place or colour.
_APPEARS, _VANISHES = 0.01, 0.01
_JUMPS, _RUNS = 0.0005, 0.03
_CHANGES_PLACE = 0.02
# How far the rate wanders in a second, and how far it goes when it runs, per minute.
_WANDER, _RUN = 1.6, 10.0


class Tracker:
    """A forward filter over (candidate signal, rate), with one more state for no pulse at all."""

    def __init__(self, rates: Floats) -> None:
        self.rates = rates
        spacing = float(rates[1] - rates[0])
        wander, run = (cv2.getGaussianKernel(31, each / spacing).T for each in (_WANDER, _RUN))
        self._kernel = (1 - _RUNS) * wander + _RUNS * run
        self._moves = cv2.filter2D(
            np.eye(len(rates), dtype=np.float32), -1, self._kernel, borderType=cv2.BORDER_CONSTANT
        )
        self.belief: Floats = np.zeros((1, len(rates)), np.float32)
        self.absent = 1.0

    def update(self, log_odds: Floats) -> None:
        """`log_odds` is candidates x rates: this second's evidence of a pulse against none."""
        belief = self.belief @ self._moves
        present = 1 - self.absent
        belief = (1 - _CHANGES_PLACE) * belief + _CHANGES_PLACE * belief.mean(axis=0)
        belief = belief + _JUMPS * belief.mean(axis=1, keepdims=True)
        belief = (1 - _VANISHES) * belief + _APPEARS * self.absent / log_odds.size
        absent = (1 - _APPEARS) * self.absent + _VANISHES * present
        belief = belief * np.exp(log_odds)
        total = float(belief.sum()) + absent
        self.belief, self.absent = belief / total, absent / total
