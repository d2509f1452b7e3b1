"""Proposes regions, and tries each on the last seconds with the monitor's own measures."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.geometry import Region
from monitor.regions.appearance import Appearance
from monitor.regions.breath import WINDOW_S, BreathMap, Source
from monitor.regions.skin import FACE_SIDE, detected, face_middle
from monitor.regions.small import Scale
from monitor.sensing.sample import Floats, Sample
from monitor.sensing.sensing import Sensing
from monitor.sensing.sensor import Needs
from monitor.video.frame import Frame
from monitor.vitals.bed import BedVitals
from monitor.vitals.filters import Flags
from monitor.vitals.observation import Observation

_FIRST_S, _CALM_S = 3.0, 0.3
# With fewer pictures a second than this, no breath would be counted in any region.
_LEAST_RATE_HZ = 4.0
# A trial takes this many old frames for each new one, so that it never holds up the watching.
_CATCH_UP = 10
# A chest's region reaches this many standard deviations of its motion each way. As shares of the
# picture's shorter side, a region is no smaller than this, and a lone face's is taken to be that.
_REACH, _LEAST_SIDE, _FACE_SIDE = 2.2, 0.2, 0.33
# Enough must be left beside it to tell a shaking camera by.
_MOST_AREA = 0.35
_MOST_AREA_OF_INFANT = 0.12
"""An infant's head and limbs follow its breath. A region that took them all in would have tiles too
coarse for a faint breath, and a hand anywhere in the cot would hold the apnea clock."""
# Two regions are the same proposal when they have this share in common.
_SAME = 0.7
# An adult at the cot's side breathes more slowly than this share of the infant's low limit.
_SLOWEST = 0.8
# A proposal that has shown nothing is made anew after this many of the profile's windows.
_TRIED_FOR = 2
_PROMISING = 3.0
"""A trial with this many bits of evidence for breathing is not given up for another."""
_BORDER = 0.1
"""The share of the picture, on each side, that is its border."""


class Regions(NamedTuple):
    face: Region | None
    chest: Region | None


@dataclass
class Goal:
    """What is sought. Of a region that has been `known`, the size is kept."""

    face: bool
    chest: bool
    known: Regions
    within: Region
    others: tuple[Region, ...]
    # Whether a source in this region may be the infant; its least depth and its least rate.
    may_be: Callable[[Appearance, Region, Floats], bool] = lambda *_: True
    least_px: float = 0.0
    slowest: float = np.inf

    @property
    def needs_pulse(self) -> bool:
        """Beside a chest that is found, the face is only guessed."""
        return not self.chest


class Trial:
    def __init__(self, regions: Regions, sensing: Sensing, vitals: BedVitals) -> None:
        self.regions, self.sensing, self._vitals = regions, sensing, vitals
        self.samples: list[Sample] = []
        self.seen: Observation | None = None
        # Shrunk frames that it has yet to see.
        self.backlog: deque[Frame] = deque()

    def feed(self, frame: Frame) -> None:
        sample = self.sensing.feed(frame)
        for seen in self._vitals.until(frame.time_s):
            self.seen = seen
        if sample:
            self._vitals.take(sample)
            self.samples.append(sample)


class Search:
    def __init__(self, settings: WatchSettings, needs: Needs, scale: Scale, goal: Goal) -> None:
        self._settings, self._needs, self._scale, self.goal = settings, needs, scale, goal
        self._frames: deque[Frame] = deque()
        self._recent = BreathMap(scale, settings.limits)
        self._trial: Trial | None = None
        # A face that a detector has found needs no pulse to prove it.
        self._detected: Region | None = None

    def seek(self, goal: Goal) -> None:
        if goal.chest != self.goal.chest:
            self._trial = None
        self.goal = goal

    def feed(self, frame: Frame) -> Trial | None:
        """A trial, up to this frame, once it has shown what is sought."""
        new_second = bool(self._frames) and int(frame.time_s) > int(self._frames[-1].time_s)
        if (
            new_second
            and self._recent.length_s >= _FIRST_S
            and self._recent.rate_hz >= _LEAST_RATE_HZ
            and not (self._trial and self._trial.backlog)
        ):
            self._try(self._proposal(Appearance(frame, self._scale)))
        self._frames.append(self._scale.shrunk(frame))
        self._recent.add(self._frames[-1])
        while self._frames[0].time_s < frame.time_s - WINDOW_S:
            self._frames.popleft()
        if trial := self._trial:
            for _ in range(min(len(trial.backlog), _CATCH_UP)):
                trial.feed(self._scale.restored(trial.backlog.popleft()))
            if trial.backlog:
                trial.backlog.append(self._frames[-1])
                return None
            trial.feed(frame)
        if not self._is_proven():
            return None
        proven, self._trial = self._trial, None
        return proven

    @property
    def _slowest(self) -> float:
        return _SLOWEST * min(self._settings.limits.resp_low, self.goal.slowest)

    def _is_proven(self) -> bool:
        if not (self._trial and (seen := self._trial.seen)):
            return False
        face = self._trial.regions.face
        sure = self._detected is not None and _alike([face], [self._detected])
        if self.goal.needs_pulse and not (seen.heart.per_min or sure):
            return False
        if not self._trial.regions.chest:
            return True
        depth_px = seen.measures.usual_px if seen.measures else 0
        return (seen.breathing.per_min or 0) >= self._slowest and depth_px >= self.goal.least_px

    def _try(self, regions: Regions | None) -> None:
        trial, now_s = self._trial, self._frames[-1].time_s
        disturbed = trial and trial.seen and trial.seen.chest and trial.seen.chest.moving
        if trial and disturbed and self.goal.chest:
            trial = self._trial = None
        if trial and trial.samples:
            tried_s = now_s - trial.samples[0].time_s - WINDOW_S
            if tried_s > _TRIED_FOR * self._settings.age.breath_window_s:
                trial = self._trial = None
        if regions is None or (trial and _alike(trial.regions, regions)):
            return
        measures = trial.seen.measures if trial and trial.seen else None
        if (
            self.goal.chest
            and measures
            and measures.withheld_by
            and measures.evidence >= _PROMISING
        ):
            return
        face, chest = regions
        # What lay in the picture before the infant did would pass for an arm across its rim.
        from_s = (
            self._recent.disturbed_s(self._scale.mask(self._recent.shape, chest))
            if chest
            else -np.inf
        )
        if not (frames := [frame for frame in self._frames if frame.time_s > from_s + _CALM_S]):
            return
        vitals = BedVitals(self._settings, frames[0].time_s, face=bool(face), chest=bool(chest))
        self._trial = Trial(regions, Sensing(self._needs, face, chest, self.goal.others), vitals)
        self._trial.backlog += frames

    def _proposal(self, now: Appearance) -> Regions | None:
        goal, (face, chest), wave = self.goal, self.goal.known, None
        if chest or goal.chest:
            within = self._scale.mask(self._recent.shape, goal.within if goal.chest else chest)
            if not (found := self._own_source(now, within)):
                return None
            chest, wave = found[0].inside(goal.within) if goal.chest else chest, found[1].wave
        if self._trial and not goal.needs_pulse and _alike([self._trial.regions.chest], [chest]):
            return self._trial.regions
        if goal.face:
            face = self._face(now, chest, wave)
        gains = goal.chest or (face and not _alike(Regions(face, chest), goal.known))
        return Regions(face, chest) if gains else None

    def _own_source(self, now: Appearance, within: Flags) -> tuple[Region, Source] | None:
        """What is left of a twin's breath makes a source too. So a region must hold more of its
        own source than of those that were refused."""
        refused = np.zeros(self._recent.shape)
        # A burnt-in clock, and whoever lies beside the cot, are at the picture's border.
        for source in sorted(self._recent.sources(within), key=self._is_at_border):
            # A grown chest may fill the picture, and then cannot be told from a shake.
            if source.shaken and not self._settings.has_grown_face:
                continue
            box = self._box(source)
            rules = (source.power - refused)[self._scale.mask(refused.shape, box)].sum() > 0
            if not self.goal.chest or (rules and self._may_be(now, box, source)):
                return box, source
            refused += source.power
        return None

    def _centre(self, source: Source) -> list[float]:
        """Its x and y, in the picture's pixels."""
        axes = self._scale.places(source.weights.shape)
        return [float(np.average(each, weights=source.weights)) for each in axes]

    def _is_at_border(self, source: Source) -> bool:
        shares = np.divide(self._centre(source), self._scale.full)
        return bool(np.minimum(shares, 1 - shares).min() < _BORDER)

    def _box(self, source: Source) -> Region:
        axes = self._scale.places(source.weights.shape)
        x, y = self._centre(source)
        if known := self.goal.known.chest:
            return Region.around(x, y, known.w, known.h)
        sides = [
            2 * _REACH * float(np.average((each - middle) ** 2, weights=source.weights)) ** 0.5
            for each, middle in zip(axes, (x, y), strict=True)
        ]
        w, h = np.maximum(sides, _LEAST_SIDE * min(self._scale.full)).tolist()
        most_area = _MOST_AREA if self._settings.has_grown_face else _MOST_AREA_OF_INFANT
        shrink = min(1, (most_area * float(np.prod(self._scale.full)) / (w * h)) ** 0.5)
        return Region.around(x, y, w * shrink, h * shrink)

    def _may_be(self, now: Appearance, box: Region, source: Source) -> bool:
        goal = self.goal
        theirs = any(other.holds(*box.middle) for other in goal.others)
        here = goal.within.holds(*box.middle) and not theirs
        age = self._settings.age
        breathes = self._slowest <= source.rate <= (age.fastest_breathing or age.resp_band[1])
        return here and breathes and goal.may_be(now, box.inside(goal.within), source.weights)

    def _face(self, now: Appearance, chest: Region | None, wave: Floats | None) -> Region | None:
        known, within = self.goal.known.face, self.goal.within
        if self._settings.has_grown_face and (box := detected(now, self._scale, within)):
            self._detected = (
                Region.around(*box.middle, known.w, known.h).inside(within) if known else box
            )
            return self._detected
        side = FACE_SIDE * chest.side if chest else _FACE_SIDE * min(self._scale.full)
        w, h = (known.w, known.h) if known else (side, side)
        band = self._settings.limits.heart_very_low, self._settings.age.usual_heart_band[1]
        expected, was = None, self.goal.known.chest
        if self.goal.chest and known and chest and was:
            expected = tuple(np.subtract(known.middle, was.middle) + chest.middle)
        middle = face_middle(
            now, self._recent, self._scale, (w * h) ** 0.5, band, within, chest, wave, expected
        )
        if middle is None or any(other.holds(*middle) for other in self.goal.others):
            return None
        return Region.around(*middle, w, h).inside(within)


def _alike(one: Sequence[Region | None], other: Sequence[Region | None]) -> bool:
    return all(
        a == b or (a and b and a.share_with(b) >= _SAME) for a, b in zip(one, other, strict=True)
    )
