"""The heart's half of an Observation: the rate, or the reason for a blank."""

from typing import NamedTuple

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.vitals.chest import ChestVitals
from monitor.vitals.disturbance import Disturbance
from monitor.vitals.observation import RECOVERY_S, Rate
from monitor.vitals.picture import PictureCheck
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.table import MakePulseMethod
from monitor.vitals.reading import HeartMeasures, Reason
from monitor.vitals.series import GRID_HZ, GridSecond

# Under this grey level, a weak pulse is put down to the dark.
_DIM_LEVELS = 45.0
# A rate is withheld when more of its last second than this was disturbed.
_ARTEFACT_POINTS = GRID_HZ // 3
# The fastest heart may fold over to this share of the age's fastest normal rate, and no lower.
_FOLDS_TO = 0.98


class Heart(NamedTuple):
    rate: Rate
    measures: HeartMeasures | None = None
    withheld_per_min: float | None = None
    """The likeliest rate, if nothing but a weak signal keeps it from being shown."""

    @property
    def expected_snr(self) -> float | None:
        """What a faint pulse would have, while the face is in view."""
        in_view = self.rate.reason in (None, Reason.STARTING, Reason.WEAK_SIGNAL, Reason.TOO_DARK)
        return (self.measures.expected_snr or None) if self.measures and in_view else None


class FaceVitals:
    def __init__(self, settings: WatchSettings, start_s: float, method: MakePulseMethod) -> None:
        self._settings, self._make_method = settings, method
        self._disturbed_s = self._torn_s = -np.inf
        self._overloaded = False
        self.start_afresh(start_s)

    def start_afresh(self, time_s: float) -> None:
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
        """`chest` has observed this second already."""
        time_s, grey, still = second.time_s, second.latest.grey, picture.still
        was_overloaded, self._overloaded = self._overloaded, second.overloaded
        if self._overloaded:
            return Heart(Rate.blank(fault or Reason.OVERLOADED))
        if was_overloaded:
            self.start_afresh(time_s)
        moved = second["face_moved"][:, 0] > 0
        disturbed = int(disturbance.face_artefact.sum()) > _ARTEFACT_POINTS
        if disturbed:
            self._disturbed_s = time_s
        if disturbance.torn.any():
            self._torn_s = time_s
        # With fewer frames, a racing heart would fold over and read as a calm one.
        repeating = second.latest.repeating
        pictures_per_s = repeating.new_pictures_per_s if repeating else picture.frame_rate
        age = self._settings.age
        too_slow = 60 * pictures_per_s - age.heart_band[1] < _FOLDS_TO * age.limits.heart_high
        face = Face(
            skin=second["skin"].reshape(GRID_HZ, -1, 3),
            unusable=disturbance.face | moved | (grey or too_slow or still),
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
        pulse = self._method.update(face)
        # With no chest to watch, a featureless picture may be bare skin, such as a fingertip.
        bare = fault is Reason.LENS_COVERED and chest is None
        blind = disturbed or grey or too_slow or still or bool(fault and not bare)
        if pulse.rate is not None and not blind:
            wave = tuple(pulse.wave.tolist())
            return Heart(Rate(pulse.rate, pulse.quality, None, wave, pulse.snr), pulse.measures)
        moving = chest is not None and chest.signs.moving
        reasons = {
            Reason.NIGHT_VISION: grey,
            Reason.DAMAGED: time_s - self._torn_s < RECOVERY_S,
            Reason.MOVING: time_s - self._disturbed_s < RECOVERY_S or moving,
            Reason.LOW_FRAME_RATE: too_slow and time_s - self._start_s > 2,
            Reason.STARTING: time_s - self._start_s < RECOVERY_S,
            Reason.TOO_DARK: second.latest.brightness < _DIM_LEVELS,
        }
        reason = next((reason for reason, holds in reasons.items() if holds), Reason.WEAK_SIGNAL)
        measures = pulse.measures
        if measures and blind:
            measures = measures._replace(heart_withheld_by=str(fault or reason))
        blank = Rate(None, 0.0 if blind else pulse.quality, fault or reason)
        is_weak = blank.reason is Reason.WEAK_SIGNAL and not blind
        return Heart(blank, measures, pulse.withheld_rate if is_weak else None)
