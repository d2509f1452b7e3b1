"""The recent motion of the chest and of the tiles around it, with the nuisance taken out."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.band import Band
from monitor.vitals.breathing.intruder import Intruders, Scene
from monitor.vitals.breathing.jumps import jump_shares
from monitor.vitals.breathing.nuisance import Nuisance
from monitor.vitals.breathing.parameters import INTRUDERS
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.breathing.pattern import Pattern, Texture
from monitor.vitals.breathing.source import TILES, Footprint, Tiles
from monitor.vitals.breathing.ticks import Ticks
from monitor.vitals.filters import Flags, widened
from monitor.vitals.series import GRID_HZ, History, Second, Steps, middle

_RECENT = np.s_[-INTRUDERS.recent_s * GRID_HZ :]


class Disturbed(NamedTuple):
    """What disturbs one second of the chest. The flags are (grid points,)."""

    unusable: Flags
    torn: Flags
    """Where the picture changed so much that no step can be measured."""
    arm_in_cot: bool
    """Whether a hand has come, and its arm still lies across the picture's border."""


class _Textures(NamedTuple):
    chest: Texture
    around: Texture
    beyond: Texture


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
    # The steps of the tiles that lie clear of the body.
    beyond_steps: Floats
    beyond_texture: Texture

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

    @cached_property
    def outside(self) -> Tiles:
        """All the tiles but the chest's, while it was seen."""
        beyond = self.band.changes(self.band.places(self.beyond_steps, self.seen))
        textures = zip(self.around_texture, self.beyond_texture, strict=True)
        return Tiles(
            np.hstack([self.around_changes, beyond]) * self.seen[:, None],
            Texture(*map(np.concatenate, textures)),
        )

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
    """Keeps the tiles' steps. Each second, it leaves out the tiles of intruders and clocks, cancels
    the nuisance in the rest, and sets apart what came while the whole picture jumped."""

    def __init__(self, band: Band) -> None:
        self.nuisance, self.intruders = Nuisance(band), Intruders()
        self._tiles, self._beyond = Steps(band.window_s), Steps(band.window_s)
        self._unseen = History(band.window_s, fill=1)
        # Which of the chest's tiles have lately changed beyond recognition.
        self._touched = History(band.window_s)
        self._textures: _Textures | None = None
        self._ticks = Ticks()

    @property
    def left_out(self) -> Flags:
        """(tiles,): those of the chest that are not the infant's."""
        return self.intruders.tiles | self._ticks.tiles

    def push(
        self, band: Band, second: Second, disturbed: Disturbed, known: Floats | None
    ) -> Motion:
        """Any `band` of the same window will do. `known` is as in a `Scene`."""
        latest, count = second.latest, second.latest.chest.size
        self._remember(second, disturbed)
        seen = ~widened(self._unseen.rows > 0, band.shortest_s / 2)
        sharpness = latest.chest_sharpness, latest.around_sharpness, latest.beyond_sharpness
        now = _Textures(*(Texture.of(each, latest.brightness) for each in sharpness))
        # The texture of a hand must not weigh the chest's past.
        if not (self._textures and disturbed.unusable.any()):
            self._textures = now
        chest, around, beyond = self._textures

        jumps = jump_shares(self._beyond.rows, beyond.sharpness, seen)
        self._find_intruders(band, jumps, now, known, disturbed.arm_in_cot)
        steps, intruder = self._tiles.rows, self._intruder_steps()
        if self.left_out.any():
            kept = np.hstack([~np.tile(self.left_out, 2), ~self._beside(band, intruder, around)])
            steps, chest, around = steps * kept, chest.only(kept[:count]), around.only(kept[count:])

        self.nuisance.push(band, second, seen, disturbed.torn, intruder)
        tiles = band.places(steps, seen)
        shares = np.zeros(tiles.shape[1], np.float32)
        shares[:count] = chest.sharpness**2 / (chest.sharpness @ chest.sharpness)
        cancelled, believed = self.nuisance.explained(tiles, shares, seen)
        if believed:
            tiles -= believed * cancelled
        jumped = np.zeros_like(tiles)
        if jumps.any():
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
            self._beyond.rows,
            beyond,
        )

    def _remember(self, second: Second, disturbed: Disturbed) -> None:
        self._tiles.push(np.hstack([second["chest"], second["around"]]), disturbed.torn)
        self._beyond.push(second["beyond"], disturbed.torn)
        self._unseen.push(disturbed.unusable)
        self._touched.push(second["tiles_changed"] > 0)

    def _find_intruders(
        self, band: Band, jumps: Floats, now: _Textures, known: Floats | None, arm_in_cot: bool
    ) -> None:
        steps, calm = self._tiles.rows[_RECENT, : 2 * TILES], 1 - jumps[_RECENT, None]
        self._ticks.update(steps, now.chest.sharpness)
        scene = Scene(
            Tiles(_changes(band, steps * calm), now.chest),
            Tiles(_changes(band, self._beyond.rows[_RECENT] * calm), now.beyond),
            known,
            under_hand=(self._touched.rows.max(axis=0) > 0) & arm_in_cot,
            ticking=self._ticks.tiles,
        )
        self.intruders.update(scene)

    def _intruder_steps(self) -> Floats | None:
        """(grid points,): those of an intruder that moves apart from the chest, in pixels."""
        weights = self.intruders.weights
        return None if weights is None else self._tiles.rows[:, : 2 * TILES] @ weights

    def _beside(self, band: Band, intruder: Floats | None, around: Texture) -> Flags:
        """(2 * tiles around the chest,): those in which the intruder goes on."""
        if intruder is None or not around.sharpness.size:
            return np.zeros(around.sharpness.size, bool)
        wave = _changes(band, intruder[_RECENT, None])[:, 0]
        tiles = Tiles(_changes(band, self._tiles.rows[_RECENT, 2 * TILES :]), around)
        footprint = Footprint.of(wave / (wave.std() + 1e-30), tiles)
        return np.tile(footprint.sizes_px(INTRUDERS.rigid) > 0, 2)


def _changes(band: Band, steps: Floats) -> Floats:
    """Of all the steps, seen or not: an intruder may be what disturbs the chest."""
    return band.changes(band.places(steps, np.ones(len(steps), bool))) if steps.size else steps
