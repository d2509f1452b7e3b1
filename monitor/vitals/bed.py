"""One bed's Samples to an Observation for each whole second, wherever its regions go."""

import math
from collections.abc import Iterator
from dataclasses import replace

from monitor.config.watch import WatchSettings
from monitor.sensing.news import RegionNews, Sensed, Whereabouts
from monitor.sensing.sample import Sample
from monitor.vitals.chest import ChestVitals
from monitor.vitals.disturbance import Disturbance
from monitor.vitals.face import FaceVitals, Heart
from monitor.vitals.observation import Observation, Rate
from monitor.vitals.picture import PictureCheck
from monitor.vitals.published.breathing import ColourRate, FrameDifferenceDetectors
from monitor.vitals.pulse.table import PULSE_METHODS, MakePulseMethod
from monitor.vitals.reading import Reason
from monitor.vitals.series import GridSecond

_KEEP_SAMPLES_S = 0.8
"""A second's grid reaches back before it, so the samples of this long are kept for the next."""
_EPSILON_S = 1e-4
"""Timestamps are rounded. One this close to a whole second lies on it."""


class BedVitals:
    """For each second:

    1. Put the samples on an even grid (series.py).
    2. Check the whole picture (picture.py), and find what disturbs each region (disturbance.py).
    3. Look for breaths in the chest (chest.py), and then for the pulse in the face (face.py).
    4. Apply the published methods that the settings ask for (published/).

    Its seconds come after `start_s`, and each ends `phase_s` past a whole one.
    """

    def __init__(
        self,
        settings: WatchSettings,
        start_s: float,
        *,
        face: bool,
        chest: bool,
        phase_s: float = 0.0,
        pulse_method: MakePulseMethod | None = None,
    ) -> None:
        """`pulse_method` takes the place of the one that the settings name."""
        self._pulse_method = pulse_method or PULSE_METHODS[settings.pulse.method]
        self._settings, self._phase_s = settings, phase_s
        self._where, self._moved = Whereabouts(None, None), False
        self._begin(start_s, face=face, chest=chest)

    def _begin(self, start_s: float, *, face: bool, chest: bool) -> None:
        settings = self._settings
        self._next_s = math.floor(start_s - self._phase_s + _EPSILON_S) + 1 + self._phase_s
        self._samples: list[Sample] = []
        self._frames = 0
        self._picture, self._disturbance = PictureCheck(), Disturbance()
        self._face = FaceVitals(settings, start_s, self._pulse_method) if face else None
        self._chest = ChestVitals(settings, start_s) if chest else None
        self._by_colour = ColourRate(settings) if settings.breathing.method == "pulsecam" else None
        published = settings.detectors.published
        self._detectors = FrameDifferenceDetectors(settings) if published else None

    def take(self, sensed: Sensed) -> list[Observation]:
        """The observations of the seconds that ended before it was ready."""
        if isinstance(sensed, RegionNews):
            if sensed.earlier:
                self._move(sensed.whereabouts, sensed.earlier)
            self._where = sensed.whereabouts
            return list(self.until(sensed.time_s))
        observations = list(self.until(sensed.ready_s))
        if isinstance(sensed, Sample):
            self._add(sensed)
        return observations

    def until(self, time_s: float) -> Iterator[Observation]:
        """The observations of the seconds that end by `time_s`, and were not yet given."""
        while self._next_s <= time_s + _EPSILON_S:
            self._next_s += 1
            yield self._with_whereabouts(self._observe(self._next_s - 1))

    def _add(self, sample: Sample) -> None:
        if self._samples and sample.rescaled:
            self._samples.clear()
            for part in (self._face, self._chest):
                if part:
                    part.start_afresh(sample.time_s)
        self._samples.append(sample)
        self._frames += sample.frames

    def _move(self, to: Whereabouts, earlier: tuple[Sample, ...]) -> None:
        """Go through the last seconds again as the new regions saw them, and tell of none."""
        told_s = self._next_s - 1
        self._begin(earlier[0].time_s, face=bool(to.face), chest=bool(to.chest))
        for sample in earlier:
            self.take(sample)
        list(self.until(told_s))
        self._next_s, self._moved = told_s + 1, True

    def _observe(self, time_s: float) -> Observation:
        second = GridSecond(time_s, list(self._samples)) if self._samples else None
        chest, face, disturbance = self._chest, self._face, self._disturbance
        fault = self._picture.fault(second, self._frames, chest.breathing_sign if chest else None)
        self._frames = 0
        while len(self._samples) > 2 and self._samples[1].time_s < time_s - _KEEP_SAMPLES_S:
            del self._samples[0]
        if second:
            disturbance.update(second, chest.intruded if chest else None)

        breathing, signs, measures = Rate.blank(Reason.NO_REGION), None, None
        if chest:
            breathing, signs, measures = chest.observe(time_s, second, disturbance, fault)
        heart = Heart(Rate.blank(fault if face and fault else Reason.NO_REGION))
        if face and second:
            heart = face.observe(second, disturbance, self._picture, fault, chest)
        # With no chest to watch, a featureless picture that has a pulse is bare skin.
        bare_skin = fault is Reason.LENS_COVERED and heart.rate.per_min is not None
        seen = Observation(
            time_s,
            heart.rate,
            breathing,
            signs,
            picture_fault=None if bare_skin else fault,
            frame_rate=self._picture.frame_rate,
            withheld_heart_per_min=heart.withheld_per_min,
            measures=measures,
            heart_measures=heart.measures,
            expected_pulse_snr=heart.expected_snr,
        )
        if self._by_colour:
            seen = replace(seen, breathing=self._by_colour.rate(seen, second))
        return self._detectors.apply(seen, second) if self._detectors else seen

    def _with_whereabouts(self, seen: Observation) -> Observation:
        """Add the news of the regions: that they moved, are being sought, or show an empty cot."""
        where, heart, breathing = self._where, seen.heart, seen.breathing
        if self._moved:
            self._moved, seen = False, replace(seen, moved_to=(where.face, where.chest))
        if seen.picture_fault or not (where.sought or where.empty):
            return seen
        if "chest" in where.sought and breathing.reason is not Reason.MOVING:
            breathing = Rate.blank(Reason.SEARCHING)
        if "face" in where.sought:
            heart = Rate.blank(Reason.NIGHT_VISION if where.monochrome else Reason.SEARCHING)
        empty = where.empty and breathing.per_min is None
        return replace(seen, heart=heart, breathing=breathing, cot_empty=empty)
