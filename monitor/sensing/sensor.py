"""One bed's Frames to Samples."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.config.watch import WatchSettings
from monitor.geometry import Region
from monitor.sensing.band import halved, laplacian_band
from monitor.sensing.change import CELL_PX, Change, Novelty, Rim, Zones
from monitor.sensing.face import Face
from monitor.sensing.keys import KeyMarks
from monitor.sensing.landmarks import installed
from monitor.sensing.masks import Masks
from monitor.sensing.monochrome import NightVision
from monitor.sensing.motion import MOTION_METHODS
from monitor.sensing.published import GreyChange, UnsignedPhase
from monitor.sensing.repeats import Repeats
from monitor.sensing.sample import (
    ARTEFACT_SHARE,
    CHEST_TILES,
    FACE_CELLS,
    LIGHT_ROWS,
    Floats,
    Sample,
)
from monitor.sensing.shake import Shake, Steadied
from monitor.sensing.view import Box, View, parts
from monitor.video.frame import Frame

# Frames are averaged until they span this long: in twos at 25 and 30 a second. That keeps all their
# light, halves the work, and cancels the beat of B-frames.
_SAMPLE_S = 0.058
_USUAL_CHEST_PX = 200
_BACKGROUND_TILE_PX = 13
# As shares of a region's size: how far beyond it the body goes and breathing shows, and how far
# limbs often reach, and can reach.
_BODY_MARGIN, _AROUND_MARGIN, _LIMBS_MARGIN, _REACH_MARGIN = 0.2, 0.5, 0.6, 1.25
# Bare limbs are looked for this far beyond the chest.
_SKIN_MARGIN = 0.25
_LIGHT_COLUMNS = 4
_RIM_CELLS = 2
# The chest is calm this long after its last motion artefact.
_CALM_S = 1.0


def _middles(box: Box, rows: int, columns: int) -> tuple[Floats, Floats]:
    x = box.left + (np.arange(columns) + 0.5) * (box.right - box.left) / columns
    y = box.top + (np.arange(rows) + 0.5) * (box.bottom - box.top) / rows
    return np.tile(x, rows).astype(np.float32), np.repeat(y, columns).astype(np.float32)


def _within(boxes: Sequence[Box | None], x: Floats, y: Floats, margin: float) -> NDArray[np.bool_]:
    inside = np.zeros(len(x), bool)
    for box in filter(None, boxes):
        inside |= box.grown(margin).holds(x, y)
    return inside


class Needs(NamedTuple):
    """All that sensing depends on. Settings with equal needs can share their Samples."""

    motion: str = "auto"
    weighted_skin: bool = False
    grey_change: bool = False
    unsigned_phase: bool = False
    landmarks: bool = False

    @classmethod
    def of(cls, *settings: WatchSettings) -> Self:
        """What all these settings need, with the first one's way to measure motion."""
        landmarks = any(each.wants_landmarks for each in settings) and installed()
        return cls(
            "flow" if settings[0].breathing.method == "flow" else "auto",
            landmarks or any(each.pulse.method == "gangal" for each in settings),
            any(each.detectors.published for each in settings),
            any(each.breathing.method == "meinich-bache" for each in settings),
            landmarks,
        )


class BedSensor:
    """For pictures of one size. `others` are the regions of other beds in the same picture."""

    def __init__(
        self,
        size: tuple[int, int],
        face: Region | None,
        chest: Region | None,
        others: Sequence[Region],
        needs: Needs,
    ) -> None:
        view = self._view = View(*size, face, chest)
        face_box, chest_box = (region and view.box(region) for region in (face, chest))
        self._own, self._others = [face_box, chest_box], [view.box(other) for other in others]
        self._half = (view.height // 2, view.width // 2)
        self._change, self._novelty = Change(self._half), Novelty()
        self._lay_out_cells()
        self._lay_out_tiles(needs.motion)
        self._grey_change = GreyChange(face, chest) if needs.grey_change else None
        self._unsigned_phase = UnsignedPhase(chest) if chest and needs.unsigned_phase else None
        self._masks = Masks(view.shrink, needs.landmarks) if face and needs.weighted_skin else None
        self._face, self._face_moved, self._night_vision = None, False, NightVision()
        if face_box:
            columns = np.arange(view.width, dtype=np.float32)
            beds = [Box(b.left, -1, b.right, 1) for b in (*self._own, *self._others) if b]
            free = ~_within(beds, columns, 0 * columns, _BODY_MARGIN)
            self._face = Face(face_box, view.width, view.height, free.astype(np.float32))
            self._lay_out_body(face_box, chest_box)
        chest_side_px = (chest.w * chest.h) ** 0.5 if chest else 0
        self._magnification = max(1, min(min(size) / 480, chest_side_px / _USUAL_CHEST_PX))
        # The times and key marks of the latest frames, and how many are the next sample's.
        self._times: list[float] = []
        self._marks: list[Floats] = []
        self._frames = 0
        self._key_marks, self._repeats = KeyMarks(), Repeats()
        self._first_s = self._frame_s = self._sample_s = self._disturbed_s = -np.inf
        self._damage, self._replayed, self._overloaded = 0, True, False
        self._to_rgb: dict[object, Floats] = {}

    def _lay_out_body(self, face: Box, chest: Box | None) -> None:
        view = self._view
        edges = np.array(
            [face, chest.grown(_SKIN_MARGIN) if chest else face.grown(_SKIN_MARGIN * 2)]
        )
        box = Box(
            *edges[:, :2].min(axis=0).clip(0),
            *edges[:, 2:].max(axis=0).clip(0, (view.width, view.height)),
        )
        self._body = Face(box, view.width, view.height, np.zeros(view.width, np.float32))
        x, y = _middles(box, FACE_CELLS, FACE_CELLS)
        self._own_cells = ~_within(self._others, x, y, _SKIN_MARGIN)[:, None]

    def _lay_out_cells(self) -> None:
        rows, columns, cell_px = self._change.rows, self._change.columns, 2 * CELL_PX
        x, y = _middles(Box(0, 0, columns * cell_px, rows * cell_px), rows, columns)
        row, column = np.divmod(np.arange(rows * columns), columns)
        free = ~_within([*self._own, *self._others], x, y, _BODY_MARGIN)
        inward = np.minimum.reduce([row, rows - 1 - row, column, columns - 1 - column])
        face, chest = (_within([box], x, y, 0.02) for box in self._own)
        self._bed_cells = np.flatnonzero(_within(self._own, x, y, 0.25))
        rim = free & (inward < _RIM_CELLS) & ~_within(self._own, x, y, _LIMBS_MARGIN)
        beyond = rim | (free & ~_within(self._own, x, y, _REACH_MARGIN))
        self._rim, self._zones = Rim(rim), Zones([chest, face, rim, beyond])
        bands = [free & (row * LIGHT_ROWS // rows == at) for at in range(LIGHT_ROWS)]
        bands += [free & (column * _LIGHT_COLUMNS // columns == at) for at in range(_LIGHT_COLUMNS)]
        self._stripes = Zones([free & (row == at) for at in range(rows)])
        if box := self._own[1]:
            across, down = (
                np.clip((at - low) * CHEST_TILES // (high - low), 0, CHEST_TILES - 1)
                for at, low, high in ((x, box.left, box.right), (y, box.top, box.bottom))
            )
            tiles = [chest & (down * CHEST_TILES + across == at) for at in range(CHEST_TILES**2)]
            self._tile_cells = Zones(tiles)
            self._tile_shares = np.sum(tiles, axis=1) / max(chest.sum(), 1)
        # The two empty zones leave room for the tint.
        self._light = Zones([face | chest, *bands, free & False, free & False])

    def _lay_out_tiles(self, method: str) -> None:
        view, (face, chest) = self._view, self._own

        def centred(x: Floats, y: Floats) -> tuple[Floats, Floats]:
            return (2 * x - view.width) / view.width, (2 * y - view.height) / view.width

        rows, columns = (max(side // _BACKGROUND_TILE_PX, 1) for side in self._half)
        x, y = _middles(Box(0, 0, view.width, view.height), rows, columns)
        self._whole = MOTION_METHODS[method](self._half, rows, columns, 2 * view.shrink)
        free = ~_within([face, chest, *self._others], x, y, _BODY_MARGIN)
        self._shake = Shake(*centred(x, y), free)
        self._shaken: Floats = np.zeros(4)
        self._all_tiles = Steadied(*centred(x, y))
        self._head_tiles = np.kron(np.eye(2, dtype=np.float32), _within([face], x, y, 0.1))
        self._head_for: Floats | None = None
        elsewhere = _within(self._others, x, y, 0) & ~_within(self._own, x, y, 0.1)
        self._neighbour_tiles = np.flatnonzero(np.tile(elsewhere, 2))
        around = _within([chest], x, y, _AROUND_MARGIN) | _within([face], x, y, 0.1)
        around &= ~_within([chest], x, y, 0) & ~_within(self._others, x, y, _BODY_MARGIN)
        self._around_tiles = np.flatnonzero(np.tile(around, 2))
        self._beyond_tiles = np.flatnonzero(np.tile(free & ~around, 2))
        self._head: Floats = np.zeros(2)
        self._chest = None
        if chest:
            (top, bottom), (left, right) = (
                parts(*edges, 1, side)[0].tolist()
                for edges, side in ((chest[1::2], view.height), (chest[::2], view.width))
            )
            shape = (bottom - top, right - left)
            self._chest_part = (top, left, *shape)
            self._chest = MOTION_METHODS[method](shape, CHEST_TILES, CHEST_TILES, view.shrink)
            self._chest_tiles = Steadied(*centred(*_middles(chest, CHEST_TILES, CHEST_TILES)))

    def feed(self, frame: Frame) -> Sample | None:
        """A Sample when this frame completes one."""
        # The published measures take the picture's own pixels.
        frame = frame.reduced(1 if self._grey_change or self._unsigned_phase else self._view.shrink)
        if frame.time_s - (self._first_s if self._frames else self._frame_s) > 3 * _SAMPLE_S:
            self._view.clear()
            self._frames = 0
        frame_s, self._frame_s = min(frame.time_s - self._frame_s, _SAMPLE_S), frame.time_s
        if not self._frames:
            self._first_s, self._overloaded = frame.time_s, frame.overloaded
        self._frames += 1
        colour_rows = None
        if self._face and not self._overloaded:
            face, body = self._face.strip, self._body.strip
            colour_rows = slice(min(face.start, body.start), max(face.stop, body.stop))
        self._view.add(frame, slice(0, self._view.height) if self._masks else colour_rows)
        for measure in (self._grey_change, self._unsigned_phase):
            if measure:
                measure.add(frame)
        self._times.append(frame.time_s)
        self._repeats.add(frame)
        self._damage = max(self._damage, frame.damage)
        self._replayed &= frame.replayed
        self._marks.append(self._key_marks.of(frame.time_s, frame.key, frame.between))
        if frame.time_s - self._first_s + frame_s < _SAMPLE_S - 1e-6:
            return None
        planes, weights = self._view.take()
        del self._times[: -len(weights)], self._marks[: -len(weights)]
        sample = Sample(float(weights.dot(self._times)), frame.time_s, self._frames)
        sample.rescaled, sample.magnification = self._sample_s == -np.inf, self._magnification
        sample.repeating = self._repeats.found
        sample.key_marks = weights.dot(self._marks)
        sample.damage, sample.replayed = int(self._damage), self._replayed
        self._frames, self._damage, self._replayed = 0, 0, True
        self._measure(sample, frame, planes)
        if self._grey_change:
            sample.grey_change = self._grey_change.total
        if self._unsigned_phase:
            sample.unsigned_phase = self._unsigned_phase.total
        return sample

    def _measure(self, sample: Sample, frame: Frame, planes: Floats) -> None:
        elapsed_s, self._sample_s = min(sample.time_s - self._sample_s, 1.0), sample.time_s
        key = (frame.full_range, frame.bt709, frame.luma_weights)
        if key not in self._to_rgb:
            self._to_rgb[key] = frame.rgb_matrix().astype(np.float32)
        black, level = (0.0, 1.0) if frame.full_range else (16.0, 219 / 255)
        half = halved(luma := planes[0])
        band = laplacian_band(half, 0, 0, *self._half, black, level)
        changed = self._change.changed(half, band, black, level, sample.time_s)
        shares, cells = self._zones.means(changed).tolist(), self._change.levels
        sample.chest_changed, sample.face_changed = shares[:2]
        sample.rim_changed, sample.background_changed = shares[2:]
        sample.rim_covered = self._rim.covered(cells, sample.rim_changed > 0, sample.time_s)
        light = self._light.means(cells)
        sample.brightness, sample.light = float(light[0]), light[1:]
        if self._bed_cells.size:
            sample.liveliness, detail = self._change.liveliness_and_detail(self._bed_cells)
            sample.detail = detail * sample.brightness
            sample.novelty = self._novelty.of(cells, self._bed_cells, sample.time_s)

        shake = self._move_background(sample, band, elapsed_s)
        if self._chest:
            steps = self._chest.step(
                laplacian_band(luma, *self._chest_part, black, level), elapsed_s
            )
            if sample.chest_changed > ARTEFACT_SHARE:
                self._disturbed_s = sample.time_s
            calm_s = elapsed_s * (sample.time_s - self._disturbed_s > _CALM_S)
            sample.chest = self._chest_tiles.places(self._chest, steps, shake, calm_s)
            sample.chest_sharpness = self._chest.sharpness
            sample.tiles_changed = self._tile_cells.means(changed) * self._tile_shares
            sample.stripes = self._stripes.means(cells)
        sample.overloaded = self._overloaded
        if self._face and not self._overloaded:
            sample.skin = self._face.colours(planes, self._to_rgb[key], light[-2:])
            sample.grey = self._night_vision.shows(sample.skin, frame)
            body = self._body.colours(planes, self._to_rgb[key], light[:0])
            sample.body = body * self._own_cells
            if self._masks:
                sample.weighted_skin, sample.facial = self._masks.colours(
                    planes, self._to_rgb[key], self._face.box, sample.head, elapsed_s
                )
        if self._face:
            sample.face_moved, disturbed = self._face_moved, sample.face_changed > ARTEFACT_SHARE
            self._face_moved = self._face.follow(band, sample.time_s, disturbed)

    def _move_background(self, sample: Sample, band: Floats, elapsed_s: float) -> Floats:
        """Fill in the motion of all but the chest, and return the step of the shake."""
        steps = self._whole.step(band, elapsed_s)
        shake = self._shake.step(self._whole, steps, elapsed_s)
        sample.shake = self._shaken = self._shaken + shake
        if self._head_for is not self._whole.sharpness:
            self._head_for, weights = self._whole.sharpness, self._head_tiles * self._whole.shares
            self._to_head = weights / (weights.sum(axis=1, keepdims=True) + 1e-12)
        sample.head = self._head = self._head + self._to_head.dot(steps)
        places = self._all_tiles.places(self._whole, steps, shake, elapsed_s)
        sharpness, around, other = self._whole.sharpness, self._around_tiles, self._neighbour_tiles
        sample.around, sample.around_sharpness = places[around], sharpness[around]
        sample.neighbours, sample.neighbours_sharpness = places[other], sharpness[other]
        beyond = self._beyond_tiles
        sample.beyond, sample.beyond_sharpness = places[beyond].astype("f4"), sharpness[beyond]
        return shake
