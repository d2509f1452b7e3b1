"""Where the regions lie in a bed's view, and which points of a grid lie in them."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats
from monitor.sensing.view import Box


class Centres(NamedTuple):
    """The centres of a grid's cells or tiles, row by row: (points,), in pixels of the view."""

    x: Floats
    y: Floats

    @classmethod
    def of(cls, box: Box, rows: int, columns: int) -> Self:
        x = box.left + (np.arange(columns) + 0.5) * (box.right - box.left) / columns
        y = box.top + (np.arange(rows) + 0.5) * (box.bottom - box.top) / rows
        return cls(np.tile(x, rows).astype(np.float32), np.repeat(y, columns).astype(np.float32))

    def within(self, boxes: Sequence[Box | None], margin: float = 0) -> NDArray[np.bool_]:
        """(points,): whether each lies in any of the boxes, once they are grown by the margin."""
        inside = np.zeros(len(self.x), bool)
        for box in filter(None, boxes):
            inside |= box.grown(margin).holds(self.x, self.y)
        return inside


class BedLayout(NamedTuple):
    """The size of the view and the regions in it, in its pixels."""

    width: int
    height: int
    face: Box | None
    chest: Box | None
    others: list[Box]
    """The regions of other beds."""

    @property
    def own(self) -> list[Box | None]:
        return [self.face, self.chest]

    @property
    def half_shape(self) -> tuple[int, int]:
        """The rows and columns of the view at half its size."""
        return self.height // 2, self.width // 2

    def is_background(self, centres: Centres) -> NDArray[np.bool_]:
        """(points,): whether each is clear of every infant's body."""
        return ~centres.within([*self.own, *self.others], P.body_margin)
