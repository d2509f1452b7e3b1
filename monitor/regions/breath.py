"""Where in the picture something breathes.

Rows and columns are those of the tiles. An axis of length 2 is rightward and downward motion.
"""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d, label, maximum_filter

from monitor.config.profiles import Limits
from monitor.regions.parameters import PARAMETERS as P
from monitor.regions.small import Scale, grown
from monitor.sensing.band import LumaRange, laplacian_band
from monitor.sensing.change import Change
from monitor.sensing.motion import PhaseMotion
from monitor.sensing.parameters import PARAMETERS as SENSING
from monitor.sensing.sample import ARTEFACT_SHARE, Floats
from monitor.sensing.shake import Shake, Steadied
from monitor.video.frame import Frame
from monitor.vitals.breathing.jumps import jump_shares
from monitor.vitals.breathing.pattern import Texture, held_noise
from monitor.vitals.filters import Flags

_FFT_SIZE = 1024


class MotionSource(NamedTuple):
    """Something that moves as one."""

    weights: Floats
    """(rows, columns): each tile's squared amplitude in pixels, or 0 if it is no part of it."""
    wave: Floats
    """(times,): how it moves, scaled to a length of 1."""
    rate_per_min: float
    power: Floats
    """(rows, columns): how much of each tile's motion is this, in units of its noise."""
    may_be_shake: bool


class _Moment(NamedTuple):
    """What is measured in the mean of a few frames."""

    time_s: float
    displacements_px: Floats
    """(2 * tiles,), less the camera's shake."""
    shake_increment_px: Floats
    """(4,)."""
    disturbed: Flags
    """(rows, columns): which tiles have a motion artefact."""
    cell_levels: Floats
    """The grey level of each of Change's cells, as a picture."""


class BreathMap:
    """The recent motion and brightness of small tiles all over the picture.

    1. Each tile's motion is measured as sensing does, less the camera's shake.
    2. Artefacts and jumps are left out, and the rest is filtered to the band of breathing.
    3. Each tile is averaged with its neighbours, weighted by how precisely each is measured.
    4. The strongest tile gives a wave, which is refined on the tiles that move in time with it.
    5. That source is taken out and step 4 is repeated, so that one source does not hide another.
    """

    def __init__(self, scale: Scale, limits: Limits) -> None:
        self._limits = limits
        width, height = scale.size
        self.shape = (height // P.tile_px, width // P.tile_px)
        """The rows and the columns of tiles."""
        self._motion = PhaseMotion((height, width), *self.shape, scale.shrink)
        # From the centre of the picture, in halves of its width.
        x, y = (
            np.asarray((2 * each.ravel() - whole) / scale.full[0], np.float32)
            for each, whole in zip(scale.centres(self.shape), scale.full, strict=True)
        )
        self._shake, self._steadied = Shake(x, y, np.ones(len(x), bool)), Steadied(x, y)
        self._change = Change((height, width))
        self._frames: list[Frame] = []
        self._moments: deque[_Moment] = deque()

    def add(self, frame: Frame) -> None:
        """Takes a shrunk frame."""
        self._frames.append(frame)
        since_s = frame.time_s - self._moments[-1].time_s if self._moments else np.inf
        if since_s < SENSING.sample_s:
            return
        luma = np.array([each.y for each in self._frames], np.float32).mean(axis=0)
        self._frames = []
        self._moments.append(self._measure(luma, frame, min(since_s, SENSING.longest_step_s)))
        while self._moments[0].time_s < frame.time_s - P.window_s:
            self._moments.popleft()

    def _measure(self, luma: Floats, frame: Frame, elapsed_s: float) -> _Moment:
        """`luma` is the mean of the shrunk frames up to this one."""
        luma_range, cells = LumaRange.of(frame), (self._change.rows, self._change.columns)
        band = laplacian_band(luma, luma_range)
        changed = self._change.changed(luma, band, luma_range, frame.time_s).reshape(cells)
        increments = self._motion.step(band, elapsed_s)
        shake = self._shake.step(self._motion, increments, elapsed_s)
        return _Moment(
            frame.time_s,
            self._steadied.displacements(self._motion, increments, shake, elapsed_s),
            shake,
            disturbed=self._by_tile(changed) > P.disturbed_share,
            cell_levels=self._change.levels.reshape(cells),
        )

    def _by_tile(self, cells: Floats) -> Floats:
        """(rows, columns): each tile's mean of a picture of cells."""
        return np.asarray(cv2.resize(cells, self.shape[::-1], interpolation=cv2.INTER_AREA))

    @property
    def length_s(self) -> float:
        return self._moments[-1].time_s - self._moments[0].time_s if self._moments else 0.0

    @property
    def rate_hz(self) -> float:
        return (len(self._moments) - 1) / self.length_s

    def levels(self) -> Floats:
        """(times, rows, columns): the tiles' grey levels."""
        return np.array([self._by_tile(each.cell_levels) for each in self._moments])

    def disturbed(self) -> Flags:
        """(times, rows, columns): whether an artefact is within half a second and one tile."""
        disturbed = np.array([each.disturbed for each in self._moments])
        odd_second = round(self.rate_hz) | 1
        return np.asarray(maximum_filter(disturbed, (odd_second, 3, 3)))

    def disturbed_s(self, tiles: Flags) -> float:
        """When these tiles, (rows, columns), last had a motion artefact. -inf if they had none."""
        times_s = (
            each.time_s for each in self._moments if each.disturbed[tiles].mean() > ARTEFACT_SHARE
        )
        return max(times_s, default=-np.inf)

    def sources(self, within: Flags) -> Iterator[MotionSource]:
        """Those that show in these tiles, (rows, columns), the strongest first.

        Each is followed beyond them, to where it is largest.
        """
        motion, precision = self._breathing_motion()
        for _ in range(P.sources):
            power = np.einsum("tayx,tayx->ayx", motion, motion)
            if not (component := _strongest_component(motion, power, precision, within)):
                return
            wave, amplitudes, belongs = component
            motion = motion - wave[:, None, None, None] * np.tensordot(wave, motion, 1)
            # Along one axis, half the share that a whole tile needs is enough.
            explained = amplitudes**2 > P.explained_share / 2 * power
            weights = (amplitudes**2 * explained).sum(axis=0) * belongs
            full = np.percentile(weights[belongs], P.full_amplitude_percentile)
            weights = np.minimum(weights, full) * (weights > P.core_share**2 * full)
            if weights.any():
                yield MotionSource(
                    weights,
                    wave,
                    self._rate_per_min(wave),
                    power=(amplitudes**2 * precision).sum(axis=0),
                    may_be_shake=self._may_be_shake(float(full) ** 0.5),
                )

    def _breathing_motion(self) -> tuple[Floats, Floats]:
        """Steps 2 and 3: displacements in pixels, (times, 2, rows, columns), and their precision,
        (2, rows, columns)."""
        displacements = np.array([each.displacements_px for each in self._moments], np.float32)
        displacements = displacements.reshape(-1, 2, *self.shape)
        increments = np.diff(displacements, axis=0, prepend=displacements[:1])
        increments *= ~self.disturbed()[:, None]
        shares = jump_shares(increments.reshape(len(increments), -1), self._motion.sharpness)
        jumps = increments * shares[:, None, None, None]
        increments -= jumps
        in_band = self._in_band(np.cumsum(increments, axis=0))
        weights = self._tile_weights(increments, jumps)
        precision = gaussian_filter(weights, (0, 1, 1)) + 1e-12
        return gaussian_filter(in_band * weights, (0, 0, 1, 1)) / precision, precision

    def _tile_weights(self, increments: Floats, jumps: Floats) -> Floats:
        """(2, rows, columns), in proportion to one over the variance of each tile's noise.

        Both arguments are (times, 2, rows, columns), in pixels.
        """
        cell_levels = self._moments[-1].cell_levels
        sharpness, structure = Texture.of(self._motion.sharpness, float(cell_levels.mean()))
        weights: Floats = (sharpness * structure).reshape(2, *self.shape) ** 2
        # Noise is alike everywhere in grey levels, and so far larger in the band where it is dark.
        levels = self._by_tile(cell_levels)
        weights *= np.minimum(levels / (np.median(levels) + 1e-6), 1) ** 2 + 1e-6
        noise = np.mean(np.diff(increments, axis=0) ** 2, axis=0) * weights
        jump_noise = np.mean(np.diff(jumps, axis=0) ** 2, axis=0) * weights
        usual_noise = max(
            float(np.percentile(noise, P.usual_noise_percentile)),
            held_noise(jump_noise.ravel(), noise.ravel()),
        )
        weights /= np.maximum(noise / (usual_noise + 1e-20), 1)
        return np.asarray(np.minimum(weights, np.percentile(weights, P.most_weight_percentile)))

    def _in_band(self, displacements: Floats) -> Floats:
        """(times, ...), less what is faster or slower than this age breathes."""
        moments_per_min = 60 * self.rate_hz
        fast_sigma = P.fast_cut_breaths * moments_per_min / self._limits.resp_high
        slow_sigma = P.slow_cut_breaths * moments_per_min / self._limits.resp_low
        smooth = gaussian_filter1d(displacements, fast_sigma, 0, mode="nearest")
        return np.asarray(smooth - gaussian_filter1d(smooth, slow_sigma, 0, mode="nearest"))

    def _rate_per_min(self, wave: Floats) -> float:
        """That of the highest spectral peak of a wave of (times,)."""
        peak = np.abs(np.fft.rfft(wave, _FFT_SIZE)).argmax()
        return float(peak) * 60 * self.rate_hz / _FFT_SIZE

    def _may_be_shake(self, amplitude_px: float) -> bool:
        """Whether motion is small enough to be what the fit has left of a shake.

        Its timing cannot tell, since compression and the picture's edges leave motion that does not
        keep time with the shake.
        """
        shake_px = np.cumsum([each.shake_increment_px for each in self._moments], axis=0)
        return amplitude_px < P.left_of_shake * float(np.linalg.norm(self._in_band(shake_px)))


def _strongest_component(
    motion: Floats, power: Floats, precision: Floats, within: Flags
) -> tuple[Floats, Floats, Flags] | None:
    """Step 4 of BreathMap. None if no tile that is `within` stands out.

    motion: (times, 2, rows, columns). `power`, its sum of squares over time, and `precision` are
    (2, rows, columns). Returns the wave, (times,); its amplitudes, (2, rows, columns); and the
    tiles that belong to it, (rows, columns).
    """
    strength = power * precision
    axis, row, column = np.unravel_index((strength * within).argmax(), strength.shape)
    if strength[axis, row, column] <= P.stands_out * np.median(strength):
        return None
    wave = motion[:, axis, row, column] / np.sqrt(power[axis, row, column])
    for _ in range(2):
        amplitudes = np.tensordot(wave, motion, 1)
        explained = (amplitudes**2 * precision).sum(axis=0)
        belongs = explained > P.explained_share * strength.sum(axis=0)
        belongs[row, column] = True
        bodies = label(grown(belongs, P.one_body_tiles))[0]
        belongs &= bodies == bodies[row, column]
        wave = np.tensordot(motion, amplitudes * precision * belongs, 3)
        # In a black picture the squares are too small for single precision.
        if not (length := np.linalg.norm(wave)):
            return None
        wave /= length
    return wave, amplitudes, belongs
