"""How the cot looks, before and after a disturbance: what has left, and what has come."""

from functools import cached_property

import cv2
import numpy as np

from monitor.geometry import Region
from monitor.regions.small import Scale, blurred, grown
from monitor.sensing.sample import Floats
from monitor.video.frame import Frame
from monitor.vitals.filters import Flags

# Colours are logarithms of levels with this much added, which evens out the noise of the dark.
_DARK_LEVELS = 20.0
# Two cells differ by more than this in some colour; two things by more than that.
_CHANGED, _OTHER_COLOUR = 0.05, 0.12
# What lay in a region has left it when this share has changed.
_LEFT_SHARE = 0.15
# A thing lay here before if the old picture correlates this well, within this share of its size.
_SAME, _NEARBY = 0.6, 0.4
# Bedding is judged within this many cells of what changed. In an empty cot, at most this share
# of those is strange, and the folds of the bedding still correlate this well.
_BESIDE, _STRANGE_SHARE, _UNTOUCHED = 10, 0.05, 0.5


class Appearance:
    """One shrunk frame. Nothing is worked out until it is asked for."""

    def __init__(self, frame: Frame, scale: Scale) -> None:
        self._frame, self._scale = scale.shrunk(frame), scale

    @cached_property
    def picture(self) -> Floats:
        return self._frame.to_rgb().astype(np.float32)

    @cached_property
    def rgb(self) -> Floats:
        half = cv2.resize(self.picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        return blurred(half, 0.7)

    @cached_property
    def colours(self) -> Floats:
        return np.asarray(np.log(self.rgb + _DARK_LEVELS))

    @cached_property
    def _detail(self) -> Floats:
        grey = self.colours.mean(axis=2)
        return np.asarray(grey - blurred(grey, 3))

    def _folds(self, bedding: Flags) -> Floats:
        """The detail of these cells alone, with no halo from an infant beside them."""
        grey, weights = self.colours.mean(axis=2), bedding.astype(np.float32)
        return np.asarray(grey - blurred(grey * weights, 3) / (blurred(weights, 3) + 1e-6))

    def _lit_as(self, before: "Appearance") -> Floats:
        light = np.median((self.colours - before.colours)[::4, ::4], axis=(0, 1))
        return np.asarray(self.colours - light)

    def changed(self, before: "Appearance") -> Flags:
        return np.asarray(np.abs(self._lit_as(before) - before.colours).max(axis=2) > _CHANGED)

    def has_left(self, before: "Appearance", region: Region) -> bool:
        changed = self.changed(before)
        return bool(changed[self._scale.cells(region, changed.shape)].mean() > _LEFT_SHARE)

    def was_there(self, before: "Appearance", region: Region, own: Region | None) -> bool:
        """Whether what is in the region lay about there before, and was not what lay in `own`."""
        cells, shape = self._scale.cells, self._detail.shape
        near = cells(region.grown(_NEARBY), shape)
        patch = self._detail[cells(region, shape)]
        likeness = cv2.matchTemplate(before._detail[near], patch, cv2.TM_CCOEFF_NORMED)
        _, best, _, (x, y) = cv2.minMaxLoc(likeness)
        middle = near[0].start + y + len(patch) // 2, near[1].start + x + patch.shape[1] // 2
        return best > _SAME and not self._scale.mask(shape, own)[middle]

    def share_coloured_as(self, before: "Appearance", region: Region, weights: Floats) -> float:
        """How much of what the weights pick out has a colour that was in that region before."""
        palette = before.colours[self._scale.cells(region, self.colours.shape)][::3, ::3]
        size = weights.shape[::-1]
        colours = cv2.resize(self._lit_as(before), size, interpolation=cv2.INTER_AREA)[weights > 0]
        off = np.abs(colours[:, None] - palette.reshape(-1, 3)).max(axis=2).min(axis=1)
        return float(np.average(off < _OTHER_COLOUR, weights=weights[weights > 0]))

    def is_emptied(self, before: "Appearance", regions: list[Region], cot: Region) -> bool:
        """Whether the regions now show the same bedding that lay beside them, and nothing is new.

        A blanket has a colour of its own, or else an edge, and it hides the bedding's folds.
        """
        changed, colours = self.changed(before), self._lit_as(before)
        inside = self._scale.mask(changed.shape, cot)
        own = self._scale.mask(changed.shape, *(region.grown(0.5) for region in regions))
        bedding = ~grown(changed, 3)
        beside = grown(changed & own, _BESIDE) & bedding & own & inside
        if beside.sum() < 100 or not all(self.has_left(before, region) for region in regions):
            return False
        # In grey, an infant has its bedding's colours. One that only stirred keeps its looks.
        if before.was_there(self, regions[-1], None):
            return False
        low, high = np.percentile(colours[beside], (5, 95), axis=0)
        new = colours[changed & inside]
        strange = ((new < low - _CHANGED) | (new > high + _CHANGED)).any(axis=1).mean()
        then, now = (each._folds(bedding)[beside] for each in (before, self))
        untouched = float(then @ now) / (float(np.sqrt((then @ then) * (now @ now))) + 1e-12)
        return bool(strange < _STRANGE_SHARE and untouched > _UNTOUCHED)
