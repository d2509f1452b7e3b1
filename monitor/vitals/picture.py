"""What is wrong with the whole picture, if anything."""

from collections import deque
from math import inf
from statistics import median
from typing import NamedTuple

from monitor.sensing.sample import Sample
from monitor.video.frame import Damage
from monitor.vitals.reading import Reason
from monitor.vitals.series import GridSecond

# Mean grey level of the bed, of 255, under which noise and compression leave nothing to measure.
TOO_DARK_LEVELS = 10.0
# Depth of the bed's strongest details, in grey levels, under which there is only blur and noise.
FEATURELESS_LEVELS = 0.55
MIN_FRAME_RATE = 4.5
_RATE_OVER_S = 4
# Pictures that repeat exactly for this long are frozen.
_REPEATED_S = 3
# A frozen picture that is still being encoded changes a little as the encoder refines it: by under
# this many grey levels a sample. A clean, live one may change as little, but the encoder now and
# then runs out of things to refine, and changes under that many.
_STILL_LEVELS, _SPENT_LEVELS = 0.045, 0.009
_NOVEL_LEVELS = 0.2
"""At a low bit rate, a live picture changes as little between key frames. But it stays this many
grey levels from all that it has been. Frozen ones return to 0.07, and real nights to 0.5."""
# A denoised picture of a still infant may do both. It is therefore called frozen only after longer
# than a harmless pause, and until it has been lively for a while.
_STILL_S, _LIVELY_S = 10, 6
# The picture is damaged from this many hits in so many seconds, until they are down to that many.
_DAMAGED_HITS, _DAMAGE_OVER_S, _MENDED_HITS = 15, 10, 9


class BreathingSign(NamedTuple):
    """What the chest last showed. A picture in which something breathes is not frozen."""

    since_breath_s: float
    lately: bool


class PictureCheck:
    def __init__(self) -> None:
        self._frames: deque[int] = deque(maxlen=_RATE_OVER_S)
        self._least: deque[float] = deque(maxlen=_RATE_OVER_S)
        self._novelty: deque[float] = deque(maxlen=_RATE_OVER_S)
        self._hits: deque[int] = deque(maxlen=_DAMAGE_OVER_S)
        self._repeated_s = self._still_s = self._unchanged_s = self._lively_s = 0
        self._frozen = self._damaged = False
        self._last_s, self.frame_rate = -inf, 0.0

    @property
    def still(self) -> bool:
        """Whether the picture may be frozen, so that any rhythm in its colour is the encoder's."""
        return self._frozen or self._still_s >= _REPEATED_S

    def fault(
        self, second: GridSecond | None, frames: int, sign: BreathingSign | None
    ) -> Reason | None:
        """`frames` is how many arrived in this second."""
        if not frames or second is None:
            self._frames.clear()
            self.frame_rate = 0.0
            return Reason.NO_PICTURE
        self._frames.append(frames)
        # The median, because the first second and one next to an outage are only partly filled.
        self.frame_rate = sorted(self._frames)[len(self._frames) // 2]
        repeating = second.latest.repeating
        # Where that is only likely, the heart rate goes blank, but breaths still count.
        repeats = repeating is not None and repeating.certain
        if repeating and repeats:
            self.frame_rate = min(self.frame_rate, repeating.new_pictures_per_s)
        self._follow(second.fresh or [second.latest], sign)
        faults = {
            # First, since a smear may be dark or featureless.
            Reason.DAMAGED: self._damaged,
            Reason.TOO_DARK: second.latest.brightness < TOO_DARK_LEVELS,
            Reason.LENS_COVERED: second.latest.detail < FEATURELESS_LEVELS,
            Reason.FROZEN: (self._frozen and not repeats) or self._repeated_s >= _REPEATED_S,
            Reason.LOW_FRAME_RATE: len(self._frames) > 1 and self.frame_rate < MIN_FRAME_RATE,
        }
        return next((fault for fault, holds in faults.items() if holds), None)

    def _follow(self, samples: list[Sample], sign: BreathingSign | None) -> None:
        self._hits.append(sum(s.damage == Damage.HIT and s.time_s > self._last_s for s in samples))
        self._last_s = samples[-1].time_s
        self._damaged = sum(self._hits) > (_MENDED_HITS if self._damaged else _DAMAGED_HITS - 1)
        repeated = all(sample.replayed or not sample.liveliness for sample in samples)
        self._repeated_s = (self._repeated_s + 1) * repeated
        # The median leaves out the jump at a key frame.
        changes = [sample.liveliness for sample in samples]
        self._least.append(min(changes))
        still = median(changes) < _STILL_LEVELS and min(self._least) < _SPENT_LEVELS
        breathed = sign is not None and sign.lately
        self._still_s = (self._still_s + 1) * (still and not breathed)
        self._unchanged_s = (self._unchanged_s + 1) * still
        self._lively_s = (self._lively_s + 1) * (not still)
        self._novelty.append(min(sample.novelty for sample in samples))
        renewed = min(self._novelty) > _NOVEL_LEVELS
        thawed = breathed or renewed or self._lively_s >= _LIVELY_S
        # Breaths are told of for some seconds after the last, so this goes by the breath itself.
        quiet_s = sign.since_breath_s if sign else inf
        frozen = self._still_s and not renewed and min(self._unchanged_s, quiet_s) >= _STILL_S
        self._frozen = bool(frozen) or (self._frozen and not thawed)
