"""How much likelier one second's spectra are with a pulse than with none."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.parameters import PulseParameters
from monitor.vitals.pulse.spectrum import Phasors, Spectrum, squared

_PHASE_COUNT = 12
"""The tracker has a state for each of this many phases of a beat."""
PHASES = np.exp(2j * np.pi * np.arange(_PHASE_COUNT) / _PHASE_COUNT).astype(np.complex64)
"""(phases,): each as a complex number of size 1."""
_TO_LOG_RATIO = np.column_stack([2 * PHASES.real, 2 * PHASES.imag, -np.abs(PHASES)])
"""(phases, 3): it takes the real and imaginary parts of z conj(g), and w |g|^2, to the log
likelihood ratio at each phase. Its last column is all -1. `Likelihood` defines the symbols."""
_COLOUR_PRIOR_GAIN = 0.25
"""The colour's gains before any is learnt, as a multiple of the noise's RMS."""
_COLOUR_PRIOR_S = 2
"""That prior counts as much as this many seconds of data."""
_BCG_PRIOR_GAIN = 0.0
"""The chest's gains before any is learnt."""
_BCG_PRIOR_S = 6
"""That prior counts as much as this many seconds of data."""


class _Gains:
    """How large the pulse is in each signal, and how far its phase is from the tracked one."""

    def __init__(self, prior: float, prior_s: float, memory_s: float) -> None:
        self._kept, self._prior, self._prior_s = 1 - 1 / memory_s, prior, prior_s
        self._summed: Phasors = np.zeros(1, np.complex64)
        self._seconds: Floats = np.zeros(1, np.float32)
        self.value: Phasors = np.full(1, prior, np.complex64)
        """(signals,): the running posterior mean of z conj(p). At first, one value serves all."""

    def learn(self, spectrum: Spectrum, by_rate: Floats, conjugate_phases: Phasors) -> None:
        """Both arrays are (rates,): the posterior, and the sum of conj(p) under it."""
        self._summed = self._kept * self._summed + conjugate_phases @ spectrum.phasors
        self._seconds = self._kept * self._seconds + by_rate @ spectrum.weights
        self.value = (self._summed + self._prior * self._prior_s) / (self._seconds + self._prior_s)


def _phase_of(gains: Phasors) -> Phasors:
    """Each one scaled to a size of 1."""
    return np.asarray(np.exp(1j * np.angle(gains)))


class Likelihood:
    """A pulse of gain g and phase p gives a phasor z of weight w the log likelihood ratio

        2 Re(z conj(p g)) - w |g|^2.

    The chest's ratio counts in every place. A colour signal's counts only in its own place.
    In the methods, `matched` sums z conj(g) and `cost` sums w |g|^2. Both are (rates, places).
    """

    def __init__(
        self, rates: int, prior: Floats, patterns: int, parameters: PulseParameters
    ) -> None:
        """`prior` is (signals,): the probability that each shows a pulse best."""
        signals, self._prior = len(prior), np.asarray(prior, np.float32)
        self._p, self._shape = parameters, (rates, signals + patterns)
        self._signals, self._patterns = signals, patterns
        self._colour = _Gains(_COLOUR_PRIOR_GAIN, _COLOUR_PRIOR_S, parameters.memory_s)
        self._bcg = _Gains(_BCG_PRIOR_GAIN, _BCG_PRIOR_S, parameters.memory_s)
        self._to_learn: list[tuple[_Gains, Spectrum]] = []

    @property
    def bcg_snr(self) -> float:
        """The learnt SNR of the heartbeat in one second of the chest's motion."""
        return min(float(squared(self._bcg.value).sum()), self._p.most_snr)

    def ratios(self, colour: Spectrum | None, bcg: Spectrum | None) -> Floats:
        """(rates, phases, places): the likelihood ratio of each tracked state against no pulse."""
        matched, cost = np.zeros(self._shape, np.complex64), np.zeros(self._shape, np.float32)
        self._to_learn = []
        if bcg:
            self._add_chest(bcg, matched, cost)
        if colour:
            self._add_colour(colour, self.bcg_snr if bcg else 0.0, matched, cost)
        logs = _TO_LOG_RATIO @ np.stack([matched.real, matched.imag, cost], axis=1)
        return np.asarray(np.exp(logs, out=logs))

    def learn(self, posterior: Floats) -> None:
        """Learn the gains from the last spectra given, and their posterior: (rates, phases)."""
        for gains, spectrum in self._to_learn:
            gains.learn(spectrum, posterior.sum(axis=1), posterior @ PHASES.conj())

    def _add_chest(self, bcg: Spectrum, matched: Phasors, cost: Floats) -> None:
        total_snr, gains = self.bcg_snr, self._bcg.value * np.ones(self._patterns, np.float32)
        gains *= (total_snr / (float(squared(gains).sum()) + 1e-12)) ** 0.5
        snrs = squared(gains)
        bcg = self._without_outliers(bcg, np.sqrt(snrs))
        self._to_learn.append((self._bcg, bcg))
        matched += (bcg.phasors @ gains.conj())[:, None]
        cost += (bcg.weights @ snrs)[:, None]
        # A pulse that shows in the chest alone must have the least SNR there. While the learnt
        # gains fall short of that, each of the chest's places makes up the rest in its own pattern.
        missing_snr, chest_places = max(self._p.least_snr - total_snr, 0), np.s_[self._signals :]
        more_gain = (np.sqrt(snrs + missing_snr) - np.sqrt(snrs)) * _phase_of(gains)
        matched[:, chest_places] += bcg.phasors * more_gain.conj()
        cost[:, chest_places] += bcg.weights * missing_snr

    def _add_colour(self, colour: Spectrum, bcg_snr: float, matched: Phasors, cost: Floats) -> None:
        p, colour_places = self._p, np.s_[: self._signals]
        # Where the chest gives the phase, a pulse of lower SNR can be detected in the colour.
        least_snr = p.least_snr / (1 + min(bcg_snr, 1))
        # Blood darkens all the skin at once, so the colour's gains share one phase.
        phase = _phase_of(np.sum(self._colour.value * self._prior))
        in_phase = (self._colour.value / phase).real
        sizes = np.clip(p.gain_shrinkage * in_phase, least_snr**0.5, p.most_snr**0.5)
        colour = self._without_outliers(colour, sizes)
        self._to_learn.append((self._colour, colour))
        matched[:, colour_places] += colour.phasors * (sizes / phase)
        cost[:, colour_places] += colour.weights * sizes * sizes

    def _without_outliers(self, spectrum: Spectrum, sizes: Floats) -> Spectrum:
        """Scale down each signal whose largest phasor is too large for its gain's size, (signals,),
        and the noise together."""
        most = sizes + self._p.outlier_sd
        largest = np.sqrt(squared(spectrum.phasors).max(axis=0))
        return spectrum._replace(phasors=spectrum.phasors * (most / np.maximum(largest, most)))
