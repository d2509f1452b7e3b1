"""One pattern's wave, with each half-cycle scored against all else that could have made it."""

from dataclasses import dataclass
from functools import cache, partial, reduce
from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.count import HalfCycle, counted, half_cycles, without_jerks
from monitor.vitals.breathing.motion import Motion, Patterns
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.breathing.pattern import Pattern, strongest
from monitor.vitals.breathing.source import Footprint
from monitor.vitals.filters import Flags, baseline, shared_power, widened


class Budget(NamedTuple):
    """At each grid point, the half-cycle in pixels that each of these could make by itself."""

    floor: Floats
    heartbeat: Floats
    visitor: Floats
    too_fast: Floats
    noise: Floats
    off_pattern: Floats
    nuisance: Floats
    codec: Floats

    def total(self) -> Floats:
        """The first four are bounds, of which the highest holds. The rest add to it as noise."""
        bound = reduce(np.maximum, self[:4])
        return np.sqrt(sum((term * term for term in self[4:]), bound * bound))


class Usual(NamedTuple):
    """This infant's inspirations, as far as they are known."""

    depth_px: float = 0.0
    takes_s: float = np.inf
    period_s: float = 0.0


@dataclass(frozen=True)
class Trial:
    """What one pattern shows of the window."""

    patterns: Patterns
    wave: Floats
    budget: Budget
    artefact: Flags
    cycles: list[HalfCycle]
    # Those of the cycles that are breathing, and the most evidence that any run reached.
    counted: list[HalfCycle]
    evidence: float


def _joined(motion: Motion, wave: Floats, power: Floats, around: Pattern) -> tuple[Floats, Floats]:
    """The wave and its noise `power` once the surroundings have had their say, by inverse variance.
    They have less of one while something moves in them."""
    band, usual = motion.band, motion.usual(power)
    their_power = band.averaged(around.power_left(motion.around_changes)) / around.freedom
    share = usual / (usual + np.maximum(their_power, motion.usual(their_power)) + 1e-20)
    apart, joined = around.wave(motion.around) - wave, wave.copy()
    joined[1:] += (share[1:] * (apart[1:] - apart[:-1])).cumsum()
    return joined, power * (1 - share) ** 2 + their_power * share**2


def _agreement(motion: Motion, own: Floats, around: Pattern) -> float:
    """The share of its power that the chest's own wave has in common with its surroundings'."""
    return shared_power(motion.band.changes(own), around.wave(motion.around_changes))


def _visitor(motion: Motion, wave: Floats, around: Pattern, usual: Usual) -> Floats:
    """What the chest may have from the strongest motion beside it that was not the infant's. That
    is at most half of it, and only while the two keep time."""
    band, (sharpness, structure) = motion.band, motion.around_texture
    foreign, changes = structure * around.apart**2, motion.around_changes
    theirs, own = changes @ (strongest(changes, sharpness * foreign) * foreign), band.changes(wave)
    products = np.column_stack([own * theirs, own * own, theirs * theirs])
    both, own_power, their_power = np.abs(baseline(products, band.longest_s / 2).T) + 1e-12
    most_px = np.minimum(P.visitor * usual.depth_px, np.sqrt(their_power))
    return np.asarray(most_px * both**2 / (own_power * their_power))


def _passed_on(motion: Motion, wave: Floats) -> float:
    """The share of the chest's wave that a mattress could have passed on from a larger motion,
    outside the chest, that keeps time with it. From 1 up, it may all be a visitor's breath."""
    outside = motion.outside
    if outside.changes_px.shape[1] < P.visitor_tiles:
        return 0.0
    own = motion.band.changes(wave) * motion.seen
    own_px = float(np.sqrt(own @ own / len(own))) + 1e-12
    slopes_px, coherence = Footprint.of(own / own_px, outside)
    in_time_px = np.sort(np.abs(slopes_px) * (coherence > P.in_time))
    return P.passed_on * float(in_time_px[-P.visitor_tiles]) / own_px


def _artefact(motion: Motion, left_px: Floats, depth_px: float) -> Flags:
    """Where lasting structure moves off the pattern by as much as a breath, yet does not blur."""
    sharpness, structure = motion.chest_texture
    moved_px = np.sqrt(
        motion.band.power(left_px * (sharpness * structure)) / (sharpness @ sharpness)
    )
    least_px = max(P.artefact_px * motion.magnification, P.artefact_share * depth_px)
    return np.asarray(moved_px > least_px + 2 * P.shake_gain * motion.shake_px)


def trial(
    motion: Motion, patterns: Patterns, floor_px: float, usual: Usual, threshold: float
) -> Trial:
    """A pattern that is not yet known needs the highest `threshold`, and all its evidence from the
    chest's own tiles, unless it is the first, and those around it plainly move with them."""
    known = threshold < P.to_acquire
    band, (chest, around) = motion.band, patterns
    own, left = chest.wave(motion.chest), chest.left(motion.chest_changes)
    left_power = band.power(left)
    own_power = left_power / chest.freedom
    wave, power = _joined(motion, own, own_power, around) if around else (own, own_power)
    wave, own = band.without_drift(wave), band.without_drift(own)
    judged, judged_power, floor = wave, power, P.floor_known
    if not known:
        floor = P.floor_new + (P.floor_tone - P.floor_new) * band.purity(wave, motion.seen) ** 4
        # Once an infant has been known, what moves beside it in a pause is likelier a visitor.
        if usual.depth_px or not around or _agreement(motion, own, around) < P.agreement:
            judged, judged_power = own, own_power
    cancelled_px = np.sqrt(band.power(band.changes(chest.wave(motion.cancelled))[:, None]))
    excess_power = np.maximum(left_power - P.surge * motion.usual(left_power), 0)
    budget = Budget(
        floor=np.full(len(wave), floor * floor_px * motion.magnification, np.float32),
        heartbeat=np.full(len(wave), P.heartbeat * usual.depth_px, np.float32),
        visitor=_visitor(motion, own, around, usual) if around and known else 0 * own,
        too_fast=P.too_fast * band.too_fast(chest.wave(motion.steps)),
        noise=P.noise * np.sqrt(judged_power),
        off_pattern=P.off_pattern * np.sqrt(excess_power),
        nuisance=P.cancelled * cancelled_px + P.shaken * motion.shake_px,
        codec=P.codec * (not known) * np.abs(chest.wave(motion.jumped)),
    )
    depth_px = usual.depth_px or 2 * motion.usual(np.abs(band.changes(own)))
    artefact = _artefact(motion, left / (chest.gains + 1e-20), depth_px)
    spoilt = widened(artefact, band.lag_s)
    unlike_heart = budget._replace(heartbeat=budget.heartbeat * (P.shallow / P.heartbeat))
    needs = [np.where(spoilt, np.inf, each.total()).tolist() for each in (budget, unlike_heart)]
    least = [budget.floor / 2, unlike_heart.heartbeat, budget.too_fast, P.noise * np.sqrt(power)]
    cycles: list[HalfCycle] = []
    places, passed_on = judged.tolist(), cache(partial(_passed_on, motion, own))
    for cycle in half_cycles(wave, P.faint * reduce(np.maximum, least), band):
        size_px = (places[cycle.end] - places[cycle.start]) * (2 * cycle.rises - 1)
        slowness = max(cycle.takes_s / (P.slow * usual.takes_s), 1)
        period_s = cycle.middle_s - cycles[-2].middle_s if len(cycles) > 1 else usual.period_s
        slow = min(period_s, usual.period_s) > P.slowest_heart_s
        score = size_px / max(needs[slow][cycle.start : cycle.end + 1]) / slowness
        # A ventilator's hose outdoes the chest too, so only an adult's slow breath is doubted.
        if period_s > band.slowest_normal_s and score > 1 and passed_on() > 1:
            score = 1 / passed_on()
        cycles.append(HalfCycle(*cycle[:5], size_px, score))
    found = counted(without_jerks(cycles, band), band, threshold, known)
    return Trial(patterns, wave, budget, artefact, cycles, *found)
