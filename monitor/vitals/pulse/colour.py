"""Spectra of the skin's colour: each second of each signal, whitened by its own noise."""

from itertools import dropwhile

import numpy as np

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.filters import convolved
from monitor.vitals.pulse.candidates import Candidates
from monitor.vitals.pulse.doubt import Doubt, WindowSpectrum
from monitor.vitals.pulse.expected import expected_snr
from monitor.vitals.pulse.method import FaceSecond
from monitor.vitals.pulse.noise import Noise
from monitor.vitals.pulse.nuisance import Regressors
from monitor.vitals.pulse.parameters import PulseParameters
from monitor.vitals.pulse.spectrum import (
    LAG_POINTS,
    RADIANS_PER_POINT,
    Fourier,
    Spectrum,
    rates_in,
    resampling,
    squared,
    whole_window,
)
from monitor.vitals.series import GRID_HZ

_LEAST_SEEN_S = 3.5
"""This much of the window must have been usable."""
_LEAST_SEEN_SHARE = 0.5
"""More than this share of one of its last two seconds must have been usable too."""
_PASS_PER_MIN = 350
"""The whitening filter passes all that is slower than this."""
_STOP_PER_MIN = 500
"""It passes nothing that is faster than this."""
_DESIGN_RATES = np.linspace(0, 30 * GRID_HZ, 251)
"""The filter is fitted at these rates per minute, from 0 to the grid's Nyquist rate."""
_LEAST_MATCH = 0.5
"""So short a filter may give far less gain than a steep curve asks for. That is made up for down
to this share. Making up for more would amplify what leaks in from the rates beside."""


def _whitening(rates: Floats) -> tuple[Floats, Floats]:
    """Two matrices: (rates, taps), from wanted gains to the nearest short symmetric filter, and
    (taps, rates), from a filter to the gains that it has."""

    def gains_at(rates: Floats) -> Floats:
        return np.cos(np.outer(np.arange(-LAG_POINTS, LAG_POINTS + 1), rates) * RADIANS_PER_POINT)

    low_pass = np.interp(_DESIGN_RATES, (_PASS_PER_MIN, _STOP_PER_MIN), (1, 0))
    wanted = resampling(_DESIGN_RATES, rates) * low_pass
    to_taps = wanted @ np.linalg.pinv(gains_at(_DESIGN_RATES))
    return np.asarray(to_taps, "f4"), np.asarray(gains_at(rates), "f4")


class Colour:
    """Each second:

    1. Add the second to the signals, with the nuisance cancelled (candidates.py).
    2. Take their spectra over the whole window, and fit a noise floor under each (noise.py).
    3. Weigh each signal at each rate (doubt.py).
    4. Whiten the last second by that floor, and take its phasors for the tracker.
    """

    def __init__(self, age: Profile, parameters: PulseParameters) -> None:
        rates = self._rates = rates_in(age.heart_band)
        self._window, self._second = whole_window(rates), Fourier(rates, GRID_HZ)
        self._to_taps, self._to_gains = _whitening(rates)
        self._noise, self._doubt = Noise(rates, parameters), Doubt(age, self._window, parameters)
        self.candidates = Candidates(parameters)
        self.snr: Floats = np.empty(0)
        """(signals, rates): the SNR over the window, times the weight. Noise alone averages 1."""
        self.doubted_snr: Floats = np.empty(0)
        """(signals, rates): the part of the SNR that the weights took away."""
        self.expected_snr = 0.0
        """What a faint pulse would have."""

    def spectra(
        self, face: FaceSecond, regressors: Regressors, seconds: int, *, alive: bool
    ) -> list[Spectrum]:
        """One for each of the last `seconds`, since the face came into sight.

        The list is empty if the face is hidden. `alive` is whether a chest is watched, and has had
        a breathing rate within the last `breathless_s`.
        """
        self.candidates.push(face, regressors)
        increments, usable = self.candidates.increments, self.candidates.usable
        by_second = usable[GRID_HZ - LAG_POINTS : -LAG_POINTS].reshape(-1, GRID_HZ)
        seen_shares = by_second.mean(axis=1).tolist()
        if usable.sum() < _LEAST_SEEN_S * GRID_HZ or max(seen_shares[-2:]) <= _LEAST_SEEN_SHARE:
            return []
        weights, curve, height = self._judge_window(face, regressors, alive)

        recent = increments[-seconds * GRID_HZ - 2 * LAG_POINTS :]
        white, gains = self._whitened(recent, curve, height)
        gains *= weights
        # Only the seconds before the face came into sight are dropped. One that a blink has spoilt
        # stays in, since the phase turns during it too.
        in_sight = [*dropwhile(lambda share: share <= _LEAST_SEEN_SHARE, seen_shares)]
        count = min(seconds, len(in_sight))
        return [
            Spectrum((self._second.phasors(second) * gains).T, weights.T * share)
            for second, share in zip(white[-count:], seen_shares[-count:], strict=True)
        ]

    def _judge_window(
        self, face: FaceSecond, regressors: Regressors, alive: bool
    ) -> tuple[Floats, Floats, Floats]:
        """Set the SNRs. Return the weights, (signals, rates), and the two factors of `Noise`."""
        increments = self.candidates.increments
        root_seen = float(self.candidates.usable @ self._window.shares) ** 0.5
        phasors = self._window.phasors(increments.reshape(len(increments), -1))
        phasors /= np.float32(root_seen)
        power = squared(phasors)
        # A frozen picture has no power at all, and the noise floor is fitted to logarithms.
        positive_power = power + 1e-18
        curve, height = self._noise.update(positive_power.reshape(*increments.shape[1:], -1))
        floor = curve * height
        noise_depth = np.sqrt(floor / self._window.unit_power)
        self.expected_snr = expected_snr(noise_depth, self._rates, self.candidates)
        spectrum = WindowSpectrum(phasors, power, floor.reshape(power.shape), root_seen)
        weights = self._doubt.weights(face, regressors, self.candidates, spectrum, alive=alive)
        snr = positive_power / spectrum.noise_power
        self.snr = snr * weights
        self.doubted_snr = snr - self.snr
        return weights, curve, height

    def _whitened(self, increments: Floats, curve: Floats, height: Floats) -> tuple[Floats, Floats]:
        """Filter (grid points, mixes, patches) by the inverse of the noise's curve.

        Return them as (seconds, grid points, signals), with the gains that then give their noise
        a power of 1: (signals, rates).
        """
        wanted = curve[:, 0] ** -0.5
        taps = wanted @ self._to_taps
        by_mix = [convolved(increments[:, mix], each) for mix, each in enumerate(taps)]
        white = np.concatenate([each[LAG_POINTS:-LAG_POINTS] for each in by_mix], axis=1)
        match = np.maximum(taps @ self._to_gains / wanted, _LEAST_MATCH)[:, None]
        gains = (height**-0.5 / match).reshape(white.shape[1], -1)
        return white.reshape(-1, GRID_HZ, white.shape[1]), gains
