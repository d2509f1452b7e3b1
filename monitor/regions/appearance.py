"""How the cot looks, before and after a disturbance: what has left, and what has come.

Rows and columns are those of cells, each of which is 2 by 2 pixels of a shrunk frame.
"""

from functools import cached_property

import cv2
import numpy as np

from monitor.geometry import Region
from monitor.regions.parameters import PARAMETERS as P
from monitor.regions.small import Scale, blurred, grown
from monitor.sensing.sample import Floats
from monitor.video.frame import Frame
from monitor.vitals.filters import Flags


class Appearance:
    """One shrunk frame. Nothing is worked out until it is asked for."""

    def __init__(self, frame: Frame, scale: Scale) -> None:
        self._frame, self._scale = scale.shrunk(frame), scale

    @cached_property
    def picture(self) -> Floats:
        """(height, width, 3) of the shrunk frame: red, green and blue, in grey levels."""
        return self._frame.to_rgb().astype(np.float32)

    @cached_property
    def rgb(self) -> Floats:
        """(rows, columns, 3), in grey levels."""
        half = cv2.resize(self.picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        return blurred(half, P.smoothing_cells)

    @cached_property
    def colours(self) -> Floats:
        """(rows, columns, 3): log colours, to which a change of light only adds a constant."""
        return np.asarray(np.log(self.rgb + P.dark_levels))

    @cached_property
    def _detail(self) -> Floats:
        """(rows, columns): the log brightness, less its local mean."""
        grey = self.colours.mean(axis=2)
        return np.asarray(grey - blurred(grey, P.detail_cells))

    def _folds(self, bedding: Flags) -> Floats:
        """The same with a mean of these cells alone, so that an infant beside them adds no halo."""
        grey, weights = self.colours.mean(axis=2), bedding.astype(np.float32)
        mean = blurred(grey * weights, P.detail_cells) / (blurred(weights, P.detail_cells) + 1e-6)
        return np.asarray(grey - mean)

    def _lit_as(self, before: "Appearance") -> Floats:
        """`colours`, as they would be in the light of before."""
        light = np.median((self.colours - before.colours)[::4, ::4], axis=(0, 1))
        return np.asarray(self.colours - light)

    def changed(self, before: "Appearance") -> Flags:
        """(rows, columns): which cells have changed, other than by the light."""
        differences = np.abs(self._lit_as(before) - before.colours)
        return np.asarray(differences.max(axis=2) > P.changed_colour)

    def has_left(self, before: "Appearance", region: Region) -> bool:
        """Whether what lay in the region before has left it."""
        changed = self.changed(before)
        return bool(changed[self._scale.cells(region, changed.shape)].mean() > P.left_share)

    def was_there(self, before: "Appearance", region: Region, own: Region | None) -> bool:
        """Whether what is in the region now lay in or near it before, but not in `own`."""
        shape = self._detail.shape
        patch = self._detail[self._scale.cells(region, shape)]
        rows, columns = self._scale.cells(region.grown(P.nearby_margin), shape)
        likeness = cv2.matchTemplate(before._detail[rows, columns], patch, cv2.TM_CCOEFF_NORMED)
        _, best, _, (x, y) = cv2.minMaxLoc(likeness)
        centre = rows.start + y + len(patch) // 2, columns.start + x + patch.shape[1] // 2
        return best > P.same_thing and not self._scale.mask(shape, own)[centre]

    def share_coloured_as(self, before: "Appearance", region: Region, weights: Floats) -> float:
        """How much of what the weights pick out has a colour that was in that region before.

        `weights` is a map of the whole picture, of any shape.
        """
        palette = before.colours[self._scale.cells(region, self.colours.shape)][::3, ::3]
        size, picked = weights.shape[::-1], weights > 0
        colours = cv2.resize(self._lit_as(before), size, interpolation=cv2.INTER_AREA)[picked]
        distances = np.abs(colours[:, None] - palette.reshape(-1, 3)).max(axis=2)
        return float(np.average(distances.min(axis=1) < P.other_colour, weights=weights[picked]))

    def is_emptied(self, before: "Appearance", regions: list[Region], cot: Region) -> bool:
        """Whether the regions now show the same bedding that lay beside them, and nothing is new.

        A blanket over the infant has a colour of its own, or else an edge, and it hides the
        bedding's folds. The last of the regions is the chest.
        """
        changed = self.changed(before)
        in_cot = self._scale.mask(changed.shape, cot)
        near = self._scale.mask(changed.shape, *(each.grown(P.bedding_margin) for each in regions))
        unchanged = ~grown(changed, P.bedding_from_cells)
        bedding = grown(changed & near, P.bedding_to_cells) & unchanged & near & in_cot
        if bedding.sum() < P.least_bedding_cells:
            return False
        if not all(self.has_left(before, region) for region in regions):
            return False
        # In a grey picture an infant has its bedding's colours. But if it only stirred, the detail
        # of its chest is still to be found nearby.
        if before.was_there(self, regions[-1], None):
            return False
        strange_share = _strange_share(self._lit_as(before), changed & in_cot, bedding)
        folds_then, folds_now = (each._folds(unchanged)[bedding] for each in (before, self))
        same_folds = _correlation(folds_then, folds_now) > P.same_folds
        return strange_share < P.strange_share and same_folds


def _strange_share(colours: Floats, judged: Flags, bedding: Flags) -> float:
    """The share of the judged cells that have none of the bedding's colours.

    colours: (rows, columns, 3). The masks are (rows, columns).
    """
    low, high = np.percentile(colours[bedding], P.bedding_percentiles, axis=0)
    new = colours[judged]
    outside = (new < low - P.changed_colour) | (new > high + P.changed_colour)
    return float(outside.any(axis=1).mean())


def _correlation(one: Floats, other: Floats) -> float:
    """Of two arrays of (cells,), whose means are about 0."""
    return float(one @ other) / (float(np.sqrt((one @ one) * (other @ other))) + 1e-12)
