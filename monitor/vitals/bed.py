"""One bed's Samples to a Reading each second."""

from dataclasses import replace

from monitor.config.watch import WatchSettings
from monitor.sensing.sample import Sample
from monitor.vitals.chest import ChestWatch
from monitor.vitals.disturbance import Disturbance
from monitor.vitals.face import FaceWatch
from monitor.vitals.picture import Picture
from monitor.vitals.published.breathing import ColourRate, FrameDifferenceDetectors
from monitor.vitals.reading import Reading, Reason, State
from monitor.vitals.series import Second

_KEEP_SAMPLES_S = 0.8


class BedVitals:
    """`guarded` is off only for recordings, so that a published detector can be scored alone."""

    def __init__(
        self,
        settings: WatchSettings,
        start_s: float,
        *,
        face: bool,
        chest: bool,
        since_breath_s: float = 0.0,
        guarded: bool = True,
    ) -> None:
        self._samples: list[Sample] = []
        self._frames, self._overloaded = 0, False
        self._last: Reading | None = None
        self._picture, self._disturbance = Picture(), Disturbance()
        self._face = FaceWatch(settings, start_s) if face else None
        self._chest = ChestWatch(settings, start_s, since_breath_s) if chest else None
        self._by_colour = ColourRate(settings) if settings.breathing.method == "pulsecam" else None
        published = settings.detectors.published
        self._detectors = FrameDifferenceDetectors(settings, guarded) if published else None

    def add(self, sample: Sample) -> None:
        if self._samples and sample.rescaled:
            self._samples.clear()
            for watch in (self._face, self._chest):
                if watch:
                    watch.start_afresh(sample.time_s)
        self._samples.append(sample)
        self._frames += sample.frames

    def read(self, time_s: float) -> Reading:
        """The second that ends at `time_s`. Call it for every whole second, in order."""
        second = Second(time_s, list(self._samples)) if self._samples else None
        fault = self._picture.fault(second, self._frames, self._last)
        self._frames = 0
        while len(self._samples) > 2 and self._samples[1].time_s < time_s - _KEEP_SAMPLES_S:
            del self._samples[0]
        if second:
            self._disturbance.update(second)

        if self._chest:
            reading = self._last = self._chest.read(time_s, second, self._disturbance, fault)
        else:
            state = State.NO_PICTURE if fault is Reason.NO_PICTURE else State.NOT_WATCHED
            reading = Reading(time_s, state, resp_reason=Reason.NO_REGION)
        reading = replace(reading, picture_fault=fault, frame_rate=self._picture.frame_rate)
        overloaded = any(sample.overloaded for sample in second.samples) if second else False
        if self._face and self._overloaded and not overloaded:
            self._face.start_afresh(time_s)
        self._overloaded = overloaded
        if self._face and overloaded:
            reading = replace(reading, heart_reason=fault or Reason.OVERLOADED)
        elif self._face and second:
            chest = self._chest.chest if self._chest else None
            reading = self._face.read(
                reading, second, self._disturbance, chest, self._picture.still
            )
        else:
            reading = replace(reading, heart_reason=fault if self._face else Reason.NO_REGION)
        if fault is Reason.LENS_COVERED and reading.heart_rate:
            reading = replace(reading, picture_fault=None)
        if self._by_colour:
            reading = self._by_colour.apply(reading, None if overloaded else second)
        return self._detectors.apply(reading, second) if self._detectors else reading
