"""One bed, from frames through its watch to readings. It does no I/O and reads no clock."""

from collections.abc import Sequence

from monitor.alarms.duty import Duty
from monitor.alarms.memory import Memory
from monitor.alarms.watch import Watch
from monitor.config.watch import WatchSettings
from monitor.geometry import Region, Wanted
from monitor.pipeline.observer import Observer
from monitor.regions.place import Placement
from monitor.video.frame import Frame
from monitor.vitals.reading import Reading


class BedMonitor:
    """Feed it one camera's frames in order, and it gives one bed's readings.

    `face` and `chest` are in pixels of the first frame, and are rescaled if the size changes.
    Either may be "auto", and is then sought within `cot`. `others` are the regions of other beds in
    the picture. The apnea clock starts at `since_breath_s`, so that a restart need not reset it.
    Each reading's second ends `phase_s` past a whole one, so that many beds can take turns.
    """

    def __init__(
        self,
        settings: WatchSettings,
        face: Wanted,
        chest: Wanted,
        *,
        others: Sequence[Region] = (),
        since_breath_s: float = 0.0,
        cot: Region | None = None,
        phase_s: float = 0.0,
    ) -> None:
        place = Placement(face, chest, cot, tuple(others))
        self._observer = Observer(settings, place, phase_s=phase_s)
        self._duty = Duty.of(settings, face=face is not None, chest=chest is not None)
        self._since_breath_s = since_breath_s
        self._watch: Watch | None = None

    @property
    def regions(self) -> tuple[Region | None, Region | None]:
        """Where the face and the chest are watched now."""
        return self._observer.regions

    def feed(self, frame: Frame) -> list[Reading]:
        """A reading for each whole second of the frames' clock that ended before this frame.

        Seconds without frames read as `no_picture`. A frame that is no later than the last is
        ignored.
        """
        observations = self._observer.feed(frame)
        if self._watch is None:
            memory = Memory(breath_s=frame.time_s - self._since_breath_s)
            self._watch = Watch(memory, self._duty, frame.time_s)
        return [self._watch.read(seen) for seen in observations]
