"""Keeps a bed's regions on its infant: decides when to search, and takes up what is found.

A search must never make an apnea go away. So once the infant has been found, one starts only when
the chest region was disturbed and no longer looks as it did while it breathed. It ends only
on breathing that was not there before, has the infant's colours, and is of its rate and depth.
"""

from collections import deque

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.geometry import AUTO, Region, drawn
from monitor.regions.appearance import Appearance
from monitor.regions.emptiness import Emptiness
from monitor.regions.face_schedule import FaceSchedule
from monitor.regions.goal import FaceAndChest, Goal
from monitor.regions.moved import for_moved_infant
from monitor.regions.parameters import PARAMETERS as P
from monitor.regions.place import Placement
from monitor.regions.search import RegionTrial, Search
from monitor.regions.small import Scale
from monitor.sensing.monochrome import is_monochrome
from monitor.sensing.needs import Needs
from monitor.sensing.news import RegionNews, Whereabouts
from monitor.sensing.sample import ARTEFACT_SHARE, Sample
from monitor.sensing.sensing import Sensing
from monitor.video.frame import Frame
from monitor.video.limits import can_be_searched, require_searchable_size
from monitor.vitals.observation import Observation


class Follower:
    """`feed` it frames, and let it `see` each observation that comes of its samples.

    1. Regions that are "auto" are sought from the first frame (search.py).
    2. While the infant breathes, the look of the cot is noted (appearance.py).
    3. After a disturbance, the chest region is compared with that note. If the infant has left it,
       the cot is either empty (emptiness.py) or searched (moved.py).
    4. Regions that a search has proven take the place of the old ones.
    5. A face that shows no pulse is sought again from time to time (face_schedule.py).
    """

    def __init__(self, settings: WatchSettings, needs: Needs, place: Placement) -> None:
        self._settings, self._needs, self._place = settings, needs, place
        self.regions = FaceAndChest(drawn(place.face), drawn(place.chest))
        self._follows = settings.follow and bool(place.cot or not place.others)
        self._frame: Frame | None = None
        self._search: Search | None = None
        self._face_schedule = FaceSchedule()
        self._told: Whereabouts | None = None
        self._monochrome = False
        # The last two notes of the cot's look. The older is used, as a hand may be in the newer.
        self._notes: deque[Appearance] = deque(maxlen=2)
        self._noted: Observation | None = None
        self._noted_s = -np.inf
        # The chest's last motion artefact, if there has been one since the last note.
        self._disturbed_s: float | None = None
        self._breathing_for_s = 0

    @property
    def _sought(self) -> tuple[str, ...]:
        """The names of the regions that are wanted, and have yet to be found."""
        given = {"face": self._place.face, "chest": self._place.chest}
        return tuple(name for name in given if given[name] and not getattr(self.regions, name))

    # Each frame

    def feed(self, frame: Frame) -> list[Sample | RegionNews]:
        if self._frame is None:
            self._begin(frame)
        if not self._sensing.takes(frame):
            return []
        self._frame = frame
        if self._search and (trial := self._search.feed(frame)):
            return self._adopt(trial, self._search.goal, frame)
        if not (sample := self._sensing.feed(frame)):
            return []
        if sample.chest_changed > ARTEFACT_SHARE:
            self._disturbed_s = frame.time_s
        # No breath or pulse may be read from a region that only stands in for one.
        if not self.regions.chest:
            sample.chest, sample.around = 0 * sample.chest, 0 * sample.around
        if not self.regions.face:
            sample.skin = np.empty(0, np.float32)
        return [sample, *self._news(frame)]

    def _begin(self, frame: Frame) -> None:
        if self._sought:
            require_searchable_size(frame.width, frame.height)
        self._follows &= can_be_searched(frame.width, frame.height)
        self._scale = Scale(frame.width, frame.height)
        if cot := self._place.cot:
            cot.require_inside("cot", frame.width, frame.height)
        self._cot = cot or Region(0, 0, frame.width, frame.height)
        self._emptiness = Emptiness(self._scale, self._cot)
        self._sensing = Sensing(self._needs, *self._first_regions(), self._place.others)
        if self._sought:
            self._seek(self._goal(chest="chest" in self._sought))
            if self.regions.chest:
                self._face_schedule.start(frame.time_s)

    def _first_regions(self) -> FaceAndChest:
        """The centre of the cot stands in for a chest that is sought, or else for a lone face."""
        margin = P.stand_in_margin if self._cot.side > P.small_cot_px else 0
        stand_in, (face, chest) = self._cot.grown(-margin), self.regions
        if self._place.chest:
            return FaceAndChest(face, chest or stand_in)
        return FaceAndChest(face or stand_in, None)

    def _news(self, frame: Frame, earlier: tuple[Sample, ...] = ()) -> list[RegionNews]:
        """Empty unless the whereabouts have changed."""
        now = Whereabouts(*self.regions, self._sought, self._emptiness.is_empty, self._monochrome)
        if now == self._told:
            return []
        self._told = now
        return [RegionNews(frame.time_s, now, earlier)]

    def _adopt(self, trial: RegionTrial, goal: Goal, frame: Frame) -> list[Sample | RegionNews]:
        """Watch the regions that this trial has proven, and hand on all that it saw in them."""
        self.regions, self._sensing, self._told = trial.regions, trial.sensing, None
        self._forget_disturbance()
        self._notes.clear()
        face_is_a_guess = goal.face and goal.chest
        if face_is_a_guess:
            self._face_schedule.start(frame.time_s)
            self._seek(self._goal(chest=False))
        else:
            self._face_schedule.stop()
            self._search = None
        earlier = tuple(sample for sample in trial.samples if sample.ready_s < frame.time_s)
        return [*self._news(frame, earlier), *trial.samples[len(earlier) :]]

    # Each second

    def see(self, seen: Observation) -> None:
        frame, chest = self._frame, self.regions.chest
        breathes = seen.breathing.per_min is not None
        self._breathing_for_s = self._breathing_for_s + 1 if breathes else 0
        self._monochrome = bool(frame and "face" in self._sought and is_monochrome(frame))
        if frame is None or chest is None or seen.picture_fault:
            return
        if self._follows and self._notes and self._disturbed_s is not None:
            undisturbed_s = seen.time_s - self._disturbed_s
            self._after_disturbance(seen, Appearance(frame, self._scale), chest, undisturbed_s)
            return
        if self._face_schedule.ends_spell(seen):
            self._search = None
        elif self._face_schedule.is_due(seen.time_s):
            self._seek(self._goal(chest=False))
        note_is_due = seen.time_s - self._noted_s >= P.note_every_s
        if self._follows and seen.breathing.per_min and note_is_due:
            self._notes.append(Appearance(frame, self._scale))
            self._noted, self._noted_s, self._disturbed_s = seen, seen.time_s, None

    def _after_disturbance(
        self, seen: Observation, now: Appearance, chest: Region, undisturbed_s: float
    ) -> None:
        before, emptiness = self._notes[0], self._emptiness
        has_left = now.has_left(before, chest)
        sure_breathing = self._breathing_for_s >= P.sure_breathing_s
        unmoved = not has_left and not emptiness.is_empty and undisturbed_s > P.unmoved_after_s
        settled = sure_breathing and undisturbed_s > P.settled_after_s
        if unmoved or settled:
            self._search = None
            self._forget_disturbance()
            if has_left:
                self._notes.clear()
            return
        emptiness.update(seen, now, before, [*filter(None, self.regions)], sure_breathing)
        if emptiness.is_still_empty:
            self._search = None
        elif has_left:
            assert self._noted
            goal = for_moved_infant(
                self._goal(chest=True),
                self._noted,
                before,
                emptiness.when_empty,
                still_breathes=seen.breathing.per_min is not None,
            )
            self._seek(goal)

    def _forget_disturbance(self) -> None:
        self._disturbed_s, self._emptiness = None, Emptiness(self._scale, self._cot)

    def _goal(self, *, chest: bool) -> Goal:
        """For the chest and with it the face, or else for the face alone."""
        # A face that was drawn stays where it is during the first search for the chest.
        face_may_move = self._place.face == AUTO or self.regions.chest is not None
        face = bool(self._place.face) and face_may_move
        return Goal(face, chest, self.regions, self._cot, self._place.others)

    def _seek(self, goal: Goal) -> None:
        if self._search:
            self._search.seek(goal)
        else:
            self._search = Search(self._settings, self._needs, self._scale, goal)
