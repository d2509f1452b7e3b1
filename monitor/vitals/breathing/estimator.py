"""Breath by breath: when the last one was, and how many there are in a minute."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.sensing.sample import Floats
from monitor.vitals.breathing.axis import Axis, pixels_per_unit
from monitor.vitals.breathing.count import Bars, Breath, breaths, strokes
from monitor.vitals.breathing.mimics import Mimics
from monitor.vitals.breathing.sustain import sustained
from monitor.vitals.series import (
    GRID_HZ,
    GRID_LAG_S,
    Flags,
    History,
    Second,
    Steps,
    baseline,
    middle,
    smoothed,
    widened,
)

# The least stroke, as a share of the usual breath.
_DEPTH_SHARE = 0.22
# A faint breath between firm ones may be this share of the floor.
_FAINT_SHARE = 0.45
# Compression takes a quarter or more from a stroke, so this share of the floor is enough.
_KNOWN_SHARE = 0.75
# The first breaths, which later ones lean on, must clear all of it, and that share by this many
# times the noise: up to this share of the floor, which a faint pattern always needs.
_NOISE_ADDS, _FIRST_SHARE = 4.0, 1.4
# What stays just under the floor tops it now and then. So the first breaths must also be this
# many, unless one of them has this margin.
_FIRST_RUN, _FIRST_MARGIN = 4, 1.4
# Noise lifts some strokes of a vibration over what it could leave, so proof needs this margin.
_FAST_MARGIN = 1.25
_DEPTHS_KEPT, _DEPTHS_NEEDED = 40, 5
# A breath is judged again each second, with more hindsight, until it is this old.
SETTLED_S = 3.0
_MIN_INTERVALS = 2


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

    # The crests of the recent breaths. Those of the last SETTLED_S may yet be withdrawn.
    times_s: list[float]
    rate: float | None
    quality: float
    # The last second of the wave, in pixels.
    wave: Floats
    chest: Chest


class BreathEstimator:
    def __init__(self, settings: WatchSettings) -> None:
        self._age, self._floor_px = settings.age, settings.breathing.floor_px
        self._window_s = settings.breathing.window_s or self._age.breath_window_s
        slowest, fastest = self._age.resp_band
        # The smoothing halves what is a sixth faster than the fastest breathing.
        self._longest_s, self._sigma_s = 60 / slowest, 0.16 * 60 / fastest
        span_s = round(max(self._window_s, self._age.breath_window_s) + self._longest_s + 1)
        self._chest, self._unseen = Steps(span_s), History(span_s, fill=1)
        self._mimics = Mimics(span_s, self._sigma_s, self._longest_s)
        self._axis = Axis(0, self._sigma_s)
        self._depths_px: deque[float] = deque(maxlen=_DEPTHS_KEPT)
        self._settled_s = self._disturbed_s = -np.inf
        self._skew = 0.0
        self._sharpness: Floats = np.empty(0)

    def disturb(self, time_s: float) -> None:
        """The infant may lie otherwise now: learn its breathing anew, and count from here."""
        self._axis.forget()
        self._depths_px.clear()
        self._disturbed_s = time_s

    def update(self, second: Second, unusable: Flags) -> Breathing:
        if not self._sharpness.size:
            self._axis = Axis(len(second.latest.chest), self._sigma_s)
        # The sharpness of a hand must not rescale the chest's past.
        if not (self._sharpness.size and unusable.any()):
            self._sharpness = second.latest.chest_sharpness
        axis, sharpness = self._axis, self._sharpness
        self._chest.push(places := second["chest"])
        self._unseen.push(unusable)
        unseen = widened(self._unseen.rows > 0, 0.25)
        self._mimics.push(second, unseen)
        raw = np.cumsum(self._chest.rows * ~unseen[:, None], axis=0) * sharpness
        tiles = smoothed(raw, self._sigma_s)
        swings: Floats = (tiles - baseline(tiles, self._longest_s * 0.6)) * ~unseen[:, None]
        lit = self._mimics.from_light(swings, sharpness)
        tiles, swings = tiles - lit, swings - lit
        shaken = self._mimics.from_shake(swings, sharpness)
        swings = swings - shaken
        if not unseen[-2 * GRID_HZ : -GRID_HZ].any() and axis.direction.any():
            axis.listen(swings[-2 * GRID_HZ : -GRID_HZ])
        axis.aim(swings[-round(self._age.breath_window_s * 0.7 * GRID_HZ) :], sharpness)
        scale = pixels_per_unit(axis.direction, sharpness / axis.noise)
        to_px = axis.direction * scale / axis.noise
        wave, swing = tiles @ to_px, swings @ to_px

        depth_px, noise_px = self._usual_depth_px(swing), axis.usual_noise * scale
        floor_px = self._floor_px * second.latest.magnification
        too_fast = self._mimics.too_fast(raw @ to_px)
        least = np.maximum(too_fast, max(_FAINT_SHARE * floor_px, _DEPTH_SHARE * depth_px))
        base_px = self._firm_px(floor_px, noise_px)
        outside = self._mimics.from_outside(swing, depth_px, noise_px, base_px)
        bars = Bars(least, *np.maximum(outside, _FAST_MARGIN * too_fast))
        swings = axis.in_band(swings)
        lasting = sustained(swings / axis.noise, axis.direction, self._sigma_s)
        found = strokes(wave, shaken @ to_px, bars, tiles / axis.noise, axis.direction, lasting)
        start_s = second.time_s - GRID_LAG_S - (len(wave) - 1) / GRID_HZ
        upright = self._skew >= 0
        counted = [
            breath._replace(time_s=min(start_s + breath.time_s, second.time_s))
            for breath in breaths(found, self._longest_s, self._age.pause_s, upright)
            if axis.found
        ]
        if len(self._depths_px) < _DEPTHS_NEEDED and not self._convincing(counted, second.time_s):
            counted = []
        self._learn(counted, second.time_s, swings, swing)
        unseen_s = start_s + np.flatnonzero(unseen) / GRID_HZ
        rate, quality = self._rate(counted, second.time_s, unseen_s)
        shown = (wave[-GRID_HZ:] - self._level(wave)) * (1 if upright else -1)
        gains = sharpness * scale / axis.noise
        chest = Chest(places, unusable, axis.direction, gains, depth_px, self._mimics.twin_steps)
        return Breathing([breath.time_s for breath in counted], rate, quality, shown, chest)

    def _convincing(self, first: list[Breath], now_s: float) -> bool:
        """Noise is tried in a new pattern each second, so breathing must be found as it goes on."""
        if not first or (not self._depths_px and now_s - first[-1].time_s > self._longest_s + 1):
            return False
        return len(first) >= _FIRST_RUN or any(breath.margin >= _FIRST_MARGIN for breath in first)

    def _firm_px(self, floor_px: float, noise_px: float) -> float:
        known = _KNOWN_SHARE * floor_px
        if len(self._depths_px) >= _DEPTHS_NEEDED:
            return known
        most = _FIRST_SHARE * floor_px
        clear = max(known + _NOISE_ADDS * noise_px, floor_px)
        return min(clear, most) if self._axis.plain else most

    def _level(self, wave: Floats) -> Floats:
        """The mean of the seconds before each of the last second's points: it never jumps."""
        span = round(self._longest_s * GRID_HZ)
        sums = np.cumsum(wave[-span - GRID_HZ :])
        return np.asarray((sums[span:] - sums[:-span]) / span)

    def _usual_depth_px(self, swing: Floats) -> float:
        """Held through a pause. Until there are breaths to go by, taken from the wave's spread."""
        if len(self._depths_px) >= _DEPTHS_NEEDED:
            return sorted(self._depths_px)[len(self._depths_px) * 2 // 5]
        return max(3 * float(middle(np.abs(swing))), min(self._depths_px, default=0.0))

    def _learn(self, counted: list[Breath], now_s: float, swings: Floats, swing: Floats) -> None:
        for breath in counted:
            fresh = breath.time_s > max(self._settled_s + 3 * self._sigma_s, self._disturbed_s)
            if fresh and breath.time_s <= now_s - SETTLED_S / 2:
                self._settled_s = breath.time_s
                self._depths_px.append(breath.depth_px)
        if len(counted) > 1 and now_s - counted[-2].time_s < self._age.pause_s + 1:
            self._axis.learn(swings[-2 * GRID_HZ : -GRID_HZ])
        # The chest rests when it is empty, and pauses there: the wave leans towards breathing in.
        if len(counted) > 2:
            power = float(swing @ swing) / len(swing)
            skew = float((swing * swing) @ swing) / len(swing) / (power**1.5 + 1e-12)
            self._skew += 0.05 * (skew - self._skew)

    def _rate(
        self, counted: list[Breath], now_s: float, unseen_s: Floats
    ) -> tuple[float | None, float]:
        since_s = max(now_s - self._window_s, self._disturbed_s)
        recent = [breath for breath in counted if breath.time_s > since_s]
        times_s = np.array([breath.time_s for breath in recent])
        whole = np.diff(np.searchsorted(unseen_s, times_s)) == 0
        intervals_s = np.diff(times_s)[whole]
        if len(intervals_s) < _MIN_INTERVALS:
            return None, 0.0
        margin = sorted(breath.margin for breath in recent)[len(recent) // 2]
        # Breaths that are no proof by themselves show that the infant breathes, but not how often.
        if margin <= 1:
            return None, 0.0
        return 60 / float(intervals_s.mean()), min(1.25 - 1 / margin, 1.0)
