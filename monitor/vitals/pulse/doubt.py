"""How much weight each signal deserves at each rate, given all else that could peak there."""

import cv2
import numpy as np

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.pulse.blood import SKIRTS, Signature
from monitor.vitals.pulse.candidates import Candidates
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.nuisance import Regressors
from monitor.vitals.pulse.parameters import Parameters
from monitor.vitals.pulse.spectrum import WINDOW_S, Fourier, Phasors, rates_in, squared
from monitor.vitals.series import GRID_HZ, quick_median

TAPER = 0.5
"""A power of the Hann window. A light taper wastes less of a weak pulse."""
_BELOW = 3
"""The power below a rate is taken at so many rates."""
_NYQUIST = 0.49
"""The fastest rate that can be seen, as a share of the sample rate."""


class Doubt:
    """The weight is the product of four shares. It falls

    1. where cancelling, movement or the picture's ripple may have left a peak,
    2. at the harmonics of a stronger peak,
    3. at the breathing's rate, and where the frames are too few, and
    4. where a peak has not the colour of blood.
    """

    def __init__(self, age: Profile, parameters: Parameters) -> None:
        self._p = parameters
        rates = self._rates = rates_in(age.heart_band)
        self._breath_rates = rates <= age.resp_band[1]
        self._window = Fourier(rates, WINDOW_S * GRID_HZ, TAPER)
        steps = np.linspace(parameters.below_from, parameters.below_to, _BELOW)
        below = np.maximum(rates[rates < parameters.movement_rate, None] - steps, steps[0])
        self._below = Fourier(below.ravel(), WINDOW_S * GRID_HZ, TAPER)
        self._signature = Signature(rates, parameters)
        self._resp_rate: float | None = None
        # For the second and third harmonics: the rates that can be one, and their fundamentals.
        self._harmonics = []
        for n in (2, 3):
            own = slice(int(np.searchsorted(rates, n * rates[0])), None)
            self._harmonics.append((own, np.abs(rates[own, None] / n - rates).argmin(axis=1)))

    def weights(
        self,
        face: Face,
        regressors: Regressors,
        candidates: Candidates,
        phasors: Phasors,
        noise: Floats,
        *,
        alive: bool,
    ) -> Floats:
        """The window's `phasors`, their `noise` and the result are (mixes * patches, rates)."""
        p, power, patches = self._p, squared(phasors), candidates.increments.shape[2]
        snr, root_seen = power / noise, float(candidates.usable @ self._window.shares) ** 0.5
        left, breath_px2 = self._left(regressors, candidates, noise, root_seen, alive)
        below = self._power_below(candidates, root_seen)
        left[:, : below.shape[1]] += p.below * below / noise[:, : below.shape[1]]
        if not alive and patches > 1:
            left += p.picture_ripple**2 * self._window.unit_power / noise
        weights = np.clip(np.maximum(snr, p.clear_of_doubt) / (p.clear_of_doubt * left) - 1, 0, 1)
        # Before any rate is closed, or a pulse at the breathing's rate would show as its double.
        self._pass_over_harmonics(weights, snr * weights, power / self._window.unit_power)
        weights *= self._open_rates(face, regressors, breath_px2)
        over_green = self._window.phasors(candidates.over_green) / np.float32(root_seen)
        over_green = over_green.reshape(2, patches, -1)
        weights *= 1 - self._signature.foreign(over_green, phasors[:patches], snr[:patches])
        return np.asarray(weights)

    def _left(
        self,
        regressors: Regressors,
        candidates: Candidates,
        noise: Floats,
        root_seen: float,
        alive: bool,
    ) -> tuple[Floats, Floats]:
        """The power that cancelling may have left, over the noise's: (signals, rates). And the
        square of the breathing's amplitude in pixels: (rates,)."""
        if not regressors.increments.size:
            return np.full_like(noise, 1e-6), np.zeros_like(noise[0])
        p, fit, light = self._p, candidates.fit, regressors.light
        increments = regressors.increments * (candidates.usable[:, None] / np.float32(root_seen))
        phasors = self._window.phasors(increments)
        missed = np.full((len(phasors), 1), p.motion_left, np.float32)
        missed[light] = p.light_left + p.stale_left * regressors.stale
        missed[regressors.keys] = p.key_left
        missed += p.young_left * max(1 - regressors.seconds / p.young_s, 0)
        left = squared(((fit * missed).T @ phasors.view(np.float32)).view(np.complex64))
        if not alive:
            unit = self._window.unit_power
            lit = self._window.power(increments[:, light] @ fit[light]) / unit
            left += p.light_spread * lit.max(axis=1, keepdims=True) * unit

        px2 = squared(phasors) * (p.motion_px**2 / self._window.unit_power) * self._breath_rates
        head_px2, breath_px2 = px2[regressors.head].sum(axis=0), px2[regressors.breath].sum(axis=0)
        return left / noise + np.asarray(head_px2 / p.head_px**2 + 1e-6, "f4"), breath_px2

    def _power_below(self, candidates: Candidates, root_seen: float) -> Floats:
        """(signals, rates under `movement_rate`): the median power just below each."""
        power = self._below.power(candidates.increments.reshape(len(candidates.usable), -1))
        return quick_median(power.reshape(len(power), -1, _BELOW)) / root_seen**2

    def _open_rates(self, face: Face, regressors: Regressors, breath_px2: Floats) -> Floats:
        """(rates,). What keeps time with the breathing cannot be told from it, however strong."""
        p, closed = self._p, self._rates > _NYQUIST * 60 * face.sample_rate
        if face.resp_rate and not face.paused:
            self._resp_rate = face.resp_rate
            closed |= np.abs(self._rates / face.resp_rate - 1) < p.near_breathing
        unseen = regressors.chest_seen[len(regressors.chest_seen) - p.unseen_chest_s * GRID_HZ :]
        if not unseen.all():
            # The breathing is not being cancelled, and may have changed its rate.
            near = np.abs(self._rates / (self._resp_rate or 1) - 1) < 2 * p.near_breathing
            closed |= near if self._resp_rate else self._breath_rates
        return np.asarray(np.clip(2 - breath_px2 / p.breath_px**2, 0, 1) * ~closed)

    def _pass_over_harmonics(self, weights: Floats, snr: Floats, amplitude2: Floats) -> None:
        for own, lower in self._harmonics:
            if (clear := snr[:, lower] > self._p.fundamental_snr).any():
                clear &= amplitude2[:, lower] > self._p.fundamental_share**2 * amplitude2[:, own]
                weights[:, own] *= 1 - cv2.dilate(clear.view(np.uint8), SKIRTS)
