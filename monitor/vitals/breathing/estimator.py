"""The breath detector: when each breath was, and how many there are in a minute."""

from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.sensing.sample import Floats
from monitor.vitals.breathing.band import Band
from monitor.vitals.breathing.count import HalfCycle
from monitor.vitals.breathing.explain import measures
from monitor.vitals.breathing.fast import WINDOW_S as FAST_WINDOW_S
from monitor.vitals.breathing.fast import FastBreathing
from monitor.vitals.breathing.intruder import lies_mostly_on
from monitor.vitals.breathing.motion import CleanedMotion, Disturbed, MotionWindow, Patterns
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.breathing.pattern import principal_weights
from monitor.vitals.breathing.rate import rate_of
from monitor.vitals.breathing.score import ScoredWave, UsualBreath, scored_wave
from monitor.vitals.filters import Flags, changes, coherence, smoothed
from monitor.vitals.observation import SETTLED_S
from monitor.vitals.reading import Measures
from monitor.vitals.series import GRID_HZ, GridSecond

_SIGH_RATIO = 2
"""A breath is learnt as at most this many times the usual depth, so that a sigh does not make the
breaths after it look shallow."""


@dataclass(frozen=True)
class ChestSecond:
    """One second of the chest, for the pulse method. That cancels the breath in the face's colour,
    and looks for the heartbeat in the chest's motion."""

    displacements_px: Floats
    """(grid points, channels)"""
    unusable: Flags
    """(grid points,)"""
    direction: Floats
    """(channels,): that of the breathing's `Pattern`."""
    gains: Floats
    """(channels,). The wave in pixels is `displacements_px @ (gains * direction)`."""
    depth_px: float
    """The usual breath, from trough to crest."""
    twin_increments_px: Floats | None
    """(grid points of the whole window,): a twin's breathing wave, if there is a twin."""


@dataclass(frozen=True)
class Breathing:
    """What the detector makes of the window. Times are on the samples' clock."""

    times_s: list[float]
    """The crests of the recent breaths. Those of the last SETTLED_S may yet be withdrawn."""
    confirmed_s: list[float]
    """The clear breaths: those among them that scored 1 or more. They alone reset the apnea clock.
    A recent one may be withdrawn like any other."""
    rate: float | None
    """Per minute."""
    quality: float
    wave: Floats
    """(grid points,): the last second, in pixels. It rises as the infant breathes in."""
    artefact: Flags
    """(grid points,): where a motion artefact spoils the last second."""
    measures: Measures
    chest: ChestSecond


class BreathEstimator:
    """Each second, over a window of the tiles' motion, with the numbers in parameters.py:

    1. Filter it (band.py), and set apart the jumps of the whole picture (jumps.py).
    2. Leave out the tiles of a hose, a hand or a clock (intruder.py, ticks.py). Cancel what
       follows those, the light, the shake or a twin (nuisance.py). motion.py runs steps 1 and 2.
    3. Project it on the infant's pattern, or look for one (pattern.py).
    4. Score each half-cycle against a budget of all else that could have made it (score.py).
    5. Count the runs of half-cycles that gather enough evidence (count.py, rate.py).
    6. Learn the pattern and the usual breath, from counted breaths alone. Both are held through a
       pause. Otherwise noise and the heartbeat would be learnt, and then counted as breaths.
    7. Widen the band for the next second, if the chest breathes too fast for it (fast.py).
    """

    def __init__(self, settings: WatchSettings) -> None:
        self._pause_s, self._floor_px = settings.age.pause_s, settings.breathing.floor_px
        self._rate_window_s = settings.breathing.window_s or settings.age.breath_window_s
        self._band = self._usual_band = Band(settings.age, self._rate_window_s)
        self._wide_band = Band(settings.age, self._rate_window_s, settings.age.fastest_breathing)
        self._fast = FastBreathing(settings.age)
        self._window = MotionWindow(self._band)
        self._known: Patterns | None = None
        """The patterns that breaths have been counted on."""
        self._last_direction: Floats | None = None
        """A new pattern takes its sign from this, so that the wave does not flip."""
        self._usual = UsualBreath()
        self._depth_weight = 0.0
        """How far the usual depth still holds: 1 after a breath, and less after movement."""
        self._skewness = 0.0
        """Its sign tells whether the wave rises or falls as the infant breathes in."""
        self._learnt_s = -np.inf
        """The time of the last breath that was learnt from."""
        self._breathing_s = -np.inf
        """The time of the last half-cycle that was counted while it was fresh."""
        self._unknown_s = -np.inf
        """The last time at which no pattern was known."""

    @property
    def closest_breaths_s(self) -> float:
        """Two crests that lie closer than this belong to one breath."""
        return self._band.shortest_s / 2

    @property
    def intruded(self) -> Flags:
        """(tiles,): those in which a hose or a patting hand moves."""
        return self._window.intruders.tiles

    def handled(self, seconds: float) -> None:
        """The longer the infant is moved, the less is known of how deep its breaths will look."""
        self._depth_weight *= float(np.exp(-seconds / P.forgetting_s))

    def update(self, second: GridSecond, disturbed: Disturbed) -> Breathing:
        """Call it once a second."""
        now_s, ages_s = second.time_s, self._band.ages_s
        motion = self._window.push(self._band, second, disturbed, self._reliable_direction())
        self._forget_pattern_of_intruder(now_s)
        found = self._search(motion, now_s)
        rises_inwards = self._skewness >= 0
        breaths = self._breaths(found, rises_inwards, now_s)
        self._learn(motion, found, breaths, now_s)
        depth_px, pattern = self._usual.depth_px, found.patterns.chest
        self._last_direction = pattern.direction
        self._choose_band(motion, found)
        rate, quality = rate_of(
            [each for each in breaths if ages_s[-1] < ages_s[each.end] < self._rate_window_s],
            blind=~motion.seen | found.artefact | (found.budget.total() > depth_px),
            fast_per_min=self._fast.per_min,
        )
        return Breathing(
            times_s=[now_s - float(ages_s[each.end]) for each in breaths],
            confirmed_s=[now_s - float(ages_s[each.end]) for each in breaths if each.score >= 1],
            rate=rate,
            quality=quality,
            wave=self._last_second(found.wave) * (1 if rises_inwards else -1),
            artefact=found.artefact[-GRID_HZ:],
            measures=measures(motion, found, depth_px, rate),
            chest=ChestSecond(
                second["chest"],
                disturbed.unusable,
                pattern.direction,
                pattern.gains,
                depth_px,
                self._window.nuisance.twin_increments_px,
            ),
        )

    def _reliable_direction(self) -> Floats | None:
        """(channels,): the known pattern's, unless the infant has been moved too much since."""
        if self._known and self._depth_weight > P.reliable_weight:
            return self._known.chest.direction
        return None

    def _forget_pattern_of_intruder(self, now_s: float) -> None:
        """A hose may be learnt as the infant in the first seconds, before it is recognised.

        A pattern that has paused while the intruder moves on is the infant's, and is kept.
        """
        if not self._known:
            self._unknown_s = now_s
            return
        goes_on = now_s - self._breathing_s <= self._pause_s
        is_new = now_s - self._unknown_s < self._band.window_s
        direction = self._known.chest.direction
        if goes_on and is_new and lies_mostly_on(self._window.left_out, direction):
            self._known, self._usual, self._depth_weight = None, UsualBreath(), 0.0

    def _search(self, motion: CleanedMotion, now_s: float) -> ScoredWave:
        """The known pattern's wave, unless it shows no breathing and a new pattern's does."""
        usual = self._usual._replace(depth_px=self._depth_weight * self._usual.depth_px)
        breath_in_window = now_s - self._learnt_s < self._band.window_s
        needed_bits = P.to_resume_bits if breath_in_window else P.to_revive_bits
        known = self._known and scored_wave(motion, self._known, self._floor_px, usual, needed_bits)
        if known and self._is_breathing(known):
            return known
        patterns = motion.patterns(motion.seen, like=self._last_direction)
        # An infant who has not moved keeps its pattern, so a new one may be a visitor's. Raising
        # the usual depth raises the budget for the heartbeat to that for a visitor.
        caution = max(P.visitor_share / P.heartbeat_share * self._depth_weight**2, 1)
        usual = UsualBreath(usual.depth_px * caution)
        new = scored_wave(motion, patterns, self._floor_px, usual, P.to_acquire_bits)
        if self._is_breathing(new):
            return new
        # A new pattern is fitted to noise each second. So its breaths count only if they go on now.
        return known or replace(new, counted=[])

    def _is_breathing(self, found: ScoredWave) -> bool:
        """Whether its last counted half-cycle is too recent for a pause to have begun."""
        return any(self._band.ages_s[cycle.end] <= self._pause_s for cycle in found.counted[-1:])

    def _breaths(self, found: ScoredWave, rises_inwards: bool, now_s: float) -> list[HalfCycle]:
        """The counted inspirations, up to the last one that was counted while it was fresh.

        A jolt that was rejected for breaking the rhythm must not be counted later, when the
        breaths before it have left the window.
        """
        ages_s = self._band.ages_s
        if self._is_breathing(found):
            self._breathing_s = now_s - float(ages_s[found.counted[-1].end])
        least_age_s = now_s - self._breathing_s - self._band.shortest_s
        inspirations = (each for each in found.counted if each.rises == rises_inwards)
        return [each for each in inspirations if ages_s[each.end] >= least_age_s]

    def _learn(
        self, motion: CleanedMotion, found: ScoredWave, breaths: list[HalfCycle], now_s: float
    ) -> None:
        """Learn from the breaths that are old enough to be likely, and are not yet learnt from."""
        band = self._band
        oldest_s = now_s - self._learnt_s - band.shortest_s
        new = [each for each in breaths if SETTLED_S / 2 <= band.ages_s[each.end] < oldest_s]
        if not new:
            return
        age_s = float(band.ages_s[new[-1].end])
        self._learnt_s = now_s - age_s
        # A window that is mostly pause would teach the pattern of whatever else happened in it.
        enough = sum(each.end <= new[-1].end for each in breaths) >= P.breaths_to_refit
        if enough or found.patterns is not self._known:
            self._known = self._refitted(motion, found, age_s)
        self._learn_usual_breath(new, breaths)
        self._learn_which_way_is_in(found.wave, motion.seen)

    def _learn_usual_breath(self, new: list[HalfCycle], breaths: list[HalfCycle]) -> None:
        """The depth moves towards that of the `new` breaths, and faster after a movement."""
        depth_px = max(median(each.size_px for each in new), P.least_px)
        usual_px = self._usual.depth_px or depth_px
        share = max(P.learning_rate, 1 - self._depth_weight)
        usual_px *= min(depth_px / usual_px, _SIGH_RATIO) ** share
        transit_s = median(each.transit_s for each in breaths) + 1 / GRID_HZ
        periods_s = [b.centre_s - a.centre_s for a, b in pairwise(breaths)]
        period_s = median(periods_s) if periods_s else self._usual.period_s
        self._usual = UsualBreath(usual_px, transit_s, period_s)
        self._depth_weight = 1.0

    def _learn_which_way_is_in(self, wave: Floats, seen: Flags) -> None:
        """The chest rests when it is empty, and fills faster than it empties. So the wave and its
        slope are both skewed towards breathing in."""
        level, slope = self._band.centred(wave), changes(wave, 2 / GRID_HZ)
        skewness = _skewness(level[seen]) + _skewness(slope[seen])
        self._skewness += P.learning_rate * (skewness - self._skewness)

    def _refitted(self, motion: CleanedMotion, found: ScoredWave, age_s: float) -> Patterns:
        """The patterns, fitted again to the half-cycles that they counted until `age_s` ago."""
        during = np.zeros(len(found.wave), bool)
        for cycle in found.counted:
            during[cycle.start : cycle.end + 1] = cycle.score >= P.teaching_score
        during &= self._band.ages_s >= age_s
        if not during.any():
            return found.patterns
        chest, around = motion.patterns(during, like=found.patterns.chest.direction)
        # A fit that gives another wave has found something else, such as the stir of a sigh.
        waves = (each.wave(motion.calm_changes[during]) for each in (chest, found.patterns.chest))
        if found.patterns is self._known and coherence(*waves) < P.same_wave_coherence:
            return found.patterns
        if around and (before := found.patterns.around):
            # A visitor may keep time for a while by chance, so incoherence is forgotten slowly.
            remembered = (1 - P.learning_rate) * before.incoherence
            around = replace(around, incoherence=np.maximum(around.incoherence, remembered))
        return Patterns(chest, around)

    def _choose_band(self, motion: CleanedMotion, found: ScoredWave) -> None:
        """Use the wide band in the next second if the chest breathes fast."""
        increments_px = motion.increments_px[-FAST_WINDOW_S * GRID_HZ :]
        if self._is_breathing(found):
            wave = found.patterns.chest.wave(increments_px)
        else:
            # The usual band's lag is a whole period of fast breathing, so it may fit no pattern.
            sharpness, structure = motion.chest_texture
            smooth_px = smoothed(increments_px, self._wide_band.smoothing_s)
            wave = increments_px @ principal_weights(smooth_px, sharpness * structure)
        floor_px = self._floor_px * motion.magnification
        self._fast.update(wave, floor_px, self._depth_weight * self._usual.depth_px)
        self._band = self._wide_band if self._fast.is_breathing else self._usual_band

    def _last_second(self, wave: Floats) -> Floats:
        """The end of the window's wave, for display. Each point is taken from the mean of the
        seconds before it, so that one second joins the next with no jump."""
        span = round(self._band.longest_s * GRID_HZ)
        sums = np.cumsum(wave[-span - GRID_HZ :])
        return np.asarray(wave[-GRID_HZ:] - (sums[span:] - sums[:-span]) / span)


def _skewness(values: Floats) -> float:
    """The skewness of (points,) whose mean is near 0. It is kept between -1 and 1."""
    count = len(values) or 1
    variance = abs(float(values @ values) / count - (float(values.sum()) / count) ** 2)
    third_moment = float(values @ (values * values)) / count
    return min(max(third_moment / (variance**1.5 + 1e-20), -1), 1)
