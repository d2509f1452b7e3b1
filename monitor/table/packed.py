"""A column's cells, kept in about the space that they have in the file."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_BETWEEN = "\0"
"""No text file holds this."""


class PackedCells:
    """Each block of rows is one array, if it held plain numbers, and otherwise one string."""

    def __init__(self) -> None:
        self._blocks: list[tuple[int, str | NDArray[np.float64]]] = []
        self._count = 0

    def add(self, cells: list[str] | NDArray[np.float64]) -> None:
        block = _BETWEEN.join(cells) if isinstance(cells, list) else cells.copy()
        self._blocks.append((self._count, block))
        self._count += len(cells)

    def blocks(self) -> Iterator[tuple[int, list[str] | NDArray[np.float64]]]:
        """Each with the number of its first row."""
        for start, block in self._blocks:
            yield start, block.split(_BETWEEN) if isinstance(block, str) else block

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        for _, block in self.blocks():
            yield from map(str, block)

    def __getitem__(self, row: int) -> str:
        start, block = next(each for each in reversed(self._blocks) if each[0] <= row)
        return str((block.split(_BETWEEN) if isinstance(block, str) else block)[row - start])
