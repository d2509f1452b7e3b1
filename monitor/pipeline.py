"""One bed, from frames to readings. It does no I/O and reads no clock."""

import math
from collections.abc import Iterator, Sequence

from monitor.config.watch import WatchSettings
from monitor.errors import InputError
from monitor.region import MIN_SIDE_PX, Region
from monitor.sensing.sample import Sample
from monitor.sensing.sensor import BedSensor, Needs
from monitor.video.frame import Frame
from monitor.vitals.bed import BedVitals
from monitor.vitals.reading import Reading

# Timestamps are rounded; one this close to a whole second lies on it.
_EPSILON_S = 1e-4


class Sensing:
    """Frames of any size to Samples. The regions are in pixels of the first frame."""

    def __init__(
        self,
        needs: Needs,
        face: Region | None,
        chest: Region | None,
        others: Sequence[Region] = (),
    ) -> None:
        if face is None and chest is None:
            raise InputError(
                "There is nothing to watch. Give a face region, a chest region or both."
            )
        self._needs = needs
        self._face, self._chest = (region and Region(*region) for region in (face, chest))
        self._others = [Region(*other) for other in others]
        self._size = self._first_size = (0, 0)
        self._time_s = -math.inf

    def feed(self, frame: Frame) -> Sample | None:
        if not math.isfinite(frame.time_s):
            raise InputError(f"A frame's time is {frame.time_s}. Give it in seconds.")
        if frame.time_s <= self._time_s:
            return None
        if (frame.width, frame.height) != self._size:
            self._fit(frame.width, frame.height)
        self._time_s = frame.time_s
        return self._sensor.feed(frame)

    def _fit(self, width: int, height: int) -> None:
        if self._first_size == (0, 0):
            for name, region in (("face", self._face), ("chest", self._chest)):
                if region:
                    region.require_inside(name, width, height)
            self._first_size = (width, height)
        across, down = width / self._first_size[0], height / self._first_size[1]
        face, chest = (r and r.scaled(across, down) for r in (self._face, self._chest))
        if min(min(r.w, r.h) for r in (face, chest) if r) < MIN_SIDE_PX // 2:
            raise InputError(
                f"The picture has shrunk to {width}x{height}, which leaves too little of the bed. "
                "Set the camera back to its size."
            )
        others = [other.scaled(across, down) for other in self._others]
        self._size = (width, height)
        self._sensor = BedSensor(self._size, face, chest, others, self._needs)


class Seconds:
    """Samples to one Reading for each whole second of their clock after `start_s`."""

    def __init__(self, vitals: BedVitals, start_s: float) -> None:
        self.vitals = vitals
        self._next_s = math.floor(start_s + _EPSILON_S) + 1

    def until(self, time_s: float) -> Iterator[Reading]:
        while self._next_s <= time_s + _EPSILON_S:
            self._next_s += 1
            yield self.vitals.read(float(self._next_s - 1))


class BedMonitor:
    """Feed it one camera's frames in order, and it gives one bed's readings.

    `face` and `chest` are in pixels of the first frame, and are rescaled if the size changes.
    `others` are the regions of other beds in the picture. The apnea clock starts at
    `since_breath_s`, so that a restart need not reset it.
    """

    def __init__(
        self,
        settings: WatchSettings,
        face: Region | None,
        chest: Region | None,
        *,
        others: Sequence[Region] = (),
        since_breath_s: float = 0.0,
    ) -> None:
        self._sensing = Sensing(Needs.of(settings), face, chest, others)
        self._settings, self._since_breath_s = settings, since_breath_s
        self._face, self._chest = face is not None, chest is not None
        self._seconds: Seconds | None = None

    def feed(self, frame: Frame) -> list[Reading]:
        """A reading for each whole second of the frames' clock that ended before this frame.

        Seconds without frames read as `no_picture`. A frame that is no later than the last is
        ignored.
        """
        sample = self._sensing.feed(frame)
        if self._seconds is None:
            vitals = BedVitals(
                self._settings,
                frame.time_s,
                face=self._face,
                chest=self._chest,
                since_breath_s=self._since_breath_s,
            )
            self._seconds = Seconds(vitals, frame.time_s)
        readings = list(self._seconds.until(frame.time_s))
        if sample:
            self._seconds.vitals.add(sample)
        return readings
