"""The one pattern of motion, over all tiles, that the breathing has."""

import numpy as np
from scipy.linalg.lapack import ssyevr

from monitor.sensing.sample import Floats
from monitor.vitals.series import middle

# The pattern is remembered for about this many seconds of breathing, and held through a pause.
_MEMORY_S = 15.0
# Noise has no strongest pattern to speak of. Breathing has one, or two when the chest lags the
# abdomen, so the first must have this many times the power of the third.
_STANDS_OUT = 6.0
_STANDS_OUT_AT_LAST, _PATIENCE_S, _SEARCH_S = 2.2, (6, 15), 12
# A new pattern must also have this share of the held one's power, which the heartbeat never has.
_TAKES_OVER = 0.15
# No second counts for more than this many usual ones, so that a twitch is soon forgotten.
_MAX_SURGE = 3.0


def first_pattern(spread: Floats) -> tuple[Floats, Floats]:
    """The principal component of a covariance, and the first three powers, strongest first."""
    powers, patterns, count, *_ = ssyevr(spread, range="I", il=max(len(spread) - 2, 1))
    if count < 3:
        powers, patterns = np.linalg.eigh(spread)
        count = len(powers)
    return patterns[:, count - 1], powers[:count][::-1]


def pixels_per_unit(direction: Floats, sharpness: Floats) -> float:
    """How far the tiles that carry this pattern move, for one unit along it."""
    share = np.abs(direction) ** 3
    return float((share @ np.abs(direction)) / (share @ sharpness + 1e-30))


class Axis:
    """The tiles' first principal component. Their mean would cancel in see-saw breathing.

    Motion comes in as times x tiles. `direction` applies to tiles that were divided by `noise`.
    """

    def __init__(self, tiles: int) -> None:
        self.direction: Floats = np.zeros(tiles, np.float32)
        self.noise: Floats = np.ones(tiles, np.float32)
        # Whether `direction` is a pattern at all, and not just the largest part of the noise.
        self.found = False
        self._noise_power: Floats = np.zeros(tiles, np.float32)
        self._heard_s = 0
        self.forget()

    def forget(self) -> None:
        self._held: Floats | None = None
        self._sought: Floats = np.zeros(1, np.float32)
        self._sought_s = 0
        self._learnt_s = 0

    def aim(self, motion: Floats) -> None:
        scale = np.outer(self.noise, self.noise)
        spread = motion.T @ motion / (len(motion) * scale)
        held = None if self._held is None else self._held / scale
        direction, needs = self.direction, _STANDS_OUT
        if held is None:
            # Faint breathing stands out only once the chance patterns of noise have averaged away.
            self._sought_s += 1
            share = 1 / min(self._sought_s, _SEARCH_S)
            self._sought = self._sought + share * (spread * scale - self._sought)
            spread = self._sought / scale
            needs = float(
                np.interp(self._sought_s, _PATIENCE_S, (_STANDS_OUT, _STANDS_OUT_AT_LAST))
            )
        else:
            for _ in range(2):
                direction = held @ direction
                direction /= np.linalg.norm(direction) + 1e-30
        self.found = held is not None
        held_power = 0.0 if held is None else float(direction @ held @ direction)
        if (
            np.trace(spread) - direction @ spread @ direction * self.found
            > _TAKES_OVER * held_power
        ):
            new, powers = first_pattern(spread)
            stands_out = bool(powers[0] > needs * max(powers[2], 1e-18))
            if held is None:
                direction, self.found = new, stands_out
            elif stands_out and powers[0] > _TAKES_OVER * held_power:
                direction = first_pattern(spread + _TAKES_OVER * held)[0]
        self.direction = direction if direction @ self.direction >= 0 else -direction

    def listen(self, motion: Floats) -> None:
        """Learn each tile's noise from what the pattern leaves of a second's motion."""
        whitened = motion / self.noise
        rest = (whitened - np.outer(whitened @ self.direction, self.direction)) * self.noise
        # A tile that makes up much of the pattern explains some of its own noise.
        power = (rest * rest).mean(axis=0) / np.maximum(1 - self.direction**2, 0.2) ** 2
        self._heard_s += 1
        self._noise_power += (power - self._noise_power) / min(self._heard_s, _MEMORY_S)
        # Where compression has frozen a tile it has no noise, and no breathing either.
        usual = float(middle(self._noise_power)) + 1e-14
        self.noise = np.sqrt(np.maximum(self._noise_power / usual, 1))

    def learn(self, motion: Floats) -> None:
        """Remember a second in which there was breathing."""
        spread = motion.T @ motion / len(motion)
        self._learnt_s += 1
        if self._held is None:
            self._held = self._sought.copy() if self._sought.size > 1 else spread
            self._learnt_s = min(self._sought_s, _SEARCH_S) // 2 + 1
            return
        surge = float(np.trace(spread) / (np.trace(self._held) + 1e-30))
        share = 1 / min(self._learnt_s, _MEMORY_S)
        self._held += share * (spread / max(surge / _MAX_SURGE, 1) - self._held)
