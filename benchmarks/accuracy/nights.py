"""Real infants asleep at night, with the breaths that the data set's authors marked."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from monitor import Frame, Region
from monitor.study.manifest import read_manifest
from monitor.video.file import read_frames

LENGTH_S = 60

# Model-labelled boxes of each occasion that hold nothing alive: rails, toys, sheet and clock.
_LIFELESS = {
    "S01_01": [(130, 230, 190, 180), (20, 10, 330, 120), (930, 30, 190, 180), (860, 520, 190, 180)],
    "S04_00": [(780, 90, 220, 200), (1060, 20, 200, 220), (20, 10, 330, 120), (800, 450, 220, 230)],
    "S04_01": [(280, 340, 200, 230), (1080, 60, 190, 250), (20, 10, 330, 120), (20, 480, 190, 230)],
    "S04_02": [(800, 0, 220, 130), (10, 490, 220, 220), (20, 10, 330, 120), (560, 600, 240, 120)],
}


@dataclass(frozen=True)
class Night:
    path: Path
    face: Region
    chest: Region
    breaths_s: tuple[float, ...]

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def occasion(self) -> str:
        """Clips of one occasion have the same infant, clothes and view."""
        return "S01_01" if self.name.startswith("S01") else self.name[:6]

    @property
    def lifeless(self) -> list[Region]:
        return [Region(*box) for box in _LIFELESS[self.occasion]]

    def frames(self) -> Iterator[Frame]:
        return read_frames(self.path)

    def phase(self, times_s: np.ndarray) -> np.ndarray:
        """In breaths since the first mark."""
        return np.interp(times_s, self.breaths_s, np.arange(len(self.breaths_s)))


def nights(data: Path) -> list[Night]:
    folder = data / "infants-at-night"
    with (folder / "breaths.csv").open(newline="") as file:
        marks = [(row["clip"], float(row["breath_s"])) for row in csv.DictReader(file)]
    return [
        Night(
            each.source,
            each.face,
            each.chest,
            tuple(time_s for clip, time_s in marks if clip == each.name),
        )
        for each in read_manifest(folder / "boxes.csv").entries
    ]
