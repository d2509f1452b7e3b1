"""Tries proposed regions on the last seconds, with the monitor's own measures."""

from collections import deque

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.regions.appearance import Appearance
from monitor.regions.breath import BreathMap
from monitor.regions.goal import FaceAndChest, Goal, alike
from monitor.regions.parameters import PARAMETERS as P
from monitor.regions.propose import Proposer
from monitor.regions.small import Scale
from monitor.sensing.needs import Needs
from monitor.sensing.sample import Sample
from monitor.sensing.sensing import Sensing
from monitor.video.frame import Frame
from monitor.vitals.bed import BedVitals
from monitor.vitals.observation import Observation


class RegionTrial:
    """Sensing and vitals in proposed regions. Nothing that it sees is shown or raises an alarm."""

    def __init__(self, regions: FaceAndChest, sensing: Sensing, vitals: BedVitals) -> None:
        self.regions, self.sensing, self._vitals = regions, sensing, vitals
        self.samples: list[Sample] = []
        self.seen: Observation | None = None
        """Its latest second."""
        self.backlog: deque[Frame] = deque()
        """Shrunk frames that it has yet to see."""

    def feed(self, frame: Frame) -> None:
        sample = self.sensing.feed(frame)
        for seen in self._vitals.until(frame.time_s):
            self.seen = seen
        if sample:
            self._vitals.take(sample)
            self.samples.append(sample)

    @property
    def is_moving(self) -> bool:
        return bool(self.seen and self.seen.chest and self.seen.chest.moving)

    @property
    def is_promising(self) -> bool:
        """Its breathing rate is withheld so far, but there is good evidence of one."""
        measures = self.seen.measures if self.seen else None
        return bool(measures and measures.withheld_by and measures.evidence >= P.promising_bits)


class Search:
    """Looks for what a Goal asks for.

    1. It keeps the last seconds of frames, shrunk, and a map of their motion (breath.py).
    2. Once a second, regions are proposed from that map (propose.py).
    3. A new proposal gets a trial, which catches up on the kept frames and then takes the new ones.
    4. The trial is proven when it shows the infant's breathing or, for a face alone, a pulse.
    """

    def __init__(self, settings: WatchSettings, needs: Needs, scale: Scale, goal: Goal) -> None:
        self._settings, self._needs, self._scale, self.goal = settings, needs, scale, goal
        self._frames: deque[Frame] = deque()
        self._recent = BreathMap(scale, settings.limits)
        self._proposer = Proposer(settings, scale, self._recent)
        self._trial: RegionTrial | None = None

    def seek(self, goal: Goal) -> None:
        """Go on with another goal."""
        if goal.chest != self.goal.chest:
            self._trial = None
        self.goal = goal

    def feed(self, frame: Frame) -> RegionTrial | None:
        """A trial that has seen all up to this frame, once it has shown what is sought."""
        if self._is_time_to_propose(frame):
            on_trial = self._trial.regions if self._trial else None
            proposal = self._proposer.propose(self.goal, Appearance(frame, self._scale), on_trial)
            self._drop_failed_trial()
            if proposal and self._is_worth_trying(proposal):
                self._start_trial(proposal)
        self._keep(frame)
        trial = self._trial
        if trial and self._catches_up(trial, frame) and self._is_proven(trial):
            self._trial = None
            return trial
        return None

    def _keep(self, frame: Frame) -> None:
        self._frames.append(self._scale.shrunk(frame))
        self._recent.add(self._frames[-1])
        while self._frames[0].time_s < frame.time_s - P.window_s:
            self._frames.popleft()

    def _is_time_to_propose(self, frame: Frame) -> bool:
        new_second = bool(self._frames) and int(frame.time_s) > int(self._frames[-1].time_s)
        return (
            new_second
            and self._recent.length_s >= P.first_proposal_s
            and self._recent.rate_hz >= P.least_rate_hz
            and not (self._trial and self._trial.backlog)
        )

    def _drop_failed_trial(self) -> None:
        """One fails if the chest that it tries is disturbed, or if it has gone on for too long."""
        trial = self._trial
        if trial and trial.is_moving and self.goal.chest:
            self._trial = None
        elif trial and trial.samples:
            tried_s = self._frames[-1].time_s - trial.samples[0].time_s - P.window_s
            if tried_s > P.tried_for_windows * self._settings.age.breath_window_s:
                self._trial = None

    def _is_worth_trying(self, proposal: FaceAndChest) -> bool:
        if self._trial is None:
            return True
        keeps_its_turn = self.goal.chest and self._trial.is_promising
        return not keeps_its_turn and not alike(self._trial.regions, proposal)

    def _start_trial(self, regions: FaceAndChest) -> None:
        face, chest = regions
        # A trial must not see the picture from before the infant was laid down. What has changed
        # since then would pass for an arm across the border of the picture.
        from_s = -np.inf
        if chest:
            tiles = self._scale.mask(self._recent.shape, chest)
            from_s = self._recent.disturbed_s(tiles) + P.trial_after_artefact_s
        if frames := [frame for frame in self._frames if frame.time_s > from_s]:
            sensing = Sensing(self._needs, face, chest, self.goal.others)
            vitals = BedVitals(self._settings, frames[0].time_s, face=bool(face), chest=bool(chest))
            self._trial = RegionTrial(regions, sensing, vitals)
            self._trial.backlog += frames

    def _catches_up(self, trial: RegionTrial, frame: Frame) -> bool:
        """Feed it some old frames, and this one if no other is left. Returns whether none was."""
        for _ in range(min(len(trial.backlog), P.catch_up_frames)):
            trial.feed(self._scale.restored(trial.backlog.popleft()))
        if trial.backlog:
            trial.backlog.append(self._frames[-1])
            return False
        trial.feed(frame)
        return True

    def _is_proven(self, trial: RegionTrial) -> bool:
        goal, seen = self.goal, trial.seen
        if seen is None:
            return False
        # A face that the detector has found needs no pulse to prove it.
        detected = self._proposer.detected_face
        is_detected = detected is not None and alike([trial.regions.face], [detected])
        if goal.needs_pulse and not (seen.heart.per_min or is_detected):
            return False
        if not trial.regions.chest:
            return True
        fast_enough = (seen.breathing.per_min or 0) >= goal.slowest_per_min(self._settings.limits)
        depth_px = seen.measures.usual_px if seen.measures else 0
        return fast_enough and depth_px >= goal.least_depth_px
