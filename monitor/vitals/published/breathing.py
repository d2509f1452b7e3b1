"""The published breathing rates, and Meinich-Bache's detectors of disturbance and of a stop."""

from collections import deque
from dataclasses import replace

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.vitals.published import stages
from monitor.vitals.reading import Reading, Reason, State
from monitor.vitals.series import GRID_HZ, History, Second, Steps

STOP_WINDOW_S = 10
_DECIMATED_HZ = 5
_SHORTEST_S = 6
# One less the spread of the intervals over their mean. Noise gives about 0.6.
_LEAST_EVENNESS = 0.8


class UnsignedPhaseRate:
    """Replaces the counted rate with the spectral peak of the summed phase steps. So no rate shows
    without counted breaths."""

    def __init__(self, settings: WatchSettings) -> None:
        adult = settings.profile == "adult"
        own = settings.breathing
        alpha = (0 if adult else 3) if own.alpha is None else own.alpha
        self._poles = [1, -0.2 - 0.1 * alpha, -0.3 + 0.05 * alpha, -0.4 + 0.05 * alpha]
        self._band = settings.age.resp_band
        self._phase = Steps(own.window_s or (20 if adult else settings.age.breath_window_s))
        self._clean_s = 0

    def apply(self, reading: Reading, second: Second | None) -> Reading:
        from scipy import signal

        if second:
            self._phase.push(second["unsigned_phase"][:, 0])
        spoilt = reading.state not in (State.BREATHING, State.STARTING, State.PAUSE)
        self._clean_s = 0 if spoilt else self._clean_s + 1
        # Where no breaths are counted, a peak in the spectrum is no evidence of any.
        if reading.resp_rate is None:
            return reading
        peak = None
        if self._clean_s >= min(_SHORTEST_S, len(self._phase.rows) // GRID_HZ):
            steps = self._phase.rows[-self._clean_s * GRID_HZ :].astype(float)
            wave = signal.lfilter([0.1], self._poles, steps)
            wave = signal.resample_poly(wave, 1, GRID_HZ // _DECIMATED_HZ, padtype="line")
            wave = signal.detrend(stages.band_pass(wave, (6, 144), _DECIMATED_HZ))
            rates, power = stages.spectrum(wave, self._band, _DECIMATED_HZ)
            peak = stages.highest_peak(rates, power)
        if peak is None:
            return replace(reading, resp_rate=None, resp_quality=0, resp_reason=Reason.WEAK_SIGNAL)
        near = np.abs(rates - peak[0]) <= 1.5 * 60 * _DECIMATED_HZ / len(wave)
        return replace(
            reading, resp_rate=peak[0], resp_quality=float(power[near].sum() / power.sum())
        )


class ColourRate:
    """PulseCam's: the mean interval between the slow peaks of the face's colour. It needs even
    intervals, and counted breaths or else a pulse."""

    def __init__(self, settings: WatchSettings) -> None:
        self._band, self._colours = (
            settings.age.resp_band,
            History(settings.breathing.window_s or 30),
        )
        self._clean_s = 0

    def apply(self, reading: Reading, second: Second | None) -> Reading:
        if not (second and second.latest.skin.size):
            return _without_breathing_rate(reading, Reason.NO_REGION)
        self._colours.push(second["skin"].reshape(GRID_HZ, -1, 3).mean(axis=1))
        spoilt = reading.picture_fault or reading.heart_reason is Reason.MOVING
        self._clean_s = 0 if spoilt else self._clean_s + 1
        # Colour alone is no evidence of life: breaths must be counted, or with no chest a pulse.
        alive = reading.heart_rate if reading.since_breath_s is None else reading.resp_rate
        if not alive or self._clean_s < _SHORTEST_S:
            why = reading.heart_reason if reading.since_breath_s is None else reading.resp_reason
            return replace(
                reading, resp_rate=None, resp_quality=0, resp_reason=why or Reason.STARTING
            )
        rgb = self._colours.rows[-self._clean_s * GRID_HZ :].astype(float)
        band = (self._band[0], min(self._band[1], 0.5 * (reading.heart_rate or np.inf)))
        wave = stages.band_pass(
            stages.pos(rgb, self._clean_s), (band[0], max(band[1], 2 * band[0]))
        )
        intervals_s = stages.intervals_s(wave, stages.peaks(wave, prominence=float(wave.std())))
        quality = 1 - float(intervals_s.std() / intervals_s.mean()) if len(intervals_s) >= 3 else 0
        if quality < _LEAST_EVENNESS:
            return replace(reading, resp_rate=None, resp_quality=0, resp_reason=Reason.WEAK_SIGNAL)
        rate = 60 / float(intervals_s.mean())
        return replace(reading, resp_rate=rate, resp_quality=quality, resp_reason=None)


def grey_change(second: Second) -> tuple[float, float]:
    """The sum over the second of |mean(frame - frame before)|, for the face and for the chest."""
    face, chest = second.change("grey_change") if second.latest.grey_change.size else (0, 0)
    return float(face), float(chest)


class FrameDifferenceDetectors:
    """Laid over a reading. While `guarded`, they can raise an apnea but never hold one back."""

    def __init__(self, settings: WatchSettings, guarded: bool) -> None:
        self._own, self._guarded = settings.detectors, guarded
        self._apnea_s = settings.limits.apnea_s
        self._pulse_window_s = settings.pulse.window_s or settings.age.pulse_window_s
        self._breath_window_s = settings.breathing.window_s or settings.age.breath_window_s
        self._changes: deque[float] = deque(maxlen=STOP_WINDOW_S)
        self._face_s = self._chest_s = self._stop_s = -np.inf
        self._stopped_s = self._hidden_s = 0

    def apply(self, reading: Reading, second: Second | None) -> Reading:
        face, chest = grey_change(second) if second else (0.0, 0.0)
        if self._own.disturbance == "meinich-bache":
            reading = self._disturbance(reading, face, chest)
        if self._own.apnea == "meinich-bache" and reading.since_breath_s is not None:
            reading = self._stop(reading, chest, reading.since_breath_s)
        return reading

    def _disturbance(self, reading: Reading, face: float, chest: float) -> Reading:
        now_s = reading.time_s
        if face > (self._own.face_threshold or np.inf):
            self._face_s = now_s
        if chest > (self._own.chest_threshold or np.inf):
            self._chest_s = now_s
        if now_s - self._face_s < self._pulse_window_s:
            reading = replace(
                reading, heart_rate=None, heart_quality=0, heart_reason=Reason.MOVING, pulse_wave=()
            )
        if now_s - self._chest_s >= self._breath_window_s:
            self._hidden_s = 0
            return reading
        self._hidden_s += 1
        moving = now_s == self._chest_s and reading.state in (State.BREATHING, State.STARTING)
        return replace(
            _without_breathing_rate(reading, Reason.MOVING),
            state=State.MOVING if moving else reading.state,
            hidden_s=max(reading.hidden_s, self._hidden_s),
        )

    def _stop(self, reading: Reading, chest: float, counted_s: float) -> Reading:
        self._changes.append(chest)
        full = len(self._changes) == STOP_WINDOW_S
        stopped = full and sum(self._changes) < (self._own.stop_threshold or 0)
        self._stopped_s = max(self._stopped_s + 1, STOP_WINDOW_S) if stopped else 0
        if stopped:
            self._stop_s = reading.time_s
        quiet_s = max(self._stopped_s, counted_s if self._guarded else 0.0)
        state = reading.state
        if quiet_s >= self._apnea_s and state is not State.NO_PICTURE:
            state = State.APNEA
        elif state is State.APNEA or (stopped and state is State.BREATHING):
            state = State.PAUSE
        if reading.time_s - self._stop_s < self._breath_window_s:
            reading = _without_breathing_rate(reading, Reason.NO_BREATHS)
        return replace(reading, since_breath_s=quiet_s, state=state)


def _without_breathing_rate(reading: Reading, reason: Reason) -> Reading:
    return replace(
        reading, resp_rate=None, resp_quality=0, resp_reason=reading.resp_reason or reason
    )
