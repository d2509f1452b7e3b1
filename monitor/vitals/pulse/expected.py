"""The SNR that a faint pulse would have in this picture, from its noise alone.

It needs no pulse to be found, so it can tell an engineer why none is.
"""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.candidates import BLOOD_GAINS, Candidates
from monitor.vitals.pulse.patches import FACE_SKIN

FAINT_DEPTH = 0.002
"""From trough to crest, as a share of green. It is the darkest simulated skin's."""
_PASSED_SHARE = 0.35
"""The share of its amplitude that compression and sampling leave at its fundamental. It was
measured on simulated H.264 at 2 to 4 Mbit/s."""
_SLOWEST_PER_MIN = 100
"""The noise is averaged from this rate."""
_FASTEST_PER_MIN = 200
"""The noise is averaged up to this rate."""
_SKIN_SHARES = np.array([1.0, 0.8])
"""The pulse's depth in the face's skin and in all the skin, as shares of the face's."""


def expected_snr(noise_depth: Floats, rates: Floats, candidates: Candidates) -> float:
    """Over one window, in the best mix. `noise_depth` is (mixes, patches, rates): the amplitude,
    as a share of the colour, that has an SNR of 1."""
    usual = (rates >= _SLOWEST_PER_MIN) & (rates <= _FASTEST_PER_MIN)
    noise_power = np.square(noise_depth[:, FACE_SKIN:][..., usual]).mean(axis=2)
    green_amplitude = _PASSED_SHARE * FAINT_DEPTH / 2
    amplitude = green_amplitude * BLOOD_GAINS[:, None] * candidates.contrast[FACE_SKIN:]
    pulse_power = (amplitude * _SKIN_SHARES[: noise_power.shape[1]]) ** 2
    return float((pulse_power / noise_power).max())
