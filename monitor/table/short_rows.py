"""Which rows with too few cells cannot be trusted.

Some programs drop the empty cells at the end of a row, which does no harm. Others drop the cells
of a sensor that is off, so that the rest slide to the left, under the wrong headings. If any cell
has slid, the last one has. So a short row is trusted if its last cell is clearly more like its own
column than like any column further right, as the latest of the widest rows show them.
"""

import math
from array import array

from monitor.table.cells import number

_CLEAR_MULTIPLE = 3
"""A value is clearly its own column's if it is this many times as far from any other's."""
_NEAR_SHARE = 0.2
"""Where another column's value is not known, it must be within this share of its own column's."""
_WORD = math.inf
"""Stands for a cell of text, which is like no number."""


def _value(cell: str) -> float:
    try:
        return number(cell)
    except ValueError:
        return _WORD


class ShortRows:
    def __init__(self, width: int, time_at: int | None) -> None:
        self._width, self._time_at = width, time_at
        self.doubtful = array("q")
        # Some programs write a separator after the last cell too. That is not an empty cell.
        self._ends_in_separator = False
        # The latest cell of each column that was not empty.
        self._known: list[str] = []
        # Short rows, and their last values, that wait for a wider row to be compared with.
        self._waiting, self._waiting_values = array("q"), array("d")

    @property
    def all_short(self) -> bool:
        return len(self._known) < self._width

    def see(self, row: int, cells: list[str]) -> None:
        if cells[-1] == "":
            self._ends_in_separator |= len(cells) > self._width
            if self._ends_in_separator or len(cells) < self._width:
                cells = cells[:-1]
        last, widest = len(cells) - 1, len(self._known)
        if len(cells) > widest:
            self._known = cells
            waiting = zip(self._waiting, self._waiting_values, strict=True)
            self.doubtful.extend(n for n, value in waiting if not self._fits(value, widest - 1))
            del self._waiting[:], self._waiting_values[:]
        elif len(cells) >= min(widest, self._width):
            pairs = zip(cells, self._known, strict=False)
            self._known = [new or old for new, old in pairs] + self._known[len(cells) :]
        # An empty cell shows that this row keeps the places of missing values.
        if len(cells) >= self._width or last == self._time_at or "" in cells:
            return
        if len(cells) >= widest:
            self._waiting.append(row)
            self._waiting_values.append(_value(cells[last]))
        elif not self._fits(_value(cells[last]), last):
            self.doubtful.append(row)

    def _fits(self, value: float, at: int) -> bool:
        own, *others = map(_value, self._known[at : self._width])
        if value == _WORD:
            return own == _WORD
        off = abs(value - own)
        return all(
            off <= _NEAR_SHARE * abs(own)
            if math.isnan(other)
            else _CLEAR_MULTIPLE * off < abs(value - other)
            for other in others
            if other != _WORD
        )
