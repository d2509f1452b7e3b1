"""The anti-aliasing window that makes a sample of neighbouring frames.

A plain mean of two frames lets a fifth of an 11 Hz oscillation through, and folds it to a breath's
rate. So where a chest is watched, each frame counts towards two samples, by a triangle: 1, 3, 3, 1
for frames in twos.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from monitor.sensing.sample import Floats


@cache
def ramps(frames: int) -> Floats:
    """Two rows of weights: of these frames in their own sample, and in the next."""
    rising = (2 * np.arange(frames) + 1) / (2 * frames**2)
    return np.stack([rising[::-1], rising])


class Window:
    """The mean of one value for each frame. A slow camera's single frames stay as they are."""

    def __init__(self, overlaps: bool) -> None:
        self._overlaps = overlaps
        self._carried: Floats | None = None

    def clear(self) -> None:
        self._carried = None

    def mean(self, values: Sequence[float] | Sequence[Floats]) -> Floats:
        both = ramps(len(values)).dot(values)
        own, ahead = both[0], both[1]
        carried, self._carried = (
            self._carried,
            ahead if self._overlaps and len(values) > 1 else None,
        )
        return np.asarray(own + (ahead if carried is None else carried))
