"""What sensing takes from the picture, about twelve times a second."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]

CHEST_TILES = 5
"""The chest region is cut into this many tiles each way."""
FACE_CELLS = 12
"""The face region is cut into this many cells each way."""
KEY_FADES = 3
"""`key_marks` begins with this many curves that fade."""
KEY_WAVES = 8
"""Then come this many pairs of a cosine and a sine."""
KEY_BETWEEN = 3
"""It ends with this many positions in a run of B-frames."""
LIGHT_ROWS = 12
"""`light` begins with this many bands, from top to bottom."""
ARTEFACT_SHARE = 0.04
"""A region has a motion artefact when more than this share of it has changed."""

_EMPTY = np.empty(0, np.float32)


def _nothing() -> Floats:
    return _EMPTY


class Repeating(NamedTuple):
    """A camera that repeats each picture to fill its stream."""

    new_pictures_per_s: float
    certain: bool
    """If False, the camera may be live, with an encoder that spends its bits unevenly."""


@dataclass(slots=True)
class Sample:
    """The mean of a few neighbouring frames, as numbers.

    Colours and brightness are in grey levels, from 0 to 255. Displacements are in the frames' own
    pixels, from where things first lay. An array for a region that the bed lacks is empty.
    """

    time_s: float
    """The weighted mean of its frames' times."""
    ready_s: float
    """The time of the last of its frames. No reading before then may use it."""
    frames: int = 1
    """How many new frames it holds."""

    # Colour and light

    skin: Floats = field(default_factory=_nothing)
    """(cells, 3): the red, green and blue of the face, row by row. A colour trace has one cell."""
    body: Floats = field(default_factory=_nothing)
    """The same for cells all over the infant and beside it. Any that may show another bed are 0."""
    light: Floats = field(default_factory=_nothing)
    """(bands + 2,): the background's brightness in bands from top to bottom, then from left to
    right, and then its two colour differences."""
    stripes: Floats = field(default_factory=_nothing)
    """(rows of cells,): the background's brightness in finer bands. A row with none is 0."""
    key_marks: Floats = field(default_factory=_nothing)
    """(marks,): regressors for the marks that compression leaves. See keys.py."""

    # Motion

    chest: Floats = field(default_factory=_nothing)
    """(2 * tiles,): the displacement of each tile of the chest, less the camera's shake. The
    rightward ones come first, and then the downward ones."""
    chest_sharpness: Floats = field(default_factory=_nothing)
    """(2 * tiles,): the noise of each displacement is inversely proportional to this."""
    around: Floats = field(default_factory=_nothing)
    """As `chest`, for coarser tiles around the chest and on the face."""
    around_sharpness: Floats = field(default_factory=_nothing)
    neighbours: Floats = field(default_factory=_nothing)
    """The same for the tiles on other beds."""
    neighbours_sharpness: Floats = field(default_factory=_nothing)
    beyond: Floats = field(default_factory=_nothing)
    """The same for the tiles in the rest of the view."""
    beyond_sharpness: Floats = field(default_factory=_nothing)
    head: Floats = field(default_factory=_nothing)
    """(2,): the face's displacement, rightward and downward."""
    shake: Floats = field(default_factory=_nothing)
    """(4,): the whole picture's displacement: rightward, downward, turn and zoom."""

    # Change

    chest_changed: float = 0.0
    """The share of the chest's cells that have just changed beyond recognition."""
    face_changed: float = 0.0
    """The same for the face."""
    border_changed: float = 0.0
    """The same for the border of the picture, which whatever reaches into the cot must cross."""
    background_changed: float = 0.0
    """The same for all that is out of the infant's reach."""
    tiles_changed: Floats = field(default_factory=_nothing)
    """(tiles,): each chest tile's part of `chest_changed`, row by row."""
    border_covered: float = 0.0
    """The share of the border of the picture that something lies across."""

    # Only for the published methods

    weighted_skin: Floats = field(default_factory=_nothing)
    """(masks, 3): the face's colour under each of Gangal's masks. See masks.py."""
    facial: Floats = field(default_factory=_nothing)
    """(parts + 1, 3): the colours of parts of the face, and its tilt. See masks.py."""
    grey_change: Floats = field(default_factory=_nothing)
    """(2,): running sums for the face and the chest. See published.py."""
    unsigned_phase: float = 0.0
    """A running sum for the chest. See published.py."""

    # The state of the picture

    brightness: float = 128.0
    """The mean over the face and the chest."""
    detail: float = 255.0
    """The depth of the bed's strongest details, in grey levels."""
    grey: bool = False
    """The face has no colour of its own, as in night vision."""
    liveliness: float = 255.0
    """The mean change of the bed's cells since the sample before, in grey levels."""
    novelty: float = 0.0
    """The same since whichever picture of some seconds ago is most like this one."""
    replayed: bool = False
    """The source has sent all these frames before."""
    repeating: Repeating | None = None
    overloaded: bool = False
    """The computer could not keep up, so the colours were not measured."""
    damage: int = 0
    """The worst Damage among its frames, as a number."""
    face_moved: bool = False
    """The face's cells lie elsewhere than in the sample before."""
    rescaled: bool = False
    """This is the first sample at this size of picture."""
    magnification: float = 1.0
    """How many times finer the chest is filmed than at 640x480. It is at least 1."""
