"""A belief over where the pulse is and how fast, which evidence sharpens second by second."""

from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats


class _Mode(NamedTuple):
    # A second's log odds are gain * SNR - cost. Windows overlap, so a long one has a low gain.
    gain: float
    cost: float
    # How far a rate of 150 wanders in a second, per minute; and the chance of the other mode next.
    wander: float
    leaves: float
    # No window counts as more than twice this SNR: noise has heavier tails than its model.
    saturates: float


# A steady pulse is heard through a long window, however faint. A lively one needs a short window.
_STEADY, _LIVELY = _Mode(0.115, 0.26, 0.9, 0.008, 20), _Mode(0.39, 1.06, 2.5, 0.15, 50)
# The gain and cost of a window that overlaps none before it.
_WHOLE_GAIN, _WHOLE_COST = 0.75, 2.0
_FIRST_LOOK_S = 8
# Chances in each second: that a pulse comes into sight, at first look and later; that it leaves;
# and that it shows best in another patch or colour.
_IS_THERE, _APPEARS, _VANISHES, _CHANGES_PLACE = 0.006, 0.0001, 0.003, 0.004
# ... that a lively rate runs about this far, or jumps anywhere;
_RUNS, _RUN, _JUMPS = 0.05, 8.5, 0.0005
# ... and that it falls into bradycardia: while breathing, and in a pause.
_FALLS = (0.001, 0.1)
# A pulse that is first seen past a limit is this much less likely than any other, and needs that
# much more evidence.
_SLOW_FROM_NOTHING, _FAST_FROM_NOTHING = 0.03, 0.1
# The odds of a second in which nothing could be seen.
_UNSEEN = 0.7


class Tracker:
    """A forward filter over (mode, candidate signal, rate), and one more state for no pulse."""

    def __init__(self, rates: Floats, slow: float, fast: float) -> None:
        def spread(by: float | Floats) -> Floats:
            bells = np.exp(-0.5 * ((rates - rates[:, None]) / by) ** 2)
            return np.asarray(np.where(bells > 1e-12, bells, 0) / bells.sum(axis=1, keepdims=True))

        scale = np.sqrt(rates / 150)[:, None]
        falls = (rates < slow) & (rates > 0.52 * slow)
        lively = (1 - _RUNS) * spread(_LIVELY.wander * scale) + _RUNS * spread(_RUN)
        lively += _JUMPS / len(rates)
        steady = spread(_STEADY.wander * scale)
        self._moves = [
            np.array([steady, (1 - chance) * lively + chance * falls / falls.sum()], np.float32)
            for chance in _FALLS
        ]
        first = np.where(rates < 0.95 * slow, _SLOW_FROM_NOTHING, 1.0)
        first[rates > fast] = _FAST_FROM_NOTHING
        self._first = (first / first.sum()).astype(np.float32)
        self._heard_s = 0
        # Modes x candidates x rates. With `absent` it sums to 1.
        self.belief: Floats = np.zeros((2, 1, len(rates)), np.float32)
        self.absent = 1.0

    def update(self, steady: Floats | None, lively: Floats | None, paused: bool) -> None:
        """Take in the SNR, as candidates x rates, of the long and the short window."""
        heard = [snr for snr in (steady, lively) if snr is not None]
        if heard and heard[0].shape != self.belief.shape[1:]:
            self.belief = np.zeros((2, *heard[0].shape), np.float32)
        belief, candidates = self.belief, self.belief.shape[1]
        swapped = _LIVELY.leaves * belief[1] - _STEADY.leaves * belief[0]
        belief[0] += swapped
        belief[1] -= swapped
        belief = belief @ self._moves[paused]
        self._heard_s = self._heard_s + 1 if heard else 0
        appears = (_IS_THERE if self._heard_s <= _FIRST_LOOK_S else _APPEARS) * bool(heard)
        elsewhere = belief.sum(axis=1, keepdims=True) * (_CHANGES_PLACE / candidates)
        belief *= (1 - _CHANGES_PLACE) * (1 - _VANISHES)
        belief += elsewhere
        new = self._first * (appears * self.absent / (2 * candidates))
        absent = (1 - appears) * self.absent + _VANISHES * (1 - self.absent)
        for part, snr, mode in zip(belief, (steady, lively), (_STEADY, _LIVELY), strict=True):
            if snr is None:
                part *= _UNSEEN
                continue
            snr = snr / (1 + snr * (0.5 / mode.saturates))
            part *= np.exp(mode.gain * snr - mode.cost)
            # A pulse that is new has counted none of its window yet, and so counts all of it.
            part += new * np.exp(_WHOLE_GAIN * snr - _WHOLE_COST)
        total = float(belief.sum()) + absent
        # The small constant keeps the numbers out of the range in which floats are slow.
        self.belief, self.absent = belief / total + 1e-22, absent / total
