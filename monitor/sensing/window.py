"""The anti-aliasing window that makes a sample of neighbouring frames.

A plain mean of two frames lets a fifth of an 11 Hz oscillation through, and folds it to the rate of
a breath or a slow pulse. So each frame counts towards two samples, by a triangle: 1, 3, 3, 1 for
frames in twos. A slow camera's single frames stay as they are.
"""

from functools import cache

import numpy as np

from monitor.sensing.sample import Floats


@cache
def triangle(carried: int, frames: int) -> Floats:
    """(carried + frames,): the weights of the last sample's frames, and then of this one's."""
    if not carried:
        return np.full(frames, 1 / frames)
    rising, falling = ((2 * np.arange(n) + 1) / (2 * n**2) for n in (carried, frames))
    return np.concatenate([rising, falling[::-1]])
