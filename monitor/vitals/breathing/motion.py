"""The recent motion of the chest and of the tiles around it, with the nuisance taken out."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.band import Band
from monitor.vitals.breathing.intruder import Intruders, Tiles
from monitor.vitals.breathing.jumps import jump_shares
from monitor.vitals.breathing.nuisance import Nuisance
from monitor.vitals.breathing.parameters import INTRUDERS
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.breathing.pattern import Pattern, Texture
from monitor.vitals.filters import Flags, widened
from monitor.vitals.series import GRID_HZ, History, Second, Steps, middle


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
    # The part of the changes, of the chest and around it, that came while the whole picture jumped.
    jumped: Floats
    around_jumped: Floats

    @cached_property
    def chest_changes(self) -> Floats:
        return self.band.changes(self.chest)

    @cached_property
    def calm_changes(self) -> Floats:
        """Less any drift, and less what came while the whole picture jumped."""
        return self.band.swing(self.chest_changes - self.jumped)

    @cached_property
    def around_changes(self) -> Floats:
        return self.band.changes(self.around)

    def usual(self, series: Floats) -> float:
        """Its median where the chest was seen."""
        return float(middle(series[self.seen])) if self.seen.any() else 0.0

    def _roots(self, during: Flags) -> Floats:
        """(grid points, 1): the root of each point's weight in a fit to those `during`. One jolt
        cannot outweigh many breaths."""
        band, changes = self.band, self.calm_changes
        power = (changes * changes) @ self.chest_texture.sharpness**2 + 1e-30
        weights = np.minimum(P.loud**2 * self.usual(power) / power, 1) * self.seen
        weights *= np.exp(-band.ages_s / (P.memory * band.window_s)) * during
        return np.asarray(np.sqrt(weights), np.float32)[:, None]

    def patterns(self, during: Flags, like: Floats | None) -> Patterns:
        changes, roots = self.calm_changes, self._roots(during)
        jumped = np.square(self.jumped * roots).sum(axis=0)
        chest = Pattern.principal(changes * roots, self.chest_texture, like, jumped)
        if not self.around.size:
            return Patterns(chest, None)
        wave = chest.wave(changes * roots)
        jumped = np.square(self.around_jumped * roots).sum(axis=0)
        around = self.band.swing(self.around_changes - self.around_jumped) * roots
        return Patterns(chest, Pattern.following(wave, around, self.around_texture, jumped))


class MotionWindow:
    def __init__(self, band: Band) -> None:
        self.nuisance, self.intruders = Nuisance(band), Intruders(band.window_s)
        self._tiles, self._beyond = Steps(band.window_s), Steps(band.window_s)
        self._unseen = History(band.window_s, fill=1)
        self._textures: list[Texture] = []

    def push(
        self,
        band: Band,
        second: Second,
        unusable: Flags,
        torn: Flags,
        known: Floats | None,
        arm: bool,
    ) -> Motion:
        """Any `band` of the same window will do. `Intruders.update` explains `known` and `arm`."""
        latest, count = second.latest, second.latest.chest.size
        self._tiles.push(np.hstack([second["chest"], second["around"]]), torn)
        self._beyond.push(second["beyond"], torn)
        self._unseen.push(unusable)
        seen = ~widened(self._unseen.rows > 0, band.shortest_s / 2)
        sharpness = latest.chest_sharpness, latest.around_sharpness, latest.beyond_sharpness
        now = [Texture.of(each, latest.brightness) for each in sharpness]
        # The texture of a hand must not weigh the chest's past.
        if not (self._textures and unusable.any()):
            self._textures = now
        chest, around, beyond = self._textures

        jumps = jump_shares(self._beyond.rows, beyond.sharpness, seen)
        self._find_intruders(band, second, jumps, now, known, arm)
        steps = self._tiles.rows
        if self.intruders.tiles.any():
            kept = np.ones(steps.shape[1], np.float32)
            kept[:count] = ~np.tile(self.intruders.tiles, 2)
            steps, chest = steps * kept, chest.only(kept[:count])

        weights = self.intruders.weights
        intruder = None if weights is None else self._tiles.rows[:, :count] @ weights
        self.nuisance.push(band, second, seen, torn, intruder)
        tiles = band.places(steps, seen)
        shares = np.zeros(tiles.shape[1], np.float32)
        shares[:count] = chest.sharpness**2 / (chest.sharpness @ chest.sharpness)
        cancelled, believed = self.nuisance.explained(tiles, shares, seen)
        if believed:
            tiles -= believed * cancelled
        jumped = band.changes(band.places(steps * jumps[:, None], seen))
        return Motion(
            band,
            seen,
            np.ascontiguousarray(tiles[:, :count]),
            chest,
            np.ascontiguousarray(tiles[:, count:]),
            around,
            steps[:, :count] * seen[:, None],
            cancelled[:, :count],
            self.nuisance.shake_px,
            latest.magnification,
            jumped[:, :count],
            jumped[:, count:],
        )

    def _find_intruders(
        self,
        band: Band,
        second: Second,
        jumps: Floats,
        textures: list[Texture],
        known: Floats | None,
        arm: bool,
    ) -> None:
        last = np.s_[-INTRUDERS.recent_s * GRID_HZ :]
        own, far = (
            rows[last] * (1 - jumps[last, None])
            for rows in (self._tiles.rows[:, : second.latest.chest.size], self._beyond.rows)
        )
        chest, beyond = (
            Tiles(_changes(band, own), textures[0]),
            Tiles(_changes(band, far), textures[2]),
        )
        self.intruders.update(
            second, self._tiles.rows[last, : own.shape[1]], chest, beyond, known, arm
        )


def _changes(band: Band, steps: Floats) -> Floats:
    """Of all the steps, seen or not: an intruder may be what disturbs the chest."""
    return band.changes(band.places(steps, np.ones(len(steps), bool))) if steps.size else steps
