"""Whether a line has the colour of blood, which absorbs most in green.

Movement and light change all three colours alike, and compression may leave a pulse only its
brightness, so a grey line passes. One that is stronger in red or blue is a lamp or a codec.
"""

import cv2
import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.noise import WARM_UP_S, Noise
from monitor.vitals.pulse.spectrum import MEMORY_S, PLAIN_SNR, Phasors, squared
from monitor.vitals.series import middle

# A rate is in doubt once red or blue stands this many standard deviations over green there, and
# closed at one more.
_SURE = 1.5
# A strong line can be followed from the rates beside it, so those are passed over too.
SKIRTS = np.ones((1, 5), np.uint8)


class Signature:
    """Colour is noisier than brightness, so it is read in step with the brightness's line, as by
    a lock-in amplifier. Even a faint lamp's colour then adds up from second to second."""

    def __init__(self, rates: Floats) -> None:
        self._noise = Noise(rates)
        self._summed: Floats = np.zeros(1, np.float32)
        self._variance: Floats = np.zeros(1, np.float32)

    def foreign(self, over_green: Phasors, luma: Phasors, luma_snr: Floats) -> Floats:
        """A share for each rate: 1 where it is not blood. All three are by patch and rate, and
        `over_green` is first by red and blue."""
        curve, height = self._noise.update(squared(over_green) + 1e-18)
        deviation = np.sqrt(curve * height * squared(luma) / 2) + 1e-18
        in_step = (over_green * luma.conj()).real / deviation
        # What all rates share is the colour of the noise.
        in_step -= np.maximum(middle(in_step), 0)[..., None]
        weights = luma_snr**2 / ((luma_snr**2).sum(axis=0) + 1e-9)
        size, kept = (
            np.sqrt(np.minimum((weights * luma_snr).sum(axis=0), PLAIN_SNR)),
            1 - 1 / MEMORY_S,
        )
        self._summed = kept * self._summed + size * (weights * in_step).sum(axis=1)
        # The windows overlap, so that each moment is counted several times.
        self._variance = kept**2 * self._variance + size**2 * WARM_UP_S
        excess = np.asarray(self._summed.max(axis=0) / np.sqrt(self._variance + 1e-9), np.float32)
        return np.asarray(cv2.dilate(np.clip(excess - _SURE, 0, 1)[None], SKIRTS)[0])
