"""The published breathing rates, and Meinich-Bache's detectors of disturbance and of a stop."""

from collections import deque
from dataclasses import replace

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.vitals.observation import Observation, Rate
from monitor.vitals.published import stages
from monitor.vitals.reading import Reason
from monitor.vitals.series import GRID_HZ, GridSecond, History, Increments

STOP_WINDOW_S = 10
"""Meinich-Bache's detector of a stop sums the chest's change of grey over this long."""
_DECIMATED_HZ = 5
"""The phase is decimated to this many points a second before its spectrum is taken."""
_PHASE_BAND_PER_MIN = (6, 144)
"""It is then filtered to this band."""
_SHORTEST_S = 6
"""A method starts on a part of its window, once this much is undisturbed."""
_LEAST_INTERVALS = 3
"""The colour's rate needs this many intervals between peaks."""
_LEAST_EVENNESS = 0.8
"""It also needs this evenness: one less the intervals' standard deviation over their mean. Noise
gives about 0.6."""


class UnsignedPhaseRate:
    """Meinich-Bache's rate: the spectral peak of the chest's unsigned phase, low-pass filtered.

    It only replaces the counted rate, so no rate shows without counted breaths.
    """

    def __init__(self, settings: WatchSettings) -> None:
        adult = settings.profile == "adult"
        own = settings.breathing
        alpha = (0 if adult else 3) if own.alpha is None else own.alpha
        self._denominator = [1, -0.2 - 0.1 * alpha, -0.3 + 0.05 * alpha, -0.4 + 0.05 * alpha]
        self._band = settings.age.resp_band
        self._phase = Increments(own.window_s or (20 if adult else settings.age.breath_window_s))
        self._clean_s = 0

    def rate(self, counted: Rate, second: GridSecond, *, spoilt: bool) -> Rate:
        """Call it once a second. `spoilt` is whether the chest was hidden in it."""
        from scipy import signal

        self._phase.push(second["unsigned_phase"][:, 0])
        self._clean_s = 0 if spoilt else self._clean_s + 1
        # Where no breaths are counted, a peak in the spectrum is no evidence of any.
        if counted.per_min is None:
            return counted
        peak = None
        if self._clean_s >= min(_SHORTEST_S, len(self._phase.rows) // GRID_HZ):
            increments = self._phase.rows[-self._clean_s * GRID_HZ :].astype(float)
            wave = signal.lfilter([0.1], self._denominator, increments)
            wave = signal.resample_poly(wave, 1, GRID_HZ // _DECIMATED_HZ, padtype="line")
            wave = signal.detrend(stages.band_pass(wave, _PHASE_BAND_PER_MIN, _DECIMATED_HZ))
            rates, power = stages.spectrum(wave, self._band, _DECIMATED_HZ)
            peak = stages.highest_peak(rates, power)
        if peak is None:
            return counted.withheld(Reason.WEAK_SIGNAL)
        near = np.abs(rates - peak[0]) <= stages.peak_width_per_min(len(wave), _DECIMATED_HZ)
        return counted._replace(per_min=peak[0], quality=float(power[near].sum() / power.sum()))


class ColourRate:
    """PulseCam's: the mean interval between the slow peaks of the face's colour. It needs even
    intervals, and counted breaths or else a pulse."""

    def __init__(self, settings: WatchSettings) -> None:
        self._band = settings.age.resp_band
        self._colours = History(settings.breathing.window_s or 30)
        self._clean_s = 0

    def rate(self, seen: Observation, second: GridSecond | None) -> Rate:
        counted = seen.breathing
        if not (second and second.latest.skin.size) or second.overloaded:
            return counted.withheld(Reason.NO_REGION)
        self._colours.push(second["skin"].reshape(GRID_HZ, -1, 3).mean(axis=1))
        spoilt = seen.picture_fault or seen.heart.reason is Reason.MOVING
        self._clean_s = 0 if spoilt else self._clean_s + 1
        # Colour alone is no evidence of life: breaths must be counted, or with no chest a pulse.
        life = counted if seen.chest else seen.heart
        if life.per_min is None or self._clean_s < _SHORTEST_S:
            return Rate(None, 0.0, life.reason or Reason.STARTING, counted.wave)
        rgb = self._colours.rows[-self._clean_s * GRID_HZ :].astype(float)
        # The band ends at half the heart rate, but spans at least an octave.
        slowest, fastest = self._band[0], min(self._band[1], 0.5 * (seen.heart.per_min or np.inf))
        band = slowest, max(fastest, 2 * slowest)
        wave = stages.band_pass(stages.pos(rgb, self._clean_s), band)
        intervals_s = stages.intervals_s(wave, stages.peaks(wave, prominence=float(wave.std())))
        enough = len(intervals_s) >= _LEAST_INTERVALS
        quality = 1 - float(intervals_s.std() / intervals_s.mean()) if enough else 0
        if quality < _LEAST_EVENNESS:
            return Rate(None, 0.0, Reason.WEAK_SIGNAL, counted.wave)
        return Rate(60 / float(intervals_s.mean()), quality, None, counted.wave)


def grey_change(second: GridSecond) -> tuple[float, float]:
    """The sum over the second of |mean(frame - frame before)|, for the face and for the chest."""
    face, chest = second.change("grey_change") if second.latest.grey_change.size else (0, 0)
    return float(face), float(chest)


class FrameDifferenceDetectors:
    """Meinich-Bache's two detectors, which both go by `grey_change`.

    Too much change is a disturbance, and withholds that region's rate for a whole window. Too
    little in the chest is a stop, which withholds the breathing rate and is told to the watch.
    """

    def __init__(self, settings: WatchSettings) -> None:
        self._own = settings.detectors
        self._pulse_window_s = settings.pulse.window_s or settings.age.pulse_window_s
        self._breath_window_s = settings.breathing.window_s or settings.age.breath_window_s
        self._changes: deque[float] = deque(maxlen=STOP_WINDOW_S)
        # The last times at which the face and the chest were disturbed, and a stop was seen.
        self._face_s = self._chest_s = self._stop_s = -np.inf
        self._stopped_s = 0

    def apply(self, seen: Observation, second: GridSecond | None) -> Observation:
        face_change, chest_change = grey_change(second) if second else (0.0, 0.0)
        now_s, heart, breathing, chest = seen.time_s, seen.heart, seen.breathing, seen.chest
        if self._own.disturbance == "meinich-bache":
            if face_change > (self._own.face_threshold or np.inf):
                self._face_s = now_s
            if chest_change > (self._own.chest_threshold or np.inf):
                self._chest_s, chest = now_s, chest and chest._replace(moving=True)
            if now_s - self._face_s < self._pulse_window_s:
                heart = Rate.blank(Reason.MOVING)
            if now_s - self._chest_s < self._breath_window_s:
                breathing = breathing.withheld(Reason.MOVING)
        if self._own.apnea == "meinich-bache" and chest:
            chest = chest._replace(published_stop_s=self._stopped_for_s(now_s, chest_change))
            if now_s - self._stop_s < self._breath_window_s:
                breathing = breathing.withheld(Reason.NO_BREATHS)
        return replace(seen, heart=heart, breathing=breathing, chest=chest)

    def _stopped_for_s(self, now_s: float, chest_change: float) -> float:
        """The length of the stop, or 0. A stop has lasted a whole window when it is first seen."""
        self._changes.append(chest_change)
        full = len(self._changes) == STOP_WINDOW_S
        stopped = full and sum(self._changes) < (self._own.stop_threshold or 0)
        self._stopped_s = max(self._stopped_s + 1, STOP_WINDOW_S) if stopped else 0
        if stopped:
            self._stop_s = now_s
        return self._stopped_s
