"""One bed, from frames to observations. It does no I/O and reads no clock."""

from monitor.config.watch import WatchSettings
from monitor.geometry import Region
from monitor.regions.follow import Follower
from monitor.regions.place import Place
from monitor.sensing.sample import Sample
from monitor.sensing.sensor import Needs
from monitor.video.frame import Frame
from monitor.vitals.bed import BedVitals
from monitor.vitals.observation import Observation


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
