"""How much likelier one second's spectra are with a pulse than with none."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.parameters import Parameters
from monitor.vitals.pulse.spectrum import Phasors, Spectrum, squared

PHASES = np.exp(2j * np.pi * np.arange(12) / 12).astype(np.complex64)
_TERMS = np.column_stack([2 * PHASES.real, 2 * PHASES.imag, -np.abs(PHASES)])
_COLOUR_PRIOR = (0.25, 2)
"""What the colour's gains are taken for at first, and how many seconds that counts."""
_BCG_PRIOR = (0.0, 6)
"""The same for the chest's."""


class _Gains:
    """How large the pulse is in each signal, and how far from the tracked phase."""

    def __init__(self, prior: float, prior_s: float, memory_s: float) -> None:
        self._kept, self._prior, self._prior_s = 1 - 1 / memory_s, prior, prior_s
        self._summed: Phasors = np.zeros(1, np.complex64)
        self._seconds: Floats = np.zeros(1, np.float32)
        self.value: Phasors = np.full(1, prior, np.complex64)

    def learn(self, spectrum: Spectrum, by_rate: Floats, phases: Phasors) -> None:
        self._summed = self._kept * self._summed + phases @ spectrum.phasors
        self._seconds = self._kept * self._seconds + by_rate @ spectrum.weights
        self.value = (self._summed + self._prior * self._prior_s) / (self._seconds + self._prior_s)


def _unit(gains: Phasors) -> Phasors:
    return np.asarray(np.exp(1j * np.angle(gains)))


class Likelihood:
    """A pulse of gain g and phase p gives a phasor z of weight w the log likelihood ratio
    2 Re(z conj(p g)) - w |g|^2. The chest counts in every place, and the colour in its own."""

    def __init__(self, rates: int, prior: Floats, patterns: int, parameters: Parameters) -> None:
        """`prior` is the probability that each of the colour's signals shows a pulse best."""
        signals, self._prior = len(prior), np.asarray(prior, np.float32)
        self._p, self._shape = parameters, (rates, signals + patterns)
        self._signals, self._patterns = signals, patterns
        self._colour = _Gains(*_COLOUR_PRIOR, parameters.memory_s)
        self._bcg = _Gains(*_BCG_PRIOR, parameters.memory_s)
        self._counted: list[tuple[_Gains, Spectrum]] = []

    @property
    def bcg_snr(self) -> float:
        """Of one second."""
        return min(float(squared(self._bcg.value).sum()), self._p.most_snr)

    def ratios(self, colour: Spectrum | None, bcg: Spectrum | None) -> Floats:
        """(rates, phases, places)"""
        matched, cost = np.zeros(self._shape, np.complex64), np.zeros(self._shape, np.float32)
        self._counted = []
        if bcg:
            self._add_chest(bcg, matched, cost)
        if colour:
            self._add_colour(colour, self.bcg_snr if bcg else 0.0, matched, cost)
        logs = _TERMS @ np.stack([matched.real, matched.imag, cost], axis=1)
        return np.asarray(np.exp(logs, out=logs))

    def learn(self, posterior: Floats) -> None:
        """From the spectra that were last given, and the posterior: (rates, phases)."""
        for gains, spectrum in self._counted:
            gains.learn(spectrum, posterior.sum(axis=1), posterior @ PHASES.conj())

    def _add_chest(self, bcg: Spectrum, matched: Phasors, cost: Floats) -> None:
        snr, gains = self.bcg_snr, self._bcg.value * np.ones(self._patterns, np.float32)
        gains *= (snr / (float(squared(gains).sum()) + 1e-12)) ** 0.5
        snrs = squared(gains)
        bcg = self._without_outliers(bcg, np.sqrt(snrs))
        self._counted.append((self._bcg, bcg))
        matched += (bcg.phasors @ gains.conj())[:, None]
        cost += (bcg.weights @ snrs)[:, None]
        # Until the gains are known, each place of the chest alone supposes a pulse in one pattern.
        missing, alone = max(self._p.least_snr - snr, 0), slice(self._signals, None)
        more = (np.sqrt(snrs + missing) - np.sqrt(snrs)) * _unit(gains)
        matched[:, alone] += bcg.phasors * more.conj()
        cost[:, alone] += bcg.weights * missing

    def _add_colour(self, colour: Spectrum, bcg_snr: float, matched: Phasors, cost: Floats) -> None:
        p, own = self._p, slice(self._signals)
        # Where the chest holds the phase, a fainter pulse can be told in the colour.
        least_snr = p.least_snr / (1 + min(bcg_snr, 1))
        # Blood darkens all the skin at once, so the colour's gains share one phase.
        turn = _unit(np.sum(self._colour.value * self._prior))
        size = np.clip(p.shrink * (self._colour.value / turn).real, least_snr**0.5, p.most_snr**0.5)
        colour = self._without_outliers(colour, size)
        self._counted.append((self._colour, colour))
        matched[:, own] += colour.phasors * (size / turn)
        cost[:, own] += colour.weights * size * size

    def _without_outliers(self, spectrum: Spectrum, size: Floats) -> Spectrum:
        """Each signal is scaled down, if need be, until its largest phasor is a likely one."""
        reach = size + self._p.outlier
        largest = np.sqrt(squared(spectrum.phasors).max(axis=0))
        return spectrum._replace(phasors=spectrum.phasors * (reach / np.maximum(largest, reach)))
