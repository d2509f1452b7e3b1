"""What lies on the chest and moves by itself: a hose, a cable or a patting hand.

Its edges are far sharper than a suit's, so it would rule the pattern. Its tiles are left out.
"""

from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.parameters import INTRUDERS as P
from monitor.vitals.breathing.source import (
    TILES,
    Footprint,
    Source,
    Tiles,
    is_line,
)
from monitor.vitals.filters import Flags


class Scene(NamedTuple):
    """The last few seconds, in which intruders are looked for."""

    chest: Tiles
    beyond: Tiles
    """Those that lie clear of the body."""
    known: Floats | None
    """(2 * tiles,): the direction of the infant's own pattern, if it is trusted."""
    under_hand: Flags
    """(tiles,): where a hand has come to rest, while its arm lies across the picture's border."""
    ticking: Flags
    """(tiles,): those of a burnt-in clock."""


class Intruders:
    """Each second, it takes the strongest source on the chest. That is an intruder if it has a
    rhythm, covers about half of the chest at most, and one of these holds:

    - It also moves beyond the body.
    - The rest of the chest moves to another rhythm.
    - It is a line, and the infant is known to breathe elsewhere.
    - No breathing is known yet, and it is a hard line that moves nothing beside it.
    - It lies where a hand has just come to rest.

    It stays one while it moves, once that has held for some seconds. The next strongest source is
    then tried.
    """

    def __init__(self) -> None:
        self.tiles: Flags = np.zeros(TILES, bool)
        """(tiles,): those to leave out."""
        self.weights: Floats | None = None
        """(2 * tiles,): they give an intruder's wave in pixels, to be cancelled in the rest of the
        chest. None unless it has moved apart from that: a ventilator's hose keeps time with it."""
        self._seconds = self._credit_s = 0

    def update(self, scene: Scene) -> None:
        self._seconds += 1
        found, weights, proven = np.zeros(TILES, bool), None, False
        for _ in range(P.most if self._seconds >= P.least_s else 0):
            source = Source.strongest(scene.chest, ~(found | scene.ticking))
            own, remembered = self._tiles_of(source, scene.chest, found)
            if source.size_px < P.least_px or not _is_narrow(own | found, scene.chest):
                break
            rhythmic = source.period_s is not None
            apart = rhythmic and _moves_apart(source, own, found, scene)
            foreign = apart or (rhythmic and _reaches_beyond(source, scene.beyond))
            if not (foreign or remembered):
                break
            if weights is None and (apart or self.weights is not None):
                weights = _weights(source, own, scene.chest)
            found, proven = found | own, proven or foreign
        self._keep(found, weights, proven=proven)

    def _keep(self, found: Flags, weights: Floats | None, *, proven: bool) -> None:
        """One that is lost stays left out while its credit lasts. A single second with it in the
        pattern would give a whole window of breaths."""
        if not found.any():
            self._credit_s = max(self._credit_s - 1, 0)
        elif self._credit_s < P.sure_s:
            self._credit_s += 1 if proven else -1
        if found.any() or not self._credit_s:
            self.tiles, self.weights = found, weights

    def _tiles_of(self, source: Source, chest: Tiles, taken: Flags) -> tuple[Flags, bool]:
        """A source's own tiles, and whether it is the last second's intruder.

        They are all that follow it, unless the whole chest does. Then they are those that it moves
        most, or those that it had.
        """
        own = source.tiles(P.coherent)
        if not _is_narrow(own, chest):
            own = source.tiles(P.coherent, P.follows)
        own &= ~taken
        remembered = self._credit_s > 0 and _mostly_in(source.tiles(P.rigid, P.follows), self.tiles)
        if remembered and not _is_narrow(own | taken, chest):
            own &= self.tiles
        return own, remembered


def lies_mostly_on(tiles: Flags, direction: Floats) -> bool:
    """Whether most of a pattern's power is on these tiles. `direction` is (2 * tiles,)."""
    power = np.square(direction)
    return bool(power @ np.tile(tiles, 2) > power.sum() / 2)


def _mostly_in(tiles: Flags, others: Flags) -> bool:
    return bool((tiles & others).sum() > tiles.sum() / 2)


def _moves_apart(source: Source, own: Flags, taken: Flags, scene: Scene) -> bool:
    rest = Source.strongest(scene.chest, ~(own | taken | scene.ticking))
    return (
        _has_rival(source, rest, scene.beyond)
        or _lies_elsewhere(source, own, scene.known)
        or (scene.known is None and _is_lone_line(source))
        or _mostly_in(own, scene.under_hand)
    )


def _has_rival(source: Source, rest: Source, beyond: Tiles) -> bool:
    """Whether the rest of the chest moves to a rhythm of its own."""
    broad = rest.tiles(P.coherent).sum() >= P.chest_tiles
    return bool(broad and source.keeps_other_time(rest) and not _reaches_beyond(rest, beyond))


def _lies_elsewhere(source: Source, own: Flags, known: Floats | None) -> bool:
    """Whether it is a line, and the infant is known to breathe beside it."""
    beside = known is not None and not lies_mostly_on(own, known)
    return beside and is_line(source.tiles(P.rigid, P.follows))


def _is_lone_line(source: Source) -> bool:
    """Whether a line across the chest moves as one piece, and nothing moves with it. A zip or a
    body's outline is such a line too, but it takes the cloth beside it along."""
    hard, following = source.tiles(P.hard), source.tiles(P.coherent)
    alone = (following & ~hard).sum() <= P.dragged * hard.sum()
    return bool(alone and hard.sum() >= P.hard_tiles and is_line(hard))


def _reaches_beyond(source: Source, beyond: Tiles) -> bool:
    sizes_px = Footprint.of(source.wave, beyond).sizes_px(P.rigid)
    return bool((sizes_px > P.outside * source.size_px).any())


def _is_narrow(tiles: Flags, chest: Tiles) -> bool:
    return bool(
        tiles.sum() <= P.narrow * chest.texture.has_structure.reshape(2, -1).any(axis=0).sum()
    )


def _weights(source: Source, own: Flags, chest: Tiles) -> Floats:
    slopes_px, coherence = source.footprint
    weights = slopes_px * (chest.texture.sharpness * coherence) ** 2 * np.tile(own, 2)
    return np.asarray(weights / (np.abs(weights).sum() + 1e-30), np.float32)
