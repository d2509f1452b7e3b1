"""The one pattern of motion, over all tiles, that the breathing has."""

import numpy as np

from monitor.sensing.sample import Floats

# The pattern is remembered for about this many seconds of breathing, and held through a pause.
_MEMORY_S = 15.0
# Weight of the remembered pattern against the present. A new one takes over once it is about
# 0.4 times as large, which noise and the heartbeat never are.
_HELD_WEIGHT = 0.15
# No second counts for more than this many usual ones, so that a twitch is soon forgotten.
_MAX_SURGE = 3.0


class Axis:
    """The tiles' first principal component. Their mean would cancel in see-saw breathing."""

    def __init__(self) -> None:
        self.direction: Floats = np.empty(0)
        self.forget()

    def forget(self) -> None:
        self._held: Floats | None = None
        self._learnt_s = 0

    def aim(self, motion: Floats) -> Floats:
        """The unit vector along which `motion`, of times x tiles, and the held pattern lie."""
        spread = motion.T @ motion / len(motion)
        if self.direction.shape != spread.shape[:1]:
            self.direction = np.zeros(len(spread), np.float32)
            self.forget()
        if self._held is not None:
            spread = spread + _HELD_WEIGHT * self._held
        # Squaring five times leaves the first component, far sooner than an eigensolver would.
        for _ in range(5):
            spread = spread / (np.trace(spread) + 1e-30)
            spread = spread @ spread
        direction = spread[np.argmax(spread.diagonal())]
        direction = direction / (np.linalg.norm(direction) + 1e-30)
        self.direction = direction if direction @ self.direction >= 0 else -direction
        return np.asarray(self.direction)

    def learn(self, motion: Floats) -> None:
        """Remember a second in which there was breathing."""
        spread = motion.T @ motion / len(motion)
        self._learnt_s += 1
        if self._held is None:
            self._held = spread
            return
        surge = float(np.trace(spread) / (np.trace(self._held) + 1e-30))
        share = 1 / min(self._learnt_s, _MEMORY_S)
        self._held += share * (spread / max(surge / _MAX_SURGE, 1) - self._held)


def pixels_per_unit(direction: Floats, sharpness: Floats) -> float:
    """How far the tiles that carry this pattern move, for one unit along it."""
    return float(np.sqrt((direction**4 / sharpness**2).sum()))
