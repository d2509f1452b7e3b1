"""What moves the chest and is not its breath: shake, a twin, light, and what is too fast."""

import numpy as np

from monitor.sensing.sample import LIGHT_ROWS, Floats
from monitor.vitals.breathing.axis import first_pattern, pixels_per_unit
from monitor.vitals.picture import TOO_DARK_LEVELS
from monitor.vitals.series import (
    GRID_HZ,
    Flags,
    Second,
    Steps,
    baseline,
    highest,
    local_swing,
    smoothed,
)

# A stroke proves nothing under this share of the usual breath: the heartbeat makes up to a tenth.
_HEARTBEAT_SHARE = 0.3
# Nor under this share of the camera's shake, or under this one on top of what it needs anyway.
_SHAKE_SHARE, _SHAKE_ADDS = 0.08, 0.045
# What no fit to the shake explains seldom has rhythm: this share counts against a steady run.
_SHAKE_IN_RUN = 0.25
# Shake is taken out less well from a picture with more noise than this, in proportion.
_CLEAN_PX = 0.018
# Nor under this share of the breath of a twin whom it keeps time with.
_TWIN_SHARE, _TWIN_LIKENESS = 0.3, 0.6
# The twin is seen through coarse tiles, which can read a third of its depth. So a larger share
# holds for a stroke that keeps close time, unless it is this share of the usual breath.
_CLOSE_SHARE, _CLOSE_LIKENESS, _CLOSE_DEPTH_SHARE = 0.8, 0.75, 0.87
# Compression makes a picture seem to move with its brightness, by up to this many pixels for a
# change of 100 %. A swing under this share of the brightness may be the breath's own doing.
_LIGHT_PX, _STEADY_LIGHT = 4.0, 0.003
# Stripes of light that roll over the chest move it by up to this many times as much.
_ROLLING_GAIN = 3
# A shake swings the bands' light too, by up to this share for each pixel.
_LIGHT_PER_PX = 0.015
# A tile may still show this share of the shake after sensing has subtracted it. More than that is
# the tile's own motion, which a blanket in the background follows.
_SHAKE_LEFT = 0.35
_STILL_PX = 0.03
# Times the RMS of what is just too fast to be breath: noise, a pump, a quick heart. With this
# multiple, a steady tone that the smoothing halves is not counted, however large.
_FAST_MULTIPLE = 4.4
# A moment's stillness is judged over this long, and down to this share of the mean power.
_MOMENT_S, _STILLEST = 2.0, 0.02


def _lag(cause: Floats) -> Floats:
    """What a response gains by coming an eighth of a second late, as compression makes it."""
    return np.asarray(np.gradient(cause, axis=0) * (-GRID_HZ / 8))


def _rolling(bands: Floats, shake_px: float) -> Floats:
    """Times x ways in which the bands' light swings apart, if it does.

    A rolling flicker's stripes read as motion, yet may leave the bed's mean brightness steady.
    """
    if not bands.size:
        return bands
    apart = bands - bands.mean(axis=1, keepdims=True)
    least = apart.size * max(_STEADY_LIGHT, _LIGHT_PER_PX * shake_px) ** 2
    if float((apart * apart).sum()) < least:
        return bands[:, :0]
    powers, patterns = np.linalg.eigh(apart.T @ apart)
    ways = apart @ patterns[:, powers > least] * (2 / len(powers)) ** 0.5
    if not ways.size:
        return np.asarray(ways)
    # The second harmonic's stripes can be too fine for the bands, so it is made from the first.
    first = ways[:, -1]
    second = (first * first / first.var() - 1) * first.std() * first.astype(bool)
    return np.asarray(np.column_stack([ways, _lag(first), second, _lag(second)]) * _ROLLING_GAIN)


def _following(causes: Floats, least: float, swings: Floats, most: Floats) -> Floats:
    """The fit of `swings`, with gains up to `most`. Causes under `least` count little.

    Still moments count most. Breaths follow any cause a little by chance, and a fit to them would
    put that cause into the next pause.
    """
    power = baseline((swings * swings).sum(axis=1), _MOMENT_S)
    seen = causes.any(axis=1)
    weights = seen / (power + _STILLEST * power.mean() + 1e-20)
    weighed = causes.T * (weights / weights[seen].mean())
    ridge = np.eye(causes.shape[1], dtype=np.float32) * len(causes) * least**2
    fit = np.linalg.solve(weighed @ causes + ridge, weighed @ swings)
    return np.asarray(causes @ fit.clip(-most, most), np.float32)


class Mimics:
    def __init__(self, span_s: float, sigma_s: float, longest_s: float) -> None:
        self._sigma_s, self._longest_s = sigma_s, longest_s
        self._shake_steps, self._twin_steps = Steps(span_s), Steps(span_s)
        self._light_steps = Steps(span_s)
        self._twin: Floats | None = None
        self._twin_pattern: Floats | None = None
        self.twin_steps: Floats | None = None

    def push(self, second: Second, unseen: Flags) -> None:
        self._shake_steps.push(second["shake"])
        self._shake = self._swings(self._shake_steps, unseen)
        self._shaken = bool(np.abs(self._shake).max() > 2 * _STILL_PX)
        bands = second["light"][:, :LIGHT_ROWS]
        self._light_steps.push(np.log(np.hstack([second["brightness"], bands]) + TOO_DARK_LEVELS))
        light = self._swings(self._light_steps, unseen)
        self._light, shake_px = light[:, 0], float(self._shake[:, :2].std())
        self._rolling = _rolling(light[:, 1:][:, bands.any(axis=0)], shake_px)
        if second.latest.neighbours.size:
            self._twin_steps.push(second["neighbours"])
            sharpness = second.latest.neighbours_sharpness
            tiles = self._swings(self._twin_steps, unseen) * sharpness
            direction = first_pattern(tiles.T @ tiles)[0]
            if self._twin_pattern is not None and direction @ self._twin_pattern < 0:
                direction = -direction
            self._twin_pattern = direction
            direction = direction * pixels_per_unit(direction, sharpness)
            self._twin = tiles @ direction
            self.twin_steps = self._twin_steps.rows @ (direction * sharpness)

    def _swings(self, steps: Steps, unseen: Flags) -> Floats:
        places = smoothed(np.cumsum(steps.rows * ~unseen[:, None], axis=0), self._sigma_s)
        return (places - baseline(places, self._longest_s * 0.6)) * ~unseen[:, None]

    def from_shake(self, swings: Floats, sharpness: Floats) -> Floats:
        """The part of the tiles' swings that still follows the shake, at once or a little late."""
        if not self._shaken:
            return np.zeros_like(swings)
        shake = np.column_stack([self._shake, _lag(self._shake[:, :2])])
        return _following(shake, _STILL_PX, swings, _SHAKE_LEFT * sharpness)

    def from_light(self, swings: Floats, sharpness: Floats) -> Floats | float:
        """The part of the tiles' swings that follows the light, at once or a little late."""
        steady = float(self._light @ self._light) < len(swings) * _STEADY_LIGHT**2
        if steady and not self._rolling.size:
            return 0.0
        light = np.column_stack([self._light, _lag(self._light), self._rolling])
        return _following(light, _STEADY_LIGHT, swings, _LIGHT_PX * sharpness)

    def too_fast(self, raw: Floats) -> Floats:
        """The stroke, at each point, that what is too fast in `raw` could leave in the wave."""
        fast = smoothed(raw, self._sigma_s / 2) - smoothed(raw, self._sigma_s)
        power = np.maximum(baseline(fast * fast, 25 * self._sigma_s), 0)
        return np.asarray(_FAST_MULTIPLE * np.sqrt(power))

    def from_outside(self, own: Floats, depth_px: float, noise_px: float, base_px: float) -> Floats:
        """The stroke, at each point, that the heartbeat, the shake or a twin could have made: in
        one row by itself, and in another as one of a steady run.

        It is at least `base_px`, to which a shake adds.
        """
        span_s = self._longest_s / 2
        stroke = np.full((2, len(own)), max(_HEARTBEAT_SHARE * depth_px, base_px))
        if self._shaken:
            swings = [local_swing(self._shake[:, axis], span_s) for axis in range(3)]
            shake = np.linalg.norm(swings, axis=0) * max(noise_px / _CLEAN_PX, 1)
            shake = np.outer([1, _SHAKE_IN_RUN], shake)
            stroke = np.maximum(_SHAKE_SHARE * shake, stroke + _SHAKE_ADDS * shake)
        if (twin := self._twin) is not None:
            products = np.column_stack([own * twin, own * own, twin * twin])
            both, own_power, twin_power = baseline(products, self._longest_s).T
            likeness = np.abs(both) / np.sqrt(np.abs(own_power * twin_power) + 1e-12)
            likeness, swing = highest(likeness, 2.0), local_swing(twin, span_s)
            close = np.minimum(_CLOSE_SHARE * swing, _CLOSE_DEPTH_SHARE * depth_px)
            stroke = np.maximum(stroke, _TWIN_SHARE * swing * (likeness > _TWIN_LIKENESS))
            stroke = np.maximum(stroke, close * (likeness > _CLOSE_LIKENESS))
        return stroke
