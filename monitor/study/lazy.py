"""A long series of numbers, of which only the part that is asked for is in memory."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import overload

import numpy as np

from monitor.sensing.sample import Floats


@dataclass(frozen=True)
class Lazy:
    count: int
    read: Callable[[int, int], Floats]
    """Gives the values from one index up to another, which is later and within the series."""

    def __len__(self) -> int:
        return self.count

    @overload
    def __getitem__(self, at: int) -> float: ...
    @overload
    def __getitem__(self, at: slice) -> Floats: ...
    def __getitem__(self, at: int | slice) -> float | Floats:
        if isinstance(at, slice):
            start, stop, step = at.indices(self.count)
            return self.read(start, stop)[::step] if start < stop else np.empty(0)
        place = range(self.count)[at]
        return float(self.read(place, place + 1)[0])


Series = Floats | Lazy


def even_times_s(count: int, rate_hz: float) -> Lazy:
    return Lazy(count, lambda start, stop: np.arange(start, stop) / rate_hz)
