"""The one pattern of motion, over all tiles, that the breathing has."""

import numpy as np
from scipy.linalg.lapack import ssyevr

from monitor.sensing.sample import Floats
from monitor.vitals.series import middle, smoothed

# The pattern is remembered for about this many seconds of breathing, and held through a pause.
_MEMORY_S = 15.0
# Noise has no strongest pattern to speak of. Breathing has one, or two when the chest lags the
# abdomen, so the first must have this many times the power of the third.
_STANDS_OUT = 6.0
# A fainter pattern must be smooth, as a chest's motion is and most noise is not. Its power over the
# others' must be this after that many seconds of a search that remembers so long.
_STANDS_OUT_SMOOTH, _PATIENCE_S, _SEARCH_S = (12.0, 4.0), (3, 12), 12
# At this power over the others', half of what is rough in a pattern is noise.
_ROUGH_AT = 5.0
# A new pattern must also have this share of the held one's power, which the heartbeat never has.
_TAKES_OVER = 0.15
# No second counts for more than this many usual ones, so that a twitch is soon forgotten.
_MAX_SURGE = 3.0
# The slow part of the motion is what this many times the wave's own smoothing leaves.
_SLOW = 3.7


def first_pattern(spread: Floats) -> tuple[Floats, Floats]:
    """The principal component of a covariance, and the first three powers, strongest first."""
    powers, patterns, count, *_ = ssyevr(spread, range="I", il=max(len(spread) - 2, 1))
    if count < 3:
        powers, patterns = np.linalg.eigh(spread)
        count = len(powers)
    return patterns[:, count - 1], powers[:count][::-1]


def _is_plain(powers: Floats) -> bool:
    return bool(powers[0] > _STANDS_OUT * max(powers[2], 1e-18))


def _over_others(spread: Floats, direction: Floats) -> float:
    """The power along `direction`, over the mean of all other directions."""
    along = float(direction @ spread @ direction) + 1e-30
    return along * (len(spread) - 1) / max(float(np.trace(spread)) - along, 1e-18)


def _smooth_fields(tiles: int) -> Floats:
    """Tiles x fields: the slowest sines over the region, as rightward and as downward motion."""
    side = round((tiles / 2) ** 0.5)
    sines = np.sin(np.outer(np.arange(side) + 1.5, [1, 2]) * np.pi / (side + 2))
    return np.kron(np.eye(2), np.kron(sines, sines)).astype(np.float32)


def pixels_per_unit(direction: Floats, sharpness: Floats) -> float:
    """How far the tiles that carry this pattern move, for one unit along it."""
    share = np.abs(direction) ** 3
    return float((share @ np.abs(direction)) / (share @ sharpness + 1e-30))


class Axis:
    """The tiles' first principal component. Their mean would cancel in see-saw breathing.

    Motion comes in as times x tiles. `direction` applies to tiles that were divided by `noise`.
    """

    def __init__(self, tiles: int, sigma_s: float) -> None:
        self._slow_s = _SLOW * sigma_s
        self.direction: Floats = np.zeros(tiles, np.float32)
        self.noise: Floats = np.ones(tiles, np.float32)
        # The RMS of a tile whose `noise` is 1.
        self.usual_noise = 0.0
        # Whether `direction` is a pattern at all, and not just the largest part of the noise; and
        # whether it was found by standing out, without the help of being smooth.
        self.found = self.plain = False
        self._noise_power: Floats = np.zeros(tiles, np.float32)
        self._heard_s = 0
        self._fields = _smooth_fields(tiles)
        self.forget()

    def forget(self) -> None:
        self._held: Floats | None = None
        self._sought: Floats = np.zeros((2, 1, 1), np.float32)
        self._sought_s = 0
        self._learnt_s = 0
        self._quick = False

    def in_band(self, motion: Floats) -> Floats:
        """`motion` as the pattern is heard in it. Most noise is slow, so breathing that is faint
        and quick stands out only without the slow part."""
        return motion - smoothed(motion, self._slow_s) if self._quick else motion

    def aim(self, motion: Floats, sharpness: Floats) -> None:
        smooth = self._fields * (sharpness / self.noise)[:, None]
        self._to_smooth = smooth @ np.linalg.solve(smooth.T @ smooth, smooth.T)
        direction = self._seek(motion) if self._held is None else self._follow(motion, self._held)
        self.direction = direction if direction @ self.direction >= 0 else -direction

    def _smoother(self, spread: Floats, direction: Floats) -> Floats:
        """A matrix that blunts a pattern's rough part, the more so the fainter the pattern is."""
        rough = 1 / (1 + _ROUGH_AT / _over_others(spread, direction))
        return (1 - rough) * self._to_smooth + rough * np.eye(len(spread), dtype=np.float32)

    def _seek(self, motion: Floats) -> Floats:
        """Faint breathing stands out only once the chance patterns of noise have averaged away."""
        bands = np.stack([motion, motion - smoothed(motion, self._slow_s)])
        spreads = bands.transpose(0, 2, 1) @ bands / len(motion)
        self._sought_s += 1
        self._sought = self._sought + (spreads - self._sought) / min(self._sought_s, _SEARCH_S)
        needs = np.interp(self._sought_s, _PATIENCE_S, _STANDS_OUT_SMOOTH)
        candidates = []
        for spread in self._sought / np.outer(self.noise, self.noise):
            direction, powers = first_pattern(spread)
            if _is_plain(powers):
                candidates.append((np.inf, direction))
                break
            smoother = self._smoother(spread, direction)
            direction = first_pattern(smoother @ spread @ smoother)[0]
            smooth = self._to_smooth @ direction
            candidates.append((_over_others(spread, smooth / np.linalg.norm(smooth)), direction))
        self._quick = candidates[-1][0] > candidates[0][0]
        power, direction = candidates[self._quick]
        self.found, self.plain = bool(power > needs), bool(np.isinf(power))
        return direction

    def _follow(self, motion: Floats, held: Floats) -> Floats:
        motion, held = self.in_band(motion) / self.noise, held / np.outer(self.noise, self.noise)
        spread, direction = motion.T @ motion / len(motion), self.direction
        smoother = self._smoother(held, direction)
        for _ in range(2):
            direction = smoother @ (held @ (smoother @ direction))
            direction /= np.linalg.norm(direction) + 1e-30
        least = _TAKES_OVER * float(direction @ held @ direction)
        if np.trace(spread) - direction @ spread @ direction > least:
            powers = first_pattern(spread)[1]
            if _is_plain(powers) and powers[0] > least:
                return first_pattern(spread + _TAKES_OVER * held)[0]
        return direction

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
        self.usual_noise = usual**0.5

    def learn(self, motion: Floats) -> None:
        """Remember a second, `in_band`, in which there was breathing."""
        if self._held is None:
            self._held = self._sought[int(self._quick)].copy()
            self._learnt_s = min(self._sought_s, _SEARCH_S) // 2 + 1
            return
        spread = motion.T @ motion / len(motion)
        self._learnt_s += 1
        surge = float(np.trace(spread) / (np.trace(self._held) + 1e-30))
        share = 1 / min(self._learnt_s, _MEMORY_S)
        self._held += share * (spread / max(surge / _MAX_SURGE, 1) - self._held)
