"""The moments at which the whole picture jumps.

An encoder that is short of bits holds the picture still, and renews all of it at a key frame. The
background shows when, even if a second encoding has lost the flags.
"""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.filters import Flags
from monitor.vitals.series import quick_median


def jump_shares(increments_px: Floats, sharpness: Floats, seen: Flags | bool = True) -> Floats:
    """(times,): the share of each increment that is put down to a jump, from 0 to 1.

    `increments_px` is (times, channels), and `sharpness` is (channels,). Most of the channels must
    show the background.
    """
    if sharpness.size < P.least_background_channels:
        return np.zeros(len(increments_px), np.float32)
    noise = quick_median(np.square(increments_px * sharpness)) * seen + 1e-20
    return np.asarray(1 - np.minimum(P.jump_ratio * noise.mean() / noise, 1), np.float32)
