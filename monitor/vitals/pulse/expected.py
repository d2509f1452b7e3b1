"""The SNR that a faint pulse would have in this picture, from its noise alone.

It needs no pulse to be found, so it can tell an engineer why none is.
"""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.candidates import BLOOD_GAINS, Candidates
from monitor.vitals.pulse.patches import SKIN

FAINT_DEPTH = 0.002
"""From trough to crest, as a share of green. It is the darkest simulated skin's."""
_PASSED = 0.35
"""The share of its amplitude that compression and sampling leave at its fundamental. It was
measured on simulated H.264 at 2 to 4 Mbit/s."""
_RATES = (100, 200)
"""The noise is averaged between these, per minute."""
_SKIN_SHARES = np.array([1.0, 0.8])
"""The pulse's depth in the face's skin and in all the skin, as shares of the face's."""


def expected_snr(noise_depth: Floats, rates: Floats, candidates: Candidates) -> float:
    """Over one window, in the best mix. `noise_depth` is (mixes, patches, rates): the amplitude,
    as a share of the colour, that has an SNR of 1."""
    usual = (rates >= _RATES[0]) & (rates <= _RATES[1])
    noise_power = np.square(noise_depth[:, SKIN:][..., usual]).mean(axis=2)
    amplitude = _PASSED * FAINT_DEPTH / 2 * BLOOD_GAINS[:, None] * candidates.contrast[SKIN:]
    return float(((amplitude * _SKIN_SHARES[: noise_power.shape[1]]) ** 2 / noise_power).max())
