"""All that changes a picture and is no pulse: light, compression, shake and breath."""

from itertools import accumulate

import numpy as np

from monitor.sensing.sample import KEY_BETWEEN, KEY_FADES, KEY_WAVES, Floats
from monitor.vitals.breathing.estimator import ChestSecond
from monitor.vitals.filters import Flags, smoothed, widened
from monitor.vitals.pulse.cancel import BAND_S
from monitor.vitals.pulse.compression import FlickerMarks
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.parameters import Parameters
from monitor.vitals.pulse.spectrum import WINDOW_S
from monitor.vitals.series import GRID_HZ, History, Increments, quick_median

GUARD_S = 0.25
"""What lies this close to a disturbance is not used either."""
DARK_LEVELS = 8.0
"""These are added before a logarithm is taken, so that black does not blow up its noise."""


def log_levels(levels: Floats) -> Floats:
    """Grey levels on a scale on which a change of light is the same step for every colour."""
    return np.log(np.maximum(levels, 0) + DARK_LEVELS)


class Regressors:
    """`push` fills in these, over the last WINDOW_S. The slices name columns of `increments`."""

    increments: Floats
    """(grid points, regressors). Each is scaled so that increments of 1 are half believed."""
    ridge: Floats
    """(regressors,)"""
    light: slice
    """The light, and all that compression makes of it. These include the `keys`."""
    keys: slice
    shake: slice
    outside: slice
    """The light and the shake, which are not the infant's."""
    head: slice
    breath: slice
    tiles: Floats
    """(grid points, 2 * tiles): the increments of the chest, in pixels."""
    chest_seen: Flags
    """(grid points,)"""
    stale: float
    """From 0 to 1: how far a fit to the light may be out of date."""

    def __init__(self, parameters: Parameters) -> None:
        p = self._p = parameters
        self._outer, self._tiles = Increments(WINDOW_S), Increments(WINDOW_S)
        self._hidden, self._flicker = History(WINDOW_S, fill=1), FlickerMarks()
        self._key_units = np.repeat(
            [p.key_fade, p.key_wave, p.b_frame], [KEY_FADES, 2 * KEY_WAVES, KEY_BETWEEN]
        )
        self.chest_seen = np.ones(WINDOW_S * GRID_HZ, bool)
        self.seconds, self._calm_s = 0, p.stale_s

    def push(self, face: Face) -> None:
        p, bands = self._p, log_levels(face.light[:, :-2])
        held, fading = self._flicker.push(bands, face.key_marks)
        parts = [
            bands / p.light_increment,
            face.light[:, -2:] / p.tint_levels,
            held / p.held_increment,
            fading / p.fading_increment,
            face.key_marks / self._key_units[: face.key_marks.shape[1]],
            face.shake[:, :3] / p.motion_px,
            face.head / p.motion_px,
        ]
        self._outer.push(np.hstack(parts))
        _, _, fading_from, keys_from, shake_from, head_from, end = accumulate(
            part.shape[1] for part in parts
        )
        self.light, self.keys = slice(shake_from), slice(keys_from, shake_from)
        self.shake, self.outside = slice(shake_from, head_from), slice(head_from)
        self.head, self.breath = slice(head_from, end), slice(end, None)
        breaths = self._breaths(face.chest) if face.chest else []
        self.increments = np.column_stack([self._outer.rows, *breaths]).astype(np.float32)

        self._mind_staleness(face, self.increments[:, : bands.shape[1]])
        self.seconds += 1
        self.ridge = np.full(self.increments.shape[1], float(p.ridge_s * GRID_HZ))
        self.ridge[fading_from:keys_from] *= 1 + (p.fading_from_s / self.seconds) ** 6

    def _breaths(self, chest: ChestSecond) -> list[Floats]:
        """The increments of the infant's breath, and of a twin's: each is (grid points,)."""
        self._tiles.push(chest.displacements_px)
        self._hidden.push(chest.unusable)
        self.chest_seen = ~widened(self._hidden.rows > 0, GUARD_S)
        self.tiles = self._tiles.rows * self.chest_seen[:, None]
        breaths = [self.tiles @ np.asarray(chest.gains * chest.direction, "f4")]
        if chest.twin_increments_px is not None:
            breaths.append(chest.twin_increments_px[-len(self.tiles) :] * self._p.twin_gain)
        return [each / self._p.motion_px for each in breaths]

    def _mind_staleness(self, face: Face, bands: Floats) -> None:
        p = self._p
        disturbed = face.unusable.any() or (face.chest and face.chest.unusable.any())
        self._calm_s = 0 if disturbed and self.seconds else self._calm_s + 1
        self.stale = 0.0
        if self._calm_s < p.stale_s and bands.size:
            restless = float(quick_median(np.abs(smoothed(bands, BAND_S)).ravel())) / p.restless
            self.stale = (1 - self._calm_s / p.stale_s) * min(restless, 1) ** 2
