"""One pattern's wave, with each half-cycle scored against all else that could have made it."""

from dataclasses import dataclass
from functools import cache, partial, reduce
from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.count import HalfCycle, counted, half_cycles, without_jerks
from monitor.vitals.breathing.motion import CleanedMotion, Patterns
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.breathing.pattern import Pattern, principal_weights
from monitor.vitals.breathing.source import Footprint
from monitor.vitals.filters import Flags, baseline, coherence, widened

_PURITY_EXPONENT = 4
"""A new pattern's floor rises with this power of its purity, so only a steady tone raises it."""


class Budget(NamedTuple):
    """The size of half-cycle that each cause could make by itself: (grid points,), in pixels."""

    floor: Floats
    """Motion that is too small to believe, however clean the picture is."""
    heartbeat: Floats
    """The heart's motion of the chest, which goes on in an apnea."""
    visitor: Floats
    """The breathing of someone beside the infant. It is 0 for a new pattern."""
    too_fast: Floats
    """Vibration just above the fastest breathing, as from a pump."""
    noise: Floats
    """The wave's noise, judged by the motion that does not follow the pattern."""
    off_pattern: Floats
    """A surge of that motion over its usual level, as when the infant stirs."""
    nuisance: Floats
    """What cancelling may have left of the light, the shake, a twin or an intruder."""
    codec: Floats
    """The wave's motion while the whole picture jumps. It is 0 for a known pattern."""

    def total(self) -> Floats:
        """The first four are upper bounds, so only the highest of them counts. The other four add
        to it in power, as noise does."""
        bound = reduce(np.maximum, (self.floor, self.heartbeat, self.visitor, self.too_fast))
        noises = self.noise, self.off_pattern, self.nuisance, self.codec
        return np.sqrt(sum((term * term for term in noises), bound * bound))


class UsualBreath(NamedTuple):
    """This infant's inspirations. The defaults stand for what is not yet known."""

    depth_px: float = 0.0
    transit_s: float = np.inf
    period_s: float = 0.0


@dataclass(frozen=True)
class ScoredWave:
    """What one pattern shows of the window."""

    patterns: Patterns
    wave: Floats
    """(grid points,), in pixels."""
    budget: Budget
    artefact: Flags
    """(grid points,): where the chest moves off the pattern too much for a breath to be told."""
    cycles: list[HalfCycle]
    counted: list[HalfCycle]
    """Those of the cycles that are breathing."""
    evidence_bits: float
    """The most that any run of half-cycles reached."""


class _Wave(NamedTuple):
    """A displacement and the power of its noise. Each is (grid points,)."""

    px: Floats
    noise_px2: Floats


class _Projection(NamedTuple):
    """The window, split into what lies along the patterns and what does not."""

    own: _Wave
    """From the chest's tiles alone."""
    joined: _Wave
    """From the chest and its surroundings together."""
    residual: Floats
    """(grid points, channels): the chest's changes off the pattern, on the wave's scale."""
    residual_px2: Floats
    """(grid points,): their power."""


def scored_wave(
    motion: CleanedMotion,
    patterns: Patterns,
    floor_px: float,
    usual: UsualBreath,
    threshold_bits: float,
) -> ScoredWave:
    """Find the breaths along one pattern:

    1. Project the window on the pattern.
    2. Choose the wave on which sizes are measured.
    3. Draw up the budget of all other causes.
    4. Mark the motion artefacts.
    5. Cut the wave into half-cycles, and score each against the budget.
    6. Count the runs of half-cycles that reach `threshold_bits`.

    A pattern that needs the highest threshold, `to_acquire_bits`, is treated as new.
    """
    known = threshold_bits < P.to_acquire_bits
    projection = _projected(motion, patterns)
    joins = known or _surroundings_may_vouch(motion, projection.own, patterns.around, usual)
    judged = projection.joined if joins else projection.own
    budget = _budget(motion, patterns, projection, judged, floor_px, usual, known=known)
    artefact = _artefact(motion, patterns.chest, projection, usual)
    cycles = _scored_half_cycles(motion, projection, judged, budget, artefact, usual)
    band = motion.band
    breathing, evidence_bits = counted(without_jerks(cycles, band), band, threshold_bits, known)
    return ScoredWave(
        patterns, projection.joined.px, budget, artefact, cycles, breathing, evidence_bits
    )


def _projected(motion: CleanedMotion, patterns: Patterns) -> _Projection:
    """The waves have their drift taken out. Their noise is judged by the residual."""
    band, (chest, around) = motion.band, patterns
    residual = chest.residual(motion.chest_changes)
    residual_px2 = band.power(residual)
    own = _Wave(chest.wave(motion.chest_px), residual_px2 / chest.degrees_of_freedom)
    joined = _joined(motion, own, around) if around else own
    return _Projection(
        _Wave(band.without_drift(own.px), own.noise_px2),
        _Wave(band.without_drift(joined.px), joined.noise_px2),
        residual,
        residual_px2,
    )


def _joined(motion: CleanedMotion, own: _Wave, around: Pattern) -> _Wave:
    """The mean of the chest's wave and its surroundings', weighed by inverse variance.

    The surroundings weigh less while something else moves in them. Increments are averaged, so
    that a change of weight does not move the wave.
    """
    own_noise = motion.median(own.noise_px2)
    their_residual = motion.band.averaged(around.residual_power(motion.around_changes))
    their_noise = their_residual / around.degrees_of_freedom
    their_worst_noise = np.maximum(their_noise, motion.median(their_noise))
    their_share = own_noise / (own_noise + their_worst_noise + 1e-20)
    difference_px = around.wave(motion.around_px) - own.px
    joined_px = own.px.copy()
    joined_px[1:] += (their_share[1:] * (difference_px[1:] - difference_px[:-1])).cumsum()
    noise_px2 = own.noise_px2 * (1 - their_share) ** 2 + their_noise * their_share**2
    return _Wave(joined_px, noise_px2)


def _surroundings_may_vouch(
    motion: CleanedMotion, own: _Wave, around: Pattern | None, usual: UsualBreath
) -> bool:
    """Whether the surroundings may give evidence for a new pattern.

    They may only for the first pattern, and only if they clearly move with the chest. Once an
    infant has been known, what moves beside it in a pause is more likely a visitor.
    """
    if usual.depth_px or not around:
        return False
    agreement = coherence(motion.band.changes(own.px), around.wave(motion.around_changes))
    return not agreement < P.least_agreement


def _budget(
    motion: CleanedMotion,
    patterns: Patterns,
    projection: _Projection,
    judged: _Wave,
    floor_px: float,
    usual: UsualBreath,
    *,
    known: bool,
) -> Budget:
    band, (chest, around) = motion.band, patterns
    own_px, points = projection.own.px, len(judged.px)
    floor_share = P.floor_known_share if known else _new_floor_share(motion, projection.joined)
    cancelled_px = np.sqrt(band.power(band.changes(chest.wave(motion.nuisance_px))[:, None]))
    residual_px2 = projection.residual_px2
    surge_px2 = np.maximum(residual_px2 - P.surge_ratio * motion.median(residual_px2), 0)
    return Budget(
        floor=np.full(points, floor_share * floor_px * motion.magnification, np.float32),
        heartbeat=np.full(points, P.heartbeat_share * usual.depth_px, np.float32),
        visitor=_visitor_px(motion, own_px, around, usual) if around and known else 0 * own_px,
        too_fast=P.too_fast_margin * band.too_fast_px(chest.wave(motion.increments_px)),
        noise=P.noise_margin * np.sqrt(judged.noise_px2),
        off_pattern=P.off_pattern_margin * np.sqrt(surge_px2),
        nuisance=P.cancelled_margin * cancelled_px + P.shake_margin * motion.shake_px,
        codec=P.codec_margin * (not known) * np.abs(chest.wave(motion.chest_jumps)),
    )


def _new_floor_share(motion: CleanedMotion, wave: _Wave) -> float:
    """The floor of a new pattern. It is higher for a wave that is as steady as a machine's."""
    machine_like = motion.band.purity(wave.px, motion.seen) ** _PURITY_EXPONENT
    return P.floor_new_share + (P.floor_tone_share - P.floor_new_share) * machine_like


def _visitor_px(
    motion: CleanedMotion, own_px: Floats, around: Pattern, usual: UsualBreath
) -> Floats:
    """(grid points,): how much of the chest's wave may come from someone else beside it.

    The visitor's wave is the strongest motion in the tiles that did not follow the infant. The
    budget is its size, up to a bound, times its running coherence with the chest.
    """
    band, changes = motion.band, motion.around_changes
    sharpness, structure = motion.around_texture
    foreign = structure * around.incoherence**2
    theirs = changes @ (principal_weights(changes, sharpness * foreign) * foreign)
    own = band.changes(own_px)
    products = np.column_stack([own * theirs, own * own, theirs * theirs])
    cross_power, own_power, their_power = np.abs(baseline(products, band.longest_s / 2).T) + 1e-12
    most_px = np.minimum(P.visitor_share * usual.depth_px, np.sqrt(their_power))
    return np.asarray(most_px * cross_power**2 / (own_power * their_power))


def _artefact(
    motion: CleanedMotion, chest: Pattern, projection: _Projection, usual: UsualBreath
) -> Flags:
    """(grid points,): where lasting structure moves off the pattern by as much as a breath.

    This finds the movements that are too small to blur the picture.
    """
    band, (sharpness, structure) = motion.band, motion.chest_texture
    depth_px = usual.depth_px or 2 * motion.median(np.abs(band.changes(projection.own.px)))
    residual_px = projection.residual / (chest.gains + 1e-20)
    moved_px = np.sqrt(band.power(residual_px * (sharpness * structure)) / (sharpness @ sharpness))
    least_px = max(P.artefact_px * motion.magnification, P.artefact_share * depth_px)
    return np.asarray(moved_px > least_px + 2 * P.shake_gain * motion.shake_px)


def _scored_half_cycles(
    motion: CleanedMotion,
    projection: _Projection,
    judged: _Wave,
    budget: Budget,
    artefact: Flags,
    usual: UsualBreath,
) -> list[HalfCycle]:
    """They are found on the joined wave, and their sizes are measured on the `judged` one."""
    band = motion.band
    # Breathing that is too slow to be a heartbeat needs less room for one.
    slow_heartbeat_px = budget.heartbeat * (P.slow_heartbeat_share / P.heartbeat_share)
    slow_budget = budget._replace(heartbeat=slow_heartbeat_px)
    # Nothing scores in or beside an artefact.
    spoilt = widened(artefact, band.lag_s)
    needed_px = np.where(spoilt, np.inf, budget.total()).tolist()
    slow_needed_px = np.where(spoilt, np.inf, slow_budget.total()).tolist()
    judged_px = judged.px.tolist()
    mattress_share = cache(partial(_mattress_share, motion, projection.own.px))

    cycles: list[HalfCycle] = []
    noticed_px = _noticed_px(slow_budget, projection.joined)
    for cycle in half_cycles(projection.joined.px, noticed_px, band):
        size_px = (judged_px[cycle.end] - judged_px[cycle.start]) * (1 if cycle.rises else -1)
        period_s = cycle.centre_s - cycles[-2].centre_s if len(cycles) > 1 else usual.period_s
        unlike_heart = min(period_s, usual.period_s) > P.slowest_heart_s
        budget_px = (slow_needed_px if unlike_heart else needed_px)[cycle.start : cycle.end + 1]
        slowness = max(cycle.transit_s / (P.slow_ratio * usual.transit_s), 1)
        score = size_px / max(budget_px) / slowness
        # A ventilator's hose also moves further than the chest, and in time with it. So only a
        # breath that is as slow as an adult's is put down to the mattress.
        if period_s > band.slowest_normal_s and score > 1 and mattress_share() > 1:
            score = 1 / mattress_share()
        cycles.append(cycle._replace(size_px=size_px, score=score))
    return cycles


def _noticed_px(budget: Budget, wave: _Wave) -> Floats:
    """(grid points,): the least rise or fall that is a half-cycle, and not a ripple on one."""
    noise_px = P.noise_margin * np.sqrt(wave.noise_px2)
    bounds = [budget.floor / 2, budget.heartbeat, budget.too_fast, noise_px]
    return np.asarray(P.notice_share * reduce(np.maximum, bounds))


def _mattress_share(motion: CleanedMotion, own_px: Floats) -> float:
    """The share of the chest's wave that a mattress could have passed on from a larger motion,
    outside the chest, that keeps time with it. From 1 up, it may all be a visitor's breath."""
    outside = motion.outside
    if outside.changes_px.shape[1] < P.visitor_channels:
        return 0.0
    own = motion.band.changes(own_px) * motion.seen
    own_rms_px = float(np.sqrt(own @ own / len(own))) + 1e-12
    slopes_px, coherences = Footprint.of(own / own_rms_px, outside)
    in_time_px = np.sort(np.abs(slopes_px) * (coherences > P.follower_coherence))
    return P.mattress_gain * float(in_time_px[-P.visitor_channels]) / own_rms_px
