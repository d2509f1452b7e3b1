"""One bed's Frames to Samples, for pictures of one size."""

from collections.abc import Sequence

import numpy as np

from monitor.geometry import Region
from monitor.sensing.averaging import FrameAverager
from monitor.sensing.band import LumaRange, halved, laplacian_band
from monitor.sensing.cells import CellSensor
from monitor.sensing.colour import ColourSensor
from monitor.sensing.layout import BedLayout
from monitor.sensing.masks import Masks
from monitor.sensing.needs import Needs
from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.published import GreyChange, UnsignedPhase
from monitor.sensing.repeats import Repeats
from monitor.sensing.sample import Floats, Sample
from monitor.sensing.tiles import ChestTiles, ViewTiles
from monitor.sensing.view import ShrunkView
from monitor.video.frame import Frame


class BedSensor:
    """`size` is the picture's width and height. `others` are the regions of other beds in it.

    1. The bed's part of each frame is shrunk (view.py), and a few are averaged (averaging.py).
    2. That mean is halved and band-pass filtered (band.py).
    3. Small cells give the brightness, and what has changed beyond recognition (cells.py).
    4. Coarse tiles give the camera's shake and the motion around the chest (tiles.py).
    5. Fine tiles give the chest's motion, less that shake (tiles.py).
    6. Cells over the face and the body give their colours (colour.py).
    """

    def __init__(
        self,
        size: tuple[int, int],
        face: Region | None,
        chest: Region | None,
        others: Sequence[Region],
        needs: Needs,
    ) -> None:
        view = ShrunkView(*size, face, chest)
        layout = BedLayout(
            view.width,
            view.height,
            face=face and view.box(face),
            chest=chest and view.box(chest),
            others=[view.box(other) for other in others],
        )
        self._averager, self._repeats = FrameAverager(view), Repeats()
        self._cells = CellSensor(layout)
        self._view_tiles = ViewTiles(layout, needs.motion, view.shrink)
        self._chest = layout.chest and ChestTiles(layout, layout.chest, needs.motion, view.shrink)
        masks = Masks(view.shrink, needs.landmarks) if needs.weighted_skin else None
        self._colour = layout.face and ColourSensor(layout, layout.face, masks)
        self._grey_change = GreyChange(face, chest) if needs.grey_change else None
        self._unsigned_phase = UnsignedPhase(chest) if chest and needs.unsigned_phase else None
        # Those two published measures need the picture's own pixels.
        self._most_reduction = 1 if self._grey_change or self._unsigned_phase else view.shrink
        self._magnification = _magnification(size, chest)
        self._sample_s = -np.inf

    def feed(self, frame: Frame) -> Sample | None:
        """A Sample, when this frame completes one."""
        frame = frame.reduced(self._most_reduction)
        for measure in (self._repeats, self._grey_change, self._unsigned_phase):
            if measure:
                measure.add(frame)
        self._averager.begin(frame)
        colour_rows = self._colour.rows_needed(self._averager.overloaded) if self._colour else None
        if not self._averager.add(frame, colour_rows):
            return None
        sample, planes = self._averager.take()
        sample.rescaled = self._sample_s == -np.inf
        sample.magnification = self._magnification
        sample.repeating = self._repeats.found
        if self._grey_change:
            sample.grey_change = self._grey_change.total
        if self._unsigned_phase:
            sample.unsigned_phase = self._unsigned_phase.total
        self._measure(sample, frame, planes)
        return sample

    def _measure(self, sample: Sample, frame: Frame, planes: Floats) -> None:
        """Steps 2 to 6. `planes`: (1 or 3, rows, columns), the view's mean Y, U and V."""
        elapsed_s = min(sample.time_s - self._sample_s, P.longest_step_s)
        self._sample_s = sample.time_s
        luma, luma_range = planes[0], LumaRange.of(frame)
        half = halved(luma)
        band = laplacian_band(half, luma_range)
        self._cells.measure(sample, half, band, luma_range)
        shake = self._view_tiles.measure(sample, band, elapsed_s)
        if self._chest:
            self._chest.measure(sample, luma, luma_range, shake, elapsed_s)
        if self._colour:
            if not sample.overloaded:
                self._colour.measure(sample, frame, planes, elapsed_s)
            self._colour.follow_face(sample, band)


def _magnification(size: tuple[int, int], chest: Region | None) -> float:
    """How many times finer than usual the chest is filmed: the picture and it must both be so."""
    of_picture = min(size) / P.usual_picture_px
    of_chest = chest.side / P.usual_chest_px if chest else 0
    return max(1, min(of_picture, of_chest))
