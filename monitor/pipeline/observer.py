"""One bed, from frames to observations. It does no I/O and reads no clock."""

from monitor.config.watch import WatchSettings
from monitor.geometry import Region
from monitor.regions.follow import Follower
from monitor.regions.place import Placement
from monitor.sensing.needs import Needs
from monitor.sensing.news import RegionNews
from monitor.sensing.sample import Sample
from monitor.video.frame import Frame
from monitor.vitals.bed import BedVitals
from monitor.vitals.observation import Observation


class Observer:
    """All that a camera's process does for one bed.

    1. `Follower` keeps the regions on the infant. It turns the frames into about twelve Samples a
       second, which hold the chest's motion and the skin's colour (sensing/sensor.py).
    2. `BedVitals` turns those into one Observation a second, with its breaths and rates.

    No alarm is decided here. The bed's `Watch` finds the alarm conditions in the observations
    (alarms/watch.py), its `Board` makes alarms of them (alarms/board.py), and the `Panel` sounds
    those (alarms/outputs/panel.py).

    With a `phase_s` of 0.25, the observed seconds end at 1.25 s, 2.25 s and so on.
    """

    def __init__(
        self,
        settings: WatchSettings,
        place: Placement,
        needs: Needs | None = None,
        phase_s: float = 0,
    ) -> None:
        self._settings, self._place, self._phase_s = settings, place.checked(), phase_s
        self._follower = Follower(settings, needs or Needs.of(settings), self._place)
        self._vitals: BedVitals | None = None

    @property
    def regions(self) -> tuple[Region | None, Region | None]:
        """Where the face and the chest are watched now."""
        return self._follower.regions

    def feed(self, frame: Frame) -> list[Observation]:
        """An observation for each second that ended before this frame."""
        return self.sense(frame)[1]

    def sense(self, frame: Frame) -> tuple[list[Sample | RegionNews], list[Observation]]:
        """The samples and the news of the regions that this frame gave, and what `feed` returns."""
        sensed = self._follower.feed(frame)
        if self._vitals is None:
            # A face is analysed only once it has been found. A chest is analysed even while it is
            # sought: the follower then reports no motion in it, so it shows no breaths.
            self._vitals = BedVitals(
                self._settings,
                frame.time_s,
                face=bool(self._follower.regions.face),
                chest=bool(self._place.chest),
                phase_s=self._phase_s,
            )
        observations = [seen for each in sensed for seen in self._vitals.take(each)]
        observations += self._vitals.until(frame.time_s)
        for seen in observations:
            self._follower.see(seen)
        return sensed, observations

    def until(self, time_s: float) -> list[Observation]:
        """The observations of the last seconds, once no more frames will come."""
        return list(self._vitals.until(time_s)) if self._vitals else []
