"""Keeps a bed's regions on its infant: finds them, moves them after care, and knows an empty cot.

A search must never make an apnea go away. So once the infant has been found, one starts only when
the chest region was disturbed and no longer looks as it did while it breathed. It ends only
on breathing that was not there before, has the infant's colours, and is of its rate and depth.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.geometry import AUTO, Region, drawn
from monitor.regions.appearance import Appearance
from monitor.regions.place import Place
from monitor.regions.search import Goal, Regions, Search, Trial
from monitor.regions.small import Scale
from monitor.sensing.monochrome import is_monochrome
from monitor.sensing.sample import ARTEFACT_SHARE, Floats, Sample, Whereabouts
from monitor.sensing.sensing import Sensing
from monitor.sensing.sensor import Needs
from monitor.video.frame import Frame
from monitor.video.limits import can_be_searched, require_searchable_size
from monitor.vitals.observation import Observation
from monitor.vitals.reading import Reason

_NOTE_EVERY_S = 2
# After this long of calm, breathing in the old place is taken for the whole of it; and something
# in a cot that was empty is an infant who does not breathe.
_SETTLED_S = 12
# Through the mattress, another's breath has less than this share of the infant's own depth. So has
# its heartbeat.
_LEAST_DEPTH = 0.3
# Of what breathes, this share has the infant's colours. Breathing that lies this far inside the old
# region has not left it.
_OWN_COLOURS, _STAYS = 0.6, 0.6
# A face that was guessed and shows no pulse is sought for this long, and again after that long.
_FACE_FOR_S, _FACE_AGAIN_S = 30, 300
# A rate may be withdrawn for this long.
_SURE_S = 4
_CALM_S, _CALM_SHARE = 2.0, 0.005


class Follower:
    """`feed` it frames, and let it `see` each observation that comes of its samples."""

    def __init__(self, settings: WatchSettings, needs: Needs, place: Place) -> None:
        self._settings, self._needs, self._place = settings, needs, place
        self.regions = Regions(drawn(place.face), drawn(place.chest))
        self._follows = settings.follow and bool(place.cot or not place.others)
        self._frame: Frame | None = None
        self._search: Search | None = None
        self._told: Whereabouts | None = None
        # From while it breathed: two, since a hand may be in the later one, and an observation.
        self._appearances: deque[Appearance] = deque(maxlen=2)
        self._usual: Observation | None = None
        self._disturbed_s = self._noted_s = self._unlike_s = -np.inf
        self._face_from_s = np.inf
        self._emptied: Appearance | None = None
        self._last: Appearance | None = None
        self._empty, self._empty_s, self._breathed_s = False, 0, 0
        self._monochrome = False

    @property
    def _sought(self) -> tuple[str, ...]:
        given = {"face": self._place.face, "chest": self._place.chest}
        return tuple(name for name in given if given[name] and not getattr(self.regions, name))

    def _begin(self, frame: Frame) -> None:
        if self._sought:
            require_searchable_size(frame.width, frame.height)
        self._follows &= can_be_searched(frame.width, frame.height)
        self._scale = Scale(frame.width, frame.height)
        if cot := self._place.cot:
            cot.require_inside("cot", frame.width, frame.height)
        self._cot = cot or Region(0, 0, frame.width, frame.height)
        # Until there are regions, the cot's middle shows movement and the picture's faults.
        (face, chest), middle = self.regions, self._cot.grown(-0.25 * (self._cot.side > 80))
        chest = chest or (middle if self._place.chest else None)
        self._sensing = Sensing(
            self._needs, face if chest else face or middle, chest, self._place.others
        )
        if self._sought:
            self._seek(self._goal(chest="chest" in self._sought))
        if self._sought and self.regions.chest:
            self._face_from_s = frame.time_s

    def feed(self, frame: Frame) -> list[Sample]:
        if self._frame is None:
            self._begin(frame)
        if not self._sensing.takes(frame):
            return []
        self._frame = frame
        if self._search and (trial := self._search.feed(frame)):
            return self._adopt(trial, frame)
        if not (sample := self._sensing.feed(frame)):
            return []
        if sample.chest_changed > ARTEFACT_SHARE:
            self._disturbed_s = frame.time_s
        if not self.regions.chest:
            sample.chest, sample.around = 0 * sample.chest, 0 * sample.around
        if not self.regions.face:
            sample.skin = np.empty(0, np.float32)
        return [sample, *self._news(frame)]

    def _news(self, frame: Frame, earlier: tuple[Sample, ...] = ()) -> list[Sample]:
        now = Whereabouts(*self.regions, self._sought, self._empty, self._monochrome)
        if now == self._told:
            return []
        self._told = now
        return [Sample(frame.time_s, frame.time_s, 0, whereabouts=now._replace(earlier=earlier))]

    def _adopt(self, trial: Trial, frame: Frame) -> list[Sample]:
        guessed = self._search and self._search.goal.chest and self._search.goal.face
        self.regions, self._sensing, self._told = trial.regions, trial.sensing, None
        self._settle()
        self._appearances.clear()
        if guessed:
            self._face_from_s = frame.time_s
            self._seek(self._goal(chest=False))
        else:
            self._search, self._face_from_s = None, np.inf
        earlier = tuple(sample for sample in trial.samples if sample.ready_s < frame.time_s)
        return [*self._news(frame, earlier), *trial.samples[len(earlier) :]]

    def _settle(self) -> None:
        self._disturbed_s, self._emptied, self._last = -np.inf, None, None
        self._empty, self._empty_s = False, 0

    def _goal(self, *, chest: bool) -> Goal:
        """For the chest and with it the face, or else for the face alone."""
        # A face that was drawn stays until the infant is moved.
        face = bool(self._place.face) and (
            self._place.face == AUTO or self.regions.chest is not None
        )
        return Goal(face, chest, self.regions, self._cot, self._place.others)

    def _seek(self, goal: Goal) -> None:
        if self._search:
            self._search.seek(goal)
        else:
            self._search = Search(self._settings, self._needs, self._scale, goal)

    def see(self, seen: Observation) -> None:
        frame, chest = self._frame, self.regions.chest
        self._breathed_s = (self._breathed_s + 1) * (seen.breathing.per_min is not None)
        self._monochrome = bool(frame and "face" in self._sought and is_monochrome(frame))
        if frame is None or chest is None or seen.picture_fault:
            return
        if self._follows and self._appearances and self._disturbed_s > -np.inf:
            self._after_movement(seen, Appearance(frame, self._scale), chest)
            return
        self._mind_face(seen)
        now_s = seen.time_s
        if self._follows and seen.breathing.per_min and now_s - self._noted_s >= _NOTE_EVERY_S:
            self._appearances.append(Appearance(frame, self._scale))
            self._noted_s, self._usual, self._disturbed_s = now_s, seen, -np.inf

    def _mind_face(self, seen: Observation) -> None:
        since_s = seen.time_s - self._face_from_s
        if seen.heart.per_min and since_s > 0:
            self._search, self._face_from_s = None, np.inf
        elif since_s > _FACE_FOR_S or (since_s > 0 and seen.heart.reason is Reason.OVERLOADED):
            self._search, self._face_from_s = None, seen.time_s + _FACE_AGAIN_S
        elif since_s >= 0:
            self._seek(self._goal(chest=False))

    def _after_movement(self, seen: Observation, now: Appearance, chest: Region) -> None:
        before, calm_s = self._appearances[0], seen.time_s - self._disturbed_s
        left = now.has_left(before, chest)
        if (not left and calm_s > _CALM_S and not self._empty) or (
            self._breathed_s >= _SURE_S and calm_s > _SETTLED_S
        ):
            self._search = None
            self._settle()
            if left:
                self._appearances.clear()
            return
        self._mind_emptiness(seen, now, before)
        if self._empty and self._empty_s:
            self._search = None
        elif left:
            self._seek(self._moved_goal(before, chest, seen.breathing.per_min is not None))

    def _mind_emptiness(self, seen: Observation, now: Appearance, before: Appearance) -> None:
        now_s, inside = seen.time_s, self._scale.mask(now.colours.shape, self._cot)
        if not self._last or now.changed(self._last)[inside].mean() > _CALM_SHARE:
            self._unlike_s = now_s
        self._last = now
        if self._emptied and now.changed(self._emptied)[inside].mean() <= _CALM_SHARE:
            emptied = True
        else:
            emptied = now.is_emptied(before, [*filter(None, self.regions)], self._cot)
        self._empty_s = (self._empty_s + 1) * (emptied and not seen.breathing.per_min)
        if self._empty_s >= 2:
            self._empty, self._emptied = True, now
        elif self._breathed_s >= _SURE_S or (not emptied and now_s - self._unlike_s > _SETTLED_S):
            self._empty = False

    def _moved_goal(self, before: Appearance, chest: Region, breathing: bool) -> Goal:
        emptied, usual = self._emptied, self._usual

        def may_be(now: Appearance, box: Region, weights: Floats) -> bool:
            if breathing and box.share_with(chest) > _STAYS:
                return False
            # Whoever is laid in an empty cot is its infant, however dressed.
            if emptied:
                return not now.was_there(emptied, box, None)
            own = now.share_coloured_as(before, chest, weights) > _OWN_COLOURS
            return own and not now.was_there(before, box, chest)

        assert usual
        least_px = _LEAST_DEPTH * (usual.measures.usual_px if usual.measures else 0)
        goal = self._goal(chest=True)
        return replace(
            goal, may_be=may_be, least_px=least_px, slowest=usual.breathing.per_min or np.inf
        )
