"""One bed, from frames to readings. It does no I/O and reads no clock."""

from collections.abc import Sequence

from monitor.config.watch import WatchSettings
from monitor.region import Region, Wanted
from monitor.regions.follow import Follower
from monitor.regions.place import Place
from monitor.sensing.sample import Sample
from monitor.sensing.sensor import Needs
from monitor.video.frame import Frame
from monitor.vitals.reading import Reading
from monitor.vitals.seconds import Seconds


class Pipeline:
    """A `BedMonitor` whose samples can be had too. `guarded` is `BedVitals`'s."""

    def __init__(
        self,
        settings: WatchSettings,
        place: Place,
        needs: Needs,
        *,
        since_breath_s: float = 0.0,
        guarded: bool = True,
        phase_s: float = 0.0,
    ) -> None:
        self._settings, self._place = settings, place.checked()
        self._since_breath_s, self._guarded, self._phase_s = since_breath_s, guarded, phase_s
        self.follower = Follower(settings, needs, self._place)
        self.seconds: Seconds | None = None

    def feed(self, frame: Frame) -> tuple[list[Sample], list[Reading]]:
        samples = self.follower.feed(frame)
        self.seconds = self.seconds or Seconds(
            self._settings,
            frame.time_s,
            face=bool(self.follower.regions.face),
            chest=bool(self._place.chest),
            since_breath_s=self._since_breath_s,
            guarded=self._guarded,
            phase_s=self._phase_s,
        )
        readings = [reading for sample in samples for reading in self.seconds.take(sample)]
        readings += self.seconds.until(frame.time_s)
        for reading in readings:
            self.follower.see(reading)
        return samples, readings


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
        place, needs = Place(face, chest, cot, tuple(others)), Needs.of(settings)
        self._pipeline = Pipeline(
            settings, place, needs, since_breath_s=since_breath_s, phase_s=phase_s
        )

    @property
    def regions(self) -> tuple[Region | None, Region | None]:
        """Where the face and the chest are watched now."""
        return self._pipeline.follower.regions

    def feed(self, frame: Frame) -> list[Reading]:
        """A reading for each whole second of the frames' clock that ended before this frame.

        Seconds without frames read as `no_picture`. A frame that is no later than the last is
        ignored.
        """
        return self._pipeline.feed(frame)[1]
