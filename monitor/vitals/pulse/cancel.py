"""Takes out of the face's colour whatever follows the light, key frames, shake or breath."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.method import Face
from monitor.vitals.series import Flags, Steps, smoothed

# Long enough that a pulse and a lamp of nearly the same rate drift apart.
MEMORY_S = 24
# Something that varies by less than this from one grid point to the next explains nothing. It may
# be noise, or the pulse itself: in bare skin beside the face, or as the heartbeat of a still chest.
_LIGHT_STEP = 1.5e-4
_TINT_STEP_LEVELS = 0.015
_MOTION_STEP_PX = 0.012
_KEY_STEP = 0.005
_HEAD_SWING_PX, _CHEST_SWING_PX = 0.03, 0.05
_DARK_LEVELS = 8.0
# The share of each that cancelling may miss. Light acts in proportion; motion at an edge does not.
_LIGHT_LEFT, _MOTION_LEFT = 0.005, 0.1
# Smoothing steps by this much leaves the band of the pulse.
BAND_S = 0.05


def log_levels(levels: Floats) -> Floats:
    """Grey levels on a scale on which a change of light is the same step for every colour."""
    return np.log(np.maximum(levels, 0) + _DARK_LEVELS)


class Canceller:
    def __init__(self) -> None:
        self._known, self._chest = Steps(MEMORY_S), Steps(MEMORY_S)

    def push(self, face: Face) -> None:
        light, tint = face.light[:, :-2], face.light[:, -2:]
        known = [
            log_levels(light) / _LIGHT_STEP,
            tint / _TINT_STEP_LEVELS,
            face.key_marks / _KEY_STEP,
        ]
        known += [face.head / _MOTION_STEP_PX, face.shake[:, :3] / _MOTION_STEP_PX]
        self._known.push(np.hstack(known))
        self._chest.push(face.chest)
        self._chest_weights = (face.chest_weights / _MOTION_STEP_PX).astype(np.float32)
        self._lights = face.light.shape[1] + face.key_marks.shape[1]

    def motion(self, usable: Flags) -> Floats:
        """The steps of the head and the chest, in units of a swing that no heartbeat has."""
        head = self._known.rows[-len(usable) :, self._lights : self._lights + 2]
        parts = [head / _HEAD_SWING_PX]
        if self._chest_weights.size:
            parts.append(self._chest.rows[-len(usable) :] @ self._chest_weights / _CHEST_SWING_PX)
        return np.asarray(np.column_stack(parts) * (_MOTION_STEP_PX * usable[:, None]), np.float32)

    def explained(self, steps: Floats, usable: Flags, length: int) -> tuple[Floats, Floats]:
        """What the rest accounts for in the last `length` of `steps`, which is MEMORY_S x series;
        and how much of that may be left behind all the same."""
        known = self._known.rows
        if self._chest_weights.size:
            known = np.column_stack([known, self._chest.rows @ self._chest_weights])
        if not known.size:
            return np.zeros_like(steps[-length:]), np.zeros_like(steps[-length:])
        known = known * usable[:, None]
        # Fit within the pulse's band. Smoothing one side twice is the same as both sides once.
        banded = smoothed(known, BAND_S) * usable[:, None]
        ridge = np.eye(known.shape[1]) * len(usable)
        fit = np.linalg.solve(banded.T.astype(float) @ known + ridge, banded.T @ steps).astype("f4")
        shares = np.where(np.arange(len(fit)) < self._lights, _LIGHT_LEFT, _MOTION_LEFT)
        return known[-length:] @ fit, (known[-length:] * shares.astype(np.float32)) @ fit
