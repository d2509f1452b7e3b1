"""Where in the picture something breathes."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d, label, maximum_filter

from monitor.config.profiles import Limits
from monitor.regions.small import Scale, grown
from monitor.sensing.band import laplacian_band
from monitor.sensing.change import Change
from monitor.sensing.motion import PhaseMotion
from monitor.sensing.sample import ARTEFACT_SHARE, Floats
from monitor.sensing.shake import Shake, Steadied
from monitor.video.frame import Frame
from monitor.vitals.breathing.jumps import jump_shares
from monitor.vitals.breathing.pattern import Texture, held_noise
from monitor.vitals.filters import Flags

WINDOW_S, _STEP_S, _TILE_PX = 10.0, 0.058, 8
# Sources are taken out one by one, strongest first, so that one does not hide another.
_SOURCES = 4
# A source has this many times the power of the usual tile, and a tile belongs to it when that
# explains this share of its motion. Parts within this many tiles of each other are one body.
_STANDS_OUT, _IN_TIME, _ONE_BODY = 8.0, 0.4, 4
# Head and bedding follow the chest by less than this share of its swing.
_CORE = 0.5
# Where the fit is at its worst, it leaves this many times the shake.
_LEFT_OF_SHAKE = 1.5


class Source(NamedTuple):
    """Something that moves as one."""

    # For each tile, its squared swing in pixels, or 0 if it is no part of it.
    weights: Floats
    wave: Floats
    rate: float
    # For each tile, how much of its motion is this, in units of its noise.
    power: Floats
    # It may be the camera's own shake.
    shaken: bool


class BreathMap:
    """The recent motion and brightness of small tiles."""

    def __init__(self, scale: Scale, limits: Limits) -> None:
        self._scale, self._limits, shape = scale, limits, scale.size[::-1]
        self._grid = (shape[0] // _TILE_PX, shape[1] // _TILE_PX)
        self._motion = PhaseMotion(shape, *self._grid, scale.shrink)
        x, y = (
            np.asarray((2 * each.ravel() - whole) / scale.full[0], np.float32)
            for each, whole in zip(scale.places(self._grid), scale.full, strict=True)
        )
        self._shake, self._steadied = Shake(x, y, np.ones(len(x), bool)), Steadied(x, y)
        self._change, self._frames = Change(shape), list[Frame]()
        self._steps: deque[tuple[float, Floats, Flags, Floats]] = deque()
        self._shakes: deque[Floats] = deque()

    def add(self, frame: Frame) -> None:
        """Takes a shrunk frame."""
        self._frames.append(frame)
        last_s = self._steps[-1][0] if self._steps else -np.inf
        if frame.time_s - last_s < _STEP_S:
            return
        luma = np.array([each.y for each in self._frames], np.float32).mean(axis=0)
        self._frames, elapsed_s = [], min(frame.time_s - last_s, 1.0)
        black, level = (0.0, 1.0) if frame.full_range else (16.0, 219 / 255)
        band = laplacian_band(luma, 0, 0, len(luma), luma.shape[1], black, level)
        cells = (self._change.rows, self._change.columns)
        changed = self._change.changed(luma, band, black, level, frame.time_s).reshape(cells)
        disturbed = cv2.resize(changed, self._grid[::-1], interpolation=cv2.INTER_AREA) > 0.3
        steps = self._motion.step(band, elapsed_s)
        shake = self._shake.step(self._motion, steps, elapsed_s)
        places = self._steadied.places(self._motion, steps, shake, elapsed_s)
        self._steps.append((frame.time_s, places, disturbed, self._change.levels.reshape(cells)))
        self._shakes.append(shake)
        while self._steps[0][0] < frame.time_s - WINDOW_S:
            self._steps.popleft()
            self._shakes.popleft()

    @property
    def length_s(self) -> float:
        return self._steps[-1][0] - self._steps[0][0] if self._steps else 0.0

    @property
    def rate_hz(self) -> float:
        return (len(self._steps) - 1) / self.length_s

    def levels(self) -> tuple[Floats, Flags]:
        """Times x rows x columns of the tiles' grey levels, and where they had motion artefacts."""
        disturbed = self._disturbed()
        size = self._grid[::-1]
        levels = [cv2.resize(each[3], size, interpolation=cv2.INTER_AREA) for each in self._steps]
        return np.array(levels), disturbed

    def disturbed_s(self, tiles: Flags) -> float:
        """When these were last disturbed, or else the start."""
        moving = (
            at_s
            for at_s, _, disturbed, _ in self._steps
            if disturbed[tiles].mean() > ARTEFACT_SHARE
        )
        return max(moving, default=-np.inf)

    def _disturbed(self) -> Flags:
        disturbed = np.array([each[2] for each in self._steps])
        return np.asarray(maximum_filter(disturbed, (round(self.rate_hz) | 1, 3, 3)))

    def _in_band(self, places: Floats) -> Floats:
        per_breath, limits = 60 * self.rate_hz, self._limits
        fast = gaussian_filter1d(places, 0.12 * per_breath / limits.resp_high, 0, mode="nearest")
        slow = gaussian_filter1d(fast, 0.25 * per_breath / limits.resp_low, 0, mode="nearest")
        return np.asarray(fast - slow)

    def _is_shake(self, size_px: float) -> bool:
        """Whether it may be what the fit has left of a shake. Timing cannot tell: compression and
        the picture's edges leave motion that does not keep time with the shake."""
        shake = self._in_band(np.cumsum(self._shakes, axis=0))
        return size_px < _LEFT_OF_SHAKE * float(np.linalg.norm(shake))

    def _swings(self) -> tuple[Floats, Floats]:
        """Times x axes x rows x columns of local motion within the band, and its precision."""
        places = np.array([each[1] for each in self._steps], np.float32).reshape(-1, 2, *self._grid)
        steps = np.diff(places, axis=0, prepend=places[:1]) * ~self._disturbed()[:, None]
        jumps = jump_shares(steps.reshape(len(steps), -1), self._motion.sharpness)
        jumped = steps * jumps[:, None, None, None]
        steps -= jumped
        swings = self._in_band(np.cumsum(steps, axis=0))
        sharpness, structure = Texture.of(self._motion.sharpness, float(self._steps[-1][3].mean()))
        gains = (sharpness * structure).reshape(2, *self._grid) ** 2
        # Noise is alike everywhere in grey levels, and so far larger in the band where it is dark.
        levels = cv2.resize(self._steps[-1][3], self._grid[::-1], interpolation=cv2.INTER_AREA)
        gains *= np.minimum(levels / (np.median(levels) + 1e-6), 1) ** 2 + 1e-6
        noise = np.mean(np.diff(steps, axis=0) ** 2, axis=0) * gains
        jumped_noise = np.mean(np.diff(jumped, axis=0) ** 2, axis=0) * gains
        usual = max(
            float(np.percentile(noise, 75)), held_noise(jumped_noise.ravel(), noise.ravel())
        )
        gains /= np.maximum(noise / (usual + 1e-20), 1)
        # A few very sharp tiles, such as a clock burnt into the picture, must not rule.
        gains = np.minimum(gains, np.percentile(gains, 95))
        precision = gaussian_filter(gains, (0, 1, 1)) + 1e-12
        return gaussian_filter(swings * gains, (0, 0, 1, 1)) / precision, precision

    def sources(self, within: Flags) -> Iterator[Source]:
        """Those that show in these tiles. Each is followed beyond them, to where it is largest."""
        swings, precision = self._swings()
        for _ in range(_SOURCES):
            power = np.einsum("tayx,tayx->ayx", swings, swings)
            strength = power * precision
            seed = np.unravel_index((strength * within).argmax(), strength.shape)
            if strength[seed] <= _STANDS_OUT * np.median(strength):
                return
            wave = swings[:, *seed] / np.sqrt(power[seed])
            for _ in range(2):
                sizes = np.tensordot(wave, swings, 1)
                belongs = (sizes**2 * precision).sum(axis=0) > _IN_TIME * strength.sum(axis=0)
                belongs[seed[1:]] = True
                parts = label(grown(belongs, _ONE_BODY))[0]
                belongs &= parts == parts[seed[1:]]
                wave = np.tensordot(swings, sizes * precision * belongs, 3)
                # In a black picture the squares are too small for single precision.
                if not (length := np.linalg.norm(wave)):
                    return
                wave /= length
            swings = swings - wave[:, None, None, None] * np.tensordot(wave, swings, 1)
            weights = (sizes**2 * (sizes**2 > _IN_TIME / 2 * power)).sum(axis=0) * belongs
            usual = np.percentile(weights[belongs], 90)
            weights = np.minimum(weights, usual) * (weights > _CORE**2 * usual)
            spectrum = np.abs(np.fft.rfft(wave, 1024))
            if weights.any():
                rate = float(spectrum.argmax()) * 60 * self.rate_hz / 1024
                shaken = self._is_shake(float(usual) ** 0.5)
                yield Source(weights, wave, rate, (sizes**2 * precision).sum(axis=0), shaken)

    @property
    def shape(self) -> tuple[int, int]:
        return self._grid
