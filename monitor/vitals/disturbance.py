"""When each region is disturbed, and whether by the infant, by a hand, or by the picture itself."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from monitor.sensing.sample import STIRRING_SHARE
from monitor.vitals.picture import FEATURELESS_LEVELS, TOO_DARK_LEVELS
from monitor.vitals.series import GRID_HZ, Flags, Second, Steps

# A blank is put down to movement, or to the start, for this long.
RECOVERY_S = 10.0
# Blinks and grimaces change up to this share of a face, and leave its pulse to be seen.
_FACE_SHARE = 0.3
# A jump of brightness from one grid point to the next, as a share, that is a switch and no ripple.
_LIGHT_JUMP = 0.06
_BACKGROUND_SHARE, _RIM_SHARE = 0.2, 0.008
# No arm covers this share of the rim, or this much more from one grid point to the next. That is
# another lamp, or night vision, even if the bed stays as bright.
_RELIT_SHARE, _RELIT_JUMP = 0.25, 0.05
# What crosses the rim this long before the chest stirs has come from outside.
_REACH_S = 2.0
# The chest is calm again after this long; later while an arm lies across the rim, since a hand that
# hovers or strokes moves as slowly as a breath.
_CALM_S, _CALM_UNDER_HAND_S = 1.0, 8.0
# Shorter than this, a change may be a glitch of the picture.
_MOVEMENT_S = 0.6
# A movement counts once this long has passed with no sign that the whole picture was at fault.
_DOUBT_S = 1.0


class Cause(Enum):
    BODY = auto()
    HAND = auto()
    PICTURE = auto()


@dataclass
class Episode:
    """One stretch of stirring in the chest region."""

    cause: Cause
    start_s: float
    last_s: float
    stirred_s: float = 0.0


class Disturbance:
    """After `update`, `chest` and `face` flag the second's grid points that cannot be used."""

    def __init__(self) -> None:
        self._brightness, self._covered = Steps(1), Steps(1)
        self._rim_s = self._picture_s = -np.inf
        self.episode: Episode | None = None
        self.chest: Flags = np.ones(GRID_HZ, bool)
        # When the infant's own body was last known to move.
        self.moved_s = -np.inf

    def update(self, second: Second) -> None:
        brightness = second["brightness"][:, 0]
        self._brightness.push(np.log(brightness + TOO_DARK_LEVELS))
        blind = (brightness < TOO_DARK_LEVELS) | (second["detail"][:, 0] < FEATURELESS_LEVELS)
        shaken = second["background_changed"][:, 0] > _BACKGROUND_SHARE
        self._covered.push(covered := second["rim_covered"][:, 0])
        jumped = np.abs(self._brightness.rows) > _LIGHT_JUMP
        jumped |= np.abs(self._covered.rows) > _RELIT_JUMP
        self.chest_stirs: Flags = second["chest_changed"][:, 0] > STIRRING_SHARE
        self.face_stirs: Flags = second["face_changed"][:, 0] > _FACE_SHARE
        spoilt = shaken | jumped | ~second.seen
        self.chest = spoilt | blind | self.chest_stirs
        self.face: Flags = spoilt | self.face_stirs
        at_rim = second["rim_changed"][:, 0] > _RIM_SHARE
        arm = (covered > _RIM_SHARE) & (covered < _RELIT_SHARE)
        if self.episode or self.chest.any() or at_rim.any() or arm.any():
            columns = (second.grid_s, self.chest_stirs, at_rim, arm, spoilt | blind)
            for at, point in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
                self._follow(*point)
                self.chest[at] |= self.episode is not None and self.episode.cause is Cause.HAND

    def _follow(self, time_s: float, stirs: bool, at_rim: bool, arm: bool, spoilt: bool) -> None:
        if at_rim or arm:
            self._rim_s = time_s
        if spoilt:
            self._picture_s = time_s
        under_hand = arm and self.episode is not None and self.episode.cause is Cause.HAND
        calm_s = _CALM_UNDER_HAND_S if under_hand else _CALM_S
        if self.episode and time_s - self.episode.last_s > calm_s:
            self.episode = None
        if stirs and not self.episode:
            reached = time_s - self._rim_s < _REACH_S
            self.episode = Episode(Cause.HAND if reached else Cause.BODY, time_s, time_s)
        if not (episode := self.episode):
            return
        if stirs:
            episode.last_s = time_s
            episode.stirred_s += 1 / GRID_HZ
        young = time_s - episode.start_s <= _DOUBT_S
        if young and self._picture_s > episode.start_s - _DOUBT_S:
            episode.cause = Cause.PICTURE
        lasting = not young and episode.stirred_s >= _MOVEMENT_S
        if episode.cause is Cause.BODY and lasting and time_s - self._picture_s > _DOUBT_S:
            self.moved_s = episode.last_s
