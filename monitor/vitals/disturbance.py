"""When each region is disturbed, and whether by the infant, by a hand, or by the picture itself."""

from itertools import groupby

import numpy as np

from monitor.sensing.sample import ARTEFACT_SHARE, Floats
from monitor.video.frame import Damage
from monitor.vitals.filters import Flags
from monitor.vitals.observation import Cause, Movement
from monitor.vitals.picture import FEATURELESS_LEVELS, TOO_DARK_LEVELS
from monitor.vitals.series import GRID_HZ, GridSecond, History, Increments, quick_median

# Blinks and grimaces change up to this share of a face, and leave its pulse to be seen.
_FACE_SHARE = 0.3
# A hand changes this share of the chest. Less, from outside, is a cloth or a shadow: it hides the
# breathing, and is no reason for the apnea clock to wait.
_HAND_SHARE = 0.15
# A jump of brightness from one grid point to the next, as a share, that is a switch and no ripple.
_LIGHT_JUMP = 0.06
_BACKGROUND_SHARE, _RIM_SHARE = 0.2, 0.008
# No arm covers this share of the rim, or this much more from one grid point to the next. That is
# another lamp, or night vision, even if the bed stays as bright.
_RELIT_SHARE, _RELIT_JUMP = 0.25, 0.05
# What crosses the rim this long before the chest is disturbed has come from outside.
_REACH_S = 2.0
# The chest is calm again after this long; later while an arm lies across the rim, since a hand that
# hovers or strokes moves as slowly as a breath.
_CALM_S, _CALM_UNDER_HAND_S = 1.0, 8.0
# For this long after the whole picture was at fault, a change in the chest is put down to that.
_DOUBT_S = 0.6
_ARM_SHARE = 0.025
"""An adult's arm covers more of the rim than this, and an infant's foot less."""
_BLURRED_SHARE = 0.6
"""A picture is out of focus with less than this share of its usual detail."""
_FOCUS_OVER_S = 8
"""The usual detail is the median over this long, so that a lasting change soon becomes usual."""


class Disturbance:
    """After `update`, `chest` and `face` flag the second's grid points that cannot be used, and
    `torn` those at which lost data made the picture jump."""

    def __init__(self) -> None:
        self._brightness, self._covered = Increments(1), Increments(1)
        self._contrast = History(_FOCUS_OVER_S)
        self._outside_s = self._picture_s = self._disturbed_s = -np.inf
        # Whose the present stretch of movement is, and the most of the chest that it has changed.
        self._mover: Cause | None = None
        self._most_changed = 0.0
        self._last_mover: Cause | None = None
        self.arm_in_cot = False
        """Whether a hand last disturbed the chest, and its arm still lies across the rim."""
        self.chest: Flags = np.ones(GRID_HZ, bool)

    def update(self, second: GridSecond, intruded: Flags | None = None) -> None:
        """`intruded` flags the chest's tiles in which a hose or a patting hand is known to move.
        The rest of the chest can be watched meanwhile."""
        brightness = second["brightness"][:, 0]
        self._brightness.push(np.log(brightness + TOO_DARK_LEVELS))
        blind = (brightness < TOO_DARK_LEVELS) | (second["detail"][:, 0] < FEATURELESS_LEVELS)
        blind |= self._blurred(second["detail"][:, 0] / (brightness + TOO_DARK_LEVELS))
        beyond = second["background_changed"][:, 0]
        self._covered.push(covered := second["rim_covered"][:, 0])
        jumped = np.abs(self._brightness.rows) > _LIGHT_JUMP
        jumped |= np.abs(self._covered.rows) > _RELIT_JUMP
        changed = second["chest_changed"][:, 0]
        if intruded is not None:
            changed = second["tiles_changed"] @ ~intruded
        self._moving = changed > ARTEFACT_SHARE
        self._most_changed = max(self._most_changed * bool(self._mover), float(changed.max()))
        self.face_artefact: Flags = second["face_changed"][:, 0] > _FACE_SHARE
        # A smear jumps as it comes and goes, and breaths show through it in between. So no change
        # in a smeared picture is taken for a movement, or hides more than its own moment.
        damage = second["damage"][:, 0]
        self._smeared, shaken = damage > Damage.NONE, beyond > _BACKGROUND_SHARE
        self.torn: Flags = self._smeared & (
            jumped | self._moving | (damage > Damage.INHERITED + 0.01)
        )
        absent = ~second.seen | (second["replayed"][:, 0] > 0.99)
        self.face: Flags = absent | jumped | shaken | self.face_artefact | self.torn
        self._moving &= ~self._smeared
        self._spoilt = absent | blind | (jumped & ~self._smeared) | (shaken & self._moving)
        self._grid_s = second.grid_s
        self._arm = (covered > _RIM_SHARE) & (covered < _RELIT_SHARE)
        self._outside = self._arm | (np.maximum(second["rim_changed"][:, 0], beyond) > _RIM_SHARE)
        self.arm_in_cot = self._last_mover is Cause.HAND and covered[-1] > _ARM_SHARE
        self._arm &= intruded is None
        hovering = self._arm & (self._mover is Cause.HAND)
        self.chest = self._spoilt | self._moving | hovering

    def _blurred(self, contrast: Floats) -> Flags:
        """Where the bed has lost much of its detail, as while the lens hunts for its focus."""
        self._contrast.push(contrast)
        return np.asarray(contrast < _BLURRED_SHARE * quick_median(self._contrast.rows))

    def movements(self, artefact: Flags) -> tuple[Movement, ...]:
        """The second's movements, given the points at which the chest moves too little to blur."""
        moving, doubtful = self._moving | artefact, self._spoilt | self._smeared
        columns = self._grid_s, moving, self._outside & ~self._smeared, self._arm, doubtful
        if not (self._mover or np.any(columns[1:])):
            return ()
        points = zip(*(column.tolist() for column in columns), strict=True)
        movers = [self._mover_at(*point) for point in points]
        found, at = [], 0
        for mover, run in groupby(movers):
            first, at = at, at + len(list(run))
            if mover is Cause.BODY or (mover and self._most_changed > _HAND_SHARE):
                start_s, end_s = self._grid_s[first] - 1 / GRID_HZ, self._grid_s[at - 1]
                found.append(Movement(mover, float(start_s), float(end_s)))
        return tuple(found)

    def _mover_at(
        self, time_s: float, moving: bool, outside: bool, arm: bool, spoilt: bool
    ) -> Cause | None:
        if outside:
            self._outside_s = time_s
        if spoilt:
            self._picture_s = time_s
        hovering = arm and self._mover is Cause.HAND
        if time_s - self._disturbed_s > (_CALM_UNDER_HAND_S if hovering else _CALM_S):
            self._mover = None
        if time_s - self._picture_s <= _DOUBT_S and (spoilt or moving):
            return None
        if moving:
            self._disturbed_s = time_s
            reached = time_s - self._outside_s < _REACH_S
            self._mover = self._mover or (Cause.HAND if reached else Cause.BODY)
            self._last_mover = self._mover
        return self._mover if moving or hovering else None
