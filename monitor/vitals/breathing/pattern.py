"""The one pattern of motion, over the tiles, that the breathing has."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.algebra import first_component, solved
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.filters import Flags
from monitor.vitals.series import middle


class Texture(NamedTuple):
    """For each tile: its Sample's sharpness, and from 0 to 1, how far its structure is the scene's
    and not the codec's."""

    sharpness: Floats
    structure: Floats

    @classmethod
    def of(cls, sharpness: Floats, brightness: float) -> Self:
        levels = sharpness * max(brightness, 1)
        return cls(sharpness, levels**2 / (levels**2 + P.structure_levels**2))

    @property
    def has_structure(self) -> Flags:
        """Whether more of each tile's structure is the scene's than the codec's."""
        return np.asarray(self.structure > 1 - self.structure)

    def only(self, kept: Flags) -> Self:
        """With the tiles that are not `kept` made as good as flat."""
        return type(self)(*(each * np.maximum(kept, np.float32(1e-3)) for each in self))


def _pixels_per_unit(direction: Floats, gains: Floats) -> float:
    """How far the tiles that carry this pattern move, for one unit along it."""
    share = np.abs(direction) ** 3
    return float((share @ np.abs(direction)) / (share @ gains + 1e-30))


def strongest(changes: Floats, gains: Floats, like: Floats | None = None) -> Floats:
    """The weights that give these tiles' strongest motion, in pixels."""
    direction = first_component((changes.T @ changes) * np.outer(gains, gains), like)
    return direction * gains * _pixels_per_unit(direction, gains)


def _evened(noise_power: Floats, least: float = 0.0) -> Floats:
    """Weights that bring noisy tiles down to the median one, or to `least`. A tile that compression
    has frozen has no noise, and no breathing either, so none is lifted."""
    return np.asarray(
        np.maximum(noise_power / (max(float(middle(noise_power)), least) + 1e-20), 1) ** -0.5
    )


def held_noise(jumped: Floats, calm: Floats) -> float:
    """The noise power under which no tile is weighed down, from each tile's power while the whole
    picture jumps and while it does not. It is small unless most noise comes in jumps."""
    jump = float(middle(jumped))
    quiet = float(np.sort(calm)[len(calm) // 4])
    return P.held_noise * jump * (jump / (jump + quiet + 1e-30)) ** 2


def _freedom(direction: Floats, structure: Floats) -> float:
    return max(float(structure @ structure / (direction**2 @ structure**2 + 1e-12)) - 1, 1)


@cache
def _neighbourliness(count: int) -> Floats:
    """How alike the motions of any two of a square of tiles are expected to be."""
    places = np.arange(round((count / 2) ** 0.5))
    along = np.exp(-0.5 * (np.subtract.outer(places, places) / P.smooth_tiles) ** 2)
    return np.asarray(np.kron(np.eye(2), np.kron(along, along)) + np.eye(count) / count, "f4")


def _smoother(whitened: Floats, direction: Floats, gains: Floats, structure: Floats) -> Floats:
    """A Wiener filter for a pattern. A chest moves smoothly and most noise does not, so the
    fainter a pattern is, the less of its roughness is believed."""
    along = float(direction @ whitened @ direction) + 1e-30
    others = (abs(np.trace(whitened) - along) + 1e-4 * along) / (structure @ structure)
    expected = _neighbourliness(len(gains)) * np.outer(gains, gains) / np.mean(gains * gains)
    expected = expected * (along / others / P.smooth_below) ** 2
    return solved(expected + np.eye(len(gains)), expected)


@dataclass(frozen=True)
class Pattern:
    """How some tiles move in a breath. `gains` make their noise alike, and scale the wave to the
    pixels by which lasting structure moves."""

    gains: Floats
    direction: Floats
    # The power of noise off the pattern, over that of noise in the wave.
    freedom: float
    # For tiles that follow: the share of each one's power that does not keep time.
    apart: Floats | float = 0.0

    @classmethod
    def principal(
        cls, changes: Floats, texture: Texture, like: Floats | None, jumped: Floats
    ) -> Self:
        """The chest's first principal component. A mean would cancel in see-saw breathing.

        `changes` is (grid points, 2 * tiles). `jumped` is (2 * tiles,): the power that was left out
        of them, because the whole picture jumped.
        """
        sharpness, structure = texture
        covariance = (changes.T @ changes) * np.outer(sharpness, sharpness)
        power = np.diag(covariance)
        # At first, half of each tile's excess is put down to noise, so that no one tile can rule.
        least = held_noise(jumped * sharpness**2, power)
        weights = _evened(power, least) ** 0.5 * structure
        whitened = covariance * np.outer(weights, weights)
        direction = first_component(whitened)
        left = power - (direction @ whitened @ direction) * (direction / weights) ** 2
        # A tile that makes up much of the pattern has explained some of its own noise.
        noise = np.minimum(left / (1 - direction**2 + 1e-6) ** 2, power) + 1e-20
        carries = np.maximum(1 - left / (power + 1e-20), 0) ** 2 + 1e-20
        carriers_noise = float(np.exp(np.average(np.log(np.abs(noise)), weights=carries)))
        least = max(least, P.carriers_noise * carriers_noise)
        weights = _evened(noise, least) * structure
        whitened, gains = covariance * np.outer(weights, weights), sharpness * weights
        smoother = _smoother(whitened, direction, gains, structure)
        direction = smoother @ first_component(smoother @ whitened @ smoother, like)
        direction /= np.linalg.norm(direction) + 1e-30
        scale = _pixels_per_unit(direction, gains) * float(direction**2 @ structure)
        return cls(gains * scale, direction, _freedom(direction, structure))

    @classmethod
    def following(cls, wave: Floats, changes: Floats, texture: Texture, jumped: Floats) -> Self:
        """What keeps time with the changes in `wave`. A tile that moves to a rhythm of its own, as
        a visitor's does, is all noise here, and counts for next to nothing."""
        slopes = wave @ changes / (wave @ wave + 1e-20)
        power, shared = (changes * changes).sum(axis=0) + 1e-20, slopes * slopes * (wave @ wave)
        structure = texture.structure * shared / (shared + P.in_time * power)
        noise = (power - shared) * texture.sharpness**2
        least = held_noise(jumped * texture.sharpness**2, noise)
        gains = texture.sharpness * structure * _evened(noise, least)
        size = float(np.linalg.norm(slopes * gains)) + 1e-12
        direction = slopes * gains / size
        return cls(gains / size, direction, _freedom(direction, structure), 1 - shared / power)

    def wave(self, places: Floats) -> Floats:
        return np.asarray(places @ (self.gains * self.direction))

    def power_left(self, changes: Floats) -> Floats:
        """The sum of squares of what is `left` at each point."""
        return np.asarray(np.square(changes) @ self.gains**2 - self.wave(changes) ** 2)

    def left(self, changes: Floats) -> Floats:
        """What is off the pattern, on the wave's scale."""
        return np.asarray(changes * self.gains - np.outer(self.wave(changes), self.direction))
