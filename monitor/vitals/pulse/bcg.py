"""The ballistocardiogram: the heartbeat's motion of the chest, behind the breathing.

It is as plain in dark skin as in light, and plainest in an apnea. But a pump throbs too, so it only
helps to follow a pulse that the colour vouches for.
"""

import numpy as np

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.algebra import orthonormal, solve_toeplitz
from monitor.vitals.breathing.estimator import Chest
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
_HARMONICS = ((2, 0.07), (3, 0.01))
"""The power of a breath's harmonics, in increments, as a share of its own."""


def _shapes(tiles: int) -> Floats:
    side = round((tiles / 2) ** 0.5)
    row, column = np.array(np.divmod(np.arange(tiles) % side**2, side)) - (side - 1) / 2
    signs = np.random.default_rng(0).choice([-1, 1], (tiles, _SCRAMBLED))
    return np.asarray(np.column_stack([np.ones(tiles), column, row, signs]), "f4")


class Bcg:
    def __init__(self, age: Profile, parameters: Parameters) -> None:
        p = self._p = parameters
        rates = rates_in(age.heart_band)
        self._window, self._second = Fourier(_RATES, _WINDOW, 1), Fourier(rates, GRID_HZ)
        self._to_rates = resampling(rates, _RATES)
        self._breath_rates = age.resp_band[1] + 12 >= _RATES
        self._clear_rates = rates > age.resp_band[1]
        self._with_harmonics = p.breath_margin * np.eye(len(_RATES), dtype=np.float32)
        for n, share in _HARMONICS:
            self._with_harmonics += share * resampling(_RATES / n, _RATES)
        fitted = _RATES[_FLOOR_RATES]
        self._to_floor = polynomial(np.log(fitted), 2) @ resampling(_RATES, fitted)
        self._shared = np.asarray(np.clip(p.shared_below / _RATES, 1, 4) ** p.shared_slope, "f4")
        lags = np.arange(_WINDOW)
        turn = RADIANS_PER_POINT
        self._to_lags = np.asarray(
            np.cos(np.outer(_RATES, lags) * turn) * _RATES[0] * turn / np.pi, "f4"
        )
        self._canceller = Canceller(parameters)
        self._patterns: Floats = np.empty(0)
        self._floor: Floats = np.zeros(len(_RATES), np.float32)
        self._heights: Floats = np.ones((PATTERNS, 1), np.float32)
        self._seconds = 0

    def spectrum(self, chest: Chest, regressors: Regressors) -> Spectrum | None:
        p, usable = self._p, regressors.chest_seen[-_WINDOW:]
        if not (usable[-2 * GRID_HZ :].all() and usable.mean() > 0.8 and chest.direction.any()):
            return None
        tiles, outside = (
            regressors.tiles[-_WINDOW:],
            regressors.increments[-_WINDOW:, regressors.outside],
        )
        ridge = regressors.ridge[regressors.outside]
        fit = self._canceller.fit(outside, ridge, tiles, usable, regressors.stale)
        left = tiles - outside @ fit
        steps = left @ self._weights(chest) * usable[:, None]
        power = self._window.power(steps) + 1e-18
        self._seconds += 1
        share = 1 / min(self._seconds, p.memory_s)
        self._floor += share * (power[PATTERNS:].mean(axis=0) - self._floor)
        floor = np.exp(np.log(self._floor[_FLOOR_RATES]) @ self._to_floor) * self._shared
        noise = floor * self._heights
        foreign = [outside[:, regressors.shake] * (p.motion_px * p.shake_share)]
        if chest.twin_steps is not None:
            foreign.append(chest.twin_steps[-_WINDOW:, None] * p.twin_share)
        unwanted = noise + self._breath(power[:PATTERNS], chest.depth_px)
        unwanted += self._window.power(np.hstack(foreign)).sum(axis=0)

        phasors = self._second.phasors(self._weighed(steps[:, :PATTERNS], unwanted)[:-LAG])
        phasors *= np.sqrt(noise) @ self._to_rates
        weights = (noise / unwanted) @ self._to_rates
        summed, clear = squared(phasors), self._clear_rates
        if (summed.sum(axis=1) > p.twitch * weights.sum(axis=1)).any():
            excess = p.twitch if self._seconds < p.memory_s / 2 else 1.0
            self._heights *= 1 + share * (excess - 1)
            return None
        excess = summed[:, clear].sum(axis=1) / weights[:, clear].sum(axis=1)
        self._heights *= 1 + min(share, 0.3) * (np.minimum(excess, p.twitch)[:, None] - 1)
        return Spectrum(phasors.T, weights.T)

    def _weights(self, chest: Chest) -> Floats:
        """Tiles x patterns, to pixels. Each pattern keeps its sign from second to second."""
        if not self._patterns.size:
            self._patterns = self._shapes = _shapes(len(chest.direction))
        patterns = orthonormal(chest.direction[:, None] * self._shapes)
        patterns *= np.where((patterns * self._patterns).sum(axis=0) < 0, -1, 1)
        self._patterns = patterns
        return np.asarray(patterns * chest.to_px[:, None], np.float32)

    def _breath(self, power: Floats, depth_px: float) -> Floats:
        """How much of each pattern's power may be breath."""
        least_px = max(self._p.breath_share * depth_px, self._p.least_breath_px)
        large = power[0] / (self._window.unit_power * least_px**2) - 0.5
        near = np.convolve(large.clip(0, 1) * self._breath_rates, np.ones(5), "same").clip(0, 1)
        return np.asarray(power * np.asarray(near, "f4") @ self._with_harmonics)

    def _weighed(self, steps: Floats, unwanted: Floats) -> Floats:
        """Each column divided by its unwanted spectrum, right up to the window's end."""
        white = unwanted[:, -1:]
        lagged = (unwanted - white).astype(float) @ self._to_lags
        lagged[:, :1] += white
        return solve_toeplitz(lagged, np.ascontiguousarray(steps.T, float)).T
