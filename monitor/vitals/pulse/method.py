"""What every pulse method is given, and what it returns."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.estimator import ChestSecond
from monitor.vitals.filters import Flags
from monitor.vitals.reading import HeartMeasures


@dataclass(frozen=True)
class FaceSecond:
    """One second of the face. Each array has a row for each grid point."""

    skin: Floats
    """(grid points, cells, 3): red, green and blue, from 0 to 255. A colour trace has one cell."""
    unusable: Flags
    """(grid points,): where the face was disturbed or out of sight."""
    body: Floats
    """(grid points, cells, 3): the same as `skin`, all over the infant."""
    # These five are the fields of Sample of the same names, as (grid points, values). They have no
    # columns for a colour trace.
    weighted_skin: Floats
    light: Floats
    key_marks: Floats
    head: Floats
    shake: Floats
    chest: ChestSecond | None
    """None if no chest is watched."""
    sample_rate: float
    """New pictures a second. Nothing faster than half of it can be seen."""
    paused: bool = False
    """Whether breathing has paused, which is when the heart tends to slow."""
    resp_rate: float | None = None
    """Breaths a minute, if they are being counted."""
    facial: Floats = field(default_factory=lambda: np.empty(0))
    """The colours around facial landmarks, for the published methods that use them."""


@dataclass(frozen=True)
class Pulse:
    """`rate` is per minute, and None without evidence. `wave` is the last second, of unit size."""

    rate: float | None = None
    quality: float = 0.0
    wave: Floats = field(default_factory=lambda: np.empty(0))
    measures: HeartMeasures | None = None
    snr: float | None = None
    """Of the rate's peak. Not every method measures it."""
    withheld_rate: float | None = None
    """The likeliest rate, if it is too doubtful to show and yet more likely than not."""


class PulseMethod(Protocol):
    def update(self, face: FaceSecond) -> Pulse:
        """Called once for each second, in order."""
        ...
