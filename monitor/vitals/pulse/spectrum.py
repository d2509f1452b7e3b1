"""How far each rate stands above the noise, in each candidate signal."""

from functools import cache

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.series import GRID_HZ, Flags, middle

# The noise is learnt over this long, and follows the present window by this share.
_MEMORY_S, _PRESENT = 30, 0.7
# Of its logarithm: how far it may lie under the present window's, and how unsure it is at first.
_MAX_LAG, _FIRST_DOUBT = 0.25, 0.25
_MIN_SEEN_S = 2.8
# Power this many times over the noise is a line, and is left out of the noise.
_LINE = 6.0
_FUNDAMENTAL_SNR = 12.0
_YOUNG_S, _YOUNG_ROOM = 8, 1.8
# A power of the Hann window. A light taper wastes less of a weak pulse, and steps leak little.
_TAPER = 0.35


@cache
def _transform(rates: tuple[float, ...], length: int) -> tuple[Floats, Floats, Floats]:
    """The taper's power, the tapered Fourier matrix, and the fit of a parabola over log rate."""
    turns = np.outer(np.arange(length) / GRID_HZ, rates) * (2 * np.pi / 60)
    taper = np.hanning(length + 2)[1:-1] ** _TAPER
    fourier = np.hstack([np.cos(turns), np.sin(turns)]) * taper[:, None]
    curves = np.vander(np.log(rates), 3)
    parabola = curves @ np.linalg.pinv(curves)
    return taper**2 / (taper**2).sum(), fourier.astype(np.float32), parabola.astype(np.float32)


class Spectrum:
    """Over one length of window."""

    def __init__(self, rates: Floats, window_s: float) -> None:
        self.length = round(window_s * GRID_HZ)
        self._taper, self._fourier, self._parabola = _transform(tuple(rates), self.length)
        self._usual: Floats = np.zeros(1, np.float32)
        self._rates, self._seconds = rates, 0
        self.slope: Floats | None = None
        self._harmonics = {}
        for n in (3, 2):
            own = slice(int(np.searchsorted(rates, n * rates[0])), None)
            self._harmonics[n] = own, np.abs(rates[own, None] / n - rates).argmin(axis=1)
        taper_sum = float(np.hypot(self._fourier[:, 0], self._fourier[:, len(rates)]).sum())
        self._gains = (np.sin(np.pi * rates / (60 * GRID_HZ)) * taper_sum).astype(np.float32)

    def seen(self, usable: Flags) -> float:
        """The share of the window that can be used, or 0 if that is too little."""
        share = float(usable[-self.length :] @ self._taper)
        return share if share * self.length >= _MIN_SEEN_S * GRID_HZ else 0.0

    def _power(self, steps: Floats) -> Floats:
        parts = steps[-self.length :].reshape(self.length, -1).T @ self._fourier
        parts *= parts
        half = parts.shape[1] // 2
        return np.asarray(parts[:, :half] + parts[:, half:]).reshape(*steps.shape[1:], half)

    def swing_power(self, steps: Floats, seen: float) -> Floats:
        """At each rate, the largest squared amplitude among the series that take these steps."""
        if not steps.size:
            return np.zeros_like(self._gains)
        return np.asarray(self._power(steps).max(axis=0) / (self._gains * seen) ** 2)

    def crest(self, candidate: int, near: Flags) -> float:
        """The rate among `near` at which that candidate's last window swung most."""
        power = self._latest[candidate, near] / self._gains[near] ** 2
        weights = (power / power.max()) ** 8
        return float(weights @ self._rates[near] / weights.sum())

    def _floor(self, usual: Floats, now: Floats, slope: Floats | None) -> tuple[Floats, Floats]:
        """The log of the noise: a slope that a mix's patches share, and each patch's height."""
        if slope is None:
            slope = usual.mean(axis=1, keepdims=True) @ self._parabola
        usual, now = (part.mean(axis=2, keepdims=True) for part in (usual, now))
        height = np.maximum(usual + _PRESENT * (now - usual), now - _MAX_LAG)
        return slope, height - slope.mean(axis=2, keepdims=True)

    def snr(
        self, steps: Floats, doubtful: Floats, trust: Floats, seen: float, given: Floats | None
    ) -> Floats:
        """Candidates x rates, times the `trust` in each rate. Noise alone gives 1 on average.

        The slope of the noise is learnt unless it is `given`.
        """
        power = self._power(steps) + np.float32(1e-18)
        logs = np.log(power / seen)
        self._seconds += 1
        share = 1 / min(self._seconds, _MEMORY_S)
        # At first there is no floor to tell a line by, and a strong one would bend the slope.
        young = self._seconds <= _YOUNG_S
        quiet = np.minimum(logs, middle(logs)[..., None] + _YOUNG_ROOM) if young else logs
        for _ in range(2):
            usual = self._usual + share * (quiet - self._usual)
            slope, height = self._floor(usual, quiet, given)
            floor = slope + height
            quiet = np.where(logs > floor + float(np.log(_LINE) + np.euler_gamma), floor, logs)
        self._usual, self.slope = usual, slope
        # A mean of logarithms lies Euler's constant too low.
        height += np.euler_gamma + _FIRST_DOUBT / self._seconds**0.5
        noise = np.exp(slope) * (seen * np.exp(height)) + self._power(doubtful)
        snr, power = (part.reshape(-1, len(trust)) for part in (trust * power / noise, power))
        self._latest = power
        # A line is no pulse if it is the harmonic of a stronger one. Steps magnify the nth n times.
        for n, (own, lower) in self._harmonics.items():
            if (clear := snr[:, lower] > _FUNDAMENTAL_SNR).any():
                clear &= n * n * power[:, lower] > power[:, own]
                snr[:, own] = np.where(clear, np.minimum(snr[:, own], 1), snr[:, own])
        return np.asarray(snr, np.float32)
