"""Whether a peak has the colour of blood, which absorbs most in green.

Movement and light change all three colours alike, and compression may leave a pulse only its
brightness, so a grey peak passes. One that is stronger in red or blue is a lamp or a codec.
"""

import cv2
import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.noise import Noise
from monitor.vitals.pulse.parameters import PulseParameters
from monitor.vitals.pulse.spectrum import Phasors, squared
from monitor.vitals.series import quick_median

SKIRTS = np.ones((1, 5), np.uint8)
"""A strong peak can be tracked from two rates to either side, so those lose their weight too."""
_MOST_SNR = 14.0
"""No window counts for more than one with this SNR."""
_OVERLAP_COUNT = 6
"""The windows overlap, so each moment is counted about this many times."""


class Signature:
    """Colour is noisier than brightness, so it is read in phase with the brightness's peak, as by
    a lock-in amplifier. Even a faint lamp's colour then adds up from second to second."""

    def __init__(self, rates: Floats, parameters: PulseParameters) -> None:
        self._p, self._noise = parameters, Noise(rates, parameters)
        self._summed: Floats = np.zeros(1, np.float32)
        """(red and blue, rates): the fading sum of their excess over green."""
        self._variance: Floats = np.zeros(1, np.float32)
        """(rates,): the variance that noise alone would give that sum."""

    def foreign(self, over_green: Phasors, luma: Phasors, luma_snr: Floats) -> Floats:
        """(rates,): from 0, where a peak may be blood, to 1, where it surely is not.

        `over_green` is (red and blue, patches, rates). The others are (patches, rates).
        """
        curve, height = self._noise.update(squared(over_green) + 1e-18)
        deviation = np.sqrt(curve * height * squared(luma) / 2) + 1e-18
        # The excess that is in phase with the brightness, in standard deviations of its noise.
        in_phase = (over_green * luma.conj()).real / deviation
        # What all rates share is the colour of the noise.
        in_phase -= np.maximum(quick_median(in_phase), 0)[..., None]
        # Patches and seconds count by how strong the brightness's peak is in them.
        shares = luma_snr**2 / ((luma_snr**2).sum(axis=0) + 1e-9)
        size = np.sqrt(np.minimum((shares * luma_snr).sum(axis=0), _MOST_SNR))
        kept = 1 - 1 / self._p.memory_s
        self._summed = kept * self._summed + size * (shares * in_phase).sum(axis=1)
        self._variance = kept**2 * self._variance + size**2 * _OVERLAP_COUNT
        excess = np.asarray(self._summed.max(axis=0) / np.sqrt(self._variance + 1e-9), np.float32)
        foreign = np.clip(excess - self._p.not_blood_sd, 0, 1)
        return np.asarray(cv2.dilate(foreign[None], SKIRTS)[0])
