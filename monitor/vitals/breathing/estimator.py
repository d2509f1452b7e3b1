"""Breath by breath: when the last one was, and how many there are in a minute."""

from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.sensing.sample import Floats
from monitor.vitals.breathing.band import Band
from monitor.vitals.breathing.count import HalfCycle
from monitor.vitals.breathing.explain import measures
from monitor.vitals.breathing.fast import WINDOW_S, FastBreathing
from monitor.vitals.breathing.intruder import lies_mostly_on
from monitor.vitals.breathing.motion import Disturbed, Motion, MotionWindow, Patterns
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.breathing.pattern import strongest
from monitor.vitals.breathing.rate import rate_of
from monitor.vitals.breathing.score import Trial, Usual, trial
from monitor.vitals.filters import Flags, changes, shared_power, smoothed
from monitor.vitals.observation import SETTLED_S
from monitor.vitals.reading import Measures
from monitor.vitals.series import GRID_HZ, Second


@dataclass(frozen=True)
class Chest:
    """One second of the chest, for those who must cancel its breath or listen behind it."""

    # Grid points x tiles, and the points at which they cannot be used.
    places: Floats
    unusable: Flags
    # The breathing's pattern as now known. The wave in pixels is `places @ (to_px * direction)`,
    # and `to_px` makes all the tiles' noise alike.
    direction: Floats
    to_px: Floats
    # The usual breath from trough to crest, and the steps of a twin's recent wave, if there is one.
    depth_px: float
    twin_steps: Floats | None


@dataclass(frozen=True)
class Breathing:
    """Times are on the samples' clock."""

    # The crests of the recent breaths, and of those among them that outdid their budget, which
    # alone reset the apnea clock. Those of the last SETTLED_S may yet be withdrawn.
    times_s: list[float]
    confirmed_s: list[float]
    rate: float | None
    quality: float
    # The last second of the wave, in pixels, and its points that a motion artefact spoils.
    wave: Floats
    artefact: Flags
    measures: Measures
    chest: Chest


def _skew(values: Floats) -> float:
    """Kept between -1 and 1."""
    count = len(values) or 1
    spread = abs(float(values @ values) / count - (float(values.sum()) / count) ** 2)
    return min(max(float(values @ (values * values)) / count / (spread**1.5 + 1e-20), -1), 1)


class BreathEstimator:
    """Each second, over a window of the tiles' motion, with the numbers in parameters.py:

    1. Filter it (band.py).
    2. Leave out the tiles of a hose, a hand or a clock (intruder.py, ticks.py). Cancel what
       follows those, the light, the shake or a twin (nuisance.py).
    3. Project it on the infant's pattern, or look for one (pattern.py).
    4. Score each half-cycle against a budget of all else that could have made it (score.py).
    5. Count the runs of half-cycles that gather enough evidence (count.py).
    6. Learn the pattern and what is usual, from breaths alone. Both are held through a pause, or
       noise and the heartbeat would be promoted to breath.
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
        self._direction: Floats | None = None
        self._usual, self._trust, self._skew = Usual(), 0.0, 0.0
        self._learnt_s = self._breathing_s = self._unknown_s = -np.inf

    @property
    def closest_breaths_s(self) -> float:
        """Two crests that lie closer than this are one breath's."""
        return self._band.shortest_s / 2

    @property
    def intruded(self) -> Flags:
        """(tiles,): those in which a hose or a patting hand moves."""
        return self._window.intruders.tiles

    def handled(self, seconds: float) -> None:
        """The longer the infant is moved, the less is known of how deep its breaths will look."""
        self._trust *= float(np.exp(-seconds / P.forgetting_s))

    def update(self, second: Second, disturbed: Disturbed) -> Breathing:
        now_s, ages_s, places = second.time_s, self._band.ages_s, second["chest"]
        trusted = self._known.chest.direction if self._known and self._trust > P.trusted else None
        motion = self._window.push(self._band, second, disturbed, trusted)
        self._disown_intruder(now_s)
        found, upright = self._search(motion, now_s), self._skew >= 0
        breaths = self._timely(found, upright, now_s)
        self._learn(motion, found, breaths, now_s)
        depth_px, chest = self._usual.depth_px, found.patterns.chest
        self._direction = chest.direction
        self._mind_fast_breathing(motion, found)
        rate, quality = rate_of(
            [each for each in breaths if ages_s[-1] < ages_s[each.end] < self._rate_window_s],
            blind=~motion.seen | found.artefact | (found.budget.total() > depth_px),
            fast_per_min=self._fast.per_min,
        )
        twin_steps = self._window.nuisance.twin_steps
        return Breathing(
            [now_s - float(ages_s[each.end]) for each in breaths],
            [now_s - float(ages_s[each.end]) for each in breaths if each.score >= 1],
            rate,
            quality,
            self._levelled(found.wave) * (2 * upright - 1),
            found.artefact[-GRID_HZ:],
            measures(motion, found, depth_px, rate),
            Chest(places, disturbed.unusable, chest.direction, chest.gains, depth_px, twin_steps),
        )

    def _disown_intruder(self, now_s: float) -> None:
        """A hose may be taken for the infant in the first seconds, before it can be told. A
        pattern that has paused while the intruder moves on is not the intruder's."""
        goes_on = now_s - self._breathing_s <= self._pause_s
        is_new, left_out = now_s - self._unknown_s < self._band.window_s, self._window.left_out
        if not self._known:
            self._unknown_s = now_s
        elif goes_on and is_new and lies_mostly_on(left_out, self._known.chest.direction):
            self._known, self._usual, self._trust = None, Usual(), 0.0

    def _mind_fast_breathing(self, motion: Motion, found: Trial) -> None:
        steps = motion.steps[-WINDOW_S * GRID_HZ :]
        if self._is_breathing(found):
            wave = found.patterns.chest.wave(steps)
        else:
            # The usual band's lag is a whole period of fast breathing, so it may fit no pattern.
            sharpness, structure = motion.chest_texture
            wave = steps @ strongest(
                smoothed(steps, self._wide_band.smoothing_s), sharpness * structure
            )
        floor_px = self._floor_px * motion.magnification
        self._fast.update(wave, floor_px, self._trust * self._usual.depth_px)
        self._band = self._wide_band if self._fast.is_breathing else self._usual_band

    def _search(self, motion: Motion, now_s: float) -> Trial:
        """The known pattern, unless it shows no breathing and a new one does."""
        usual = self._usual._replace(depth_px=self._trust * self._usual.depth_px)
        threshold = P.to_resume if now_s - self._learnt_s < self._band.window_s else P.to_revive
        known = self._known and trial(motion, self._known, self._floor_px, usual, threshold)
        if known and self._is_breathing(known):
            return known
        patterns = motion.patterns(motion.seen, like=self._direction)
        usual = Usual(usual.depth_px * max(P.visitor / P.heartbeat * self._trust**2, 1))
        new = trial(motion, patterns, self._floor_px, usual, P.to_acquire)
        # A new pattern is tried on noise each second, so breathing must be found as it goes on.
        return new if self._is_breathing(new) else known or replace(new, counted=[])

    def _is_breathing(self, found: Trial) -> bool:
        return any(self._band.ages_s[cycle.end] <= self._pause_s for cycle in found.counted[-1:])

    def _timely(self, found: Trial, upright: bool, now_s: float) -> list[HalfCycle]:
        """The breaths, up to the last that was counted while it was fresh. As the true ones leave
        the window, an old jolt that broke their rhythm would otherwise pass for one."""
        ages_s = self._band.ages_s
        if self._is_breathing(found):
            self._breathing_s = now_s - float(ages_s[found.counted[-1].end])
        least_age_s = now_s - self._breathing_s - self._band.shortest_s
        return [c for c in found.counted if c.rises == upright and ages_s[c.end] >= least_age_s]

    def _learn(self, motion: Motion, found: Trial, breaths: list[HalfCycle], now_s: float) -> None:
        band = self._band
        oldest_s = now_s - self._learnt_s - band.shortest_s
        new = [each for each in breaths if SETTLED_S / 2 <= band.ages_s[each.end] < oldest_s]
        if not new:
            return
        age_s = float(band.ages_s[new[-1].end])
        self._learnt_s = now_s - age_s
        # A window that is mostly pause would teach the pattern of whatever else happened in it.
        enough = sum(each.end <= new[-1].end for each in breaths) >= P.to_refit
        if enough or found.patterns is not self._known:
            self._known = self._refitted(motion, found, age_s)
        depth_px = max(median(each.size_px for each in new), P.least_px)
        usual_px = self._usual.depth_px or depth_px
        # A sigh must not make the breaths after it look shallow.
        usual_px *= min(depth_px / usual_px, 2) ** max(P.adapting, 1 - self._trust)
        takes_s = median(each.takes_s for each in breaths) + 1 / GRID_HZ
        gaps_s = [b.middle_s - a.middle_s for a, b in pairwise(breaths)]
        period_s = median(gaps_s) if gaps_s else self._usual.period_s
        self._usual = Usual(usual_px, takes_s, period_s)
        self._trust = 1.0
        # The chest rests when it is empty, and fills faster than it empties: so the wave and its
        # slope are both skewed towards breathing in.
        shapes = band.swing(found.wave), changes(found.wave, 2 / GRID_HZ)
        skew = sum(_skew(shape[motion.seen]) for shape in shapes)
        self._skew += P.adapting * (skew - self._skew)

    def _refitted(self, motion: Motion, found: Trial, age_s: float) -> Patterns:
        """The patterns, fitted again to the half-cycles that they counted until `age_s` ago."""
        during = np.zeros(len(found.wave), bool)
        for cycle in found.counted:
            during[cycle.start : cycle.end + 1] = cycle.score >= P.teaches
        during &= self._band.ages_s >= age_s
        if not during.any():
            return found.patterns
        chest, around = motion.patterns(during, like=found.patterns.chest.direction)
        # A fit that gives another wave has found something else, such as the stir of a sigh.
        waves = (each.wave(motion.calm_changes[during]) for each in (chest, found.patterns.chest))
        if found.patterns is self._known and shared_power(*waves) < P.same_wave:
            return found.patterns
        if around and (before := found.patterns.around):
            # A visitor may keep time for a while by chance.
            around = replace(
                around, apart=np.maximum(around.apart, (1 - P.adapting) * before.apart)
            )
        return Patterns(chest, around)

    def _levelled(self, wave: Floats) -> Floats:
        """The last second, less the mean of the seconds before each point: it never jumps."""
        span = round(self._band.longest_s * GRID_HZ)
        sums = np.cumsum(wave[-span - GRID_HZ :])
        return np.asarray(wave[-GRID_HZ:] - (sums[span:] - sums[:-span]) / span)
