"""The one pattern of motion, over the tiles, that the breathing has."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.algebra import first_component, solved
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.filters import Flags
from monitor.vitals.series import quick_median

_LEFT_OUT_SHARE = np.float32(1e-3)
"""A channel that is left out keeps this share of its texture, so that nothing is divided by 0."""


class Texture(NamedTuple):
    """How well the motion of some channels can be measured. Each array is (channels,)."""

    sharpness: Floats
    """As in Sample. A channel's noise times its sharpness is about the same for all."""
    structure: Floats
    """From 0, where its detail is the codec's, to 1, where it is the scene's."""

    @classmethod
    def of(cls, sharpness: Floats, brightness: float) -> Self:
        """`brightness` is in grey levels."""
        slope_levels = sharpness * max(brightness, 1)
        return cls(sharpness, slope_levels**2 / (slope_levels**2 + P.structure_levels**2))

    @property
    def has_structure(self) -> Flags:
        """(channels,): whether more of its detail is the scene's than the codec's."""
        return np.asarray(self.structure > 1 - self.structure)

    def only(self, kept: Flags) -> Self:
        """The same, with the channels that are not `kept` made almost flat."""
        return type(self)(*(each * np.maximum(kept, _LEFT_OUT_SHARE) for each in self))


@dataclass(frozen=True)
class Pattern:
    """How some channels move in a breath. The wave is `displacement @ (gains * direction)`."""

    gains: Floats
    """(channels,). They make the channels' noise alike, and scale the wave to the pixels by which
    lasting structure moves."""
    direction: Floats
    """(channels,): a unit vector."""
    degrees_of_freedom: float
    """The power of the noise off the pattern, over that of the noise in the wave."""
    incoherence: Floats | float = 0.0
    """(channels,), from `following` alone: the share of each one's power that is not the breath."""

    @classmethod
    def principal(
        cls, changes: Floats, texture: Texture, like: Floats | None, jump_power: Floats
    ) -> Self:
        """The chest's first principal component. A mean would cancel in see-saw breathing.

        1. Estimate each channel's noise from what a rough first fit leaves.
        2. Weigh down the channels that are noisy or have no structure.
        3. Take the principal component, smoothed over the tiles, with the sign of `like`.
        4. Scale it to pixels.

        `changes` is (grid points, channels), in pixels. `jump_power` is (channels,): the power
        that was left out of them because the whole picture jumped.
        """
        sharpness, structure = texture
        covariance = (changes.T @ changes) * np.outer(sharpness, sharpness)
        least_noise = held_noise(jump_power * sharpness**2, np.diag(covariance))
        rough_direction, noise, carriers_noise = _rough_fit(covariance, structure, least_noise)

        least_noise = max(least_noise, P.carriers_noise_ratio * carriers_noise)
        weights = _noise_weights(noise, least_noise) * structure
        whitened, gains = covariance * np.outer(weights, weights), sharpness * weights

        smoother = _smoother(whitened, rough_direction, gains, structure)
        direction = smoother @ first_component(smoother @ whitened @ smoother, like)
        direction /= np.linalg.norm(direction) + 1e-30

        scale = _pixels_per_unit(direction, gains) * float(direction**2 @ structure)
        return cls(gains * scale, direction, _degrees_of_freedom(direction, structure))

    @classmethod
    def following(cls, wave: Floats, changes: Floats, texture: Texture, jump_power: Floats) -> Self:
        """The pattern in which some channels follow the chest, by regression on its wave.

        `wave` is (grid points,): the changes of the chest's wave. The rest are as in `principal`.
        A tile with a rhythm of its own, such as a visitor's, is all noise here and hardly counts.
        """
        slopes = wave @ changes / (wave @ wave + 1e-20)
        power = (changes * changes).sum(axis=0) + 1e-20
        explained = slopes * slopes * (wave @ wave)
        structure = texture.structure * explained / (explained + P.follower_coherence * power)
        noise = (power - explained) * texture.sharpness**2
        least_noise = held_noise(jump_power * texture.sharpness**2, noise)
        gains = texture.sharpness * structure * _noise_weights(noise, least_noise)
        size = float(np.linalg.norm(slopes * gains)) + 1e-12
        direction = slopes * gains / size
        freedom = _degrees_of_freedom(direction, structure)
        return cls(gains / size, direction, freedom, incoherence=1 - explained / power)

    def wave(self, motion_px: Floats) -> Floats:
        """Project (grid points, channels) to (grid points,). Both are in pixels."""
        return np.asarray(motion_px @ (self.gains * self.direction))

    def residual(self, changes: Floats) -> Floats:
        """(grid points, channels): the part of `changes` off the pattern, on the wave's scale."""
        return np.asarray(changes * self.gains - np.outer(self.wave(changes), self.direction))

    def residual_power(self, changes: Floats) -> Floats:
        """(grid points,): the sum of the squares of the `residual`."""
        return np.asarray(np.square(changes) @ self.gains**2 - self.wave(changes) ** 2)


def principal_weights(changes: Floats, gains: Floats, like: Floats | None = None) -> Floats:
    """(channels,): the weights that give the strongest motion in `changes`, in pixels.

    `changes` is (grid points, channels). `gains` make the channels' noise alike.
    """
    direction = first_component((changes.T @ changes) * np.outer(gains, gains), like)
    return direction * gains * _pixels_per_unit(direction, gains)


def held_noise(jump_power: Floats, calm_power: Floats) -> float:
    """The noise power under which no channel is weighed down.

    Both arrays are (channels,): the power while the whole picture jumps, and while it does not.
    The result is small unless most of the noise comes in jumps, as when an encoder holds the
    picture still between key frames.
    """
    jump = float(quick_median(jump_power))
    calm = float(np.sort(calm_power)[len(calm_power) // 4])
    share_in_jumps = jump / (jump + calm + 1e-30)
    return P.held_noise_ratio * jump * share_in_jumps**2


def _rough_fit(
    covariance: Floats, structure: Floats, least_noise: float
) -> tuple[Floats, Floats, float]:
    """From `covariance` (channels, channels): a first direction, each channel's noise power, and
    the geometric mean of that noise over the channels that carry the breath."""
    power = np.diag(covariance)
    # Half of each channel's excess power is put down to noise, so that no one channel dominates.
    weights = _noise_weights(power, least_noise) ** 0.5 * structure
    whitened = covariance * np.outer(weights, weights)
    direction = first_component(whitened)
    residual = power - (direction @ whitened @ direction) * (direction / weights) ** 2
    # A channel that makes up much of the pattern has explained some of its own noise.
    noise = np.minimum(residual / (1 - direction**2 + 1e-6) ** 2, power) + 1e-20
    carries = np.maximum(1 - residual / (power + 1e-20), 0) ** 2 + 1e-20
    return direction, noise, float(np.exp(np.average(np.log(np.abs(noise)), weights=carries)))


def _noise_weights(noise_power: Floats, least_noise: float) -> Floats:
    """(channels,): weights that bring noisy channels down to the median one, or to `least_noise`.

    No weight is over 1. A tile that compression has frozen has no noise, but no breathing either.
    """
    reference = max(float(quick_median(noise_power)), least_noise) + 1e-20
    return np.asarray(np.maximum(noise_power / reference, 1) ** -0.5)


def _pixels_per_unit(direction: Floats, gains: Floats) -> float:
    """How far the channels that carry this pattern move, for one unit along it."""
    carries = np.abs(direction) ** 3
    return float((carries @ np.abs(direction)) / (carries @ gains + 1e-30))


def _degrees_of_freedom(direction: Floats, structure: Floats) -> float:
    """The effective number of channels with structure, less the one that the pattern takes."""
    return max(float(structure @ structure / (direction**2 @ structure**2 + 1e-12)) - 1, 1)


@cache
def _spatial_prior(channels: int) -> Floats:
    """(channels, channels): the expected covariance of motion over a square of tiles."""
    positions = np.arange(round((channels / 2) ** 0.5))
    along_side = np.exp(-0.5 * (np.subtract.outer(positions, positions) / P.smooth_tiles) ** 2)
    within_each_axis = np.kron(np.eye(2), np.kron(along_side, along_side))
    return np.asarray(within_each_axis + np.eye(channels) / channels, "f4")


def _smoother(whitened: Floats, direction: Floats, gains: Floats, structure: Floats) -> Floats:
    """(channels, channels): a Wiener filter over the tiles, for the covariance `whitened`.

    A chest moves smoothly and most noise does not. So the lower a pattern's SNR, the more it is
    smoothed.
    """
    signal_power = float(direction @ whitened @ direction) + 1e-30
    other_power = abs(np.trace(whitened) - signal_power) + 1e-4 * signal_power
    snr = signal_power / (other_power / (structure @ structure))
    expected = _spatial_prior(len(gains)) * np.outer(gains, gains) / np.mean(gains * gains)
    expected = expected * (snr / P.smooth_below_snr) ** 2
    return solved(expected + np.eye(len(gains)), expected)
