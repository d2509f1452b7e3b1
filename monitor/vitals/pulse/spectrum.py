"""One second of some signals, as summed at every rate."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.sensing.sample import Floats
from monitor.vitals.series import GRID_HZ

Phasors = NDArray[np.complexfloating]

RATE_STEP = 3.0
# A spectrum ends this many grid points before its second does, so that it can be filtered.
LAG = 6
# What is learnt of an infant's signals is remembered for about this long.
MEMORY_S = 25
# A line is plain from this SNR over the whole window.
PLAIN_SNR = 14.0


class Spectrum(NamedTuple):
    """Both are rates x signals. Their seconds do not overlap, so each is fresh evidence."""

    # The swing's size, and its phase at the second's start. Noise alone has a mean power of
    # `trust`, and a line of unit size gives `trust`.
    swing: Phasors
    # From 1, where there is only the usual noise, to 0, where nothing can be told.
    trust: Floats


@cache
def rates_in(band: tuple[float, float]) -> Floats:
    """They reach past the band, so that what lies outside does not pile up inside it."""
    return np.arange(band[0] - RATE_STEP, band[1] + 2.3 * RATE_STEP, RATE_STEP)


class Fourier:
    """From `length` grid points to their swing at each rate. White noise keeps its power."""

    def __init__(self, rates: Floats, length: int, taper: float = 0.0) -> None:
        """`taper` is a power of the Hann window."""
        window = np.hanning(length + 2)[1:-1] ** taper
        window /= np.linalg.norm(window)
        turns = np.outer(np.arange(length), rates) * (2 * np.pi / (60 * GRID_HZ))
        waves = (np.exp(-1j * turns) * window[:, None]).astype(np.complex64)
        self._matrix = waves.view(np.float32)
        self.shares: Floats = window**2
        # The power of the steps of something that swings by 1 to either side.
        self.unit_power: Floats = np.asarray(
            (np.sin(np.pi * rates / (60 * GRID_HZ)) * window.sum()) ** 2, "f4"
        )

    def swings(self, series: Floats) -> Phasors:
        """Series x rates, of the last of times x series."""
        return np.asarray(series[-len(self._matrix) :].T @ self._matrix, "f4").view(np.complex64)

    def power(self, series: Floats) -> Floats:
        return squared(self.swings(series))


def squared(swings: Phasors) -> Floats:
    return np.asarray(swings.real**2 + swings.imag**2)


def resampling(to: Floats, of: Floats) -> Floats:
    """The matrix from values at the rates `of` to values at the rates `to`."""
    places = np.interp(to, of, np.arange(len(of)))
    return np.asarray(np.maximum(1 - np.abs(places - np.arange(len(of))[:, None]), 0), np.float32)


def parabola(rates: Floats) -> Floats:
    """The matrix that fits a parabola over log rate."""
    curves = np.vander(np.log(rates), 3)
    return np.asarray(curves @ np.linalg.pinv(curves), np.float32)
