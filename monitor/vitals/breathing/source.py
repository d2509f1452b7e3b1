"""One source of motion on the chest: its wave, its rhythm, and the tiles that follow it."""

from dataclasses import dataclass
from functools import cached_property
from math import log2
from typing import NamedTuple, Self

import numpy as np

from monitor.sensing.sample import CHEST_TILES, Floats
from monitor.vitals.breathing.parameters import INTRUDERS as P
from monitor.vitals.breathing.pattern import Texture
from monitor.vitals.filters import Flags, autocorrelation, shared_power
from monitor.vitals.series import GRID_HZ

TILES = CHEST_TILES**2
_ROWS_AND_COLUMNS = np.column_stack(np.divmod(np.arange(TILES), CHEST_TILES)).astype(float)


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
        return cls(slopes_px, slopes_px**2 / power * tiles.texture.has_structure)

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
        likeness = autocorrelation(self.wave)[: len(self.wave) // 2]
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


def _shared(wave: Floats, other: Floats) -> float:
    """The share of a wave's power that follows another, early or late."""
    return shared_power(wave, other) + shared_power(wave, np.gradient(other))


def is_line(tiles: Flags) -> bool:
    if tiles.sum() < P.line_tiles:
        return False
    variance_across = np.linalg.eigvalsh(np.cov(_ROWS_AND_COLUMNS[tiles].T, bias=True))[0]
    return bool(variance_across < P.line_width_tiles**2)
