"""The recent motion of the chest and of the tiles around it, with the nuisance taken out."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.band import Band
from monitor.vitals.breathing.nuisance import Nuisance
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.breathing.pattern import Pattern, Texture
from monitor.vitals.filters import Flags, widened
from monitor.vitals.series import History, Second, Steps, middle


class Patterns(NamedTuple):
    """The chest says whose breathing it is. What lies around it only follows."""

    chest: Pattern
    around: Pattern | None


@dataclass(frozen=True)
class Motion:
    """The estimator's window. Places and steps are grid points x tiles, in pixels."""

    band: Band
    seen: Flags
    chest: Floats
    chest_texture: Texture
    around: Floats
    around_texture: Texture
    # The chest's steps as they were measured, and the part of its places that follows a regressor.
    steps: Floats
    cancelled: Floats
    shake_px: Floats
    magnification: float

    @cached_property
    def chest_changes(self) -> Floats:
        return self.band.changes(self.chest)

    @cached_property
    def around_changes(self) -> Floats:
        return self.band.changes(self.around)

    def usual(self, series: Floats) -> float:
        """Its median where the chest was seen."""
        return float(middle(series[self.seen])) if self.seen.any() else 0.0

    def patterns(self, until_age_s: float, like: Floats | None) -> Patterns:
        """Fitted to the window up to so long ago, so that one jolt cannot outweigh many breaths."""
        band, changes = self.band, self.chest_changes
        power = (changes * changes) @ self.chest_texture.sharpness**2 + 1e-30
        weights = np.minimum(P.surge**2 * self.usual(power) / power, 1) * self.seen
        weights *= np.exp(-band.ages_s / (P.memory * band.window_s)) * (band.ages_s >= until_age_s)
        roots = np.sqrt(weights, dtype=np.float32)[:, None]
        chest = Pattern.principal(changes * roots, self.chest_texture, like)
        if not self.around.size:
            return Patterns(chest, None)
        wave, around = chest.wave(changes * roots), self.around_changes * roots
        return Patterns(chest, Pattern.following(wave, around, self.around_texture))


class MotionWindow:
    def __init__(self, band: Band) -> None:
        self.nuisance = Nuisance(band)
        self._tiles, self._unseen = Steps(band.window_s), History(band.window_s, fill=1)
        self._textures: list[Texture] = []

    def push(
        self, band: Band, second: Second, places: Floats, unusable: Flags, torn: Flags
    ) -> Motion:
        """Any `band` of the same window will do."""
        latest, count = second.latest, places.shape[1]
        # The texture of a hand must not weigh the chest's past.
        if not (self._textures and unusable.any()):
            sharpness = latest.chest_sharpness, latest.around_sharpness
            self._textures = [Texture.of(each, latest.brightness) for each in sharpness]
        chest, around = self._textures
        self._tiles.push(np.hstack([places, second["around"]]), torn)
        self._unseen.push(unusable)
        seen = ~widened(self._unseen.rows > 0, band.shortest_s / 2)
        self.nuisance.push(band, second, seen, torn)
        tiles = band.places(self._tiles.rows, seen)
        shares = np.zeros(tiles.shape[1], np.float32)
        shares[:count] = chest.sharpness**2 / (chest.sharpness @ chest.sharpness)
        cancelled, believed = self.nuisance.explained(tiles, shares, seen)
        if believed:
            tiles -= believed * cancelled
        return Motion(
            band,
            seen,
            np.ascontiguousarray(tiles[:, :count]),
            chest,
            np.ascontiguousarray(tiles[:, count:]),
            around,
            self._tiles.rows[:, :count] * seen[:, None],
            cancelled[:, :count],
            self.nuisance.shake_px,
            latest.magnification,
        )
