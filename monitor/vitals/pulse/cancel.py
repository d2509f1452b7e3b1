"""Takes out of the face's colour whatever follows the light, the camera or the breath."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.method import Face
from monitor.vitals.series import Flags, Steps, smoothed

# Long enough that a pulse and a lamp of nearly the same rate drift apart.
MEMORY_S = 24
# Something that varies by less than this from one grid point to the next explains nothing. It may
# be noise, or the pulse itself: in bare skin beside the face, or as the heartbeat of a still chest.
_LIGHT_STEP = 1e-4
_TINT_STEP_LEVELS = 0.015
_MOTION_STEP_PX = 0.008
_DARK_LEVELS = 8.0


def log_levels(levels: Floats) -> Floats:
    """Grey levels on a scale on which a change of light is the same step for every colour."""
    return np.log(np.maximum(levels, 0) + _DARK_LEVELS)


class Canceller:
    def __init__(self) -> None:
        self._known, self._chest = Steps(MEMORY_S), Steps(MEMORY_S)

    def push(self, face: Face) -> None:
        light, tint = face.light[:, :-2], face.light[:, -2:]
        known = [log_levels(light) / _LIGHT_STEP, tint / _TINT_STEP_LEVELS]
        known += [face.head / _MOTION_STEP_PX, face.shake[:, :3] / _MOTION_STEP_PX]
        self._known.push(np.hstack(known))
        self._chest.push(face.chest)
        self._chest_weights = face.chest_weights / _MOTION_STEP_PX

    def explained(self, steps: Floats, usable: Flags) -> Floats:
        """The part of `steps` (MEMORY_S of them, times x series) that the rest accounts for."""
        known = self._known.rows
        if self._chest_weights.size:
            known = np.column_stack([known, self._chest.rows @ self._chest_weights.astype("f4")])
        if not known.size:
            return np.zeros_like(steps)
        known = known * usable[:, None]
        # Fit within the pulse's band. Smoothing one side twice is the same as both sides once.
        banded = smoothed(known, 0.05)
        ridge = np.eye(known.shape[1]) * max(int(usable.sum()), 1)
        fit = np.linalg.solve(banded.T.astype(float) @ known + ridge, banded.T @ steps)
        return np.asarray(known @ fit.astype(np.float32))
