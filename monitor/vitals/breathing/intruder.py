"""What lies on the chest and moves or changes by itself: a hose, a cable, a hand, a burnt-in clock.

Its edges are far sharper than a suit's, so it would rule the pattern. Its tiles are left out.
"""

from dataclasses import dataclass
from functools import cached_property
from math import log2
from typing import NamedTuple, Self

import numpy as np

from monitor.sensing.sample import CHEST_TILES, Floats
from monitor.vitals.breathing.parameters import INTRUDERS as P
from monitor.vitals.breathing.pattern import Texture
from monitor.vitals.filters import Flags
from monitor.vitals.series import GRID_HZ, History, Second, middle

_TILES = CHEST_TILES**2
_NO_TILES = np.zeros(_TILES, bool)
_PLACES = np.column_stack(np.divmod(np.arange(_TILES), CHEST_TILES)).astype(float)


def _either_axis(values: Floats) -> Floats:
    """(2 * tiles,) to (tiles,): the larger of each tile's two."""
    return np.asarray(values.reshape(2, -1).max(axis=0))


class Tiles(NamedTuple):
    changes_px: Floats
    """(grid points, 2 * tiles)"""
    texture: Texture


class Footprint(NamedTuple):
    """How some tiles follow one wave. Each array is (2 * tiles,)."""

    slopes_px: Floats
    """The RMS change that follows it, with its sign."""
    coherence: Floats
    """The share of the tile's power that this is. 0 for a tile with no structure."""

    @classmethod
    def of(cls, wave: Floats, tiles: Tiles) -> Self:
        """`wave` has an RMS of 1."""
        slopes_px = wave @ tiles.changes_px / len(wave)
        power = np.square(tiles.changes_px).mean(axis=0) + 1e-20
        return cls(slopes_px, slopes_px**2 / power * (tiles.texture.structure > 0.5))

    def sizes_px(self, least_coherence: float) -> Floats:
        """(tiles,): how far each moves, or 0 if it does not follow so closely."""
        return _either_axis(np.abs(self.slopes_px) * (self.coherence > least_coherence))


@dataclass(frozen=True)
class Source:
    """Whatever moves the strongest of some tiles."""

    wave: Floats
    footprint: Footprint
    size_px: float

    @classmethod
    def strongest(cls, chest: Tiles, among: Flags) -> Self:
        """`among` is (tiles,). One tile holds one source, where a principal component mixes two."""
        changes_px, (sharpness, structure) = chest
        gains = sharpness * structure * np.tile(among, 2)
        seed = int((np.square(changes_px).sum(axis=0) * gains**2).argmax())
        wave = _of_unit_size(changes_px[:, seed])
        slopes_px, coherence = Footprint.of(wave, chest)
        wave = _of_unit_size(changes_px @ (slopes_px * gains**2 * coherence**2))
        footprint = Footprint.of(wave, chest)
        return cls(wave, footprint, abs(float(footprint.slopes_px[seed])))

    @cached_property
    def period_s(self) -> float | None:
        """By its autocorrelation. None if it has no rhythm."""
        wave, count = self.wave - self.wave.mean(), len(self.wave)
        spectrum = np.fft.rfft(wave, 2 * count)
        likeness = np.fft.irfft(spectrum * spectrum.conj())[: count // 2] / (wave @ wave + 1e-20)
        likeness[: (likeness < 0).argmax() or len(likeness)] = 0
        lag = int(likeness.argmax())
        return lag / GRID_HZ if self.size_px >= P.least_px and likeness[lag] > P.rhythmic else None

    def keeps_other_time(self, other: Self) -> bool:
        """Ribs and belly may move far apart in phase, but at one rate."""
        if not (self.period_s and other.period_s) or _shared(self.wave, other.wave) > P.apart:
            return False
        return abs(log2(self.period_s / other.period_s)) > P.other_rate_octaves

    def tiles(self, least_coherence: float, least_share: float = 0.0) -> Flags:
        """Those that follow it so closely, and by this share of its size."""
        return self.footprint.sizes_px(least_coherence) > least_share * self.size_px


def _of_unit_size(wave: Floats) -> Floats:
    return np.asarray(wave / (np.sqrt(wave @ wave / len(wave)) + 1e-30))


def _is_line(tiles: Flags) -> bool:
    if tiles.sum() < P.line_tiles:
        return False
    across = np.linalg.eigvalsh(np.cov(_PLACES[tiles].T, bias=True))[0]
    return bool(across < P.line_width_tiles**2)


def _shared(wave: Floats, other: Floats) -> float:
    """The share of a wave's power that follows another, early or late. Both have an RMS of 1."""
    late = _of_unit_size(np.gradient(other))
    return float((wave @ other) ** 2 + (wave @ late) ** 2) / len(wave) ** 2


class Intruders:
    """Each second, it takes the strongest source on the chest. That is an intruder if it has a
    rhythm, covers about half of the chest at most, and one of these holds:

    - It also moves beyond the body.
    - The rest of the chest moves to another rhythm.
    - It is a line, and the infant is known to breathe elsewhere.
    - It lies where a hand has just come to rest.

    It stays one while it moves, once that has held for some seconds. The next strongest source is
    then tried. The ticking digits of a clock are left out too.
    """

    def __init__(self, window_s: float) -> None:
        # Which tiles have lately changed beyond recognition.
        self._touched = History(window_s)
        self._moving = np.zeros(_TILES, bool)
        self.tiles: Flags = np.zeros(_TILES, bool)
        """(tiles,): those to leave out."""
        self.weights: Floats | None = None
        """(2 * tiles,): they give an intruder's wave in pixels, to be cancelled in the rest of the
        chest. None unless it has moved apart from that: a ventilator's hose keeps time with it."""
        self._seconds = self._credit_s = 0

    @property
    def any_moves(self) -> bool:
        return bool(self._moving.any())

    def update(
        self,
        second: Second,
        steps_px: Floats,
        chest: Tiles,
        beyond: Tiles,
        known: Floats | None,
        arm: bool,
    ) -> None:
        """`steps_px` is (grid points, 2 * tiles): the chest's recent steps. `known` is the
        direction of the infant's own pattern, if it is trusted. `arm` is whether a hand has come,
        and its arm still lies across the picture's rim."""
        self._seconds += 1
        self._touched.push(second["tiles_changed"] > 0)
        ticking, found, weights, proven = self._ticking(steps_px, chest), _NO_TILES, None, False
        touched = self._touched.rows.max(axis=0) > 0
        for _ in range(P.most if self._seconds >= P.least_s else 0):
            source = Source.strongest(chest, ~(found | ticking))
            own = _own_tiles(source, chest) & ~found
            held = self._credit_s > 0 and _mostly_in(source.tiles(P.rigid, P.follows), self._moving)
            if held and not _is_narrow(own | found, chest):
                own &= self._moving
            if source.size_px < P.least_px or not _is_narrow(own | found, chest):
                break
            rest = Source.strongest(chest, ~(found | ticking | own))
            apart = source.period_s is not None and (
                _has_rival(source, rest, beyond)
                or _lies_elsewhere(source, own, known)
                or (arm and _mostly_in(own, touched))
            )
            foreign = apart or (source.period_s is not None and _reaches_beyond(source, beyond))
            if not (foreign or held):
                break
            if weights is None and (apart or self.weights is not None):
                weights = _weights(source, own, chest)
            found, proven = found | own, proven or foreign
        if found.any() and self._credit_s < P.sure_s:
            self._credit_s += 1 if proven else -1
        self._credit_s *= bool(found.any())
        self._moving, self.tiles, self.weights = found, found | ticking, weights

    def _ticking(self, steps_px: Floats, chest: Tiles) -> Flags:
        """The few tiles that jump at the same moment of each second, and lie still between."""
        power = np.square(steps_px * chest.texture.sharpness).reshape(-1, GRID_HZ, 2, _TILES)
        power = power.sum(axis=2)
        # (seconds, moments, tiles): the power near each moment of each second.
        reach = round(P.tick_s * GRID_HZ / 2)
        near = np.sum([np.roll(power, by, axis=1) for by in range(-reach, reach + 1)], axis=0)
        others = middle(near)[..., None]
        ticks = (near > P.tick_share * power.sum(axis=1, keepdims=True)) & (
            near > P.tick_over_others * others
        )
        ticked_before = self.tiles & ~self._moving
        return np.asarray(ticks.sum(axis=0).max(axis=0) >= P.ticks - ticked_before)


def share_on(tiles: Flags, direction: Floats) -> float:
    """The share of a pattern's power that lies on these tiles. `direction` is (2 * tiles,)."""
    return float(np.square(direction) @ np.tile(tiles, 2))


def _mostly_in(tiles: Flags, others: Flags) -> bool:
    return bool((tiles & others).sum() > tiles.sum() / 2)


def _own_tiles(source: Source, chest: Tiles) -> Flags:
    """All that follow it, unless the whole chest does. Then those that it moves most."""
    following = source.tiles(P.coherent)
    return following if _is_narrow(following, chest) else source.tiles(P.coherent, P.follows)


def _has_rival(source: Source, rest: Source, beyond: Tiles) -> bool:
    """Whether the rest of the chest moves to a rhythm of its own."""
    broad = rest.tiles(P.coherent).sum() >= P.chest_tiles
    return bool(broad and source.keeps_other_time(rest) and not _reaches_beyond(rest, beyond))


def _lies_elsewhere(source: Source, own: Flags, known: Floats | None) -> bool:
    """Whether it is a line, and the infant is known to breathe beside it."""
    beside = known is not None and share_on(own, known) < 0.5
    return bool(beside and _is_line(source.tiles(P.rigid, P.follows)))


def _reaches_beyond(source: Source, beyond: Tiles) -> bool:
    sizes_px = Footprint.of(source.wave, beyond).sizes_px(P.rigid)
    return bool((sizes_px > P.outside * source.size_px).any())


def _is_narrow(tiles: Flags, chest: Tiles) -> bool:
    return bool(tiles.sum() <= P.narrow * (_either_axis(chest.texture.structure) > 0.5).sum())


def _weights(source: Source, own: Flags, chest: Tiles) -> Floats:
    slopes_px, coherence = source.footprint
    weights = slopes_px * (chest.texture.sharpness * coherence) ** 2 * np.tile(own, 2)
    return np.asarray(weights / (np.abs(weights).sum() + 1e-30), np.float32)
