"""One bed's Samples to a Reading each second."""

from dataclasses import replace

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.sensing.sample import Sample
from monitor.vitals.apnea import ApneaClock, Pauses
from monitor.vitals.breathing.estimator import BreathEstimator
from monitor.vitals.disturbance import Disturbance
from monitor.vitals.picture import Picture
from monitor.vitals.pulse.method import Face
from monitor.vitals.pulse.table import PULSE_METHODS
from monitor.vitals.reading import Reading, Reason, State
from monitor.vitals.series import GRID_HZ, Second

# A breathing rate is stale once a pause has lasted this much longer than the shortest pause.
_STALE_S = 2.0
# A blank is put down to movement, or to the start, for this long.
_RECOVERY_S = 10.0
# Under this grey level, a weak pulse is put down to the dark.
_DIM_LEVELS = 30.0
# A heart rate is withheld when more of its last second than this was disturbed.
_STIRRED_POINTS = GRID_HZ // 3
_KEEP_SAMPLES_S = 1.8


class BedVitals:
    def __init__(
        self,
        settings: WatchSettings,
        start_s: float,
        *,
        face: bool,
        chest: bool,
        since_breath_s: float = 0.0,
    ) -> None:
        self._settings, self._start_s = settings, start_s
        self._apnea_s = settings.limits.apnea_s
        self._samples: list[Sample] = []
        self._frames = 0
        self._picture, self._disturbance = Picture(), Disturbance()
        self._pulse = PULSE_METHODS[settings.pulse.method](settings) if face else None
        self._breathing = BreathEstimator(settings) if chest else None
        self._clock = ApneaClock(settings, start_s, since_breath_s)
        self._pauses = Pauses(settings)
        self._face_stirred_s = self._chest_stirred_s = self._hidden_from_s = -np.inf
        self._hidden = False

    def add(self, sample: Sample) -> None:
        if self._samples and sample.rescaled:
            self._samples.clear()
            self._start_afresh()
        if self._breathing:
            self._breathing.floor_px = self._settings.breathing.floor_px * sample.magnification
        self._samples.append(sample)
        self._frames += sample.frames

    def _start_afresh(self) -> None:
        """The picture has changed size. Only the clocks carry over."""
        if self._pulse:
            self._pulse = PULSE_METHODS[self._settings.pulse.method](self._settings)
        if self._breathing:
            self._breathing = BreathEstimator(self._settings)

    def read(self, time_s: float) -> Reading:
        """The second that ends at `time_s`. Call it for every whole second, in order."""
        second = Second(time_s, list(self._samples)) if self._samples else None
        fault = self._picture.fault(second, self._frames)
        self._frames = 0
        while len(self._samples) > 2 and self._samples[1].time_s < time_s + 1 - _KEEP_SAMPLES_S:
            del self._samples[0]
        if second:
            self._disturbance.update(second)
        reading = self._breathe(time_s, second, fault)
        reading = self._beat(reading, second, fault)
        if fault is Reason.LENS_COVERED and not self._breathing and reading.heart_rate:
            # Bare skin that fills the picture has no detail either.
            fault = None
        return replace(reading, picture_fault=fault, frame_rate=self._picture.frame_rate)

    def _breathe(self, time_s: float, second: Second | None, fault: Reason | None) -> Reading:
        if not self._breathing:
            state = State.NO_PICTURE if fault is Reason.NO_PICTURE else State.NOT_WATCHED
            return Reading(time_s, state, resp_reason=Reason.NO_REGION)
        disturbance = self._disturbance
        seen = (
            self._breathing.update(second, disturbance.chest | bool(fault is Reason.LOW_FRAME_RATE))
            if second
            else None
        )
        times_s = seen.times_s if seen else []
        quiet_s = self._clock.update(time_s, times_s, disturbance)
        episode = disturbance.episode
        if episode and self._clock.excused:
            self._breathing.disturb(episode.last_s)
        moving = episode is not None and episode.stirred_s > 0.4
        if moving:
            self._chest_stirred_s = time_s
        spoilt = second is None or disturbance.chest.sum() > GRID_HZ // 2
        hidden = moving or spoilt or fault is not None
        rate = seen.rate if seen and not (moving or fault) else None
        if not times_s or time_s - times_s[-1] > self._settings.age.pause_s + _STALE_S:
            rate = None
        starting = time_s - self._start_s < _RECOVERY_S
        recovering = time_s - self._chest_stirred_s < _RECOVERY_S / 2
        reason = None
        if rate is None:
            reason = fault or (
                Reason.MOVING
                if moving or (recovering and quiet_s < _RECOVERY_S)
                else Reason.STARTING
                if starting
                else Reason.NO_BREATHS
                if quiet_s > self._settings.age.pause_s
                else Reason.WEAK_SIGNAL
            )
        return Reading(
            time_s,
            self._state(quiet_s, fault, moving, starting and rate is None),
            resp_rate=rate,
            resp_quality=seen.quality if seen and rate else 0.0,
            resp_reason=reason,
            since_breath_s=quiet_s,
            hidden_s=self._hidden_for(time_s, hidden, rate is not None),
            breath_wave=tuple(seen.wave.tolist()) if seen and not hidden else (),
            events=self._pauses.update(time_s, times_s, hidden),
        )

    def _state(self, quiet_s: float, fault: Reason | None, moving: bool, starting: bool) -> State:
        if fault is Reason.NO_PICTURE:
            return State.NO_PICTURE
        if quiet_s >= self._apnea_s:
            return State.APNEA
        if fault:
            return State.CANNOT_SEE
        if moving:
            return State.MOVING
        if starting:
            return State.STARTING
        return State.PAUSE if quiet_s > self._settings.age.pause_s else State.BREATHING

    def _hidden_for(self, time_s: float, hidden: bool, counted: bool) -> float:
        """A lull ends the hiding only if breaths are counted in it, or it lasts."""
        if hidden:
            if not self._hidden:
                self._hidden, self._hidden_from_s = True, time_s - 1
            self._last_hidden_s = time_s
        elif self._hidden and (counted or time_s - self._last_hidden_s > _RECOVERY_S):
            self._hidden = False
        return time_s - self._hidden_from_s if self._hidden else 0.0

    def _beat(self, reading: Reading, second: Second | None, fault: Reason | None) -> Reading:
        if not self._pulse:
            return replace(reading, heart_reason=Reason.NO_REGION)
        if second is None:
            return replace(reading, heart_reason=fault)
        time_s, disturbance, latest = reading.time_s, self._disturbance, second.latest
        moved = any(sample.face_moved for sample in second.fresh)
        stirred = disturbance.face_stirs.sum() > _STIRRED_POINTS
        if moved or stirred:
            self._face_stirred_s = time_s
        sample_rate = self._picture.frame_rate
        too_slow = sample_rate < 2 * self._settings.age.limits.heart_very_high / 60
        face = Face(
            second["skin"].reshape(GRID_HZ, -1, 3),
            disturbance.face | moved | latest.grey | too_slow,
            light=second["light"],
            head=second["head"],
            shake=second["shake"],
            chest=second["chest"],
            chest_weights=self._breathing.weights if self._breathing else np.empty(0),
            sample_rate=sample_rate,
        )
        pulse = self._pulse.update(face)
        blind = fault not in (None, Reason.LENS_COVERED) or latest.grey or too_slow
        if pulse.rate is not None and not (blind or stirred):
            wave = tuple(pulse.wave.tolist())
            return replace(
                reading, heart_rate=pulse.rate, heart_quality=pulse.quality, pulse_wave=wave
            )
        causes = {
            Reason.NIGHT_VISION: latest.grey,
            Reason.LOW_FRAME_RATE: too_slow,
            Reason.MOVING: time_s - self._face_stirred_s < _RECOVERY_S,
            Reason.STARTING: time_s - self._start_s < _RECOVERY_S,
            Reason.TOO_DARK: latest.brightness < _DIM_LEVELS,
            Reason.WEAK_SIGNAL: True,
        }
        reason = fault or next(reason for reason, holds in causes.items() if holds)
        return replace(
            reading, heart_quality=0.0 if blind or stirred else pulse.quality, heart_reason=reason
        )
