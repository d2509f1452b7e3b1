"""The ballistocardiogram (BCG): the heartbeat's motion of the chest, behind the breathing.

It is as strong in dark skin as in light, and has its highest SNR in an apnea. But a pump throbs
too, so it only helps to follow a pulse that the colour has shown.
"""

import numpy as np

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.algebra import orthonormal, solve_toeplitz
from monitor.vitals.breathing.estimator import ChestSecond
from monitor.vitals.pulse.cancel import Canceller
from monitor.vitals.pulse.nuisance import Regressors
from monitor.vitals.pulse.parameters import PulseParameters
from monitor.vitals.pulse.spectrum import (
    LAG_POINTS,
    RADIANS_PER_POINT,
    Fourier,
    Spectrum,
    polynomial,
    rates_in,
    resampling,
    squared,
)
from monitor.vitals.series import GRID_HZ

PATTERNS = 3
"""The heart lies to one side, so it is sought in the breathing's pattern, and in that pattern
tilted each way."""
_SCRAMBLED = 5
"""This many copies of the pattern, with their signs scrambled, hold its noise and no signal."""
_WINDOW_POINTS = 4 * GRID_HZ
"""The spectra of the noise and the breath are taken over this many grid points."""
_NOISE_STEP_PER_MIN = 6.0
"""Those spectra have this step from one rate to the next."""
_NOISE_RATES = np.arange(_NOISE_STEP_PER_MIN, 500, _NOISE_STEP_PER_MIN)
"""Their rates, per minute."""
_FLOOR_RATES = slice(4, 52)
"""The noise floor is fitted to these among them: 30 to 312 a minute."""
_BREATH_SKIRT_STEPS = 2
"""A breath's peak spreads over this many of the noise's rates to either side."""
_MOST_SHARED_RATIO = 4
"""The noise that the tiles share stops rising this many times under `shared_below_per_min`."""
_LEAST_SEEN_SHARE = 0.8
"""More than this share of the window must have been seen, and all of its last two seconds."""
_MOST_LEARNT_SHARE = 0.3
"""One second moves a pattern's noise at most this share of the way to its own."""
_HARMONIC_SHARES = {2: 0.07, 3: 0.01}
"""The power of a breath's harmonics, in increments, as a share of the fundamental's."""


def _modulations(channels: int) -> Floats:
    """(channels, patterns and scrambled copies): what the breathing's pattern is multiplied by."""
    side = round((channels / 2) ** 0.5)
    row, column = np.array(np.divmod(np.arange(channels) % side**2, side)) - (side - 1) / 2
    signs = np.random.default_rng(0).choice([-1, 1], (channels, _SCRAMBLED))
    return np.asarray(np.column_stack([np.ones(channels), column, row, signs]), "f4")


class Bcg:
    """Each second, over the last 4 s:

    1. Cancel the light and the shake in the chest's tiles, and project them on the patterns.
    2. Take the noise from the scrambled patterns, and add the breath, the shake and a twin to it.
    3. Divide each pattern by that unwanted spectrum, and take the last second's phasors.
    4. Drop the second if it holds a twitch. Otherwise learn from it how noisy each pattern is.
    """

    def __init__(self, age: Profile, parameters: PulseParameters) -> None:
        p = self._p = parameters
        rates = rates_in(age.heart_band)
        self._window = Fourier(_NOISE_RATES, _WINDOW_POINTS, taper=1)
        self._second = Fourier(rates, GRID_HZ)
        self._to_rates = resampling(rates, _NOISE_RATES)
        fastest_breath = age.resp_band[1] + _BREATH_SKIRT_STEPS * _NOISE_STEP_PER_MIN
        self._breath_rates = fastest_breath >= _NOISE_RATES
        self._above_breathing = rates > age.resp_band[1]
        self._with_harmonics = p.breath_margin * np.eye(len(_NOISE_RATES), dtype=np.float32)
        for n, share in _HARMONIC_SHARES.items():
            self._with_harmonics += share * resampling(_NOISE_RATES / n, _NOISE_RATES)
        fitted = _NOISE_RATES[_FLOOR_RATES]
        self._to_floor = polynomial(np.log(fitted), 2) @ resampling(_NOISE_RATES, fitted)
        slowness = np.clip(p.shared_below_per_min / _NOISE_RATES, 1, _MOST_SHARED_RATIO)
        self._for_shared_noise = np.asarray(slowness**p.shared_exponent, "f4")
        cosines = np.cos(np.outer(_NOISE_RATES, np.arange(_WINDOW_POINTS)) * RADIANS_PER_POINT)
        self._to_autocorrelation = np.asarray(
            cosines * _NOISE_STEP_PER_MIN * RADIANS_PER_POINT / np.pi, "f4"
        )
        self._canceller = Canceller(parameters)
        self._patterns: Floats = np.empty(0)
        self._scrambled_power: Floats = np.zeros(len(_NOISE_RATES), np.float32)
        """(noise rates,): the running mean over the scrambled patterns."""
        self._noise_ratios: Floats = np.ones((PATTERNS, 1), np.float32)
        """How many times as noisy each pattern is as the scrambled ones."""
        self._seconds = 0

    def spectrum(self, chest: ChestSecond, regressors: Regressors) -> Spectrum | None:
        """The last second's, with a signal for each pattern. None if it was hidden, or twitched."""
        usable = regressors.chest_seen[-_WINDOW_POINTS:]
        in_sight = usable[-2 * GRID_HZ :].all() and usable.mean() > _LEAST_SEEN_SHARE
        if not (self._p.use_bcg and in_sight and chest.direction.any()):
            return None
        chest_px = regressors.chest_increments_px[-_WINDOW_POINTS:]
        outside = regressors.increments[-_WINDOW_POINTS:, regressors.outside]
        ridge = regressors.ridge[regressors.outside]
        coefficients = self._canceller.fit(outside, ridge, chest_px, usable, regressors.stale)
        increments = (chest_px - outside @ coefficients) @ self._weights(chest) * usable[:, None]

        self._seconds += 1
        power = self._window.power(increments) + 1e-18
        noise = self._noise(power[PATTERNS:])
        unwanted = noise + self._breath(power[:PATTERNS], chest.depth_px)
        unwanted += self._foreign(outside[:, regressors.shake], chest)

        divided = self._divided(increments[:, :PATTERNS], unwanted)
        phasors = self._second.phasors(divided[:-LAG_POINTS])
        phasors *= np.sqrt(noise) @ self._to_rates
        weights = (noise / unwanted) @ self._to_rates

        second_power = squared(phasors)
        twitched = (second_power.sum(axis=1) > self._p.twitch_ratio * weights.sum(axis=1)).any()
        self._learn_noise_ratios(second_power, weights, twitched=bool(twitched))
        return None if twitched else Spectrum(phasors.T, weights.T)

    @property
    def _learnt_share(self) -> float:
        """This second's share in a running mean."""
        return 1 / min(self._seconds, self._p.memory_s)

    def _weights(self, chest: ChestSecond) -> Floats:
        """(channels, patterns and scrambled copies): they project the chest's motion, in pixels.

        Each pattern keeps its sign from second to second.
        """
        if not self._patterns.size:
            self._patterns = self._modulations = _modulations(len(chest.direction))
        patterns = orthonormal(chest.direction[:, None] * self._modulations)
        patterns *= np.where((patterns * self._patterns).sum(axis=0) < 0, -1, 1)
        self._patterns = patterns
        return np.asarray(patterns * chest.gains[:, None], np.float32)

    def _noise(self, scrambled_power: Floats) -> Floats:
        """From (scrambled copies, noise rates) to the noise's power: (patterns, noise rates)."""
        mean_power = scrambled_power.mean(axis=0)
        self._scrambled_power += self._learnt_share * (mean_power - self._scrambled_power)
        floor = np.exp(np.log(self._scrambled_power[_FLOOR_RATES]) @ self._to_floor)
        return np.asarray(floor * self._for_shared_noise * self._noise_ratios)

    def _breath(self, power: Floats, depth_px: float) -> Floats:
        """How much of each pattern's `power` may be breath. Both are (patterns, noise rates)."""
        least_px = max(self._p.breath_share * depth_px, self._p.least_breath_px)
        # From 0 to 1, where the breathing's own pattern moves too far for a heartbeat.
        too_deep = (power[0] / (self._window.unit_power * least_px**2) - 0.5).clip(0, 1)
        skirts = np.ones(2 * _BREATH_SKIRT_STEPS + 1)
        is_breath = np.convolve(too_deep * self._breath_rates, skirts, "same").clip(0, 1)
        return np.asarray(power * np.asarray(is_breath, "f4") @ self._with_harmonics)

    def _foreign(self, shake: Floats, chest: ChestSecond) -> Floats:
        """(noise rates,): the power that a twin and the `shake`'s regressors may have left."""
        foreign_px = [shake * (self._p.motion_px * self._p.shake_share)]
        if chest.twin_increments_px is not None:
            foreign_px.append(chest.twin_increments_px[-_WINDOW_POINTS:, None] * self._p.twin_share)
        return np.asarray(self._window.power(np.hstack(foreign_px)).sum(axis=0))

    def _divided(self, increments: Floats, unwanted: Floats) -> Floats:
        """Divide (grid points, patterns) by the `unwanted` spectra, (patterns, noise rates).

        This multiplies by the inverse of the unwanted covariance. Unlike a filter, that holds right
        up to the window's end.
        """
        white = unwanted[:, -1:]
        autocorrelation = (unwanted - white).astype(float) @ self._to_autocorrelation
        autocorrelation[:, :1] += white
        return solve_toeplitz(autocorrelation, np.ascontiguousarray(increments.T, float)).T

    def _learn_noise_ratios(self, power: Floats, weights: Floats, *, twitched: bool) -> None:
        """Both arrays are (patterns, rates). With the right ratios, the power averages the weight.

        A twitch teaches nothing, except in the first seconds, when it may be the usual noise.
        """
        p, above = self._p, self._above_breathing
        if not twitched:
            excess = power[:, above].sum(axis=1) / weights[:, above].sum(axis=1)
            share = min(self._learnt_share, _MOST_LEARNT_SHARE)
            self._noise_ratios *= 1 + share * (np.minimum(excess, p.twitch_ratio)[:, None] - 1)
        elif self._seconds < p.memory_s / 2:
            self._noise_ratios *= 1 + self._learnt_share * (p.twitch_ratio - 1)
