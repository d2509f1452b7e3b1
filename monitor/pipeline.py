"""One bed, from frames to observations, and through its watch to readings.

It does no I/O and reads no clock.
"""

from collections.abc import Sequence

from monitor.alarms.duty import Duty
from monitor.alarms.memory import Memory
from monitor.alarms.watch import Watch
from monitor.config.watch import WatchSettings
from monitor.region import Region, Wanted
from monitor.regions.follow import Follower
from monitor.regions.place import Place
from monitor.sensing.sample import Sample
from monitor.sensing.sensor import Needs
from monitor.video.frame import Frame
from monitor.vitals.bed import BedVitals
from monitor.vitals.observation import Observation
from monitor.vitals.reading import Reading


class Observer:
    """All that a camera's process does for one bed. Its seconds end `phase_s` past a whole one."""

    def __init__(
        self, settings: WatchSettings, place: Place, needs: Needs | None = None, phase_s: float = 0
    ) -> None:
        self._settings, self._place, self._phase_s = settings, place.checked(), phase_s
        self._follower = Follower(settings, needs or Needs.of(settings), self._place)
        self._vitals: BedVitals | None = None

    @property
    def regions(self) -> tuple[Region | None, Region | None]:
        """Where the face and the chest are watched now."""
        return self._follower.regions

    def feed(self, frame: Frame) -> list[Observation]:
        """One for each second that ended before this frame."""
        return self.sense(frame)[1]

    def sense(self, frame: Frame) -> tuple[list[Sample], list[Observation]]:
        """The same, with the samples that were taken."""
        samples = self._follower.feed(frame)
        vitals = self._vitals = self._vitals or BedVitals(
            self._settings,
            frame.time_s,
            face=bool(self._follower.regions.face),
            chest=bool(self._place.chest),
            phase_s=self._phase_s,
        )
        observations = [seen for sample in samples for seen in vitals.take(sample)]
        observations += vitals.until(frame.time_s)
        for seen in observations:
            self._follower.see(seen)
        return samples, observations

    def until(self, time_s: float) -> list[Observation]:
        """Those of the last seconds, once no more frames will come."""
        return list(self._vitals.until(time_s)) if self._vitals else []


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
        place = Place(face, chest, cot, tuple(others))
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
