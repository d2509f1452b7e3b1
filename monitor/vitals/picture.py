"""What is wrong with the whole picture, if anything."""

from collections import deque

from monitor.vitals.reading import Reason
from monitor.vitals.series import Second

# Mean grey level of the bed, of 255, under which noise and compression leave nothing to measure.
TOO_DARK_LEVELS = 10.0
# Depth of the bed's strongest details, in grey levels, under which there is only blur and noise.
FEATURELESS_LEVELS = 0.55
MIN_FRAME_RATE = 4.5
_FROZEN_S = 3
_RATE_OVER_S = 4


class Picture:
    def __init__(self) -> None:
        self._frames: deque[int] = deque(maxlen=_RATE_OVER_S)
        self._repeated_s = 0
        self.frame_rate = 0.0

    def fault(self, second: Second | None, frames: int) -> Reason | None:
        """`frames` is how many arrived in this second."""
        if not frames or second is None:
            self._frames.clear()
            self.frame_rate = 0.0
            return Reason.NO_PICTURE
        self._frames.append(frames)
        # The median, because the first second and one next to an outage are only partly filled.
        self.frame_rate = sorted(self._frames)[len(self._frames) // 2]
        samples = second.fresh or [second.latest]
        self._repeated_s = self._repeated_s + 1 if all(s.repeated for s in samples) else 0
        if second.latest.brightness < TOO_DARK_LEVELS:
            return Reason.TOO_DARK
        if second.latest.detail < FEATURELESS_LEVELS:
            return Reason.LENS_COVERED
        if self._repeated_s >= _FROZEN_S:
            return Reason.FROZEN
        if len(self._frames) > 1 and self.frame_rate < MIN_FRAME_RATE:
            return Reason.LOW_FRAME_RATE
        return None
