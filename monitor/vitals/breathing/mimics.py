"""What moves the chest and is not its breath: shake, a twin, and whatever is too fast."""

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.axis import first_pattern, pixels_per_unit
from monitor.vitals.series import Flags, Second, Steps, baseline, local_swing, smoothed, widened

# A stroke proves nothing under this share of the camera's shake, or of the breath of a twin whom
# it keeps time with.
_SHAKE_SHARE, _TWIN_SHARE, _TWIN_LIKENESS = 0.08, 0.3, 0.6
# A tile may still show this share of the shake after sensing has subtracted it. More than that is
# the tile's own motion, which a blanket in the background follows.
_SHAKE_LEFT = 0.35
_STILL_PX = 0.03
# Times the RMS of what is just too fast to be breath: noise, a pump, a quick heart. With this
# multiple, a steady tone that the smoothing halves is not counted, however large.
_FAST_MULTIPLE = 4.4


class Mimics:
    def __init__(self, span_s: float, sigma_s: float, longest_s: float) -> None:
        self._sigma_s, self._longest_s = sigma_s, longest_s
        self._shake_steps, self._twin_steps = Steps(span_s), Steps(span_s)
        self._twin: Floats | None = None
        self.twin_steps: Floats | None = None

    def push(self, second: Second, unseen: Flags) -> None:
        self._shake_steps.push(second["shake"])
        self._shake = self._swings(self._shake_steps, unseen)
        self._shaken = bool(np.abs(self._shake).max() > 2 * _STILL_PX)
        if second.latest.neighbours.size:
            self._twin_steps.push(second["neighbours"])
            sharpness = second.latest.neighbours_sharpness
            tiles = self._swings(self._twin_steps, unseen) * sharpness
            direction = first_pattern(tiles.T @ tiles)[0]
            direction = direction * pixels_per_unit(direction, sharpness)
            self._twin = tiles @ direction
            self.twin_steps = self._twin_steps.rows @ (direction * sharpness)

    def _swings(self, steps: Steps, unseen: Flags) -> Floats:
        places = smoothed(np.cumsum(steps.rows * ~unseen[:, None], axis=0), self._sigma_s)
        return (places - baseline(places, self._longest_s * 0.6)) * ~unseen[:, None]

    def without_shake(self, swings: Floats, sharpness: Floats) -> Floats:
        """The tiles' swings less what still follows the shake, so that it is no pattern."""
        if not self._shaken:
            return swings
        shake = self._shake
        ridge = np.eye(shake.shape[1], dtype=np.float32) * len(shake) * _STILL_PX**2
        fit = np.linalg.solve(shake.T @ shake + ridge, shake.T @ swings)
        return np.asarray(
            swings - shake @ fit.clip(-_SHAKE_LEFT * sharpness, _SHAKE_LEFT * sharpness)
        )

    def too_fast(self, raw: Floats, wave: Floats) -> Floats:
        """The stroke, at each point, that what is faster than breathing could leave in `wave`."""
        fast = smoothed(raw, self._sigma_s / 2) - wave
        power = np.maximum(baseline(fast * fast, 25 * self._sigma_s), 0)
        return np.asarray(_FAST_MULTIPLE * np.sqrt(power))

    def from_outside(self, own: Floats) -> Floats:
        """The stroke, at each point, that the shake or a twin could have made."""
        span_s, stroke = self._longest_s / 2, np.zeros_like(own)
        if self._shaken:
            swings = [local_swing(self._shake[:, axis], span_s) for axis in range(3)]
            stroke = _SHAKE_SHARE * np.linalg.norm(swings, axis=0)
        if (twin := self._twin) is not None:
            products = np.column_stack([own * twin, own * own, twin * twin])
            both, own_power, twin_power = baseline(products, self._longest_s).T
            alike = widened(both * both > _TWIN_LIKENESS**2 * own_power * twin_power, 1.0)
            stroke = np.maximum(stroke, _TWIN_SHARE * local_swing(twin, span_s) * alike)
        return stroke
