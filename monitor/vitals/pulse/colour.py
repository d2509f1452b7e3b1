"""Spectra of the skin's colour: each second of each signal, whitened by its own noise."""

from itertools import dropwhile

import numpy as np

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.filters import convolved
from monitor.vitals.pulse.candidates import Candidates
from monitor.vitals.pulse.doubt import TAPER, Doubt
from monitor.vitals.pulse.expected import expected_snr
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.noise import Noise
from monitor.vitals.pulse.nuisance import Regressors
from monitor.vitals.pulse.parameters import Parameters
from monitor.vitals.pulse.spectrum import (
    LAG,
    RADIANS_PER_POINT,
    WINDOW_S,
    Fourier,
    Spectrum,
    rates_in,
    resampling,
    squared,
)
from monitor.vitals.series import GRID_HZ

_LEAST_SEEN_S = 3.5
"""So much of the window must have been seen."""
_LEAST_SHARE = 0.5
"""And more than this share of one of its last two seconds."""
_PASS_RATE = 350
"""The whitening filter passes all that is slower than this."""
_STOP_RATE = 500
"""It passes nothing that is faster than this."""
_LEAST_MATCH = 0.5
"""So short a filter may fall far short of a steep curve. Making up for more than this would blow
up what leaks in from the rates beside."""


def _whitening(rates: Floats) -> tuple[Floats, Floats]:
    """The matrices from gains at `rates` to the nearest short filter, and back."""

    def gains_at(rates: Floats) -> Floats:
        return np.cos(np.outer(np.arange(-LAG, LAG + 1), rates) * RADIANS_PER_POINT)

    every = np.linspace(0, 30 * GRID_HZ, 251)
    wanted = resampling(every, rates) * np.interp(every, (_PASS_RATE, _STOP_RATE), (1, 0))
    to_taps = wanted @ np.linalg.pinv(gains_at(every))
    return np.asarray(to_taps, "f4"), np.asarray(gains_at(rates), "f4")


class Colour:
    def __init__(self, age: Profile, parameters: Parameters) -> None:
        rates = self._rates = rates_in(age.heart_band)
        self._window = Fourier(rates, WINDOW_S * GRID_HZ, TAPER)
        self._second = Fourier(rates, GRID_HZ)
        self._to_taps, self._to_gains = _whitening(rates)
        self._noise, self._doubt = Noise(rates, parameters), Doubt(age, parameters)
        self.candidates = Candidates(parameters)
        self.snr: Floats = np.empty(0)
        """(mixes * patches, rates), over the window and weighted. Noise alone averages 1."""
        self.doubted_snr: Floats = np.empty(0)
        """The same shape: the part of the SNR that the weights took away."""
        self.expected_snr = 0.0
        """What a faint pulse would have."""

    def spectra(
        self, face: Face, regressors: Regressors, seconds: int, *, alive: bool
    ) -> list[Spectrum]:
        """One for each of the last `seconds`, since it came into sight. None if it is hidden.

        `alive` is whether breathing has lately been seen.
        """
        self.candidates.push(face, regressors)
        increments, usable = self.candidates.increments, self.candidates.usable
        shares = usable[GRID_HZ - LAG : -LAG].reshape(-1, GRID_HZ).mean(axis=1).tolist()
        if usable.sum() < _LEAST_SEEN_S * GRID_HZ or max(shares[-2:]) <= _LEAST_SHARE:
            return []
        phasors = self._window.phasors(increments.reshape(len(increments), -1))
        phasors /= np.float32(float(usable @ self._window.shares) ** 0.5)
        power = squared(phasors) + 1e-18
        curve, height = self._noise.update(power.reshape(*increments.shape[1:], -1))
        noise_depth = np.sqrt(curve * height / self._window.unit_power)
        self.expected_snr = expected_snr(noise_depth, self._rates, self.candidates)
        noise = (curve * height).reshape(power.shape)
        weights = self._doubt.weights(
            face, regressors, self.candidates, phasors, noise, alive=alive
        )
        self.snr = power / noise * weights
        self.doubted_snr = power / noise - self.snr

        white, gains = self._whitened(increments[-seconds * GRID_HZ - 2 * LAG :], curve, height)
        gains *= weights
        # A second that a blink has spoilt stays in, since the phase turns during it too.
        count = min(seconds, len([*dropwhile(lambda share: share <= _LEAST_SHARE, shares)]))
        return [
            Spectrum((self._second.phasors(second) * gains).T, weights.T * share)
            for second, share in zip(white[-count:], shares[-count:], strict=True)
        ]

    def _whitened(self, increments: Floats, curve: Floats, height: Floats) -> tuple[Floats, Floats]:
        """The filtered increments, (seconds, grid points, signals), and the gains that then give
        their noise unit power, (signals, rates)."""
        wanted = curve[:, 0] ** -0.5
        taps = wanted @ self._to_taps
        by_mix = [convolved(increments[:, mix], each)[LAG:-LAG] for mix, each in enumerate(taps)]
        white = np.concatenate(by_mix, axis=1)
        match = np.maximum(taps @ self._to_gains / wanted, _LEAST_MATCH)[:, None]
        gains = (height**-0.5 / match).reshape(white.shape[1], -1)
        return white.reshape(-1, GRID_HZ, white.shape[1]), gains
