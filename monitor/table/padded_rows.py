"""Which rows had too few cells until a spreadsheet padded them with empty ones.

Their values may have slid to the left, as short_rows.py tells. But most rows that end in empty
cells are sound, so one is doubted only if its last value is clearly that of a column further right.
"""

import math
from collections.abc import Sequence

from monitor.table.cells import number

_CLEAR_MULTIPLE = 3
"""A value is clearly another column's if it is this many times as far from its own column's."""
_NEAR_SHARE = 0.2
"""It must also be within this share of that column's value."""


def _value(cell: str) -> float:
    try:
        return number(cell)
    except ValueError:
        return math.nan


def _has_slid(cells: Sequence[str], known: Sequence[str], time_at: int | None) -> bool:
    """`known` has a recent cell for each column."""
    at = len(cells) - 1
    # A note may follow the numbers.
    while at > 0 and math.isnan(_value(cells[at])):
        at -= 1
    if at == time_at or "" in cells:
        return False
    value, own = _value(cells[at]), _value(known[at])
    return any(
        abs(value - other) < min(abs(value - own) / _CLEAR_MULTIPLE, _NEAR_SHARE * other)
        for other in map(_value, known[at + 1 :])
    )


class PaddedRows:
    """A run of rows of one length is judged as a whole, by its row next to a longer one."""

    def __init__(self, width: int, time_at: int | None) -> None:
        self._width, self._time_at = width, time_at
        self.doubtful: list[range] = []
        # The latest cell of each column that was not empty, from rows that are trusted.
        self._known: list[str] = []
        # The row before, less its padding; the first row of its length; and whether they slid.
        self._before: list[str] = []
        self._since, self._sliding = 0, False

    def see(self, row: int, cells: list[str]) -> None:
        if len(cells) < self._width:
            self._before, self._sliding = [], False
            return
        cells = cells[: self._width]
        while not cells[-1] and len(cells) > 1:
            cells.pop()
        if len(cells) != len(self._before):
            # No earlier row was as long as this one, so the last of them are judged only now.
            is_longest = len(cells) > len(self._known)
            if is_longest and self._before and _has_slid(self._before, cells, self._time_at):
                self._doubt(self._since, row)
            self._since = row
            self._sliding = not is_longest and _has_slid(cells, self._known, self._time_at)
        self._before = cells
        if self._sliding:
            self._doubt(row, row + 1)
        else:
            self._known += [""] * (len(cells) - len(self._known))
            pairs = zip(cells, self._known, strict=False)
            self._known[: len(cells)] = [new or old for new, old in pairs]

    def _doubt(self, start: int, stop: int) -> None:
        if self.doubtful and self.doubtful[-1].stop >= start:
            start = min(start, self.doubtful.pop().start)
        self.doubtful.append(range(start, stop))
