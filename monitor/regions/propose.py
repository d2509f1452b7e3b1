"""Suggests where the chest and the face are. A search then tries the suggestion."""

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.geometry import Region
from monitor.regions.appearance import Appearance
from monitor.regions.breath import BreathMap, MotionSource
from monitor.regions.goal import FaceAndChest, Goal, alike
from monitor.regions.parameters import PARAMETERS as P
from monitor.regions.skin import detect_face, face_centre
from monitor.regions.small import Scale
from monitor.sensing.sample import Floats


class Proposer:
    """Works from the map of `recent` motion, which its owner keeps up to date.

    1. The chest is the strongest source of motion that may be this infant's breathing.
    2. Its region is centred on that source, and is sized by its spread unless the size is known.
    3. The face is found by the detector or else by colour, pulse and distance from the chest.
    """

    def __init__(self, settings: WatchSettings, scale: Scale, recent: BreathMap) -> None:
        self._settings, self._scale, self._recent = settings, scale, recent
        self.detected_face: Region | None = None
        """Where the optional detector last found a face."""

    def propose(
        self, goal: Goal, now: Appearance, on_trial: FaceAndChest | None
    ) -> FaceAndChest | None:
        """None if nothing is found, or nothing but what is known."""
        (face, chest), breath = goal.known, None
        if chest or goal.chest:
            if not (found := self._own_source(goal, now)):
                return None
            box, source = found
            breath = source.wave
            if goal.chest:
                chest = box.inside(goal.within)
        if on_trial and not goal.needs_pulse and alike([on_trial.chest], [chest]):
            return on_trial
        if goal.face:
            face = self._face(goal, now, chest, breath)
        proposal = FaceAndChest(face, chest)
        is_new = goal.chest or (face and not alike(proposal, goal.known))
        return proposal if is_new else None

    def _own_source(self, goal: Goal, now: Appearance) -> tuple[Region, MotionSource] | None:
        """The infant's breathing, and a region around it."""
        shape = self._recent.shape
        within = self._scale.mask(shape, goal.within if goal.chest else goal.known.chest)
        refused_power = np.zeros(shape)
        # A burnt-in clock, and whoever lies beside the cot, are at the picture's border.
        for source in sorted(self._recent.sources(within), key=self._is_at_border):
            # A grown chest may fill the picture, and then cannot be told from a shake.
            if source.may_be_shake and not self._settings.has_grown_face:
                continue
            box = self._box(source, goal.known.chest)
            # What is left of a twin's breath makes a source too. So a region must hold more of its
            # own source than of those that were refused.
            dominates = (source.power - refused_power)[self._scale.mask(shape, box)].sum() > 0
            if not goal.chest or (dominates and self._may_be_infant(goal, now, box, source)):
                return box, source
            refused_power += source.power
        return None

    def _centre(self, source: MotionSource) -> list[float]:
        """Its x and y, in the picture's pixels."""
        axes = self._scale.centres(source.weights.shape)
        return [float(np.average(each, weights=source.weights)) for each in axes]

    def _is_at_border(self, source: MotionSource) -> bool:
        shares = np.divide(self._centre(source), self._scale.full)
        return bool(np.minimum(shares, 1 - shares).min() < P.border_share)

    def _box(self, source: MotionSource, known: Region | None) -> Region:
        x, y = self._centre(source)
        if known:
            return Region.around(x, y, known.w, known.h)
        deviations_px = [
            float(np.average((each - centre) ** 2, weights=source.weights)) ** 0.5
            for each, centre in zip(self._scale.centres(source.weights.shape), (x, y), strict=True)
        ]
        least_px = P.least_chest_side * min(self._scale.full)
        w, h = (max(2 * P.chest_deviations * each, least_px) for each in deviations_px)
        grown = self._settings.has_grown_face
        most_share = P.most_chest_area if grown else P.most_infant_chest_area
        most_area_px = most_share * float(np.prod(self._scale.full))
        shrink = min(1, (most_area_px / (w * h)) ** 0.5)
        return Region.around(x, y, w * shrink, h * shrink)

    def _may_be_infant(
        self, goal: Goal, now: Appearance, box: Region, source: MotionSource
    ) -> bool:
        in_another_bed = any(other.holds(*box.middle) for other in goal.others)
        in_cot = goal.within.holds(*box.middle) and not in_another_bed
        age, slowest = self._settings.age, goal.slowest_per_min(self._settings.limits)
        breathes = slowest <= source.rate_per_min <= (age.fastest_breathing or age.resp_band[1])
        return (
            in_cot and breathes and goal.may_be_infant(now, box.inside(goal.within), source.weights)
        )

    def _face(
        self, goal: Goal, now: Appearance, chest: Region | None, breath: Floats | None
    ) -> Region | None:
        """`breath` is the chest's wave: (times,)."""
        known, within = goal.known.face, goal.within
        if self._settings.has_grown_face and (box := detect_face(now, self._scale, within)):
            if known:
                box = Region.around(*box.middle, known.w, known.h).inside(within)
            self.detected_face = box
            return box
        side = P.face_side * chest.side if chest else P.lone_face_side * min(self._scale.full)
        w, h = (known.w, known.h) if known else (side, side)
        expected, old_chest = None, goal.known.chest
        if goal.chest and known and chest and old_chest:
            expected = tuple(np.subtract(known.middle, old_chest.middle) + chest.middle)
        heart_band = self._settings.limits.heart_very_low, self._settings.age.usual_heart_band[1]
        centre = face_centre(
            now,
            self._recent,
            self._scale,
            side_px=(w * h) ** 0.5,
            heart_band=heart_band,
            within=within,
            chest=chest,
            breath=breath,
            expected=expected,
        )
        if centre is None or any(other.holds(*centre) for other in goal.others):
            return None
        return Region.around(*centre, w, h).inside(within)
