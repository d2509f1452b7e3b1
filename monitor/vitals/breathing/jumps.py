"""The moments at which the whole picture jumps.

An encoder that is short of bits holds the picture still, and renews all of it at a key frame. The
background shows when, even if a second encoding has lost the flags.
"""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.filters import Flags
from monitor.vitals.series import middle


def jump_shares(steps_px: Floats, sharpness: Floats, seen: Flags | bool = True) -> Floats:
    """(times,): the share of each step that is put down to a jump.

    `steps_px` is (times, tiles), of which most must show the background.
    """
    if sharpness.size < P.background_tiles:
        return np.zeros(len(steps_px), np.float32)
    noise = middle(np.square(steps_px * sharpness)) * seen + 1e-20
    return np.asarray(1 - np.minimum(P.jump * noise.mean() / noise, 1), np.float32)
