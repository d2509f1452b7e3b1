"""What is wrong with the whole picture, if anything."""

from collections import deque
from math import inf
from statistics import median
from typing import NamedTuple

from monitor.sensing.sample import Sample
from monitor.video.frame import Damage
from monitor.vitals.reading import Reason
from monitor.vitals.series import GridSecond

TOO_DARK_LEVELS = 10.0
"""Under this mean grey level, of 255, noise and compression leave nothing to measure in the bed."""
FEATURELESS_LEVELS = 0.55
"""If the bed's strongest details have fewer grey levels than this, there is only blur and noise."""
MIN_FRAME_RATE = 4.5
"""With fewer new pictures a second than this, breaths are not counted."""
_RECENT_S = 4
"""The frame rate, and the least change of the picture, are taken over this many seconds."""
_REPEATED_S = 3
"""Pictures that repeat exactly for this long are frozen."""
_STILL_LEVELS = 0.045
"""A frozen picture that is still being encoded changes a little as the encoder refines it. That is
by less than this many grey levels a sample."""
_SPENT_LEVELS = 0.009
"""A clean, live picture may change as little. But in a frozen one the encoder now and then runs
out of things to refine, and the change falls under this."""
_NOVEL_LEVELS = 0.2
"""At a low bit rate, a live picture also hardly changes between key frames. But it stays this many
grey levels from all that it has been. Frozen ones return to 0.07, and real nights to 0.5."""
_STILL_S = 10
"""A denoised picture of a still infant may look frozen by these tests. So a picture is frozen only
after this long without a breath, which is longer than a harmless pause."""
_LIVELY_S = 6
"""A frozen picture is live again once it has changed for this long."""
_DAMAGE_OVER_S = 10
"""Samples in which data was lost are counted over this many seconds."""
_DAMAGED_HITS = 15
"""The picture is damaged once there are this many of them."""
_MENDED_HITS = 9
"""It stays damaged until there are this many or fewer."""


class BreathingSign(NamedTuple):
    """What the chest last showed. A picture in which something breathes is not frozen."""

    since_breath_s: float
    lately: bool
    """Whether breathing goes on, or a breath has just become certain."""


class PictureCheck:
    """Call `fault` once a second."""

    def __init__(self) -> None:
        # Each of these has one value for each of the last seconds.
        self._frames: deque[int] = deque(maxlen=_RECENT_S)
        self._least_change: deque[float] = deque(maxlen=_RECENT_S)
        self._least_novelty: deque[float] = deque(maxlen=_RECENT_S)
        self._hits: deque[int] = deque(maxlen=_DAMAGE_OVER_S)
        self._repeated_s = 0
        """For how long the picture has repeated exactly."""
        self._unchanged_s = 0
        """For how long it has hardly changed."""
        self._still_s = 0
        """For how long it has hardly changed, and shown no breathing either."""
        self._lively_s = 0
        """For how long it has changed as a live picture does."""
        self._frozen = self._damaged = False
        self._last_sample_s = -inf
        self.frame_rate = 0.0

    @property
    def still(self) -> bool:
        """Whether the picture may be frozen, so that any rhythm in its colour is the encoder's."""
        return self._frozen or self._still_s >= _REPEATED_S

    def fault(
        self, second: GridSecond | None, frames: int, sign: BreathingSign | None
    ) -> Reason | None:
        """The first fault that holds, if any. `frames` is how many arrived in this second."""
        if not frames or second is None:
            self._frames.clear()
            self.frame_rate = 0.0
            return Reason.NO_PICTURE
        self._frames.append(frames)
        # The median, because the first second and one next to an outage are only partly filled.
        self.frame_rate = sorted(self._frames)[len(self._frames) // 2]
        repeating = second.latest.repeating
        # If a camera only seems to repeat its pictures, breaths still count. The heart rate goes
        # blank even then (face.py).
        repeats = repeating is not None and repeating.certain
        if repeating and repeats:
            self.frame_rate = min(self.frame_rate, repeating.new_pictures_per_s)
        samples = second.fresh or [second.latest]
        self._follow_damage(samples)
        self._follow_freezing(samples, sign)
        faults = {
            # First, since a smear may be dark or featureless.
            Reason.DAMAGED: self._damaged,
            Reason.TOO_DARK: second.latest.brightness < TOO_DARK_LEVELS,
            Reason.LENS_COVERED: second.latest.detail < FEATURELESS_LEVELS,
            Reason.FROZEN: (self._frozen and not repeats) or self._repeated_s >= _REPEATED_S,
            Reason.LOW_FRAME_RATE: len(self._frames) > 1 and self.frame_rate < MIN_FRAME_RATE,
        }
        return next((fault for fault, holds in faults.items() if holds), None)

    def _follow_damage(self, samples: list[Sample]) -> None:
        new = (sample for sample in samples if sample.time_s > self._last_sample_s)
        self._hits.append(sum(sample.damage == Damage.HIT for sample in new))
        self._last_sample_s = samples[-1].time_s
        hits = sum(self._hits)
        self._damaged = hits > _MENDED_HITS if self._damaged else hits >= _DAMAGED_HITS

    def _follow_freezing(self, samples: list[Sample], sign: BreathingSign | None) -> None:
        repeated = all(sample.replayed or not sample.liveliness for sample in samples)
        self._repeated_s = self._repeated_s + 1 if repeated else 0

        changes = [sample.liveliness for sample in samples]
        self._least_change.append(min(changes))
        # The median leaves out the jump at a key frame.
        unchanged = median(changes) < _STILL_LEVELS and min(self._least_change) < _SPENT_LEVELS
        breathed = sign is not None and sign.lately
        self._unchanged_s = self._unchanged_s + 1 if unchanged else 0
        self._still_s = self._still_s + 1 if unchanged and not breathed else 0
        self._lively_s = 0 if unchanged else self._lively_s + 1
        self._least_novelty.append(min(sample.novelty for sample in samples))
        novel = min(self._least_novelty) > _NOVEL_LEVELS

        # `sign.lately` holds for some seconds after the last breath, so the wait is timed from the
        # breath itself.
        waited_s = min(self._unchanged_s, sign.since_breath_s if sign else inf)
        freezes = self._still_s > 0 and not novel and waited_s >= _STILL_S
        thaws = breathed or novel or self._lively_s >= _LIVELY_S
        self._frozen = freezes or (self._frozen and not thaws)
