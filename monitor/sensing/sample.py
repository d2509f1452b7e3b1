"""What sensing takes from the picture, about twelve times a second."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.geometry import Region

Floats = NDArray[np.floating]

# The chest region is cut into this many tiles each way.
CHEST_TILES = 5
# The face region is cut into this many cells each way.
FACE_CELLS = 12
# How many of Sample's key marks fade, how many pairs of waves follow them, and how many places in a
# run of B-frames come last.
KEY_FADES, KEY_WAVES, KEY_BETWEEN = 3, 8, 3
# Sample's light begins with this many bands from top to bottom.
LIGHT_ROWS = 12
# A region has a motion artefact when more of it than this has changed.
ARTEFACT_SHARE = 0.04


_EMPTY = np.empty(0, np.float32)


def _nothing() -> Floats:
    return _EMPTY


class Repeating(NamedTuple):
    """A camera that repeats each picture to fill its stream."""

    new_pictures_per_s: float
    certain: bool
    """Otherwise the camera may be live, with an encoder that spends its bits unevenly."""


class Whereabouts(NamedTuple):
    """News of where a bed's regions are, which comes in a sample of no frames."""

    face: Region | None
    chest: Region | None
    # The names of those that have yet to be found, and whether the infant has been taken away.
    sought: tuple[str, ...] = ()
    empty: bool = False
    # Whether the picture has no colour, in which a face cannot be found.
    monochrome: bool = False
    # If they have just moved: the last seconds over again, as the new regions see them.
    earlier: tuple["Sample", ...] = ()


@dataclass(slots=True)
class Sample:
    """The mean of a few neighbouring frames, as numbers. Motion is in the frames' own pixels.

    What a bed has no region for is empty.
    """

    time_s: float
    # The time of the last of its frames. No reading before then may use it.
    ready_s: float
    frames: int = 1
    # Cells x (red, green, blue) from 0 to 255, row by row. A colour trace has one cell.
    skin: Floats = field(default_factory=_nothing)
    # The same for cells all over the infant and beside it. Those that may show another bed are 0.
    body: Floats = field(default_factory=_nothing)
    # Brightness of bands of the background, then its two colour differences, in grey levels.
    light: Floats = field(default_factory=_nothing)
    # The background's brightness in finer bands, from top to bottom. Those with none are 0.
    stripes: Floats = field(default_factory=_nothing)
    # Curves that jump at each key frame and fade at several speeds, as its mark does; then waves
    # that keep time with the key frames; then the share of first, second and later B-frames.
    key_marks: Floats = field(default_factory=_nothing)
    # Where each tile of the chest is, less what the background shares: rightward, then downward.
    chest: Floats = field(default_factory=_nothing)
    # How sharply each of those is known: noise times this is about the same for all.
    chest_sharpness: Floats = field(default_factory=_nothing)
    # The same for coarser tiles around the chest and on the face, and for those on other beds, and
    # for all the rest of the view.
    around: Floats = field(default_factory=_nothing)
    around_sharpness: Floats = field(default_factory=_nothing)
    neighbours: Floats = field(default_factory=_nothing)
    neighbours_sharpness: Floats = field(default_factory=_nothing)
    beyond: Floats = field(default_factory=_nothing)
    beyond_sharpness: Floats = field(default_factory=_nothing)
    # Where the face is, and how the whole picture has moved (right, down, turn, zoom).
    head: Floats = field(default_factory=_nothing)
    shake: Floats = field(default_factory=_nothing)
    # Shares that have just changed beyond recognition: of each region, of the picture's rim, which
    # whatever reaches into the cot must cross, and of all that is out of the infant's reach.
    chest_changed: float = 0.0
    face_changed: float = 0.0
    rim_changed: float = 0.0
    background_changed: float = 0.0
    # Each tile's part of `chest_changed`, row by row.
    tiles_changed: Floats = field(default_factory=_nothing)
    # The share of the rim that something lies across.
    rim_covered: float = 0.0
    # Only for the published methods: see masks.py and published.py.
    weighted_skin: Floats = field(default_factory=_nothing)
    facial: Floats = field(default_factory=_nothing)
    grey_change: Floats = field(default_factory=_nothing)
    unsigned_phase: float = 0.0
    # Mean brightness of the bed and the depth of its strongest details, in grey levels.
    brightness: float = 128.0
    detail: float = 255.0
    grey: bool = False
    # The mean change of the bed's cells since the sample before, in grey levels.
    liveliness: float = 255.0
    # The same since whichever picture of some seconds ago is most like this one.
    novelty: float = 0.0
    # The source has sent all its frames before.
    replayed: bool = False
    repeating: Repeating | None = None
    # Its colours were left unmeasured, for want of time.
    overloaded: bool = False
    # The worst Damage among its frames, as a number.
    damage: int = 0
    # The face's cells lie elsewhere than in the sample before.
    face_moved: bool = False
    # The first sample at this size of picture.
    rescaled: bool = False
    # How many times finer the chest is filmed than at 640x480; at least 1.
    magnification: float = 1.0
    whereabouts: Whereabouts | None = None
