"""Breath by breath: when the last one was, and how many there are in a minute."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.sensing.sample import Floats
from monitor.vitals.breathing.axis import Axis, pixels_per_unit
from monitor.vitals.breathing.count import Breath, breaths, strokes
from monitor.vitals.series import (
    GRID_HZ,
    GRID_LAG_S,
    Flags,
    History,
    Second,
    Steps,
    baseline,
    local_swing,
    smoothed,
    widened,
)

# The least stroke, as a share of the usual breath. The heartbeat moves the chest by up to a tenth.
_DEPTH_SHARE = 0.2
# ... as a share of the camera's shake, and of a twin's breath that it keeps time with.
_SHAKE_SHARE, _TWIN_SHARE, _TWIN_LIKENESS = 0.12, 0.25, 0.75
# ... and as a multiple of what is just too fast to be breath: noise, a pump, a quick heart.
_FAST_MULTIPLE = 4.4
_DEPTHS_KEPT, _DEPTHS_NEEDED = 40, 5
# A breath is judged again each second, with more hindsight, until it is this old.
SETTLED_S = 3.0
_MIN_INTERVALS = 2


@dataclass(frozen=True)
class Breathing:
    """Times are on the samples' clock."""

    # The crests of the recent breaths. Those of the last SETTLED_S may yet be withdrawn.
    times_s: list[float]
    rate: float | None
    quality: float
    # The last second of the wave, in pixels.
    wave: Floats


class BreathEstimator:
    def __init__(self, settings: WatchSettings) -> None:
        self._age, self.floor_px = settings.age, settings.breathing.floor_px
        self._window_s = settings.breathing.window_s or self._age.breath_window_s
        slowest, fastest = self._age.resp_band
        self._longest_s, self._sigma_s = 60 / slowest, 0.16 * 60 / fastest
        span_s = round(self._window_s + self._longest_s + 1)
        self._chest, self._shake, self._twin = Steps(span_s), Steps(span_s), Steps(span_s)
        self._unseen = History(span_s, fill=1)
        self._axis, self._twin_axis = Axis(), Axis()
        self._depths_px: deque[float] = deque(maxlen=_DEPTHS_KEPT)
        self._settled_s = self._disturbed_s = -np.inf
        self._skew = 0.0
        # Weights that take the tiles' places to the wave, for those who must cancel it.
        self.weights: Floats = np.empty(0)

    def disturb(self, time_s: float) -> None:
        """The infant may lie otherwise now: learn its breathing anew, and count from here."""
        self._axis.forget()
        self._depths_px.clear()
        self._disturbed_s = time_s

    def update(self, second: Second, unusable: Flags) -> Breathing:
        self._chest.push(second["chest"])
        self._shake.push(second["shake"])
        self._unseen.push(unusable)
        unseen = widened(self._unseen.rows > 0, 0.25)
        sharpness = second.latest.chest_sharpness
        raw = np.cumsum(self._chest.rows * ~unseen[:, None], axis=0) * sharpness
        tiles = smoothed(raw, self._sigma_s)
        swings = (tiles - baseline(tiles, self._longest_s * 0.6)) * ~unseen[:, None]
        recent = round(self._window_s * 0.6 * GRID_HZ)
        direction = self._axis.aim(swings[-recent:])
        to_px = direction * pixels_per_unit(direction, sharpness)
        self.weights = to_px * sharpness
        wave, swing = tiles @ to_px, swings @ to_px

        least = self._least_stroke(second, raw @ to_px, wave, swing, unseen)
        found = strokes(wave, least, tiles, direction)
        start_s = second.time_s - GRID_LAG_S - (len(wave) - 1) / GRID_HZ
        upright = self._skew >= 0
        counted = [
            breath._replace(time_s=min(start_s + breath.time_s, second.time_s))
            for breath in breaths(found, unseen, self._longest_s, self._age.pause_s, upright)
        ]
        self._learn(counted, second.time_s, swings, swing)
        rate, quality = self._rate(
            counted, second.time_s, start_s + np.flatnonzero(unseen) / GRID_HZ
        )
        shown = (wave[-GRID_HZ:] - self._level(wave)) * (1 if upright else -1)
        return Breathing([breath.time_s for breath in counted], rate, quality, shown)

    def _level(self, wave: Floats) -> Floats:
        """The mean of the seconds before each of the last second's points: it never jumps."""
        span = round(self._longest_s * GRID_HZ)
        sums = np.cumsum(wave[-span - GRID_HZ :])
        return np.asarray((sums[span:] - sums[:-span]) / span)

    def _least_stroke(
        self, second: Second, raw: Floats, wave: Floats, swing: Floats, unseen: Flags
    ) -> Floats:
        """How large a stroke must be at each point, in pixels, to be taken for breath."""
        if len(self._depths_px) >= _DEPTHS_NEEDED:
            depth_px = sorted(self._depths_px)[len(self._depths_px) * 2 // 5]
        else:
            depth_px = 3 * float(np.sort(np.abs(swing))[len(swing) // 2])
        fast = smoothed(raw, self._sigma_s / 2) - wave
        least: Floats = _FAST_MULTIPLE * np.sqrt(
            np.maximum(baseline(fast * fast, 25 * self._sigma_s), 0)
        )
        least = np.maximum(least, max(self.floor_px, _DEPTH_SHARE * depth_px))
        shake = smoothed(np.cumsum(self._shake.rows[:, :2], axis=0), self._sigma_s)
        span_s = self._longest_s / 2
        shaken_px = np.hypot(local_swing(shake[:, 0], span_s), local_swing(shake[:, 1], span_s))
        least = np.maximum(least, _SHAKE_SHARE * shaken_px)
        if second.latest.neighbours.size:
            least = np.maximum(least, self._from_twin(second, swing, unseen))
        return np.asarray(least)

    def _from_twin(self, second: Second, own: Floats, unseen: Flags) -> Floats:
        """A twin's breath reaches this chest through the mattress and the blanket."""
        self._twin.push(second["neighbours"])
        sharpness = second.latest.neighbours_sharpness
        tiles = np.cumsum(self._twin.rows * ~unseen[:, None], axis=0) * sharpness
        tiles = smoothed(tiles, self._sigma_s)
        tiles = tiles - baseline(tiles, self._longest_s * 0.6)
        direction = self._twin_axis.aim(tiles[len(tiles) // 2 :])
        twin = tiles @ direction * pixels_per_unit(direction, sharpness)
        both, own_power, twin_power = baseline(
            np.column_stack([own * twin, own * own, twin * twin]), self._longest_s
        ).T
        alike = both * both > _TWIN_LIKENESS**2 * own_power * twin_power
        return _TWIN_SHARE * local_swing(twin, self._longest_s / 2) * widened(alike, 1.0)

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
        return 60 / float(intervals_s.mean()), min(max(1.25 * (1 - 1 / margin), 0.0), 1.0)
