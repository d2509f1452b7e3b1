"""Whether a line has the colour of blood, which absorbs most in green.

Movement and light change all three colours alike, and compression may leave a pulse only its
brightness, so a grey line passes. One that is plainly stronger in red or blue is a lamp or a codec.
"""

import cv2
import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.noise import WARM_UP_S, Noise

# A rate is in doubt once red or blue stands this many standard deviations over green there, and
# closed at one more.
_SURE = 1.5
# A strong line can be followed from the rates beside it, so those are passed over too.
SKIRTS = np.ones((1, 5), np.uint8)


class Signature:
    def __init__(self, rates: Floats) -> None:
        self._noise, self._seconds = Noise(rates), 0
        self._excess: Floats = np.zeros(1, np.float32)

    def foreign(self, power: Floats) -> Floats:
        """From colours x patches x rates to a share for each rate: 1 where it is not blood."""
        curve, height = self._noise.update(power)
        noise, size = curve * height, np.sqrt(power)
        excess = (size[::2] - size[1]) / np.sqrt(noise[::2] + noise[1])
        # It is averaged, since a lamp goes on and noise does not.
        self._seconds += 1
        self._excess = self._excess + (excess - self._excess) / min(self._seconds, WARM_UP_S)
        worst = np.asarray(self._excess.max(axis=(0, 1)), np.float32)
        return np.asarray(cv2.dilate(np.clip(worst - _SURE, 0, 1)[None], SKIRTS)[0])
