"""The heart's half of an Observation: the rate, or the reason for a blank."""

from typing import NamedTuple, Self

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.vitals.chest import ChestVitals
from monitor.vitals.disturbance import Disturbance
from monitor.vitals.filters import Flags
from monitor.vitals.observation import RECOVERY_S, Rate
from monitor.vitals.picture import PictureCheck
from monitor.vitals.pulse.method import FaceSecond, Pulse
from monitor.vitals.pulse.table import MakePulseMethod
from monitor.vitals.reading import HeartMeasures, Reason
from monitor.vitals.series import GRID_HZ, GridSecond

_DIM_LEVELS = 45.0
"""Under this grey level, a weak pulse is put down to the dark."""
_ARTEFACT_POINTS = GRID_HZ // 3
"""A rate is withheld when more grid points of its last second than this were disturbed."""
_LEAST_ALIAS_SHARE = 0.98
"""The fastest heart may alias to this share of the age's fastest normal rate, and no lower."""
_FRAME_RATE_KNOWN_S = 2
"""A blank is not put down to the frame rate until this long after the start."""


class Heart(NamedTuple):
    """What the face showed in one second."""

    rate: Rate
    measures: HeartMeasures | None = None
    withheld_per_min: float | None = None
    """The likeliest rate, if nothing but a weak signal keeps it from being shown."""

    @classmethod
    def of(cls, pulse: Pulse) -> Self:
        """What a method's pulse gives if nothing is wrong with the picture."""
        if pulse.rate is None:
            blank = Rate(None, pulse.quality, Reason.WEAK_SIGNAL)
            return cls(blank, pulse.measures, pulse.withheld_rate)
        wave = tuple(pulse.wave.tolist())
        return cls(Rate(pulse.rate, pulse.quality, None, wave, pulse.snr), pulse.measures)

    @property
    def expected_snr(self) -> float | None:
        """What a faint pulse would have, while the face is in view."""
        in_view = self.rate.reason in (None, Reason.STARTING, Reason.WEAK_SIGNAL, Reason.TOO_DARK)
        return (self.measures.expected_snr or None) if self.measures and in_view else None


class FaceVitals:
    """Each second:

    1. Find the grid points at which the face's colour cannot be used.
    2. Give the second to the pulse method.
    3. Show its rate, unless the picture could not have shown a true one.
    4. Otherwise give the reason for the blank.
    """

    def __init__(self, settings: WatchSettings, start_s: float, method: MakePulseMethod) -> None:
        self._settings, self._make_method = settings, method
        self._disturbed_s = -np.inf
        """The last second in which the face changed too much."""
        self._torn_s = -np.inf
        """The last second in which lost data made the picture jump."""
        self._overloaded = False
        self.start_afresh(start_s)

    def start_afresh(self, time_s: float) -> None:
        """Forget what the method has learnt."""
        self._start_s = time_s
        self._method = self._make_method(self._settings)

    def observe(
        self,
        second: GridSecond,
        disturbance: Disturbance,
        picture: PictureCheck,
        fault: Reason | None,
        chest: ChestVitals | None,
    ) -> Heart:
        """`chest` has observed this second already. `fault` is that of the whole picture."""
        was_overloaded, self._overloaded = self._overloaded, second.overloaded
        if self._overloaded:
            return Heart(Rate.blank(fault or Reason.OVERLOADED))
        if was_overloaded:
            self.start_afresh(second.time_s)
        disturbed = int(disturbance.face_artefact.sum()) > _ARTEFACT_POINTS
        if disturbed:
            self._disturbed_s = second.time_s
        if disturbance.torn.any():
            self._torn_s = second.time_s
        repeating = second.latest.repeating
        pictures_per_s = repeating.new_pictures_per_s if repeating else picture.frame_rate
        too_slow = self._would_alias(pictures_per_s)
        shows_no_pulse = second.latest.grey or too_slow or picture.still
        unusable = disturbance.face | (second["face_moved"][:, 0] > 0) | shows_no_pulse

        pulse = self._method.update(_face_second(second, unusable, pictures_per_s, chest))

        # With no chest to watch, a featureless picture may be bare skin, such as a fingertip.
        bare_skin = fault is Reason.LENS_COVERED and chest is None
        blind = disturbed or shows_no_pulse or bool(fault and not bare_skin)
        if pulse.rate is not None and not blind:
            return Heart.of(pulse)
        reason = fault or self._reason(second, chest, too_slow=too_slow)
        if blind:
            measures = pulse.measures and pulse.measures._replace(heart_withheld_by=str(reason))
            return Heart(Rate.blank(reason), measures)
        if reason is Reason.WEAK_SIGNAL:
            return Heart.of(pulse)
        return Heart(Rate(None, pulse.quality, reason), pulse.measures)

    def _would_alias(self, pictures_per_s: float) -> bool:
        """Whether the pictures are so few that a racing heart would read as a calm one.

        A rate above half the frame rate appears at the frame rate less that rate. At 8 pictures a
        second, which is 480 a minute, a heart at 300 would read as 180.
        """
        age = self._settings.age
        alias_per_min = 60 * pictures_per_s - age.heart_band[1]
        return alias_per_min < _LEAST_ALIAS_SHARE * age.limits.heart_high

    def _reason(self, second: GridSecond, chest: ChestVitals | None, *, too_slow: bool) -> Reason:
        """Why the rate is blank in a picture with no fault: the first reason that holds."""
        time_s, moving = second.time_s, chest is not None and chest.signs.moving
        reasons = {
            Reason.NIGHT_VISION: second.latest.grey,
            Reason.DAMAGED: time_s - self._torn_s < RECOVERY_S,
            Reason.MOVING: time_s - self._disturbed_s < RECOVERY_S or moving,
            Reason.LOW_FRAME_RATE: too_slow and time_s - self._start_s > _FRAME_RATE_KNOWN_S,
            Reason.STARTING: time_s - self._start_s < RECOVERY_S,
            Reason.TOO_DARK: second.latest.brightness < _DIM_LEVELS,
        }
        return next((reason for reason, holds in reasons.items() if holds), Reason.WEAK_SIGNAL)


def _face_second(
    second: GridSecond, unusable: Flags, pictures_per_s: float, chest: ChestVitals | None
) -> FaceSecond:
    return FaceSecond(
        skin=second["skin"].reshape(GRID_HZ, -1, 3),
        unusable=unusable,
        body=second["body"].reshape(GRID_HZ, -1, 3),
        weighted_skin=second["weighted_skin"],
        light=second["light"],
        key_marks=second["key_marks"],
        head=second["head"],
        shake=second["shake"],
        chest=chest.chest if chest else None,
        sample_rate=pictures_per_s,
        paused=chest is not None and chest.signs.paused,
        resp_rate=chest.rate.per_min if chest else None,
        facial=second["facial"],
    )
