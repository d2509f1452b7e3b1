"""What lies on the chest and moves by itself: a hose, a cable or a patting hand.

Its edges are far sharper than a suit's, so it would dominate the pattern. Its tiles are left out.
"""

from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.parameters import INTRUDERS as P
from monitor.vitals.breathing.source import TILES, ChestSource, Footprint, Tiles, is_line
from monitor.vitals.filters import Flags


class RecentMotion(NamedTuple):
    """The last few seconds, in which intruders are looked for."""

    chest: Tiles
    beyond: Tiles
    """Those that lie clear of the body."""
    known: Floats | None
    """(channels,): the direction of the infant's own pattern, if it can be relied on."""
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

    Once that has held for some seconds, it stays an intruder for as long as it moves. The next
    strongest source is then tried in the same way.
    """

    def __init__(self) -> None:
        self.tiles: Flags = np.zeros(TILES, bool)
        """(tiles,): those to leave out."""
        self.weights: Floats | None = None
        """(channels,): they give an intruder's wave in pixels, to be cancelled in the rest of the
        chest. None unless the intruder has moved apart from the chest. A ventilator's hose keeps
        time with the chest, and cancelling it would cancel the breath."""
        self._seconds = self._credit_s = 0

    def update(self, recent: RecentMotion) -> None:
        """Call it once a second."""
        self._seconds += 1
        found, weights = np.zeros(TILES, bool), None
        # Whether this second itself shows an intruder, and one is not just remembered.
        proven = False
        for _ in range(P.most_intruders if self._seconds >= P.least_s else 0):
            source = ChestSource.strongest(recent.chest, ~(found | recent.ticking))
            own, remembered = self._tiles_of(source, recent.chest, found)
            if source.size_px < P.least_px or not _is_narrow(own | found, recent.chest):
                break
            rhythmic = source.period_s is not None
            apart = rhythmic and _moves_apart(source, own, found, recent)
            foreign = apart or (rhythmic and _reaches_beyond(source, recent.beyond))
            if not (foreign or remembered):
                break
            if weights is None and (apart or self.weights is not None):
                weights = _wave_weights(source, own, recent.chest)
            found, proven = found | own, proven or foreign
        self._keep(found, weights, proven=proven)

    def _keep(self, found: Flags, weights: Floats | None, *, proven: bool) -> None:
        """Store this second's intruders. One that is lost stays left out while its credit lasts,
        since a single second with it in the pattern would give a whole window of false breaths."""
        if not found.any():
            self._credit_s = max(self._credit_s - 1, 0)
        elif self._credit_s < P.sure_s:
            self._credit_s += 1 if proven else -1
        if found.any() or not self._credit_s:
            self.tiles, self.weights = found, weights

    def _tiles_of(self, source: ChestSource, chest: Tiles, taken: Flags) -> tuple[Flags, bool]:
        """A source's own tiles, and whether it is the last second's intruder.

        Its own tiles are all that follow it. If most of the chest follows it, they are only those
        that it moves most, or else those that it had before. None of them is `taken` already.
        """
        own = source.tiles(P.member_coherence)
        if not _is_narrow(own, chest):
            own = source.tiles(P.member_coherence, P.pulled_share)
        own &= ~taken
        remembered = self._credit_s > 0 and _mostly_in(_core(source), self.tiles)
        if remembered and not _is_narrow(own | taken, chest):
            own &= self.tiles
        return own, remembered


def lies_mostly_on(tiles: Flags, direction: Floats) -> bool:
    """Whether most of a pattern's power is on these tiles. `direction` is (channels,)."""
    power = np.square(direction)
    return bool(power @ np.tile(tiles, 2) > power.sum() / 2)


def _core(source: ChestSource) -> Flags:
    """(tiles,): those that move rigidly with it, and are not just pulled along."""
    return source.tiles(P.rigid_coherence, P.pulled_share)


def _mostly_in(tiles: Flags, others: Flags) -> bool:
    return bool((tiles & others).sum() > tiles.sum() / 2)


def _moves_apart(source: ChestSource, own: Flags, taken: Flags, recent: RecentMotion) -> bool:
    """Whether there is a sign that the source is not the breathing, nor driven by it."""
    rest = ChestSource.strongest(recent.chest, ~(own | taken | recent.ticking))
    return (
        _has_rival(source, rest, recent.beyond)
        or _lies_elsewhere(source, own, recent.known)
        or (recent.known is None and _is_lone_line(source))
        or _mostly_in(own, recent.under_hand)
    )


def _has_rival(source: ChestSource, rest: ChestSource, beyond: Tiles) -> bool:
    """Whether the rest of the chest moves to a rhythm of its own."""
    broad = rest.tiles(P.member_coherence).sum() >= P.chest_tiles
    return bool(broad and source.keeps_other_time(rest) and not _reaches_beyond(rest, beyond))


def _lies_elsewhere(source: ChestSource, own: Flags, known: Floats | None) -> bool:
    """Whether it is a line, and the infant is known to breathe beside it."""
    beside = known is not None and not lies_mostly_on(own, known)
    return beside and is_line(_core(source))


def _is_lone_line(source: ChestSource) -> bool:
    """Whether a line across the chest moves as one piece, and nothing moves with it. A zip or a
    body's outline is such a line too, but it takes the cloth beside it along."""
    hard, following = source.tiles(P.hard_coherence), source.tiles(P.member_coherence)
    alone = (following & ~hard).sum() <= P.dragged_ratio * hard.sum()
    return bool(alone and hard.sum() >= P.hard_tiles and is_line(hard))


def _reaches_beyond(source: ChestSource, beyond: Tiles) -> bool:
    """Whether it also moves a tile that lies clear of the body."""
    sizes_px = Footprint.of(source.wave, beyond).sizes_px(P.rigid_coherence)
    return bool((sizes_px > P.beyond_share * source.size_px).any())


def _is_narrow(tiles: Flags, chest: Tiles) -> bool:
    """Whether these tiles leave enough of the chest to watch."""
    with_structure = chest.texture.has_structure.reshape(2, -1).any(axis=0)
    return bool(tiles.sum() <= P.narrow_share * with_structure.sum())


def _wave_weights(source: ChestSource, own: Flags, chest: Tiles) -> Floats:
    """(channels,): the weights that give the source's wave in pixels, from its `own` tiles."""
    slopes_px, coherence = source.footprint
    weights = slopes_px * (chest.texture.sharpness * coherence) ** 2 * np.tile(own, 2)
    return np.asarray(weights / (np.abs(weights).sum() + 1e-30), np.float32)
