"""A Sample's colours, from cells over the face and over the whole body."""

import numpy as np

from monitor.sensing.compiled import compiled
from monitor.sensing.face import FaceTracker
from monitor.sensing.layout import BedLayout, Centres
from monitor.sensing.masks import Masks
from monitor.sensing.monochrome import NightVision
from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import ARTEFACT_SHARE, FACE_CELLS, Floats, Sample
from monitor.sensing.view import Box, Spans, parts
from monitor.video.frame import Frame

_NO_TINT = np.empty(0)


@compiled
def _colours(
    planes: Floats,
    rows: Spans,
    columns: Spans,
    tint_weights: Floats,
    to_rgb: Floats,
    rgb: Floats,
    tint: Floats,
) -> None:
    """Fill in `rgb` and `tint`, in grey levels.

    planes: (1 or 3, height, width), which are Y, U and V. 128 in U and V is no colour.
    rows, columns: (FACE_CELLS, 2), where the cells start and end. to_rgb: (3, 4).
    rgb: (cells, 3). tint: (2,) or empty, the mean U and V of those rows, less 128.
    tint_weights: (width,), each column's weight in that mean.
    """
    start, stop = (0, planes.shape[2]) if len(tint) else (columns[0, 0], columns[-1, 1])
    line, cells = np.empty(stop - start, np.float32), np.empty((3, len(columns)), np.float64)
    cells[:], tint[:] = 128.0, 0.0
    for row in range(len(rows)):
        count = rows[row, 1] - rows[row, 0]
        for plane in range(len(planes)):
            line[:] = 0
            for y in range(rows[row, 0], rows[row, 1]):
                for x in range(len(line)):
                    line[x] += planes[plane, y, np.uintp(start + x)]
            for column in range(len(columns)):
                total, first, end = 0.0, columns[column, 0] - start, columns[column, 1] - start
                for x in range(first, end):
                    total += line[np.uintp(x)]
                cells[plane, column] = total / (count * (end - first))
            if plane and len(tint):
                beside = np.float32(0)
                for x in range(len(line)):
                    beside += (line[x] - np.float32(128 * count)) * tint_weights[x]
                tint[plane - 1] += beside / (count * len(rows))
        for column in range(len(columns)):
            for colour in range(3):
                level = float(to_rgb[colour, 3])
                for plane in range(3):
                    level += to_rgb[colour, plane] * cells[plane, column]
                rgb[row * len(columns) + column, colour] = level


class _ColourCells:
    """A box, cut into FACE_CELLS cells each way."""

    def __init__(self, box: Box, layout: BedLayout) -> None:
        self._rows = parts(box.top, box.bottom, FACE_CELLS, layout.height)
        self._columns = parts(box.left, box.right, FACE_CELLS, layout.width)
        # An even row, since two rows of a picture may share their colour.
        self.top = int(self._rows[0, 0]) // 2 * 2
        self.bottom = int(self._rows[-1, 1])

    def colours(self, planes: Floats, to_rgb: Floats, tint_weights: Floats, tint: Floats) -> Floats:
        """(cells, 3), in grey levels. The arguments are those of `_colours`."""
        rgb = np.empty((FACE_CELLS**2, 3), np.float32)
        _colours(planes, self._rows, self._columns, tint_weights, to_rgb, rgb, tint)
        return rgb


class ColourSensor:
    """The face's cells follow the face. The body's cells never move."""

    def __init__(self, layout: BedLayout, face: Box, masks: Masks | None) -> None:
        self._layout, self._masks = layout, masks
        self._tracker, self._face_moved = FaceTracker(face), False
        self._face = _ColourCells(face, layout)
        body = _body_box(layout, face)
        self._body = _ColourCells(body, layout)
        body_centres = Centres.of(body, FACE_CELLS, FACE_CELLS)
        self._own_body_cells = ~body_centres.within(layout.others, P.skin_margin)[:, None]
        self._tint_weights = _background_column_weights(layout)
        self._night_vision = NightVision()
        self._rgb_matrices: dict[object, Floats] = {}

    def rows_needed(self, overloaded: bool) -> slice | None:
        """The rows of the view whose colour must be added up."""
        if self._masks:
            return slice(0, self._layout.height)
        if overloaded:
            return None
        face, body = self._face, self._body
        return slice(min(face.top, body.top), max(face.bottom, body.bottom))

    def measure(self, sample: Sample, frame: Frame, planes: Floats, elapsed_s: float) -> None:
        """Fill in a sample that has its `light` and `head`. `planes` are those of the view."""
        to_rgb, weights = self._rgb_matrix(frame), self._tint_weights
        sample.skin = self._face.colours(planes, to_rgb, weights, tint=sample.light[-2:])
        sample.grey = self._night_vision.shows(sample.skin, frame)
        sample.body = self._body.colours(planes, to_rgb, weights, _NO_TINT) * self._own_body_cells
        if self._masks:
            sample.weighted_skin, sample.facial = self._masks.colours(
                planes, to_rgb, self._tracker.box, sample.head, elapsed_s
            )

    def follow_face(self, sample: Sample, band: Floats) -> None:
        """Move the face's cells for the next sample. `band` is that of the half-size view."""
        sample.face_moved = self._face_moved
        disturbed = sample.face_changed > ARTEFACT_SHARE
        self._face_moved = self._tracker.follow(band, sample.time_s, disturbed)
        if self._face_moved:
            self._face = _ColourCells(self._tracker.box, self._layout)

    def _rgb_matrix(self, frame: Frame) -> Floats:
        colour_space = (frame.full_range, frame.bt709, frame.luma_weights)
        if colour_space not in self._rgb_matrices:
            self._rgb_matrices[colour_space] = frame.rgb_matrix().astype(np.float32)
        return self._rgb_matrices[colour_space]


def _body_box(layout: BedLayout, face: Box) -> Box:
    """The part of the view that holds the face and any bare limbs."""
    limbs = layout.chest.grown(P.skin_margin) if layout.chest else face.grown(2 * P.skin_margin)
    edges = np.array([face, limbs])
    left, top = edges[:, :2].min(axis=0).clip(0)
    right, bottom = edges[:, 2:].max(axis=0).clip(0, (layout.width, layout.height))
    return Box(left, top, right, bottom)


def _background_column_weights(layout: BedLayout) -> Floats:
    """(width,): equal weights for the columns of the view that cross no infant, and else 0."""
    x = np.arange(layout.width, dtype=np.float32)
    boxes = [box.grown(P.body_margin) for box in (*layout.own, *layout.others) if box]
    crosses = np.any([(x >= box.left) & (x <= box.right) for box in boxes], axis=0)
    clear = np.asarray(~crosses, np.float32)
    return clear / max(float(clear.sum()), 1.0)
