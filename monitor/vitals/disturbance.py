"""When each region is disturbed, and whether by the infant, by a hand, or by the picture itself."""

from itertools import groupby

import numpy as np

from monitor.sensing.sample import ARTEFACT_SHARE, Floats
from monitor.video.frame import Damage
from monitor.vitals.filters import Flags
from monitor.vitals.observation import Cause, Movement
from monitor.vitals.picture import FEATURELESS_LEVELS, TOO_DARK_LEVELS
from monitor.vitals.series import GRID_HZ, GridSecond, History, Increments, quick_median

_FACE_SHARE = 0.3
"""Blinks and grimaces change up to this share of a face, and leave its pulse to be seen."""
_HAND_SHARE = 0.15
"""A hand changes this share of the chest. Less, from outside, is a cloth or a shadow. That hides
the breathing, but is no reason for the apnea clock to wait."""
_LIGHT_JUMP_SHARE = 0.06
"""Brightness that changes by this share from one grid point to the next has been switched."""
_BACKGROUND_SHARE = 0.2
"""The camera has been jolted if this share of the background has changed."""
_BORDER_SHARE = 0.008
"""Something may be reaching in if this share of the picture's border, or of the background, has
changed."""
_ARM_SHARE = 0.025
"""An adult's arm covers more of the border than this, and an infant's foot less."""
_RELIT_SHARE = 0.25
"""No arm covers this share of the border. That is another lamp, or night vision, even if the bed
stays as bright."""
_RELIT_JUMP_SHARE = 0.05
"""Nor does an arm's share of the border change by this much from one grid point to the next."""
_REACH_S = 2.0
"""A movement is a hand's if something crossed the border within this long before it."""
_MOVEMENT_ENDS_S = 1.0
"""A movement is over once the chest has been calm for this long."""
_HANDLING_ENDS_S = 8.0
"""The same while a hand's arm lies across the border. It is longer, since a hand that hovers or
strokes moves as slowly as a breath."""
_AFTER_FAULT_S = 0.6
"""For this long after the whole picture was at fault, a change in the chest is put down to that."""
_BLURRED_SHARE = 0.6
"""A picture is out of focus with less than this share of its usual detail."""
_FOCUS_OVER_S = 8
"""The usual detail is the median over this long, so that a lasting change soon becomes usual."""
_INTERPOLATED = 0.01
"""A flag is interpolated between samples. Within this much of a whole value, it has that value."""


class Disturbance:
    """Call `update` once a second, and then `movements` if there is a chest.

    Every array of flags is (grid points,), for the latest second.
    """

    chest: Flags
    """Where the chest cannot be used."""
    face: Flags
    """Where the face cannot be used."""
    face_artefact: Flags
    """Where the face itself changed too much."""
    torn: Flags
    """Where lost data made the picture jump."""

    def __init__(self) -> None:
        self._brightness, self._border_covered = Increments(1), Increments(1)
        self._contrast = History(_FOCUS_OVER_S)
        self._outside_s = -np.inf
        """The last time that something changed out of the infant's reach."""
        self._faulty_s = -np.inf
        """The last time that the whole picture was at fault."""
        self._moved_s = -np.inf
        """The last time that the chest moved."""
        self._mover: Cause | None = None
        """Whose the present movement is, if there is one."""
        self._last_mover: Cause | None = None
        self._most_changed = 0.0
        """The largest share of the chest that the present movement has changed."""
        self.arm_in_cot = False
        """Whether a hand last disturbed the chest, and its arm still lies across the border."""
        self.chest = np.ones(GRID_HZ, bool)

    def update(self, second: GridSecond, intruded: Flags | None = None) -> None:
        """`intruded` is (tiles,): those of the chest in which a hose or a patting hand is known to
        move. The rest of the chest can be watched meanwhile."""
        self._grid_s = second.grid_s
        absent = ~second.seen | (second["replayed"][:, 0] > 1 - _INTERPOLATED)
        blind, relit = self._blind(second), self._relit(second)
        jolted = second["background_changed"][:, 0] > _BACKGROUND_SHARE
        changed = self._chest_changed(second, intruded)
        self.face_artefact = second["face_changed"][:, 0] > _FACE_SHARE

        # A smear jumps as it comes and goes, and breaths show through it in between. So a change
        # in a smeared picture is not taken for a movement, and hides only its own moment.
        damage = second["damage"][:, 0]
        self._smeared = damage > Damage.NONE
        self.torn = self._smeared & (relit | changed | (damage > Damage.INHERITED + _INTERPOLATED))
        self._moving = changed & ~self._smeared
        self._spoilt = absent | blind | (relit & ~self._smeared) | (jolted & self._moving)

        self._watch_border(second, has_intruder=intruded is not None)
        hovering = self._arm & (self._mover is Cause.HAND)
        self.chest = self._spoilt | self._moving | hovering
        self.face = absent | relit | jolted | self.face_artefact | self.torn

    def _blind(self, second: GridSecond) -> Flags:
        """Where the bed is too dark or featureless, or has lost much of its usual detail, as while
        the lens hunts for its focus."""
        brightness, detail = second["brightness"][:, 0], second["detail"][:, 0]
        contrast: Floats = detail / (brightness + TOO_DARK_LEVELS)
        self._contrast.push(contrast)
        blurred = contrast < _BLURRED_SHARE * quick_median(self._contrast.rows)
        return np.asarray((brightness < TOO_DARK_LEVELS) | (detail < FEATURELESS_LEVELS) | blurred)

    def _relit(self, second: GridSecond) -> Flags:
        """Where the light was switched."""
        self._brightness.push(np.log(second["brightness"][:, 0] + TOO_DARK_LEVELS))
        self._border_covered.push(second["border_covered"][:, 0])
        on_bed = np.abs(self._brightness.rows) > _LIGHT_JUMP_SHARE
        return np.asarray(on_bed | (np.abs(self._border_covered.rows) > _RELIT_JUMP_SHARE))

    def _chest_changed(self, second: GridSecond, intruded: Flags | None) -> Flags:
        """Where the chest, but for an intruder's tiles, has changed beyond recognition."""
        share = second["chest_changed"][:, 0]
        if intruded is not None:
            share = second["tiles_changed"] @ ~intruded
        self._most_changed = max(self._most_changed if self._mover else 0.0, float(share.max()))
        return share > ARTEFACT_SHARE

    def _watch_border(self, second: GridSecond, *, has_intruder: bool) -> None:
        """Note where an arm lies across the border, and where anything changes outside the bed."""
        covered = second["border_covered"][:, 0]
        arm = (covered > _BORDER_SHARE) & (covered < _RELIT_SHARE)
        changed = np.maximum(second["border_changed"][:, 0], second["background_changed"][:, 0])
        self._outside = arm | (changed > _BORDER_SHARE)
        self.arm_in_cot = self._last_mover is Cause.HAND and covered[-1] > _ARM_SHARE
        # A known intruder's arm or hose does not hide the rest of the chest.
        self._arm = arm & (not has_intruder)

    def movements(self, artefact: Flags) -> tuple[Movement, ...]:
        """The second's movements. `artefact` adds those that are too small to blur the picture."""
        moving, faulty = self._moving | artefact, self._spoilt | self._smeared
        flags = moving, self._outside & ~self._smeared, self._arm, faulty
        if not (self._mover or np.any(flags)):
            return ()
        points = zip(*(each.tolist() for each in (self._grid_s, *flags)), strict=True)
        movers = [self._mover_at(*point) for point in points]
        found, end = [], 0
        for mover, run in groupby(movers):
            first, end = end, end + len(list(run))
            if mover is Cause.BODY or (mover and self._most_changed > _HAND_SHARE):
                start_s, end_s = self._grid_s[first] - 1 / GRID_HZ, self._grid_s[end - 1]
                found.append(Movement(mover, float(start_s), float(end_s)))
        return tuple(found)

    def _mover_at(
        self, time_s: float, moving: bool, outside: bool, arm: bool, faulty: bool
    ) -> Cause | None:
        """Who disturbs the chest at this grid point. A movement keeps the cause it began with."""
        if outside:
            self._outside_s = time_s
        if faulty:
            self._faulty_s = time_s
        hovering = arm and self._mover is Cause.HAND
        if time_s - self._moved_s > (_HANDLING_ENDS_S if hovering else _MOVEMENT_ENDS_S):
            self._mover = None
        if time_s - self._faulty_s <= _AFTER_FAULT_S and (faulty or moving):
            return None
        if moving:
            self._moved_s = time_s
            reached_in = time_s - self._outside_s < _REACH_S
            self._mover = self._mover or (Cause.HAND if reached_in else Cause.BODY)
            self._last_mover = self._mover
        return self._mover if moving or hovering else None
