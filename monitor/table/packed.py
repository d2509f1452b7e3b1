"""A column's cells, kept in about the space that they have in the file."""

from array import array
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_BETWEEN = "\0"
"""No text file holds this."""


class PackedCells:
    """Plain numbers share one array, each at its row. Any other block of rows is one string."""

    def __init__(self) -> None:
        self._blocks: list[tuple[range, str | None]] = []
        self._numbers = array("d")
        self._count = 0
        self.has_numbers = False

    def add(self, cells: list[str] | NDArray[np.float64]) -> None:
        rows = range(self._count, self._count + len(cells))
        if isinstance(cells, list):
            self._blocks.append((rows, _BETWEEN.join(cells)))
        else:
            self._blocks.append((rows, None))
            self._make_room_for_texts()
            self._numbers.frombytes(cells.tobytes())
            self.has_numbers = True
        self._count = rows.stop

    def numbers(self) -> NDArray[np.float64]:
        """(rows,), and no copy. The caller fills in the rows of `texts`, and adds no more cells."""
        self._make_room_for_texts()
        return np.frombuffer(self._numbers)

    def texts(self) -> Iterator[tuple[int, list[str]]]:
        """The blocks that are not plain numbers, each with the number of its first row."""
        for rows, text in self._blocks:
            if text is not None:
                yield rows.start, text.split(_BETWEEN)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        for block in self._blocks:
            yield from self._written(*block)

    def __getitem__(self, row: int) -> str:
        rows, text = next(each for each in self._blocks if row in each[0])
        return self._written(rows, text)[row - rows.start]

    def _written(self, rows: range, text: str | None) -> list[str]:
        return [str(self._numbers[row]) for row in rows] if text is None else text.split(_BETWEEN)

    def _make_room_for_texts(self) -> None:
        self._numbers.frombytes(bytes(self._numbers.itemsize * (self._count - len(self._numbers))))
