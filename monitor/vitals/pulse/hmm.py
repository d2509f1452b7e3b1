"""A hidden Markov model of the pulse's rate, its phase and the place where it shows."""

from collections import deque
from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.likelihood import PHASES, Likelihood
from monitor.vitals.pulse.parameters import PulseParameters
from monitor.vitals.pulse.spectrum import RATE_STEP_PER_MIN, Spectrum

_USUAL_PER_MIN = 150
"""The parameters that depend on the rate are given for this one."""
_NEAR_STEPS = 3
"""Rates within this many steps of the likeliest count as the same peak."""
_LEAST_PROBABILITY = 1e-15
"""This keeps the probabilities out of the subnormal range, in which floats are slow."""


class BreathingState(NamedTuple):
    """What is known of the breathing in one second."""

    seen: bool = False
    paused: bool = False


class Estimate(NamedTuple):
    """The highest peak of the posterior over the rates."""

    rate: float
    """Its mean, per minute."""
    phase: complex
    """Its mean phase, half way through the second."""
    near: slice
    """The rates that belong to it."""
    probability: float
    """Their posterior."""
    recent_nats: float
    """The log likelihood ratio of a pulse there against none, over the last seconds alone."""
    worst_nats: float
    """The least of that ratio, over any run of seconds that ends now."""


def _rate_transitions(rates: Floats, sd_per_min: float) -> Floats:
    """(to rate, from rate): the probabilities of one second of a random walk."""
    variance = sd_per_min**2 * rates / _USUAL_PER_MIN
    if sd_per_min < RATE_STEP_PER_MIN / 2:
        # So narrow a Gaussian would have the wrong variance on these rates. Three points do not.
        to_side = variance / (2 * RATE_STEP_PER_MIN**2)
        moves = np.diag(1 - 2 * to_side) + np.diag(to_side[:-1], -1) + np.diag(to_side[1:], 1)
    else:
        moves = np.exp(-0.5 * (rates[:, None] - rates) ** 2 / variance)
    return np.asarray(np.where(moves > 1e-9, moves, 0) / moves.sum(axis=0), "f4")


def _phase_transitions(rates: Floats, slip_rad: float) -> Floats:
    """(rates, to phase, from phase): the phase turns at the rate, and slips by a von Mises law."""
    slip = PHASES[:, None] / PHASES / np.exp(2j * np.pi * rates / 60)[:, None, None]
    moves = np.exp((slip.real - 1) / slip_rad**2)
    return np.asarray(np.where(moves > 1e-6, moves, 0) / moves.sum(axis=1, keepdims=True), "f4")


class Tracker:
    """The forward filter of a hidden Markov model with three kinds of state:

    - tracked: a pulse, by rate, phase and place;
    - jumping: a pulse whose rate is changing too fast to track, by place;
    - absent: no pulse that can be seen.

    The places are the colour's signals, and then the patterns of the chest alone. Each second:

    1. Predict: move the probabilities on by one second.
    2. Multiply the tracked states by the likelihood ratio of the second's spectra. The other
       states expect only noise, so their ratio is 1.
    3. Normalise.
    4. Learn how large the pulse is in each signal, for the next second's likelihood.
    5. Find the posterior's highest peak.
    """

    def __init__(self, rates: Floats, prior: Floats, patterns: int, p: PulseParameters) -> None:
        """`prior` is (signals,): the probability that each shows a pulse best. `patterns` is how
        many the chest has."""
        self._rates, self._p = rates, p
        self._phase_moves = _phase_transitions(rates, p.slip_rad)
        self._rate_moves = (1 - p.run_per_s) * _rate_transitions(rates, p.wander_per_min)
        self._rate_moves += p.run_per_s * _rate_transitions(rates, p.run_per_min)
        self._in_colour = np.pad(np.asarray(prior, "f4"), (0, patterns))
        """(places,): the prior of a pulse that shows in the colour."""
        self._in_chest = np.pad(np.full(patterns, 1 / max(patterns, 1), "f4"), (len(prior), 0))
        """(places,): the prior of one that shows in the chest alone."""
        self.likelihood = Likelihood(len(rates), prior, patterns, p)
        self.tracked: Floats = np.zeros((len(rates), len(PHASES), len(self._in_colour)), "f4")
        """(rates, phases, places): the probability of each tracked state."""
        self._in_any_place: Floats = self.tracked.sum(axis=2)
        """(rates, phases): the same, summed over the places."""
        self._jumping: Floats = np.zeros(len(self._in_colour), np.float32)
        """(places,)"""
        self._absent = 1.0
        self._sure_per_min = float(_USUAL_PER_MIN)
        """The last rate that was sure."""
        self._in_sight_s, self._since_pause_s = 0, p.recovery_s
        self._masses: deque[Floats] = deque(maxlen=p.recent_s)
        """For each of the last seconds, (2, rates): the mass before and after step 2."""

    def log_odds(self, *, chest_counts: bool) -> float:
        """The log odds of a pulse in the colour or, if the `chest_counts`, in any place."""
        chest = self._in_chest > 0
        in_chest = float(self.tracked[..., chest].sum() + self._jumping[chest].sum())
        no_pulse = self._absent if chest_counts else self._absent + in_chest
        no_pulse = min(max(no_pulse, 1e-6), 1 - 1e-6)
        return float(np.log((1 - no_pulse) / no_pulse))

    def update(
        self, colour: Spectrum | None, bcg: Spectrum | None, breath: BreathingState
    ) -> Estimate:
        """Call it once a second. A spectrum is None if its region was hidden."""
        self._in_sight_s = self._in_sight_s + 1 if colour else 0
        self._since_pause_s = 0 if breath.paused else self._since_pause_s + 1
        self._predict(breath)

        every_place = np.ones(self.tracked.shape[2], np.float32)
        before = (self.tracked @ every_place).sum(axis=1)
        if colour or bcg:
            self.tracked *= self.likelihood.ratios(colour, bcg)
        in_any_place = self.tracked @ every_place
        self._masses.append(np.array([before, in_any_place.sum(axis=1)]))

        total = float(in_any_place.sum() + self._jumping.sum()) + self._absent
        self.tracked *= np.float32(1 / total)
        self._jumping, self._absent = self._jumping / total, self._absent / total
        self._in_any_place = in_any_place / np.float32(total)

        if colour or bcg:
            self.likelihood.learn(self._in_any_place)

        estimate = self._estimate()
        if estimate.probability > self._p.posterior_to_start:
            self._sure_per_min = estimate.rate
        return estimate

    def _predict(self, breath: BreathingState) -> None:
        """A tracked pulse turns, wanders, changes place or jumps. A jumping one is reacquired or
        vanishes. An absent one appears."""
        p, shape = self._p, self.tracked.shape
        jumps, appears = self._jump_per_s(breath), self._appears_per_s(breath)
        jumped = (jumps @ self.tracked.reshape(shape[0], -1)).reshape(shape[1:]).sum(axis=0)
        rate_moves = self._rate_moves * (1 - jumps)
        turned = (self._phase_moves @ self.tracked).reshape(shape[0], -1)
        self.tracked = (rate_moves * np.float32(1 - p.moves_per_s) @ turned).reshape(shape)
        self.tracked += self._arrivals(rate_moves, appears, breath)
        self._absent = (1 - appears) * self._absent + p.vanish_per_s * float(self._jumping.sum())
        self._jumping = (1 - p.reacquire_per_s - p.vanish_per_s) * self._jumping + jumped

    def _arrivals(self, rate_moves: Floats, appears: float, breath: BreathingState) -> Floats:
        """(rates, phases, places): the probability that flows into the tracked states.

        There are three flows. Each is a distribution over rate and phase, times one over place:

        0. A tracked pulse changes its place, and keeps its rate and phase.
        1. A pulse appears, or is reacquired, at any rate.
        2. A pulse is reacquired at a fallen rate, as in a bradycardia.
        """
        p, (rates, phases, _) = self._p, self.tracked.shape
        fallen = self._rates <= max(p.fallen_share * self._sure_per_min, self._rates[0])
        by_state = np.empty((rates, phases, 3), np.float32)
        by_state[..., 0] = rate_moves @ (self._phase_moves @ self._in_any_place[..., None])[..., 0]
        by_state[..., 1] = 1 / (rates * phases)
        by_state[..., 2] = fallen[:, None] / (fallen.sum() * phases)

        new_place = (1 - p.to_chest_share) * self._in_colour + p.to_chest_share * self._in_chest
        first_place = self._in_colour + p.first_in_chest_ratio * self._in_chest
        reacquired = p.reacquire_per_s * self._jumping
        falls = p.fall_in_pause_probability if breath.paused else p.fall_probability
        by_place = [
            p.moves_per_s * new_place,
            appears * self._absent * first_place + (1 - falls) * reacquired + _LEAST_PROBABILITY,
            falls * reacquired,
        ]
        flows: Floats = by_state.reshape(-1, 3) @ np.asarray(by_place, "f4")
        return flows.reshape(self.tracked.shape)

    def _jump_per_s(self, breath: BreathingState) -> Floats:
        """(rates,): the probability that a pulse which is tracked at each rate jumps."""
        p = self._p
        if breath.paused:
            more = p.jump_in_pause_per_s * np.minimum(self._rates / _USUAL_PER_MIN, 1) ** 2
        else:
            more = p.jump_after_pause_per_s * (self._since_pause_s < p.recovery_s)
        return np.asarray(p.jump_per_s + more * np.ones(len(self._rates)), "f4")

    def _appears_per_s(self, breath: BreathingState) -> float:
        """The probability that an absent pulse appears. None does while the face is hidden."""
        p = self._p
        if not self._in_sight_s:
            return 0.0
        if self._in_sight_s <= p.first_s:
            return p.appears_at_first_per_s
        return p.appears_per_s * (p.appears_breathing_ratio if breath.seen else 1)

    def _estimate(self) -> Estimate:
        by_rate = self._in_any_place.sum(axis=1)
        best = int(by_rate.argmax())
        near = slice(max(best - _NEAR_STEPS, 0), best + _NEAR_STEPS + 1)
        rates, probability = self._rates[near], float(by_rate[near].sum()) + 1e-30
        half_second_turns = np.exp(1j * np.pi / 60 * rates)
        phase = complex(self._in_any_place[near] @ PHASES @ half_second_turns)
        rate = float(by_rate[near] @ rates) / probability
        return Estimate(rate, phase, near, probability, *self._recent_evidence(near))

    def _recent_evidence(self, near: slice) -> tuple[float, float]:
        """An Estimate's `recent_nats` and `worst_nats`.

        If the peak has gone, the seconds before it went are forgotten. They are no evidence that
        it is back.
        """
        before, after = np.log(np.array(self._masses)[..., near].sum(axis=2) + 1e-30).T
        # The evidence of the last second, of the last two, and so on.
        latest_nats = np.cumsum((after - before)[::-1])
        worst = int(latest_nats.argmin())
        while latest_nats[worst] < -self._p.gone_nats and len(self._masses) > worst + 1:
            self._masses.popleft()
        return float(latest_nats[len(self._masses) - 1]), float(latest_nats[worst])
