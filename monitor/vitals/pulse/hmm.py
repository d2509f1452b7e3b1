"""A posterior over the pulse's rate, its phase and where it shows, which each second sharpens."""

from collections import deque
from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.likelihood import PHASES, Likelihood
from monitor.vitals.pulse.parameters import Parameters
from monitor.vitals.pulse.spectrum import RATE_STEP, Spectrum

_USUAL_RATE = 150
"""The parameters that depend on the rate are given for this one."""
_NEAR_STEPS = 3
"""Rates within this many steps of the likeliest are the same answer."""
_LEAST_PROBABILITY = 1e-15
"""This keeps the numbers out of the range in which floats are slow."""


class Breath(NamedTuple):
    """What is known of the breathing in one second."""

    seen: bool = False
    paused: bool = False


class Estimate(NamedTuple):
    rate: float
    """The likeliest one."""
    phase: complex
    """Half way through the second."""
    near: slice
    """The rates that are the same answer."""
    probability: float
    """Their posterior."""
    recent_nats: float
    """The log likelihood ratio of a pulse there against none, over the last seconds alone."""
    worst_nats: float
    """The least of that, over any run of seconds that ends now."""


def _wandering(rates: Floats, by: float) -> Floats:
    """(to, from): a step of that size, with the right variance even under RATE_STEP."""
    variance = by**2 * rates / _USUAL_RATE
    if by < RATE_STEP / 2:
        side = variance / (2 * RATE_STEP**2)
        steps = np.diag(1 - 2 * side) + np.diag(side[:-1], -1) + np.diag(side[1:], 1)
    else:
        steps = np.exp(-0.5 * (rates[:, None] - rates) ** 2 / variance)
    return np.asarray(np.where(steps > 1e-9, steps, 0) / steps.sum(axis=0), "f4")


def _turning(rates: Floats, slip_rad: float) -> Floats:
    """(rates, to, from): where a second takes the phase."""
    slipped = PHASES[:, None] / PHASES / np.exp(2j * np.pi * rates / 60)[:, None, None]
    turns = np.exp((slipped.real - 1) / slip_rad**2)
    return np.asarray(np.where(turns > 1e-6, turns, 0) / turns.sum(axis=1, keepdims=True), "f4")


class Tracker:
    """The forward filter of a hidden Markov model with three kinds of state:

    - tracked: a pulse, by rate, phase and place;
    - jumping: a pulse whose rate is changing too fast to track, by place;
    - absent: no pulse that can be seen.

    The places are the colour's signals, and then the patterns of the chest alone.
    """

    def __init__(self, rates: Floats, prior: Floats, patterns: int, p: Parameters) -> None:
        """`prior` is the probability that each of the colour's signals shows a pulse best."""
        self._rates, self._p = rates, p
        self._turns = _turning(rates, p.slip_rad)
        self._wanders = (1 - p.run_per_s) * _wandering(rates, p.wander)
        self._wanders += p.run_per_s * _wandering(rates, p.run)
        self._in_colour = np.pad(np.asarray(prior, "f4"), (0, patterns))
        self._in_chest = np.pad(np.full(patterns, 1 / max(patterns, 1), "f4"), (len(prior), 0))
        self.likelihood = Likelihood(len(rates), prior, patterns, p)
        self.tracked: Floats = np.zeros((len(rates), len(PHASES), len(self._in_colour)), "f4")
        """(rates, phases, places)"""
        self._by_phase: Floats = self.tracked.sum(axis=2)
        self._jumping: Floats = np.zeros(len(self._in_colour), np.float32)
        self._absent = 1.0
        self._last_rate = float(_USUAL_RATE)
        self._in_sight_s, self._since_pause_s = 0, p.recovery_s
        # For each of the last seconds, the mass at each rate before and after it was weighed.
        self._masses: deque[Floats] = deque(maxlen=p.recent_s)

    def log_odds(self, *, chest_counts: bool) -> float:
        """That there is a pulse: in the colour, or else anywhere."""
        chest = self._in_chest > 0
        in_chest = float(self.tracked[..., chest].sum() + self._jumping[chest].sum())
        none = min(max(self._absent + in_chest * (not chest_counts), 1e-6), 1 - 1e-6)
        return float(np.log((1 - none) / none))

    def update(self, colour: Spectrum | None, bcg: Spectrum | None, breath: Breath) -> Estimate:
        self._in_sight_s = self._in_sight_s + 1 if colour else 0
        self._since_pause_s = 0 if breath.paused else self._since_pause_s + 1
        self._advance(breath)
        places = np.ones(self.tracked.shape[2], np.float32)
        before = (self.tracked @ places).sum(axis=1)
        if colour or bcg:
            self.tracked *= self.likelihood.ratios(colour, bcg)
        by_phase = self.tracked @ places
        self._masses.append(np.array([before, by_phase.sum(axis=1)]))

        total = float(by_phase.sum() + self._jumping.sum()) + self._absent
        self.tracked *= np.float32(1 / total)
        self._jumping, self._absent = self._jumping / total, self._absent / total
        self._by_phase = by_phase / np.float32(total)
        if colour or bcg:
            self.likelihood.learn(self._by_phase)
        estimate = self._estimate()
        if estimate.probability > self._p.new:
            self._last_rate = estimate.rate
        return estimate

    def _estimate(self) -> Estimate:
        by_rate = self._by_phase.sum(axis=1)
        best = int(by_rate.argmax())
        near = slice(max(best - _NEAR_STEPS, 0), best + _NEAR_STEPS + 1)
        rates, probability = self._rates[near], float(by_rate[near].sum()) + 1e-30
        phase = complex(self._by_phase[near] @ PHASES @ np.exp(1j * np.pi / 60 * rates))
        rate = float(by_rate[near] @ rates) / probability
        return Estimate(rate, phase, near, probability, *self._recent_evidence(near))

    def _recent_evidence(self, near: slice) -> tuple[float, float]:
        """`recent_nats` and `worst_nats`. What a peak gave before it went is then forgotten, since
        that is no evidence that it is back."""
        before, after = np.log(np.array(self._masses)[..., near].sum(axis=2) + 1e-30).T
        latest_nats = np.cumsum((after - before)[::-1])
        worst = int(latest_nats.argmin())
        while latest_nats[worst] < -self._p.gone_nats and len(self._masses) > worst + 1:
            self._masses.popleft()
        return float(latest_nats[len(self._masses) - 1]), float(latest_nats[worst])

    def _jump_per_s(self, breath: Breath) -> Floats:
        """(rates,)"""
        p = self._p
        if breath.paused:
            likely = p.jump_in_pause_per_s * np.minimum(self._rates / _USUAL_RATE, 1) ** 2
        else:
            likely = p.jump_after_pause_per_s * (self._since_pause_s < p.recovery_s)
        return np.asarray(p.jump_per_s + likely * np.ones(len(self._rates)), "f4")

    def _appears_per_s(self, breath: Breath) -> float:
        p = self._p
        if self._in_sight_s <= p.first_s:
            return p.is_there * bool(self._in_sight_s)
        return p.appears_per_s * (p.appears_breathing if breath.seen else 1)

    def _advance(self, breath: Breath) -> None:
        """A second passes."""
        p, shape = self._p, self.tracked.shape
        jumps, appears = self._jump_per_s(breath), self._appears_per_s(breath)
        leaving = (jumps @ self.tracked.reshape(shape[0], -1)).reshape(shape[1:]).sum(axis=0)
        wander = self._wanders * (1 - jumps)
        turned = (self._turns @ self.tracked).reshape(shape[0], -1)
        self.tracked = (wander * np.float32(1 - p.moves_per_s) @ turned).reshape(shape)

        # Three flows arrive. Each is a share of rate and phase, times a mass for each place.
        fallen = self._rates <= max(p.fallen * self._last_rate, self._rates[0])
        falls = p.falls_in_pause if breath.paused else p.falls
        where = np.empty((*shape[:2], 3), np.float32)
        where[..., 0] = wander @ (self._turns @ self._by_phase[..., None])[..., 0]
        where[..., 1] = 1 / (shape[0] * shape[1])
        where[..., 2] = fallen[:, None] / (fallen.sum() * shape[1])
        reacquired = p.reacquire_per_s * self._jumping
        masses = [
            p.moves_per_s * ((1 - p.to_chest) * self._in_colour + p.to_chest * self._in_chest),
            appears * self._absent * (self._in_colour + p.first_in_chest * self._in_chest)
            + (1 - falls) * reacquired
            + _LEAST_PROBABILITY,
            falls * reacquired,
        ]
        self.tracked += (where.reshape(-1, 3) @ np.asarray(masses, "f4")).reshape(shape)
        self._absent = (1 - appears) * self._absent + p.vanish_per_s * float(self._jumping.sum())
        self._jumping = (1 - p.reacquire_per_s - p.vanish_per_s) * self._jumping + leaving
