"""Where a pulse is looked for: soft patches of the face's box, and all the skin there is."""

from functools import cache

import numpy as np

from monitor.sensing.sample import Floats

LUMA = np.array([0.299, 0.587, 0.114], np.float32)
# The last two patches pool the face's skin, and that with the body's.
SKIN, BODY = -2, -1
# Patches each way; their radius as a share of the box, which is about the bare skin of a face in a
# loose one; and how near its edge their middles come.
_PATCHES, _RADIUS, _MARGIN = 4, 0.2, 0.25
# Cells are alike within these differences of log brightness and of log red over green or blue.
_SHADE, _HUE = 0.25, 0.1
# The RMS step of a pulse 2 % deep from trough to crest.
_DEEPEST_STEP = 3e-3


@cache
def _bells(cells: int) -> tuple[Floats, Floats]:
    """Patches x cells: soft round patches all over the region, and the means of their middles."""
    side = round(cells**0.5)
    places, middles = (np.arange(side) + 0.5) / side, np.linspace(_MARGIN, 1 - _MARGIN, _PATCHES)
    lines = np.exp(-0.5 * ((places - middles[:, None]) / _RADIUS) ** 2)
    bells = np.kron(lines, lines).astype(np.float32)
    return bells, bells**5 / (bells**5).sum(axis=1, keepdims=True)


def patches_of(colours: Floats, unrest: Floats, in_face: int) -> Floats:
    """Patches x cells, for cells of these log colours. The first `in_face` are the face's.

    Each patch keeps to cells like its middle, and so to one side of an edge. A cell counts for
    little once `unrest`, the power of its steps, is more than any pulse's: it holds an eye, a
    moving edge or a lamp.
    """
    if in_face == 1:
        return np.ones((1, 1), np.float32)
    (bells, middles), face = _bells(in_face), colours[:in_face]
    centres = middles @ face
    alike = np.exp(-((((face - centres[:, None]) @ LUMA) / _SHADE) ** 2))
    # All skin is redder than the light that it lies in.
    skin = centres[(centres[:, 0] - centres[:, 1]).argmax()]
    off = colours - skin
    like_skin = np.exp(-(((off - off[:, :1]) / _HUE) ** 2).sum(axis=1))
    # Noise is less in a bright cell, such as a palm. A cell at 0 is another bed's.
    pooled = (
        like_skin * np.exp(2 * np.minimum(off @ LUMA, _SHADE)) * (colours[:, 0] > colours.min())
        + 1e-6
    )
    weights = np.zeros((len(bells) + 3, len(colours)), np.float32)
    weights[0, :in_face], weights[1:SKIN, :in_face] = 1, bells * (alike + 0.02)
    weights[SKIN, :in_face], weights[BODY] = pooled[:in_face], pooled
    weights /= (1 + unrest / _DEEPEST_STEP**2) ** 2
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
