"""The ballistocardiogram: the heartbeat's motion of the chest, behind the breathing.

It is as plain in dark skin as in light, and plainest in an apnea. But a pump throbs too, so it only
helps to follow a pulse that the colour vouches for.
"""

import numpy as np

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.algebra import orthonormal, solve_toeplitz
from monitor.vitals.breathing.estimator import ChestSecond
from monitor.vitals.pulse.cancel import Canceller
from monitor.vitals.pulse.nuisance import Regressors
from monitor.vitals.pulse.parameters import Parameters
from monitor.vitals.pulse.spectrum import (
    LAG,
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
"""So many copies, with their signs scrambled, hold the same noise and no signal."""
_WINDOW = 4 * GRID_HZ
_RATES = np.arange(6.0, 500, 6)
"""Those at which the noise is measured, per minute."""
_FLOOR_RATES = slice(4, 52)
"""Those among them that its floor is fitted to."""
_LEAST_SEEN = 0.8
"""Of the window."""
_MOST_SHARE = 0.3
"""No second moves a pattern's noise further than this towards its own."""
_HARMONICS = ((2, 0.07), (3, 0.01))
"""The power of a breath's harmonics, in increments, as a share of its own."""


def _shapes(tiles: int) -> Floats:
    """(tiles, patterns and scrambled ones): what the breathing's pattern is multiplied by."""
    side = round((tiles / 2) ** 0.5)
    row, column = np.array(np.divmod(np.arange(tiles) % side**2, side)) - (side - 1) / 2
    signs = np.random.default_rng(0).choice([-1, 1], (tiles, _SCRAMBLED))
    return np.asarray(np.column_stack([np.ones(tiles), column, row, signs]), "f4")


class Bcg:
    """Each second, over the last 4 s:

    1. Cancel the light and the shake in the chest's tiles, and project them on the patterns.
    2. Take the noise from the scrambled patterns, and add the breath, the shake and a twin to it.
    3. Divide each pattern by that unwanted spectrum, and take the last second's phasors.
    """

    def __init__(self, age: Profile, parameters: Parameters) -> None:
        p = self._p = parameters
        rates = rates_in(age.heart_band)
        self._window, self._second = Fourier(_RATES, _WINDOW, 1), Fourier(rates, GRID_HZ)
        self._to_rates = resampling(rates, _RATES)
        self._breath_rates = age.resp_band[1] + 2 * _RATES[0] >= _RATES
        self._clear_rates = rates > age.resp_band[1]
        self._with_harmonics = p.breath_margin * np.eye(len(_RATES), dtype=np.float32)
        for n, share in _HARMONICS:
            self._with_harmonics += share * resampling(_RATES / n, _RATES)
        fitted = _RATES[_FLOOR_RATES]
        self._to_floor = polynomial(np.log(fitted), 2) @ resampling(_RATES, fitted)
        self._shared = np.asarray(np.clip(p.shared_below / _RATES, 1, 4) ** p.shared_slope, "f4")
        # From a spectrum to its autocorrelation.
        cosines = np.cos(np.outer(_RATES, np.arange(_WINDOW)) * RADIANS_PER_POINT)
        self._to_lags = np.asarray(cosines * _RATES[0] * RADIANS_PER_POINT / np.pi, "f4")
        self._canceller = Canceller(parameters)
        self._patterns: Floats = np.empty(0)
        self._floor: Floats = np.zeros(len(_RATES), np.float32)
        # How many times as noisy each pattern is as the scrambled ones.
        self._heights: Floats = np.ones((PATTERNS, 1), np.float32)
        self._seconds = 0

    def spectrum(self, chest: ChestSecond, regressors: Regressors) -> Spectrum | None:
        """None if the chest was hidden, or twitched."""
        usable = regressors.chest_seen[-_WINDOW:]
        in_sight = usable[-2 * GRID_HZ :].all() and usable.mean() > _LEAST_SEEN
        if not (self._p.bcg and in_sight and chest.direction.any()):
            return None
        tiles = regressors.tiles[-_WINDOW:]
        outside = regressors.increments[-_WINDOW:, regressors.outside]
        ridge = regressors.ridge[regressors.outside]
        fit = self._canceller.fit(outside, ridge, tiles, usable, regressors.stale)
        increments = (tiles - outside @ fit) @ self._weights(chest) * usable[:, None]

        self._seconds += 1
        power = self._window.power(increments) + 1e-18
        noise = self._noise(power[PATTERNS:])
        unwanted = noise + self._breath(power[:PATTERNS], chest.depth_px)
        unwanted += self._foreign(outside[:, regressors.shake], chest)

        phasors = self._second.phasors(self._divided(increments[:, :PATTERNS], unwanted)[:-LAG])
        phasors *= np.sqrt(noise) @ self._to_rates
        weights = (noise / unwanted) @ self._to_rates
        twitched = self._learn_heights(squared(phasors), weights)
        return None if twitched else Spectrum(phasors.T, weights.T)

    @property
    def _share(self) -> float:
        """Of this second, in what is learnt."""
        return 1 / min(self._seconds, self._p.memory_s)

    def _noise(self, scrambled_power: Floats) -> Floats:
        """(patterns, _RATES)"""
        self._floor += self._share * (scrambled_power.mean(axis=0) - self._floor)
        floor = np.exp(np.log(self._floor[_FLOOR_RATES]) @ self._to_floor) * self._shared
        return np.asarray(floor * self._heights)

    def _foreign(self, shake: Floats, chest: ChestSecond) -> Floats:
        """(_RATES,): the power that the shake and a twin may have left."""
        foreign = [shake * (self._p.motion_px * self._p.shake_share)]
        if chest.twin_increments_px is not None:
            foreign.append(chest.twin_increments_px[-_WINDOW:, None] * self._p.twin_share)
        return np.asarray(self._window.power(np.hstack(foreign)).sum(axis=0))

    def _learn_heights(self, power: Floats, weights: Floats) -> bool:
        """Both are (patterns, rates). True if the second holds a twitch, which teaches nothing
        unless the heights are new."""
        p, clear = self._p, self._clear_rates
        if (power.sum(axis=1) > p.twitch * weights.sum(axis=1)).any():
            if self._seconds < p.memory_s / 2:
                self._heights *= 1 + self._share * (p.twitch - 1)
            return True
        excess = np.minimum(power[:, clear].sum(axis=1) / weights[:, clear].sum(axis=1), p.twitch)
        self._heights *= 1 + min(self._share, _MOST_SHARE) * (excess[:, None] - 1)
        return False

    def _weights(self, chest: ChestSecond) -> Floats:
        """(2 * tiles, patterns), to pixels. Each pattern keeps its sign from second to second."""
        if not self._patterns.size:
            self._patterns = self._shapes = _shapes(len(chest.direction))
        patterns = orthonormal(chest.direction[:, None] * self._shapes)
        patterns *= np.where((patterns * self._patterns).sum(axis=0) < 0, -1, 1)
        self._patterns = patterns
        return np.asarray(patterns * chest.gains[:, None], np.float32)

    def _breath(self, power: Floats, depth_px: float) -> Floats:
        """How much of each pattern's power may be breath."""
        least_px = max(self._p.breath_share * depth_px, self._p.least_breath_px)
        large = power[0] / (self._window.unit_power * least_px**2) - 0.5
        near = np.convolve(large.clip(0, 1) * self._breath_rates, np.ones(5), "same").clip(0, 1)
        return np.asarray(power * np.asarray(near, "f4") @ self._with_harmonics)

    def _divided(self, increments: Floats, unwanted: Floats) -> Floats:
        """Each column divided by its unwanted spectrum, right up to the window's end."""
        white = unwanted[:, -1:]
        lagged = (unwanted - white).astype(float) @ self._to_lags
        lagged[:, :1] += white
        return solve_toeplitz(lagged, np.ascontiguousarray(increments.T, float)).T
