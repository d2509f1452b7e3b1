"""Fourier sums at the rates that a pulse is looked for at."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.sensing.sample import Floats
from monitor.vitals.series import GRID_HZ

Phasors = NDArray[np.complexfloating]

RATE_STEP_PER_MIN = 3.0
"""The step from one rate that is tried to the next."""
WINDOW_S = 9
"""The noise, and the SNR of a peak, are measured over this long."""
_WINDOW_TAPER = 0.5
"""That window's taper, as a power of the Hann window. A light one wastes less of a weak pulse."""
LAG_POINTS = 6
"""A spectrum ends this many grid points before its second does, so that it can be filtered."""
RADIANS_PER_POINT = 2 * np.pi / (60 * GRID_HZ)
"""How far a rate of one a minute turns from one grid point to the next."""


class Spectrum(NamedTuple):
    """One second of some signals. Seconds do not overlap, so each is fresh evidence."""

    phasors: Phasors
    """(rates, signals), with the phase at the second's start. They are in units of the noise's RMS,
    and are weighted already: a peak as strong as the noise has the size of its weight. Noise alone
    has a mean power of the weight in the chest (bcg.py), and of its square in the colour."""
    weights: Floats
    """(rates, signals): from 1, where there is only the usual noise, to 0, where nothing can be
    told."""


@cache
def rates_in(band: tuple[float, float]) -> Floats:
    """(rates,): those that are tried, per minute. They reach two steps past each end of the band,
    so that what lies outside it does not pile up inside."""
    return np.arange(
        band[0] - 2 * RATE_STEP_PER_MIN, band[1] + 2.3 * RATE_STEP_PER_MIN, RATE_STEP_PER_MIN
    )


class Fourier:
    """From `length` grid points to their phasor at each rate. White noise keeps its power."""

    def __init__(self, rates: Floats, length: int, taper: float = 0.0) -> None:
        """`rates` are per minute. `taper` is a power of the Hann window, so 0 is no taper."""
        window = np.hanning(length + 2)[1:-1] ** taper
        window /= np.linalg.norm(window)
        turns = np.outer(np.arange(length), rates) * RADIANS_PER_POINT
        waves = (np.exp(-1j * turns) * window[:, None]).astype(np.complex64)
        # With the real and imaginary parts side by side, a real matrix product does the transform.
        self._matrix = waves.view(np.float32)
        self.shares: Floats = window**2
        """(grid points,): each one's share of the power."""
        self.unit_power: Floats = np.asarray(
            (np.sin(rates * RADIANS_PER_POINT / 2) * window.sum()) ** 2, "f4"
        )
        """(rates,): the power of the increments of a sine wave of unit amplitude."""

    def phasors(self, series: Floats) -> Phasors:
        """From the last `length` points of (grid points, series) to (series, rates)."""
        return np.asarray(series[-len(self._matrix) :].T @ self._matrix, "f4").view(np.complex64)

    def power(self, series: Floats) -> Floats:
        """The same, as powers."""
        return squared(self.phasors(series))


def whole_window(rates: Floats) -> Fourier:
    """The transform over the last WINDOW_S."""
    return Fourier(rates, WINDOW_S * GRID_HZ, _WINDOW_TAPER)


def squared(phasors: Phasors) -> Floats:
    """The power of each."""
    return np.asarray(phasors.real**2 + phasors.imag**2)


def resampling(to: Floats, of: Floats) -> Floats:
    """(of, to): the matrix that interpolates values at the rates `of` to the rates `to`."""
    at = np.interp(to, of, np.arange(len(of)))
    return np.asarray(np.maximum(1 - np.abs(at - np.arange(len(of))[:, None]), 0), np.float32)


def polynomial(along: Floats, degree: int) -> Floats:
    """(points, points): the matrix from values at `along` to the polynomial that fits them best."""
    curves = np.vander(along, degree + 1)
    return np.asarray(curves @ np.linalg.pinv(curves), np.float32)
