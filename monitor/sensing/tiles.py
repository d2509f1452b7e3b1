"""A Sample's motion, from coarse tiles over the whole view and fine ones on the chest."""

import numpy as np
from numpy.typing import NDArray

from monitor.sensing.band import LumaRange, laplacian_band
from monitor.sensing.layout import BedLayout, Centres
from monitor.sensing.motion import MOTION_METHODS
from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import ARTEFACT_SHARE, CHEST_TILES, Floats, Sample
from monitor.sensing.shake import Shake, Steadied
from monitor.sensing.view import Box, parts


class ViewTiles:
    """The motion of all but the chest: the camera's shake, the head, and what lies around."""

    def __init__(self, layout: BedLayout, method: str, shrink: int) -> None:
        rows, columns = (max(side // P.background_tile_px, 1) for side in layout.half_shape)
        centres = Centres.of(Box(0, 0, layout.width, layout.height), rows, columns)
        background = layout.is_background(centres)
        self._motion = MOTION_METHODS[method](layout.half_shape, rows, columns, 2 * shrink)
        self._shake = Shake(*_from_view_centre(centres, layout), background)
        self._steadied = Steadied(*_from_view_centre(centres, layout))
        self._shake_px: Floats = np.zeros(4)

        on_face = centres.within([layout.face], P.own_tile_margin)
        # (2, 2 * tiles): which increments are the face's rightward ones, and its downward ones.
        self._on_face = np.kron(np.eye(2, dtype=np.float32), on_face)
        self._weighed_by: Floats | None = None
        self._head_px: Floats = np.zeros(2)

        on_others = centres.within(layout.others) & ~centres.within(layout.own, P.own_tile_margin)
        around = centres.within([layout.chest], P.around_margin) | on_face
        around &= ~centres.within([layout.chest]) & ~centres.within(layout.others, P.body_margin)
        self._neighbours, self._around = _both_axes(on_others), _both_axes(around)
        self._beyond = _both_axes(background & ~around)

    def measure(self, sample: Sample, band: Floats, elapsed_s: float) -> Floats:
        """Fill in the sample from the half-size band, (rows, columns).

        Returns the increment of the shake, (4,), in pixels.
        """
        increments = self._motion.step(band, elapsed_s)
        shake = self._shake.step(self._motion, increments, elapsed_s)
        sample.shake = self._shake_px = self._shake_px + shake
        sample.head = self._head_px = self._head_px + self._head_weights().dot(increments)
        displacements = self._steadied.displacements(self._motion, increments, shake, elapsed_s)
        sharpness = self._motion.sharpness
        sample.around = displacements[self._around]
        sample.around_sharpness = sharpness[self._around]
        sample.neighbours = displacements[self._neighbours]
        sample.neighbours_sharpness = sharpness[self._neighbours]
        sample.beyond = displacements[self._beyond].astype(np.float32)
        sample.beyond_sharpness = sharpness[self._beyond]
        return shake

    def _head_weights(self) -> Floats:
        """(2, 2 * tiles): each tile's weight in the head's motion, which goes by its detail."""
        if self._weighed_by is not self._motion.sharpness:
            self._weighed_by = self._motion.sharpness
            detail = self._on_face * self._motion.shares
            self._weights: Floats = detail / (detail.sum(axis=1, keepdims=True) + 1e-12)
        return self._weights


class ChestTiles:
    """The motion of the chest, which is measured in the view at its full size."""

    def __init__(self, layout: BedLayout, chest: Box, method: str, shrink: int) -> None:
        top, bottom = parts(chest.top, chest.bottom, 1, layout.height)[0].tolist()
        left, right = parts(chest.left, chest.right, 1, layout.width)[0].tolist()
        self._corner, self._shape = (top, left), (bottom - top, right - left)
        self._motion = MOTION_METHODS[method](self._shape, CHEST_TILES, CHEST_TILES, shrink)
        centres = Centres.of(chest, CHEST_TILES, CHEST_TILES)
        self._steadied = Steadied(*_from_view_centre(centres, layout))
        self._artefact_s = -np.inf

    def measure(
        self, sample: Sample, luma: Floats, luma_range: LumaRange, shake: Floats, elapsed_s: float
    ) -> None:
        """Fill in a sample that has its `chest_changed`.

        luma: (rows, columns) of the whole view. shake: (4,), its increment in pixels.
        """
        band = laplacian_band(luma, luma_range, self._corner, self._shape)
        increments = self._motion.step(band, elapsed_s)
        if sample.chest_changed > ARTEFACT_SHARE:
            self._artefact_s = sample.time_s
        lies_still = sample.time_s - self._artefact_s > P.gain_after_artefact_s
        learn_s = elapsed_s if lies_still else 0.0
        sample.chest = self._steadied.displacements(self._motion, increments, shake, learn_s)
        sample.chest_sharpness = self._motion.sharpness


def _from_view_centre(centres: Centres, layout: BedLayout) -> tuple[Floats, Floats]:
    """The x and y of each, (tiles,), from the centre of the view and in halves of its width."""
    width, height = layout.width, layout.height
    return (2 * centres.x - width) / width, (2 * centres.y - height) / width


def _both_axes(tiles: NDArray[np.bool_]) -> NDArray[np.intp]:
    """From a mask of (tiles,), the indices of their rightward and their downward motion."""
    return np.flatnonzero(np.tile(tiles, 2))
