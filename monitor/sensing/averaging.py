"""Gathers frames until they make a sample, and averages them."""

import numpy as np

from monitor.sensing.keys import KeyMarks
from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats, Sample
from monitor.sensing.view import ShrunkView
from monitor.video.frame import Frame

_ROUNDING_S = 1e-6


class FrameAverager:
    """For each frame, call `begin` and then `add`. Call `take` whenever `add` returns True."""

    def __init__(self, view: ShrunkView) -> None:
        self._view, self._key_marks = view, KeyMarks()
        # These two also hold the last sample's frames, which the window reaches back to.
        self._times_s: list[float] = []
        self._marks: list[Floats] = []
        self._last_s = -np.inf
        # The rest describe the frames of the sample that is being gathered.
        self._frames, self._first_s = 0, -np.inf
        self._damage, self._replayed = 0, True
        self.overloaded = False

    def begin(self, frame: Frame) -> None:
        """Start a new sample with this frame, if the last is complete or a gap has come between."""
        since_s = frame.time_s - (self._first_s if self._frames else self._last_s)
        if since_s > P.gap_samples * P.sample_s:
            self._view.clear()
            self._frames = 0
        if not self._frames:
            self._first_s, self.overloaded = frame.time_s, frame.overloaded

    def add(self, frame: Frame, colour_rows: slice | None) -> bool:
        """Returns whether the frames now span a sample."""
        self._view.add(frame, colour_rows)
        self._frames += 1
        self._times_s.append(frame.time_s)
        self._marks.append(self._key_marks.of(frame.time_s, frame.key, frame.between))
        self._damage = max(self._damage, frame.damage)
        self._replayed &= frame.replayed
        # A frame is taken to last as long as the one before it did.
        lasts_s, self._last_s = min(frame.time_s - self._last_s, P.sample_s), frame.time_s
        return frame.time_s - self._first_s + lasts_s >= P.sample_s - _ROUNDING_S

    def take(self) -> tuple[Sample, Floats]:
        """A sample with nothing measured yet, and the view's mean planes to measure it in."""
        planes, weights = self._view.take()
        del self._times_s[: -len(weights)], self._marks[: -len(weights)]
        sample = Sample(
            time_s=float(weights.dot(self._times_s)),
            ready_s=self._last_s,
            frames=self._frames,
            key_marks=weights.dot(self._marks),
            replayed=self._replayed,
            overloaded=self.overloaded,
            damage=int(self._damage),
        )
        self._frames, self._damage, self._replayed = 0, 0, True
        return sample, planes
