"""Spectra of the skin's colour: each candidate against its own noise, and where not to trust it."""

from itertools import dropwhile

import cv2
import numpy as np

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.filters import convolved
from monitor.vitals.pulse.blood import SKIRTS, Signature
from monitor.vitals.pulse.candidates import Candidates
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.noise import Noise
from monitor.vitals.pulse.nuisance import MOTION_STEP_PX, Regressors
from monitor.vitals.pulse.spectrum import LAG, Fourier, Spectrum, rates_in, resampling, squared
from monitor.vitals.series import GRID_HZ

WINDOW_S = 9
# A power of the Hann window. A light taper wastes less of a weak pulse, and steps leak little.
_TAPER = 0.5
# The least of the window, and of one of its last two seconds, that must have been seen.
_MIN_SEEN_S, _MIN_SHARE = 3.5, 0.5
# The share of each nuisance that cancelling may miss. Light acts in proportion, but for
# compression; motion at an edge does not. A stale fit to the light misses more.
_LIGHT_LEFT, _MOTION_LEFT, _STALE_LEFT = 0.01, 0.1, 0.1
# Compression makes harmonics of a flicker, which no fit removes, with this share of its power.
_LIGHT_HARMONIC = 2e-4
# Swings that no heartbeat has. Compression spoils the cancelling of these, which are taken to leave
# a line as strong as the noise, whatever the fit says.
_HEAD_SWING_PX, _CHEST_SWING_PX = 0.03, 0.05
# A swing of the chest that is surely breath, and its harmonic's share of its power.
_BREATH_SWING_PX, _BREATH_HARMONIC = 0.08, 0.01
# Breaths are uneven, and reach this share to either side of their rate.
_NEAR_BREATHING = 0.2
# A rate is trusted from this many times the power that is in doubt there, and fully from twice it.
_CLEAR_OF_DOUBT = 3.0
# A line is no pulse if it may be the harmonic of one with this SNR and this share of its size.
_FUNDAMENTAL_SNR, _FUNDAMENTAL_SHARE = 9.0, 0.5
# Every real picture ripples by up to this share to either side, from key frames, rate control and
# mains. Where nothing is seen to breathe, a line must be deeper.
_RIPPLE = 6e-5
# The whitening filter passes nothing faster than this, and all that is slower than that.
_STOP_RATE, _PASS_RATE = 500, 350


def _whitening(rates: Floats) -> tuple[Floats, Floats]:
    """The matrices from gains at `rates` to the nearest short filter, and back."""

    def gains_at(rates: Floats) -> Floats:
        return np.cos(np.outer(np.arange(-LAG, LAG + 1), rates) * (2 * np.pi / (60 * GRID_HZ)))

    every = np.linspace(0, 30 * GRID_HZ, 251)
    wanted = resampling(every, rates) * np.interp(every, (_PASS_RATE, _STOP_RATE), (1, 0))
    to_taps = wanted @ np.linalg.pinv(gains_at(every))
    return np.asarray(to_taps, "f4"), np.asarray(gains_at(rates), "f4")


class Colour:
    def __init__(self, age: Profile) -> None:
        rates = self._rates = rates_in(age.heart_band)
        self._breath_rates = rates <= age.resp_band[1]
        self._slow = rates < age.limits.heart_low
        self._window = Fourier(rates, WINDOW_S * GRID_HZ, _TAPER)
        self._fundamentals = Fourier(np.r_[rates / 2, rates / 3], WINDOW_S * GRID_HZ, _TAPER)
        self._second = Fourier(rates, GRID_HZ)
        self._to_taps, self._to_gains = _whitening(rates)
        self.candidates, self._noise = Candidates(WINDOW_S), Noise(rates)
        self._signature = Signature(rates)
        self._harmonics = []
        for n in (2, 3):
            own = slice(int(np.searchsorted(rates, n * rates[0])), None)
            self._harmonics.append((own, np.abs(rates[own, None] / n - rates).argmin(axis=1)))
        # Candidates x rates, over the last WINDOW_S. Noise alone gives 1 on average.
        self.snr: Floats = np.empty(0)

    def spectra(self, face: Face, regressors: Regressors, seconds: int) -> list[Spectrum]:
        """One for each of the last `seconds`, since it came into sight. None if it is hidden."""
        self.candidates.push(face, regressors)
        steps, usable = self.candidates.steps, self.candidates.usable
        seen = float(usable @ self._window.shares)
        shares = usable[GRID_HZ - LAG : -LAG].reshape(-1, GRID_HZ).mean(axis=1).tolist()
        if usable.sum() < _MIN_SEEN_S * GRID_HZ or max(shares[-2:]) <= _MIN_SHARE:
            return []
        swings = self._window.swings(steps.reshape(len(steps), -1))
        power = squared(swings) / np.float32(seen) + 1e-18
        curve, height = self._noise.update(power.reshape(*steps.shape[1:], -1))
        noise = (curve * height).reshape(power.shape)
        snr = power / noise
        doubt, breath = self._doubt(regressors, noise, seen)
        if regressors.lifeless and steps.shape[2] > 1:
            doubt += _RIPPLE**2 * self._window.unit_power / noise
        trust = np.clip(np.maximum(snr, _CLEAR_OF_DOUBT) / (_CLEAR_OF_DOUBT * doubt) - 1, 0, 1)
        trust *= self._open_rates(face, regressors, breath)
        self._pass_over_harmonics(trust, snr * trust, power / self._window.unit_power)
        luma = slice(steps.shape[2])
        over_green = self._window.swings(self.candidates.over_green) / np.float32(seen**0.5)
        over_green = over_green.reshape(2, -1, len(self._rates))
        trust *= 1 - self._signature.foreign(over_green, swings[luma], snr[luma])
        self.snr = snr * trust

        wanted = curve[:, 0] ** -0.5
        taps = wanted @ self._to_taps
        recent = steps[-seconds * GRID_HZ - 2 * LAG :]
        by_mix = [convolved(recent[:, mix], each)[LAG:-LAG] for mix, each in enumerate(taps)]
        white = np.concatenate(by_mix, axis=1).reshape(seconds, GRID_HZ, -1)
        # So short a filter may fall far short of a steep curve, and making up for that would
        # blow up what leaks in from the rates beside.
        match = np.maximum(taps @ self._to_gains / wanted, 0.5)[:, None]
        gains = (height**-0.5 / match).reshape(trust.shape) * trust
        # A second that a blink has spoilt stays in, since the phase turns during it too.
        count = min(seconds, len([*dropwhile(lambda share: share <= _MIN_SHARE, shares)]))
        return [
            Spectrum((self._second.swings(second) * gains).T, trust.T * share)
            for second, share in zip(white[-count:], shares[-count:], strict=True)
        ]

    def _doubt(self, regressors: Regressors, noise: Floats, seen: float) -> tuple[Floats, Floats]:
        """The power, over the noise's, that regression may have left, as candidates x rates; and
        the breathing's squared swing in pixels."""
        if not regressors.steps.size:
            return np.full_like(noise, 1e-6), np.zeros_like(noise[0])
        steps, fit = regressors.steps * self.candidates.usable[:, None], self.candidates.fit
        swings = self._window.swings(steps) / seen**0.5
        shares = np.full((len(swings), 1), _MOTION_LEFT, np.float32)
        shares[regressors.light] = _LIGHT_LEFT + _STALE_LEFT * regressors.stale
        left = squared(((fit * shares).T @ swings.view(np.float32)).view(np.complex64))
        lit = self._fundamentals.power(steps[:, regressors.light] @ fit[regressors.light])
        left += _LIGHT_HARMONIC / seen * lit.reshape(len(lit), 2, -1).sum(axis=1)
        px = squared(swings) * (MOTION_STEP_PX**2 / self._window.unit_power)
        head, breath = (
            px[of].sum(axis=0) * self._breath_rates for of in (regressors.head, regressors.breath)
        )
        harmonic = _BREATH_HARMONIC * np.interp(self._rates / 2, self._rates, breath)
        body = np.maximum(head / _HEAD_SWING_PX**2, (breath + harmonic) / _CHEST_SWING_PX**2)
        return left / noise + np.asarray(body + 1e-6, "f4"), breath

    def _open_rates(self, face: Face, regressors: Regressors, breath: Floats) -> Floats:
        """What keeps time with the breathing cannot be told from it, however strong."""
        closed = self._rates > 0.48 * 60 * face.sample_rate
        if face.resp_rate and not face.paused:
            closed |= np.abs(self._rates / face.resp_rate - 1) < _NEAR_BREATHING
        if face.chest and not regressors.chest_seen[-3 * GRID_HZ :].all():
            closed |= self._slow
        return np.asarray(np.clip(2 - breath / _BREATH_SWING_PX**2, 0, 1) * ~closed)

    def _pass_over_harmonics(self, trust: Floats, snr: Floats, size: Floats) -> None:
        for own, lower in self._harmonics:
            if (clear := snr[:, lower] > _FUNDAMENTAL_SNR).any():
                clear &= size[:, lower] > _FUNDAMENTAL_SHARE**2 * size[:, own]
                trust[:, own] *= 1 - cv2.dilate(clear.view(np.uint8), SKIRTS)
