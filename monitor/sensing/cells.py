"""A Sample's brightness and change, from the small cells of the whole view."""

import numpy as np
from numpy.typing import NDArray

from monitor.sensing.band import LumaRange
from monitor.sensing.change import CELL_PX, BorderCover, Change, Novelty, Zones
from monitor.sensing.layout import BedLayout, Centres
from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import CHEST_TILES, LIGHT_ROWS, Floats, Sample
from monitor.sensing.view import Box


class CellSensor:
    """Sorts the cells into zones once, and then gives each zone's brightness and change."""

    def __init__(self, layout: BedLayout) -> None:
        self._change, self._novelty = Change(layout.half_shape), Novelty()
        rows, columns = self._change.rows, self._change.columns
        # The cells are cut from the view at half its size.
        cell_px = 2 * CELL_PX
        centres = Centres.of(Box(0, 0, columns * cell_px, rows * cell_px), rows, columns)
        row, column = np.divmod(np.arange(rows * columns), columns)

        face, chest = (centres.within([box], P.region_margin) for box in layout.own)
        background = layout.is_background(centres)
        from_edge = np.minimum.reduce([row, rows - 1 - row, column, columns - 1 - column])
        near_limbs = centres.within(layout.own, P.limbs_margin)
        border = background & (from_edge < P.border_cells) & ~near_limbs
        out_of_reach = border | (background & ~centres.within(layout.own, P.reach_margin))
        self._bed_cells = np.flatnonzero(centres.within(layout.own, P.bed_margin))
        self._border = BorderCover(border)
        self._watched = Zones([chest, face, border, out_of_reach])

        row_band, column_band = row * LIGHT_ROWS // rows, column * P.light_columns // columns
        bands = [background & (row_band == at) for at in range(LIGHT_ROWS)]
        bands += [background & (column_band == at) for at in range(P.light_columns)]
        # Two empty zones leave room for the colour differences, which ColourSensor fills in.
        no_cells = np.zeros_like(background)
        self._light = Zones([face | chest, *bands, no_cells, no_cells])
        self._stripes = Zones([background & (row == at) for at in range(rows)])

        self._chest_tiles: Zones | None = None
        if layout.chest:
            tiles = _by_tile(chest, centres, layout.chest)
            self._chest_tiles = Zones(tiles)
            self._tile_shares = np.sum(tiles, axis=1) / max(chest.sum(), 1)

    def measure(self, sample: Sample, luma: Floats, band: Floats, luma_range: LumaRange) -> None:
        """Fill in the sample. `luma` and its `band` are (rows, columns) of the half-size view."""
        changed = self._change.changed(luma, band, luma_range, sample.time_s)
        levels = self._change.levels
        shares = self._watched.means(changed).tolist()
        sample.chest_changed, sample.face_changed = shares[:2]
        sample.border_changed, sample.background_changed = shares[2:]
        sample.border_covered = self._border.covered(
            levels, sample.border_changed > 0, sample.time_s
        )
        light = self._light.means(levels)
        sample.brightness, sample.light = float(light[0]), light[1:]
        if self._bed_cells.size:
            sample.liveliness, detail = self._change.liveliness_and_detail(self._bed_cells)
            sample.detail = detail * sample.brightness
            sample.novelty = self._novelty.of(levels, self._bed_cells, sample.time_s)
        if self._chest_tiles:
            sample.tiles_changed = self._chest_tiles.means(changed) * self._tile_shares
            sample.stripes = self._stripes.means(levels)


def _by_tile(chest: NDArray[np.bool_], centres: Centres, box: Box) -> list[NDArray[np.bool_]]:
    """The chest's cells, (cells,), as one such mask for each of its tiles, row by row."""

    def tile_of(position: Floats, low: float, high: float) -> Floats:
        return np.clip((position - low) * CHEST_TILES // (high - low), 0, CHEST_TILES - 1)

    row, column = tile_of(centres.y, box.top, box.bottom), tile_of(centres.x, box.left, box.right)
    return [chest & (row * CHEST_TILES + column == at) for at in range(CHEST_TILES**2)]
