"""Where a pulse is looked for: soft patches of the face's box, and all the skin there is."""

from functools import cache

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.parameters import Parameters

LUMA = np.array([0.299, 0.587, 0.114], np.float32)
SKIN = -2
"""The patch that pools the face's skin. The last one pools the body's with it."""


@cache
def _bells(cells: int, each_way: int, radius: float) -> tuple[Floats, Floats]:
    """Soft round patches all over the box, and the means of their centres: (patches, cells)."""
    side = round(cells**0.5)
    along = (np.arange(side) + 0.5) / side
    centres = np.linspace(0.25, 0.75, each_way) if each_way > 1 else np.array([0.5])
    profiles = np.exp(-0.5 * ((along - centres[:, None]) / radius) ** 2)
    bells = np.kron(profiles, profiles).astype(np.float32)
    return bells, bells**5 / (bells**5).sum(axis=1, keepdims=True)


def patches_of(colours: Floats, unrest: Floats, in_face: int, p: Parameters) -> Floats:
    """(patches, cells): the whole box, the soft patches, the face's skin, and all the skin.

    `colours` is (cells, 3), as logarithms. The first `in_face` cells are the face's. `unrest` is
    (cells,): the power of their increments. A cell with more than any pulse has counts for little.
    """
    if in_face == 1:
        return np.ones((1, 1), np.float32)
    (bells, to_centres), face = _bells(in_face, p.patches, p.patch_radius), colours[:in_face]
    centres = to_centres @ face
    # Each patch keeps to cells like its centre, and so to one side of an edge.
    alike = np.exp(-((((face - centres[:, None]) @ LUMA) / p.same_shade) ** 2))
    # All skin is redder than the light that it lies in.
    off_skin = colours - centres[(centres[:, 0] - centres[:, 1]).argmax()]
    like_skin = np.exp(-(((off_skin - off_skin[:, :1]) / p.same_hue) ** 2).sum(axis=1))
    # Noise is less in a bright cell, such as a palm. A cell at 0 is another bed's.
    precision = np.exp(2 * np.minimum(off_skin @ LUMA, p.same_shade))
    pooled = like_skin * precision * (colours[:, 0] > colours.min()) + 1e-6
    weights = np.zeros((len(bells) + 3, len(colours)), np.float32)
    weights[0, :in_face] = 1
    weights[1:SKIN, :in_face] = bells * (alike + 0.02)
    weights[SKIN, :in_face] = pooled[:in_face]
    weights[-1] = pooled
    weights /= (1 + unrest / p.deepest_increment**2) ** 2
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
