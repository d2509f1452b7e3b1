"""One source of motion on the chest: its wave, its rhythm, and the tiles that follow it."""

from dataclasses import dataclass
from functools import cached_property
from math import log2
from typing import NamedTuple, Self

import numpy as np

from monitor.sensing.sample import CHEST_TILES, Floats
from monitor.vitals.breathing.parameters import INTRUDERS as P
from monitor.vitals.breathing.pattern import Texture
from monitor.vitals.filters import Flags, autocorrelation, coherence
from monitor.vitals.series import GRID_HZ

TILES = CHEST_TILES**2
"""How many the chest has."""
_ROWS_AND_COLUMNS = np.column_stack(np.divmod(np.arange(TILES), CHEST_TILES)).astype(float)
"""(tiles, 2): where each lies."""


def _either_axis(values: Floats) -> Floats:
    """(channels,) to (tiles,): the larger of each tile's two."""
    return np.asarray(values.reshape(2, -1).max(axis=0))


class Tiles(NamedTuple):
    """The motion of a set of tiles, and how well it can be measured."""

    changes_px: Floats
    """(grid points, channels)"""
    texture: Texture


class Footprint(NamedTuple):
    """How some tiles follow one wave. Each array is (channels,)."""

    slopes_px: Floats
    """The RMS of the part of a channel's changes that follows the wave, with its sign."""
    coherence: Floats
    """That part's share of the channel's power. It is 0 for a channel with no structure."""

    @classmethod
    def of(cls, wave: Floats, tiles: Tiles) -> Self:
        """`wave` is (grid points,), with an RMS of 1."""
        slopes_px = wave @ tiles.changes_px / len(wave)
        power = np.square(tiles.changes_px).mean(axis=0) + 1e-20
        return cls(slopes_px, slopes_px**2 / power * tiles.texture.has_structure)

    def sizes_px(self, least_coherence: float) -> Floats:
        """(tiles,): how far each moves with the wave, or 0 if its coherence is too low."""
        return _either_axis(np.abs(self.slopes_px) * (self.coherence > least_coherence))


@dataclass(frozen=True)
class ChestSource:
    """Whatever moves the strongest of some tiles."""

    wave: Floats
    """(grid points,): its changes, with an RMS of 1."""
    footprint: Footprint
    size_px: float
    """The RMS of its changes in its strongest channel."""

    @classmethod
    def strongest(cls, chest: Tiles, among: Flags) -> Self:
        """The source that moves the strongest channel `among` some (tiles,).

        It grows from that one channel to those that follow it. A principal component would mix
        two sources.
        """
        changes_px, (sharpness, structure) = chest
        gains = sharpness * structure * np.tile(among, 2)
        seed = int((np.square(changes_px).sum(axis=0) * gains**2).argmax())
        wave = _of_unit_size(changes_px[:, seed])
        slopes_px, coherences = Footprint.of(wave, chest)
        wave = _of_unit_size(changes_px @ (slopes_px * gains**2 * coherences**2))
        footprint = Footprint.of(wave, chest)
        return cls(wave, footprint, abs(float(footprint.slopes_px[seed])))

    @cached_property
    def period_s(self) -> float | None:
        """The lag at which its autocorrelation peaks. None if it has no rhythm."""
        correlation = autocorrelation(self.wave)[: len(self.wave) // 2]
        # The peak around a lag of 0 is no period. It ends where the correlation turns negative.
        correlation[: (correlation < 0).argmax() or len(correlation)] = 0
        lag = int(correlation.argmax())
        rhythmic = self.size_px >= P.least_px and correlation[lag] > P.rhythm_correlation
        return lag / GRID_HZ if rhythmic else None

    def keeps_other_time(self, other: Self) -> bool:
        """Whether the two have different rates. Ribs and belly may differ in phase, but not so."""
        if not (self.period_s and other.period_s):
            return False
        if _coherence_at_any_phase(self.wave, other.wave) > P.apart_coherence:
            return False
        return abs(log2(self.period_s / other.period_s)) > P.other_rate_octaves

    def tiles(self, least_coherence: float, least_share: float = 0.0) -> Flags:
        """(tiles,): those that follow it with this coherence, and by this share of its size."""
        return self.footprint.sizes_px(least_coherence) > least_share * self.size_px


def _of_unit_size(wave: Floats) -> Floats:
    return np.asarray(wave / (np.sqrt(wave @ wave / len(wave)) + 1e-30))


def _coherence_at_any_phase(wave: Floats, other: Floats) -> float:
    """The share of a wave's power that follows another, early or late."""
    return coherence(wave, other) + coherence(wave, np.gradient(other))


def is_line(tiles: Flags) -> bool:
    """Whether these (tiles,) of the chest lie along a straight line."""
    if tiles.sum() < P.line_tiles:
        return False
    variance_across = np.linalg.eigvalsh(np.cov(_ROWS_AND_COLUMNS[tiles].T, bias=True))[0]
    return bool(variance_across < P.line_width_tiles**2)
