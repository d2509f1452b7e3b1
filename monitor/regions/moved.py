"""How to know an infant again after it has been moved, and take nobody else for it."""

from dataclasses import replace

import numpy as np

from monitor.geometry import Region
from monitor.regions.appearance import Appearance
from monitor.regions.goal import Goal
from monitor.regions.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats
from monitor.vitals.observation import Observation


def for_moved_infant(
    goal: Goal,
    usual: Observation,
    before: Appearance,
    when_empty: Appearance | None,
    *,
    still_breathes: bool,
) -> Goal:
    """The goal, narrowed to breathing that is new, and has the infant's colours, rate and depth.

    `usual` and `before` are from while the infant breathed in the known chest region.
    `when_empty` is the cot as it looked, if it has been empty since.
    `still_breathes` is whether that region shows a rate now.
    """
    chest = goal.known.chest
    assert chest

    def may_be_infant(now: Appearance, box: Region, weights: Floats) -> bool:
        if still_breathes and box.share_with(chest) > P.stays_share:
            return False
        # Whoever is laid in an empty cot is its infant, however dressed.
        if when_empty:
            return not now.was_there(when_empty, box, None)
        has_own_colours = now.share_coloured_as(before, chest, weights) > P.own_colours_share
        return has_own_colours and not now.was_there(before, box, chest)

    usual_depth_px = usual.measures.usual_px if usual.measures else 0
    return replace(
        goal,
        may_be_infant=may_be_infant,
        least_depth_px=P.least_depth_share * usual_depth_px,
        usual_per_min=usual.breathing.per_min or np.inf,
    )
