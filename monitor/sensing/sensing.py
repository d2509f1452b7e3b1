"""One bed's sensor, through changes of the picture's size."""

import math
from collections.abc import Sequence

from monitor.errors import InputError
from monitor.geometry import MIN_SIDE_PX, Region
from monitor.sensing.needs import Needs
from monitor.sensing.sample import Sample
from monitor.sensing.sensor import BedSensor
from monitor.video.frame import Frame


class Sensing:
    """Frames of any size to Samples. The regions are in pixels of the first frame."""

    def __init__(
        self,
        needs: Needs,
        face: Region | None,
        chest: Region | None,
        others: Sequence[Region] = (),
    ) -> None:
        self._needs = needs
        self._face, self._chest = (region and Region(*region) for region in (face, chest))
        self._others = [Region(*other) for other in others]
        self._size = self._first_size = (0, 0)
        self._time_s = -math.inf

    def takes(self, frame: Frame) -> bool:
        """Whether the frame is later than the last. Any other is ignored."""
        if not math.isfinite(frame.time_s):
            raise InputError(f"A frame's time is {frame.time_s}. Give it in seconds.")
        return frame.time_s > self._time_s

    def feed(self, frame: Frame) -> Sample | None:
        if not self.takes(frame):
            return None
        if (frame.width, frame.height) != self._size:
            self._fit(frame.width, frame.height)
        self._time_s = frame.time_s
        return self._sensor.feed(frame)

    def _fit(self, width: int, height: int) -> None:
        """Make a new sensor, with the regions scaled to a picture of this size."""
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
