"""A simulated oximeter, which writes Masimo's lines."""

import math
from datetime import datetime
from itertools import pairwise

from monitor.simulate.stories import STORIES

CAMERA_STORY = "calm"
"""The cot that it belongs beside. That infant's chest keeps moving."""
_OBSTRUCTIVE = ((0, 96), (35, 96), (50, 70), (62, 70), (80, 95), (180, 96))
"""The saturation runs straight between these (second, percent) points, and then starts again."""
_PULSE_WANDER_PER_MIN = 2
"""The pulse wanders this far above and below the infant's steady rate."""
_WANDER_S = 23
"""The period of that wander."""


def line_at(story_s: float, clock: datetime) -> bytes:
    story_s %= _OBSTRUCTIVE[-1][0]
    spo2 = next(
        before + (after - before) * (story_s - from_s) / (to_s - from_s)
        for (from_s, before), (to_s, after) in pairwise(_OBSTRUCTIVE)
        if story_s <= to_s
    )
    _, steady_pulse = STORIES[CAMERA_STORY].infants[0].heart_rate[0]
    pulse = steady_pulse + _PULSE_WANDER_PER_MIN * math.sin(math.tau * story_s / _WANDER_S)
    return (
        f"{clock:%m/%d/%y %H:%M:%S} SN=0000000000 SPO2={spo2:03.0f}% BPM={pulse:03.0f} "
        "PI=01.50% ALARM=0000 EXC=000800\r\n"
    ).encode()
