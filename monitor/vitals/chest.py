"""The breathing half of a Reading: state, rate, the reason for a blank, and the apnea clock."""

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.vitals.apnea import ApneaClock, Pauses
from monitor.vitals.breathing.estimator import BreathEstimator, Chest
from monitor.vitals.disturbance import RECOVERY_S, Cause, Disturbance
from monitor.vitals.published.breathing import UnsignedPhaseRate
from monitor.vitals.reading import Reading, Reason, State
from monitor.vitals.series import GRID_HZ, Second

# A rate is stale once a pause has lasted this much longer than the shortest pause.
_STALE_S = 2.0
# A shorter stir is not worth a blank.
_STIR_S = 0.4


class ChestWatch:
    def __init__(self, settings: WatchSettings, start_s: float, since_breath_s: float) -> None:
        self._settings = settings
        self._pause_s, self._apnea_s = settings.age.pause_s, settings.limits.apnea_s
        self._clock, self._pauses = ApneaClock(settings, start_s, since_breath_s), Pauses(settings)
        self._stirred_s = self._last_hidden_s = -np.inf
        self._hidden_from_s: float | None = None
        self.start_afresh(start_s)

    def start_afresh(self, time_s: float) -> None:
        """For a picture of another size. Only the clocks carry over."""
        self._start_s, self._estimator = time_s, BreathEstimator(self._settings)
        published = self._settings.breathing.method == "meinich-bache"
        self._published = UnsignedPhaseRate(self._settings) if published else None
        self.chest: Chest | None = None

    def read(
        self, time_s: float, second: Second | None, disturbance: Disturbance, fault: Reason | None
    ) -> Reading:
        too_slow = fault is Reason.LOW_FRAME_RATE
        seen = self._estimator.update(second, disturbance.chest | too_slow) if second else None
        breaths_s = seen.times_s if seen else []
        self.chest = seen.chest if seen else None
        quiet_s = self._clock.update(time_s, breaths_s, disturbance)
        episode = disturbance.episode
        if episode and self._clock.excused:
            self._estimator.disturb(episode.last_s)
        moving = bool(episode and (episode.stirred_s > _STIR_S or episode.cause is Cause.HAND))
        if moving:
            self._stirred_s = time_s
        hidden = moving or bool(fault) or int(disturbance.chest.sum()) > GRID_HZ // 2
        fresh = bool(breaths_s) and time_s - breaths_s[-1] <= self._pause_s + _STALE_S
        rate = seen.rate if seen and fresh and not (moving or fault) else None
        starting = rate is None and time_s - self._start_s < RECOVERY_S
        reading = Reading(
            time_s,
            self._state(quiet_s, fault, moving, hidden, starting),
            resp_rate=rate,
            resp_quality=seen.quality if seen and rate else 0.0,
            resp_reason=None if rate else fault or self._reason(time_s, quiet_s, starting),
            since_breath_s=quiet_s,
            hidden_s=self._hidden_for(time_s, hidden, counted=rate is not None),
            breath_wave=tuple(seen.wave.tolist()) if seen and not hidden else (),
            events=self._pauses.update(time_s, breaths_s, hidden),
        )
        return self._published.apply(reading, second) if self._published else reading

    def _state(
        self, quiet_s: float, fault: Reason | None, moving: bool, hidden: bool, starting: bool
    ) -> State:
        states = {
            State.NO_PICTURE: fault is Reason.NO_PICTURE,
            State.APNEA: quiet_s >= self._apnea_s,
            State.MOVING: moving and not fault,
            State.CANNOT_SEE: hidden and (bool(fault) or quiet_s > self._pause_s),
            State.STARTING: starting,
            State.PAUSE: quiet_s > self._pause_s,
        }
        return next((state for state, holds in states.items() if holds), State.BREATHING)

    def _reason(self, time_s: float, quiet_s: float, starting: bool) -> Reason:
        reasons = {
            Reason.MOVING: time_s - self._stirred_s < RECOVERY_S / 2,
            Reason.STARTING: starting,
            Reason.NO_BREATHS: quiet_s > self._pause_s,
        }
        return next((reason for reason, holds in reasons.items() if holds), Reason.WEAK_SIGNAL)

    def _hidden_for(self, time_s: float, hidden: bool, counted: bool) -> float:
        """A lull ends the hiding only if breaths are counted in it, or it lasts."""
        if hidden:
            self._last_hidden_s = time_s
            if self._hidden_from_s is None:
                self._hidden_from_s = time_s - 1
        elif counted or time_s - self._last_hidden_s > RECOVERY_S:
            self._hidden_from_s = None
        return 0.0 if self._hidden_from_s is None else time_s - self._hidden_from_s
