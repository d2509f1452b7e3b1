"""A posterior over the pulse's rate, its phase and where it shows, which each second sharpens."""

from typing import NamedTuple

import numpy as np

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.vitals.pulse.bcg import PATTERNS
from monitor.vitals.pulse.spectrum import MEMORY_S, RATE_STEP, Phasors, Spectrum, rates_in, squared

_PHASES = np.exp(2j * np.pi * np.arange(12) / 12).astype(np.complex64)
_TERMS = np.column_stack([2 * _PHASES.real, 2 * _PHASES.imag, -np.abs(_PHASES)])
# How far the phase slips in a second, in radians, and how far a rate of 150 wanders, per minute: if
# the pulse is steady, if it is lively, and in the share of seconds in which either runs.
_SLIP, _STEADY, _LIVELY, _RUN = 0.22, 1.2, 3.5, 7.0
_RUNS = (0.002, 0.1)
_LIVELINESS_S = 3.0
# Chances in each second. That a pulse comes into sight, at first and later: in what may be a doll,
# and in an infant who is seen to breathe;
_IS_THERE, _APPEARS, _FIRST_SPECTRA = (0.05, 0.2), (3e-4, 0.01), 3
# that it changes too fast to follow, as a rule and when that is due; that it then settles, or is
# gone; and that it settles in bradycardia, while breathing and in a pause;
_SWERVES, _SETTLES, _VANISHES, _FALLS = (0.001, 0.08), 0.25, 0.012, (0.3, 0.9)
# that it swerves in a pause though it has already fallen;
_SWERVES_AGAIN = 0.015
# that it shows best in another place; and that this is the chest alone.
_MOVES, _TO_CHEST = 0.03, 0.05
# A pulse that is first seen past a limit is this much less likely than any other.
_PAST_A_LIMIT = 0.03

# The SNR of one spectrum that is assumed: the least, and the most, since real noise has heavy
# tails. Between these it is learnt. The colour's is shrunk a little, and may be less beside a BCG.
_FAINT, _PLAIN, _SHRINK = 0.6, 4.0, 0.85
# What gains are taken for at first, and how many seconds that counts.
_COLOUR_GAINS, _BCG_GAINS = (0.25, 2), (0.0, 6)
# No spectrum counts as lying more than this many times the noise beyond the pulse.
_OUTLIER = 3.0


# Rates within this many steps of the likeliest are the same answer.
_NEAR_STEPS = 3


class Estimate(NamedTuple):
    """The likeliest rate, its phase half way through the second, and the posterior `near` it."""

    rate: float
    phase: complex
    probability: float
    near: slice


def _spread(rates: Floats, by: float) -> Floats:
    """To x from: a step of that size at 150, with the right variance even under RATE_STEP."""
    width = by**2 * rates / 150
    if by < RATE_STEP / 2:
        side = width / (2 * RATE_STEP**2)
        steps = np.diag(1 - 2 * side) + np.diag(side[:-1], -1) + np.diag(side[1:], 1)
    else:
        steps = np.exp(-0.5 * (rates[:, None] - rates) ** 2 / width)
    return np.asarray(np.where(steps > 1e-9, steps, 0) / steps.sum(axis=0))


class _Gains:
    """How large the pulse is in each signal, and how far from the believed phase."""

    def __init__(self, prior: float, prior_s: float) -> None:
        self._kept, self._prior, self._prior_s = 1 - 1 / MEMORY_S, prior, prior_s
        self._summed: Phasors = np.zeros(1, np.complex64)
        self._seconds: Floats = np.zeros(1, np.float32)
        self.value: Phasors = np.full(1, prior, np.complex64)

    def learn(self, spectrum: Spectrum, by_rate: Floats, phases: Phasors) -> None:
        self._summed = self._kept * self._summed + phases @ spectrum.swing
        self._seconds = self._kept * self._seconds + by_rate @ spectrum.trust
        self.value = (self._summed + self._prior * self._prior_s) / (self._seconds + self._prior_s)


def _tamed(spectrum: Spectrum, size: Floats) -> Spectrum:
    reach = size + _OUTLIER
    largest = np.sqrt(squared(spectrum.swing).max(axis=0))
    return Spectrum(spectrum.swing * (reach / np.maximum(largest, reach)), spectrum.trust)


def _unit(gains: Phasors) -> Phasors:
    return np.asarray(np.exp(1j * np.angle(gains)))


class Tracker:
    """A forward filter. Its states are rate x phase x place; a pulse that is swerving, by place;
    and no pulse. The places are the colour's candidates, then patterns of the chest alone."""

    def __init__(self, age: Profile, prior: Floats, chest: bool) -> None:
        """`prior` is each candidate's chance of being where a pulse shows best."""
        candidates = len(prior)
        rates, slow = rates_in(age.heart_band), age.limits.heart_low
        self._rates = rates
        ahead = _PHASES[:, None] / _PHASES / np.exp(2j * np.pi * rates / 60)[:, None, None]
        turns = np.exp((ahead.real - 1) / _SLIP**2)
        self._turns = np.asarray(
            np.where(turns > 1e-6, turns, 0) / turns.sum(1, keepdims=True), "f4"
        )
        self._wanders = np.asarray(
            [
                (1 - runs) * _spread(rates, by) + runs * _spread(rates, _RUN)
                for by, runs in zip((_STEADY, _LIVELY), _RUNS, strict=True)
            ],
            "f4",
        )
        first = np.where(
            (rates < 0.95 * slow) | (rates > age.limits.heart_high), _PAST_A_LIMIT, 1.0
        )
        fallen = (rates < slow) & (rates > 0.52 * slow)
        self._starts = np.asarray(
            np.column_stack([first / first.sum(), fallen / fallen.sum()]), "f4"
        )
        # For slow and normal rates: if nothing is known of the breathing; in a pause, in which a
        # heart slows; and while breathing, with which it recovers.
        ends = (_SWERVES[:1] * 2, (_SWERVES_AGAIN, _SWERVES[1]), _SWERVES[::-1])
        self._swerves = np.asarray([np.interp(rates, (0.8 * slow, slow), by) for by in ends], "f4")
        self._colours = slice(candidates)
        places = np.arange(candidates + PATTERNS * chest)
        self._in_colour = np.pad(np.asarray(prior, "f4"), (0, PATTERNS * chest))
        self._in_chest = np.asarray((places >= candidates) / PATTERNS, "f4")
        self._colour, self._bcg = _Gains(*_COLOUR_GAINS), _Gains(*_BCG_GAINS)
        self._liveliness, self._spectra = 0.1, 0
        self.posterior: Floats = np.zeros((len(rates), len(_PHASES), len(places)), np.float32)
        self.swerving: Floats = np.zeros(len(places), np.float32)
        self._by_phase: Floats = self.posterior.sum(axis=2)
        self._by_place: Floats = self.swerving.copy()
        self._absent = 1.0
        self.by_rate: Floats = np.zeros(len(rates), np.float32)

    def log_odds(self, *, chest_counts: bool) -> float:
        """That there is a pulse: in the colour, or else anywhere."""
        in_chest = PATTERNS * float((self._by_place + self.swerving) @ self._in_chest)
        none = min(max(self._absent + in_chest * (not chest_counts), 1e-6), 1 - 1e-6)
        return float(np.log((1 - none) / none))

    @property
    def bcg_snr(self) -> float:
        return min(float(squared(self._bcg.value).sum()), _PLAIN)

    def update(
        self, colour: Spectrum | None, bcg: Spectrum | None, paused: bool, alive: bool
    ) -> Estimate:
        self._spectra = self._spectra + 1 if colour else 0
        appears = (_IS_THERE if self._spectra <= _FIRST_SPECTRA else _APPEARS)[alive] * bool(colour)
        steady, lively = self._advance(appears, paused, alive)
        colour, bcg = self._weigh(colour, bcg)

        places = np.ones(self.posterior.shape[2], np.float32)
        by_phase = self.posterior @ places
        total = float(by_phase.sum() + self.swerving.sum()) + self._absent
        self.posterior *= np.float32(1 / total)
        self.swerving, self._absent = self.swerving / total, self._absent / total
        self._by_phase = by_phase / np.float32(total)
        self._by_place = self.posterior.reshape(-1, len(places)).sum(axis=0)
        self.by_rate, phases = self._by_phase.sum(axis=1), self._by_phase @ _PHASES.conj()
        for gains, spectrum in ((self._colour, colour), (self._bcg, bcg)):
            if spectrum:
                gains.learn(spectrum, self.by_rate, phases)
        share = self._liveliness
        fits = self._by_phase / ((1 - share) * steady + share * lively + 1e-20)
        share += share * (1 - share) * float((fits * (lively - steady)).sum()) / _LIVELINESS_S
        self._liveliness = min(max(share, 0.03), 0.9)
        return self.estimate(phases.conj())

    def estimate(self, phases: Phasors) -> Estimate:
        best = int(self.by_rate.argmax())
        near = slice(max(best - _NEAR_STEPS, 0), best + _NEAR_STEPS + 1)
        rates, probability = self._rates[near], float(self.by_rate[near].sum()) + 1e-30
        phase = complex(phases[near] @ np.exp(1j * np.pi / 60 * rates))
        return Estimate(float(self.by_rate[near] @ rates) / probability, phase, probability, near)

    def _advance(self, appears: float, paused: bool, alive: bool) -> Floats:
        """A second passes. Returns rate x phase as a steady and a lively pulse would have it."""
        swerves = self._swerves[1 if paused else 2 * alive]
        leaving = (swerves @ self.posterior.reshape(len(swerves), -1)).reshape(len(_PHASES), -1)
        shares = np.array([1 - self._liveliness, self._liveliness], "f4")
        expected = self._wanders @ (self._turns @ self._by_phase[..., None])[..., 0]
        wander = shares[0] * self._wanders[0] + shares[1] * self._wanders[1]
        wander *= (1 - swerves) * np.float32(1 - _MOVES)
        turned = self._turns @ self.posterior
        self.posterior = (wander @ turned.reshape(len(wander), -1)).reshape(turned.shape)

        settling = _SETTLES * self.swerving
        arriving = [
            _MOVES * ((1 - _TO_CHEST) * self._in_colour + _TO_CHEST * self._in_chest),
            appears * self._absent * (self._in_colour + self._in_chest)
            + (1 - _FALLS[paused]) * settling
            # This keeps the numbers out of the range in which floats are slow.
            + 1e-15,
            _FALLS[paused] * settling,
        ]
        where = np.empty((*expected.shape[1:], 3), np.float32)
        where[..., 0] = shares[0] * expected[0] + shares[1] * expected[1]
        where[..., 1:] = self._starts[:, None] / len(_PHASES)
        self.posterior += (where.reshape(-1, 3) @ np.asarray(arriving, "f4")).reshape(turned.shape)
        self._absent = (1 - appears) * self._absent + _VANISHES * float(self.swerving.sum())
        self.swerving = (1 - _SETTLES - _VANISHES) * self.swerving + leaving.sum(axis=0)
        return np.asarray(expected)

    def _weigh(
        self, colour: Spectrum | None, bcg: Spectrum | None
    ) -> tuple[Spectrum | None, Spectrum | None]:
        """Multiply in the odds of the spectra, and return them as they were counted.

        A pulse of gain g at phase p gives log odds of 2 Re(swing / p * conj(g)) - trust * |g|^2.
        """
        rates, _, places = self.posterior.shape
        summed, cost = np.zeros((rates, places), np.complex64), np.zeros((rates, places), "f4")
        bcg_snr = self.bcg_snr if bcg else 0.0
        if bcg:
            gains = self._bcg.value * np.ones(PATTERNS, np.float32)
            gains *= (bcg_snr / (float(squared(gains).sum()) + 1e-12)) ** 0.5
            snrs = squared(gains)
            bcg = _tamed(bcg, np.sqrt(snrs))
            summed += (bcg.swing @ gains.conj())[:, None]
            cost += (bcg.trust @ snrs)[:, None]
            # Until the BCG is known, each place of the chest alone supposes it in one pattern.
            missing, alone = max(_FAINT - bcg_snr, 0), slice(-PATTERNS, None)
            more = (np.sqrt(snrs + missing) - np.sqrt(snrs)) * _unit(gains)
            summed[:, alone] += bcg.swing * more.conj()
            cost[:, alone] += bcg.trust * missing
        if colour:
            least = _FAINT / (1 + min(bcg_snr, 1))
            size = np.clip(_SHRINK * np.abs(self._colour.value), least**0.5, _PLAIN**0.5)
            colour = _tamed(colour, size)
            summed[:, self._colours] += colour.swing * (size * _unit(self._colour.value).conj())
            cost[:, self._colours] += colour.trust * size * size
        if colour or bcg:
            odds = _TERMS @ np.stack([summed.real, summed.imag, cost], axis=1)
            self.posterior *= np.exp(odds, out=odds)
        return colour, bcg
