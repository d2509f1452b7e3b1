"""All that changes a picture and is no pulse: light, compression, shake and breath."""

from itertools import accumulate

import numpy as np

from monitor.sensing.sample import KEY_BETWEEN, KEY_FADES, KEY_WAVES, Floats
from monitor.vitals.breathing.estimator import ChestSecond
from monitor.vitals.filters import Flags, smoothed, widened
from monitor.vitals.pulse.cancel import PULSE_SMOOTHING_S
from monitor.vitals.pulse.compression import FlickerMarks
from monitor.vitals.pulse.method import FaceSecond
from monitor.vitals.pulse.parameters import PulseParameters
from monitor.vitals.pulse.spectrum import WINDOW_S
from monitor.vitals.series import GRID_HZ, History, Increments, quick_median

GUARD_S = 0.25
"""What lies this close to a disturbance is not used either."""
DARK_LEVELS = 8.0
"""These grey levels are added before a logarithm, so that it does not amplify noise in black."""
_FADING_EXPONENT = 6
"""The extra ridge on the fading flicker falls with this power of the time."""


def log_levels(levels: Floats) -> Floats:
    """Grey levels on a scale on which a change of light is the same for every colour."""
    return np.log(np.maximum(levels, 0) + DARK_LEVELS)


class Regressors:
    """`push` fills in these, over the last WINDOW_S. The slices name columns of `increments`."""

    increments: Floats
    """(grid points, regressors). Each is in units of its own size in parameters.py, step 2."""
    ridge: Floats
    """(regressors,): what is added to the diagonal of the regression."""
    light: slice
    """The light, and all that compression makes of it. These include the `keys`."""
    keys: slice
    shake: slice
    outside: slice
    """The light and the shake, which are not the infant's."""
    head: slice
    breath: slice
    chest_increments_px: Floats
    """(grid points, channels): those of the chest's tiles, or 0 where it was not seen."""
    chest_seen: Flags
    """(grid points,)"""
    stale: float
    """From 0 to 1: how far a fit to the light may be out of date."""

    def __init__(self, parameters: PulseParameters) -> None:
        p = self._p = parameters
        self._others, self._chest = Increments(WINDOW_S), Increments(WINDOW_S)
        self._hidden, self._flicker = History(WINDOW_S, fill=1), FlickerMarks()
        self._key_units = np.repeat(
            [p.key_fade_increment, p.key_wave_increment, p.b_frame_increment],
            [KEY_FADES, 2 * KEY_WAVES, KEY_BETWEEN],
        )
        self.chest_seen = np.ones(WINDOW_S * GRID_HZ, bool)
        self.seconds, self._undisturbed_s = 0, p.stale_s

    def push(self, face: FaceSecond) -> None:
        """Add a second."""
        p, bands, tints = self._p, log_levels(face.light[:, :-2]), face.light[:, -2:]
        held, fading = self._flicker.push(bands, face.key_marks)
        parts = [
            bands / p.light_increment,
            tints / p.tint_levels,
            held / p.held_increment,
            fading / p.fading_increment,
            face.key_marks / self._key_units[: face.key_marks.shape[1]],
            face.shake[:, :3] / p.motion_px,
            face.head / p.motion_px,
        ]
        self._others.push(np.hstack(parts))
        # The running sum of the parts' widths is the column at which each next part begins.
        _, _, fading_from, keys_from, shake_from, head_from, end = accumulate(
            part.shape[1] for part in parts
        )
        self.light, self.keys = slice(shake_from), slice(keys_from, shake_from)
        self.shake, self.outside = slice(shake_from, head_from), slice(head_from)
        self.head, self.breath = slice(head_from, end), slice(end, None)
        breaths = self._breaths(face.chest) if face.chest else []
        self.increments = np.column_stack([self._others.rows, *breaths]).astype(np.float32)

        self._update_staleness(face, self.increments[:, : bands.shape[1]])
        self.seconds += 1
        self.ridge = np.full(self.increments.shape[1], float(p.ridge_s * GRID_HZ))
        held_back = (p.fading_from_s / self.seconds) ** _FADING_EXPONENT
        self.ridge[fading_from:keys_from] *= 1 + held_back

    def _breaths(self, chest: ChestSecond) -> list[Floats]:
        """The increments of the infant's breath, and of a twin's: each is (grid points,)."""
        self._chest.push(chest.displacements_px)
        self._hidden.push(chest.unusable)
        self.chest_seen = ~widened(self._hidden.rows > 0, GUARD_S)
        self.chest_increments_px = self._chest.rows * self.chest_seen[:, None]
        breaths = [self.chest_increments_px @ np.asarray(chest.gains * chest.direction, "f4")]
        if chest.twin_increments_px is not None:
            twin_px = chest.twin_increments_px[-WINDOW_S * GRID_HZ :]
            breaths.append(twin_px * self._p.twin_gain)
        return [each / self._p.motion_px for each in breaths]

    def _update_staleness(self, face: FaceSecond, bands: Floats) -> None:
        """`bands` is (grid points, bands): the regressors of the light itself."""
        p = self._p
        disturbed = face.unusable.any() or (face.chest and face.chest.unusable.any())
        self._undisturbed_s = 0 if disturbed and self.seconds else self._undisturbed_s + 1
        self.stale = 0.0
        if self._undisturbed_s < p.stale_s and bands.size:
            flicker = float(quick_median(np.abs(smoothed(bands, PULSE_SMOOTHING_S)).ravel()))
            restless = flicker / p.restless_ratio
            self.stale = (1 - self._undisturbed_s / p.stale_s) * min(restless, 1) ** 2
