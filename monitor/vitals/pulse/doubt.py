"""How much weight each signal deserves at each rate, given all else that could peak there."""

from typing import NamedTuple

import cv2
import numpy as np

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.filters import Flags
from monitor.vitals.pulse.blood import SKIRTS, Signature
from monitor.vitals.pulse.candidates import Candidates
from monitor.vitals.pulse.method import FaceSecond
from monitor.vitals.pulse.nuisance import Regressors
from monitor.vitals.pulse.parameters import PulseParameters
from monitor.vitals.pulse.spectrum import Fourier, Phasors, rates_in, squared, whole_window
from monitor.vitals.series import GRID_HZ, quick_median

_RATES_BELOW = 3
"""The power below a rate is the median over this many rates."""
_NYQUIST_SHARE = 0.49
"""The fastest rate that can be seen, as a share of the sample rate."""
_LEAST_DOUBT = 1e-6
"""The power in doubt is at least this share of the noise's, so that it can be divided by."""


class WindowSpectrum(NamedTuple):
    """The colour's signals over the whole window. Each array is (signals, rates)."""

    phasors: Phasors
    power: Floats
    noise_power: Floats
    root_seen: float
    """The root of the share of the window that was usable. The phasors are divided by it."""


class Doubt:
    """The weight is the product of four shares. It falls

    1. where cancelling, movement or the picture's ripple may have left a peak,
    2. at the harmonics of a stronger peak,
    3. at the breathing's rate, and where the frames are too few, and
    4. where a peak does not have the colour of blood.
    """

    def __init__(self, age: Profile, window: Fourier, parameters: PulseParameters) -> None:
        p = self._p = parameters
        rates = self._rates = rates_in(age.heart_band)
        self._breath_rates = rates <= age.resp_band[1]
        self._window = window
        offsets = np.linspace(p.below_from_per_min, p.below_to_per_min, _RATES_BELOW)
        below = np.maximum(rates[rates < p.movement_per_min, None] - offsets, offsets[0])
        self._below = whole_window(below.ravel())
        self._signature = Signature(rates, parameters)
        self._last_resp_rate: float | None = None
        self._harmonics = []
        """For the second and third harmonic: the rates that can be one, and their fundamentals."""
        for n in (2, 3):
            harmonics = slice(int(np.searchsorted(rates, n * rates[0])), None)
            fundamentals = np.abs(rates[harmonics, None] / n - rates).argmin(axis=1)
            self._harmonics.append((harmonics, fundamentals))

    def weights(
        self,
        face: FaceSecond,
        regressors: Regressors,
        candidates: Candidates,
        spectrum: WindowSpectrum,
        *,
        alive: bool,
    ) -> Floats:
        """(signals, rates), from 0 to 1. `alive` is whether breathing has lately been seen."""
        clear, snr = self._p.clear_of_doubt_ratio, spectrum.power / spectrum.noise_power
        doubt, breath_px2 = self._left_by_cancelling(regressors, candidates, spectrum, alive)
        self._add_movement_and_ripple(doubt, candidates, spectrum, alive)
        # `doubt` is the power that other causes may have left, over the noise's. The weight is 0
        # up to an SNR of `clear` times that, and 1 from twice as much. A lower SNR than `clear`
        # counts as `clear`, so that a rate with little doubt keeps its weight even with no peak.
        weights = np.clip(np.maximum(snr, clear) / (clear * doubt) - 1, 0, 1)
        # Harmonics come before step 3. Otherwise a pulse at the breathing's rate would lose its
        # weight, and then show at twice its rate.
        self._pass_over_harmonics(weights, snr * weights, spectrum.power / self._window.unit_power)
        weights *= self._clear_of_breathing(face, regressors, breath_px2)
        weights *= 1 - self._not_blood(candidates, spectrum, snr)
        return np.asarray(weights)

    def _left_by_cancelling(
        self, regressors: Regressors, candidates: Candidates, spectrum: WindowSpectrum, alive: bool
    ) -> tuple[Floats, Floats]:
        """The power that cancelling may have left, over the noise's: (signals, rates). And the
        square of the breathing's amplitude in pixels: (rates,)."""
        noise = spectrum.noise_power
        if not regressors.increments.size:
            return np.full_like(noise, _LEAST_DOUBT), np.zeros_like(noise[0])
        p, unit_power = self._p, self._window.unit_power
        coefficients, light = candidates.coefficients, regressors.light
        usable = candidates.usable[:, None] / np.float32(spectrum.root_seen)
        increments = regressors.increments * usable
        phasors = self._window.phasors(increments)
        missed = coefficients * self._missed_shares(regressors)
        # A real matrix times a complex one is quicker with the parts side by side as reals.
        left = squared((missed.T @ phasors.view(np.float32)).view(np.complex64))
        if not alive:
            flicker = self._window.power(increments[:, light] @ coefficients[light]) / unit_power
            left += p.light_spread_share * flicker.max(axis=1, keepdims=True) * unit_power

        px2 = squared(phasors) * (p.motion_px**2 / unit_power) * self._breath_rates
        head_px2, breath_px2 = px2[regressors.head].sum(axis=0), px2[regressors.breath].sum(axis=0)
        by_head = np.asarray(head_px2 / p.head_px**2 + _LEAST_DOUBT, "f4")
        return left / noise + by_head, breath_px2

    def _missed_shares(self, regressors: Regressors) -> Floats:
        """(regressors, 1): the share of each one's fitted amplitude that may have been missed."""
        p = self._p
        missed = np.full((regressors.increments.shape[1], 1), p.motion_missed_share, np.float32)
        missed[regressors.light] = p.light_missed_share + p.stale_missed_share * regressors.stale
        missed[regressors.keys] = p.key_missed_share
        missed += p.young_missed_share * max(1 - regressors.seconds / p.young_s, 0)
        return missed

    def _add_movement_and_ripple(
        self, doubt: Floats, candidates: Candidates, spectrum: WindowSpectrum, alive: bool
    ) -> None:
        """Add their power, over the noise's, to `doubt`: (signals, rates)."""
        p, noise = self._p, spectrum.noise_power
        power = self._below.power(candidates.increments.reshape(len(candidates.usable), -1))
        below = quick_median(power.reshape(len(power), -1, _RATES_BELOW)) / spectrum.root_seen**2
        slow = np.s_[:, : below.shape[1]]
        doubt[slow] += p.below_share * below / noise[slow]
        is_picture = candidates.increments.shape[2] > 1
        if is_picture and not alive:
            doubt += p.ripple_share**2 * self._window.unit_power / noise

    def _pass_over_harmonics(self, weights: Floats, snr: Floats, amplitude2: Floats) -> None:
        """Set the weight to 0 around each harmonic of a clear peak. All are (signals, rates)."""
        for harmonics, fundamentals in self._harmonics:
            if (clear := snr[:, fundamentals] > self._p.fundamental_snr).any():
                least_amplitude2 = self._p.fundamental_share**2 * amplitude2[:, harmonics]
                clear &= amplitude2[:, fundamentals] > least_amplitude2
                weights[:, harmonics] *= 1 - cv2.dilate(clear.view(np.uint8), SKIRTS)

    def _clear_of_breathing(
        self, face: FaceSecond, regressors: Regressors, breath_px2: Floats
    ) -> Floats:
        """(rates,), from 0 to 1. It is 0 at rates that are too fast for the frames, and where the
        chest breathes. A peak that keeps time with the breathing cannot be told from it."""
        p, closed = self._p, self._rates > _NYQUIST_SHARE * 60 * face.sample_rate
        if face.resp_rate and not face.paused:
            self._last_resp_rate = face.resp_rate
            closed |= self._near(face.resp_rate, p.near_breathing_share)
        lately = regressors.chest_seen[len(regressors.chest_seen) - p.unseen_chest_s * GRID_HZ :]
        if not lately.all():
            # The breathing is not being cancelled, and may have changed its rate.
            last = self._last_resp_rate
            closed |= self._near(last, 2 * p.near_breathing_share) if last else self._breath_rates
        return np.asarray(np.clip(2 - breath_px2 / p.breath_px**2, 0, 1) * ~closed)

    def _near(self, rate: float, share: float) -> Flags:
        """(rates,): those within this share of `rate`."""
        return np.asarray(np.abs(self._rates / rate - 1) < share)

    def _not_blood(self, candidates: Candidates, spectrum: WindowSpectrum, snr: Floats) -> Floats:
        """(rates,): from 0 to 1, where a peak surely does not have the colour of blood."""
        patches = candidates.increments.shape[2]
        over_green = self._window.phasors(candidates.over_green) / np.float32(spectrum.root_seen)
        # The first mix of each patch is its brightness.
        luma, luma_snr = spectrum.phasors[:patches], snr[:patches]
        return self._signature.foreign(over_green.reshape(2, patches, -1), luma, luma_snr)
