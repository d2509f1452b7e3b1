"""The recent motion of the chest and of the tiles around it, with the nuisance taken out.

Tiles come in three sets. Those of the *chest* cover its region. Those *around* it lie beside it
and on the face. Those *beyond* lie clear of the body.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.band import Band
from monitor.vitals.breathing.intruder import Intruders, RecentMotion
from monitor.vitals.breathing.jumps import jump_shares
from monitor.vitals.breathing.nuisance import Nuisance
from monitor.vitals.breathing.parameters import INTRUDERS
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.breathing.pattern import Pattern, Texture
from monitor.vitals.breathing.source import TILES, Footprint, Tiles
from monitor.vitals.breathing.ticks import Ticks
from monitor.vitals.filters import Flags, widened
from monitor.vitals.series import GRID_HZ, GridSecond, History, Increments, quick_median

_RECENT = np.s_[-INTRUDERS.recent_s * GRID_HZ :]
"""The grid points in which intruders are looked for."""
_CHEST = np.s_[: 2 * TILES]
"""The chest's channels, among those of the whole body."""
_AROUND = np.s_[2 * TILES :]
"""The body's other channels."""


class Disturbed(NamedTuple):
    """What disturbs one second of the chest."""

    unusable: Flags
    """(grid points,): where the chest is hidden, or moves too much to be measured."""
    torn: Flags
    """(grid points,): where lost data made the picture jump."""
    arm_in_cot: bool
    """Whether a hand has come, and its arm still lies across the picture's border."""


class _Textures(NamedTuple):
    chest: Texture
    around: Texture
    beyond: Texture


class Patterns(NamedTuple):
    """The chest's pattern defines the breathing. The other only follows the chest's wave."""

    chest: Pattern
    around: Pattern | None


@dataclass(frozen=True)
class CleanedMotion:
    """The detector's window. Unless it says otherwise, an array is (grid points, channels), in
    pixels."""

    band: Band
    seen: Flags
    """(grid points,): where the chest could be measured."""
    chest_px: Floats
    """Displacements, with the nuisance cancelled."""
    chest_texture: Texture
    around_px: Floats
    """Displacements, with the nuisance cancelled."""
    around_texture: Texture
    increments_px: Floats
    """The chest's, neither smoothed nor cancelled."""
    nuisance_px: Floats
    """The part of the chest's displacements that follows a nuisance regressor."""
    shake_px: Floats
    """(grid points,): the running RMS of the camera's shake."""
    magnification: float
    """As in Sample."""
    chest_jumps: Floats
    """The part of the chest's changes that came while the whole picture jumped."""
    around_jumps: Floats
    """The same for the tiles around it."""
    beyond_increments_px: Floats
    beyond_texture: Texture

    @cached_property
    def chest_changes(self) -> Floats:
        return self.band.changes(self.chest_px)

    @cached_property
    def calm_changes(self) -> Floats:
        """The chest's changes, less any drift, and less what came while the picture jumped."""
        return self.band.centred(self.chest_changes - self.chest_jumps)

    @cached_property
    def around_changes(self) -> Floats:
        return self.band.changes(self.around_px)

    @cached_property
    def outside(self) -> Tiles:
        """All the tiles but the chest's, while the chest was seen."""
        beyond = self.band.changes(self.band.displacements(self.beyond_increments_px, self.seen))
        textures = zip(self.around_texture, self.beyond_texture, strict=True)
        return Tiles(
            np.hstack([self.around_changes, beyond]) * self.seen[:, None],
            Texture(*map(np.concatenate, textures)),
        )

    def median(self, series: Floats) -> float:
        """The median of (grid points,), over the points at which the chest was seen."""
        return float(quick_median(series[self.seen])) if self.seen.any() else 0.0

    def patterns(self, during: Flags, like: Floats | None) -> Patterns:
        """Fit them to the grid points `during`. The chest's has the sign of `like` (channels,)."""
        root_weights = self._root_weights(during)
        changes = self.calm_changes * root_weights
        jump_power = np.square(self.chest_jumps * root_weights).sum(axis=0)
        chest = Pattern.principal(changes, self.chest_texture, like, jump_power)
        if not self.around_px.size:
            return Patterns(chest, None)
        wave = chest.wave(changes)
        jump_power = np.square(self.around_jumps * root_weights).sum(axis=0)
        around = self.band.centred(self.around_changes - self.around_jumps) * root_weights
        return Patterns(chest, Pattern.following(wave, around, self.around_texture, jump_power))

    def _root_weights(self, during: Flags) -> Floats:
        """(grid points, 1): the square root of each point's weight in a fit to those `during`.

        Older points weigh less. So do loud ones, so that one jolt cannot outweigh many breaths.
        """
        band, changes = self.band, self.calm_changes
        power = (changes * changes) @ self.chest_texture.sharpness**2 + 1e-30
        weights = np.minimum(P.loudest_ratio**2 * self.median(power) / power, 1) * self.seen
        weights *= np.exp(-band.ages_s / (P.memory_windows * band.window_s)) * during
        return np.asarray(np.sqrt(weights), np.float32)[:, None]


class MotionWindow:
    """Keeps the tiles' increments over the window. Each second:

    1. Find the moments at which the whole picture jumped.
    2. Leave out the tiles of intruders and clocks.
    3. Sum the other tiles' increments to displacements, and cancel the nuisance in those.
    4. Work out what part of the changes came in the jumps.
    """

    def __init__(self, band: Band) -> None:
        self.nuisance, self.intruders = Nuisance(band), Intruders()
        self._body = Increments(band.window_s)
        """The chest's channels, and then those around it."""
        self._beyond = Increments(band.window_s)
        self._unseen = History(band.window_s, fill=1)
        self._touched = History(band.window_s)
        """Which of the chest's tiles have changed beyond recognition."""
        self._textures: _Textures | None = None
        self._ticks = Ticks()

    @property
    def left_out(self) -> Flags:
        """(tiles,): those of the chest that do not show the infant."""
        return self.intruders.tiles | self._ticks.tiles

    def push(
        self, band: Band, second: GridSecond, disturbed: Disturbed, known: Floats | None
    ) -> CleanedMotion:
        """`band` may be any with the same window. `known` is as in `RecentMotion`."""
        latest = second.latest
        self._remember(second, disturbed)
        seen = ~widened(self._unseen.rows > 0, band.shortest_s / 2)
        sharpness = latest.chest_sharpness, latest.around_sharpness, latest.beyond_sharpness
        now = _Textures(*(Texture.of(each, latest.brightness) for each in sharpness))
        # While the chest is hidden, the texture may be a hand's. So the last clear one is kept.
        if not (self._textures and disturbed.unusable.any()):
            self._textures = now
        chest, around, beyond = self._textures

        jumps = jump_shares(self._beyond.rows, beyond.sharpness, seen)

        self._find_intruders(band, jumps, now, known, disturbed.arm_in_cot)
        increments_px, intruder_px = self._body.rows, self._intruder_increments_px()
        if self.left_out.any():
            beside = self._following_intruder(band, intruder_px, around)
            kept = np.hstack([~np.tile(self.left_out, 2), ~beside])
            increments_px = increments_px * kept
            chest, around = chest.only(kept[_CHEST]), around.only(kept[_AROUND])

        self.nuisance.push(band, second, seen, disturbed.torn, intruder_px)
        body_px, nuisance_px = self._cancelled(band.displacements(increments_px, seen), chest, seen)

        in_jumps = np.zeros_like(body_px)
        if jumps.any():
            in_jumps = band.changes(band.displacements(increments_px * jumps[:, None], seen))
        return CleanedMotion(
            band,
            seen,
            chest_px=np.ascontiguousarray(body_px[:, _CHEST]),
            chest_texture=chest,
            around_px=np.ascontiguousarray(body_px[:, _AROUND]),
            around_texture=around,
            increments_px=increments_px[:, _CHEST] * seen[:, None],
            nuisance_px=nuisance_px[:, _CHEST],
            shake_px=self.nuisance.shake_px,
            magnification=latest.magnification,
            chest_jumps=in_jumps[:, _CHEST],
            around_jumps=in_jumps[:, _AROUND],
            beyond_increments_px=self._beyond.rows,
            beyond_texture=beyond,
        )

    def _remember(self, second: GridSecond, disturbed: Disturbed) -> None:
        self._body.push(np.hstack([second["chest"], second["around"]]), disturbed.torn)
        self._beyond.push(second["beyond"], disturbed.torn)
        self._unseen.push(disturbed.unusable)
        self._touched.push(second["tiles_changed"] > 0)

    def _cancelled(self, body_px: Floats, chest: Texture, seen: Flags) -> tuple[Floats, Floats]:
        """Subtract the nuisance from the displacements, in place. Return them, and its fit."""
        shares = np.zeros(body_px.shape[1], np.float32)
        shares[_CHEST] = chest.sharpness**2 / (chest.sharpness @ chest.sharpness)
        nuisance_px, shrinkage = self.nuisance.explained(body_px, shares, seen)
        if shrinkage:
            body_px -= shrinkage * nuisance_px
        return body_px, nuisance_px

    def _find_intruders(
        self, band: Band, jumps: Floats, now: _Textures, known: Floats | None, arm_in_cot: bool
    ) -> None:
        increments_px, calm = self._body.rows[_RECENT, _CHEST], 1 - jumps[_RECENT, None]
        self._ticks.update(increments_px, now.chest.sharpness)
        recent = RecentMotion(
            Tiles(_all_changes(band, increments_px * calm), now.chest),
            Tiles(_all_changes(band, self._beyond.rows[_RECENT] * calm), now.beyond),
            known,
            under_hand=(self._touched.rows.max(axis=0) > 0) & arm_in_cot,
            ticking=self._ticks.tiles,
        )
        self.intruders.update(recent)

    def _intruder_increments_px(self) -> Floats | None:
        """(grid points,): those of an intruder that moves apart from the chest, if there is one."""
        weights = self.intruders.weights
        return None if weights is None else self._body.rows[:, _CHEST] @ weights

    def _following_intruder(self, band: Band, intruder_px: Floats | None, around: Texture) -> Flags:
        """(channels around the chest,): those that move rigidly with the intruder's increments."""
        if intruder_px is None or not around.sharpness.size:
            return np.zeros(around.sharpness.size, bool)
        wave = _all_changes(band, intruder_px[_RECENT, None])[:, 0]
        tiles = Tiles(_all_changes(band, self._body.rows[_RECENT, _AROUND]), around)
        footprint = Footprint.of(wave / (wave.std() + 1e-30), tiles)
        return np.tile(footprint.sizes_px(INTRUDERS.rigid_coherence) > 0, 2)


def _all_changes(band: Band, increments: Floats) -> Floats:
    """The changes from all the increments, seen or not, since an intruder may hide the chest."""
    if not increments.size:
        return increments
    return band.changes(band.displacements(increments, np.ones(len(increments), bool)))
