"""Where a pulse is looked for: soft patches of the face's box, and all the skin there is."""

from functools import cache

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.pulse.parameters import PulseParameters

LUMA = np.array([0.299, 0.587, 0.114], np.float32)
"""The shares of red, green and blue in brightness (ITU-R BT.601)."""
FACE_SKIN = -2
"""The index of the patch that pools the face's skin."""
_ALL_SKIN = -1
"""The index of the patch that pools the body's skin with the face's."""
_CENTRE_EXPONENT = 5
"""A patch's centre is its Gaussian to this power, which is under half as wide."""
_UNLIKE_WEIGHT = 0.02
"""A cell keeps this much weight in a patch, however unlike the patch's centre it is."""


@cache
def _gaussians(cells: int, each_way: int, radius: float) -> tuple[Floats, Floats]:
    """Gaussians all over the box, and weights for the mean of each one's centre.

    Both are (patches, cells). `radius` is a share of the box.
    """
    side = round(cells**0.5)
    along = (np.arange(side) + 0.5) / side
    centres = np.linspace(0.25, 0.75, each_way) if each_way > 1 else np.array([0.5])
    profiles = np.exp(-0.5 * ((along - centres[:, None]) / radius) ** 2)
    gaussians = np.kron(profiles, profiles).astype(np.float32)
    narrow = gaussians**_CENTRE_EXPONENT
    return gaussians, narrow / narrow.sum(axis=1, keepdims=True)


def _skin_weights(colours: Floats, centres: Floats, p: PulseParameters) -> Floats:
    """(cells,): how much each counts as skin. The log colours are (cells, 3) and (patches, 3)."""
    # All skin is redder than the light that it lies in, so the reddest centre stands for it.
    off_skin = colours - centres[(centres[:, 0] - centres[:, 1]).argmax()]
    same_hue = np.exp(-(((off_skin - off_skin[:, :1]) / p.same_hue_log) ** 2).sum(axis=1))
    # Noise is less in a bright cell, such as a palm.
    precision = np.exp(2 * np.minimum(off_skin @ LUMA, p.same_shade_log))
    # A cell that may show another bed was set to black.
    in_this_bed = colours[:, 0] > colours.min()
    return np.asarray(same_hue * precision * in_this_bed + 1e-6)


def patches_of(colours: Floats, unrest: Floats, face_cells: int, p: PulseParameters) -> Floats:
    """(patches, cells): weights for the whole box, the Gaussians, the face's skin and all the skin.

    `colours` is (cells, 3), as logarithms. The first `face_cells` cells are the face's. `unrest` is
    (cells,): the power of their increments. A cell with more than any pulse has counts for little.
    """
    if face_cells == 1:
        return np.ones((1, 1), np.float32)
    gaussians, to_centres = _gaussians(face_cells, p.patches_each_way, p.patch_radius_share)
    face = colours[:face_cells]
    centres = to_centres @ face
    # Each patch keeps to cells like its centre, and so to one side of an edge.
    alike = np.exp(-((((face - centres[:, None]) @ LUMA) / p.same_shade_log) ** 2))
    skin = _skin_weights(colours, centres, p)
    weights = np.zeros((len(gaussians) + 3, len(colours)), np.float32)
    weights[0, :face_cells] = 1
    weights[1:FACE_SKIN, :face_cells] = gaussians * (alike + _UNLIKE_WEIGHT)
    weights[FACE_SKIN, :face_cells] = skin[:face_cells]
    weights[_ALL_SKIN] = skin
    weights /= (1 + unrest / p.deepest_increment**2) ** 2
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
