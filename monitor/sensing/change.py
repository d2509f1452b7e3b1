"""Which cells of the picture have just changed beyond recognition."""

from collections import deque

import cv2
import numpy as np

from monitor.sensing.motion import DARK_LEVELS
from monitor.sensing.sample import Floats

CELL_PX = 4
# Frames are compared this far apart, so that the test is of speed whatever the frame rate.
_LAG_S = 0.15
# A cell has changed when the energy of the difference passes this share of that of both pictures,
# which is a shift of about an eighth of the band's wavelength, and stands clear of the noise.
_CHANGED_SHARE = 0.25
_NOISE_MARGIN = 8.0
_FAINTEST = 0.003**2
# A cell of the rim is covered when its brightness is off by this share. What has lain there still
# for this long belongs there.
_UNLIKE, _STAYS_S = 0.12, 30.0
_RIM_DARK_LEVELS = 20.0


class Change:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self.rows, self.columns = max(shape[0] // CELL_PX, 1), max(shape[1] // CELL_PX, 1)
        self._whole_cells = np.s_[: self.rows * CELL_PX, : self.columns * CELL_PX]
        self._past: deque[tuple[float, Floats, Floats]] = deque()

    def cell_means(self, image: Floats) -> Floats:
        size = (self.columns, self.rows)
        return np.ravel(cv2.resize(image[self._whole_cells], size, interpolation=cv2.INTER_AREA))

    def changed(self, band: Floats, levels: Floats, time_s: float) -> Floats:
        """1 for each cell that has changed and 0 for the rest, given their grey levels."""
        self.energy = self.cell_means(band * band)
        self._past.append((time_s, band, self.energy))
        while len(self._past) > 2 and self._past[1][0] <= time_s - _LAG_S:
            self._past.popleft()
        _, before, energy_before = self._past[0]
        difference = band - before
        difference *= difference
        moved = self.cell_means(difference)
        # Noise is alike everywhere in grey levels, and so far larger in the band where it is dark.
        scale = (levels + DARK_LEVELS) ** 2
        noise = float(np.partition(moved * scale, len(moved) // 3)[len(moved) // 3]) / scale
        limit = _CHANGED_SHARE * (self.energy + energy_before) + (_NOISE_MARGIN * noise + _FAINTEST)
        return (moved > limit).astype(np.float32)


class Rim:
    """Whether something lies across the picture's rim that was not there before, as an arm does."""

    def __init__(self) -> None:
        self._usual: Floats | None = None
        self._stirred_s = -np.inf

    def covered(self, levels: Floats, stirring: bool, time_s: float) -> float:
        """The share of the rim's cells that are unlike their usual selves, light apart."""
        if not levels.size:
            return 0.0
        looks = np.log(levels + _RIM_DARK_LEVELS)
        if stirring:
            self._stirred_s = time_s
        if self._usual is None or time_s - self._stirred_s > _STAYS_S:
            self._usual = looks if self._usual is None else 0.9 * self._usual + 0.1 * looks
            return 0.0
        unlike = looks - self._usual
        unlike -= np.partition(unlike, len(unlike) // 2)[len(unlike) // 2]
        return int(np.count_nonzero(np.abs(unlike) > _UNLIKE)) / len(unlike)
