"""The breathing half of a Reading: state, rate, the reason for a blank, and the apnea clock."""

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.vitals.apnea import ApneaClock, Pauses
from monitor.vitals.breathing.estimator import SETTLED_S, BreathEstimator, Chest
from monitor.vitals.disturbance import RECOVERY_S, Cause, Disturbance
from monitor.vitals.published.breathing import UnsignedPhaseRate
from monitor.vitals.reading import Measures, Reading, Reason, State
from monitor.vitals.series import GRID_HZ, Second

# A rate is stale once a pause has lasted this much longer than the shortest pause.
_STALE_S = 2.0
# A shorter movement is not worth a blank.
_CALM_S = 0.4
# A picture is too noisy when it would swallow this infant's breaths or, if none has been seen, a
# small breath. In noise, one of 0.15 px reads as about this share of the default `floor_px`.
_SMALL_BREATH = 0.65


class ChestWatch:
    def __init__(self, settings: WatchSettings, start_s: float, since_breath_s: float) -> None:
        self._settings = settings
        self._pause_s, self._apnea_s = settings.age.pause_s, settings.limits.apnea_s
        self._clock, self._pauses = ApneaClock(settings, start_s, since_breath_s), Pauses(settings)
        self._disturbed_s = self._last_hidden_s = self._reported_s = -np.inf
        self._hidden_from_s: float | None = None
        self._small_px = _SMALL_BREATH * settings.breathing.floor_px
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
        seen = (
            self._estimator.update(second, disturbance.chest | too_slow, disturbance.torn)
            if second
            else None
        )
        breaths_s, confirmed_s = (seen.times_s, seen.confirmed_s) if seen else ([], [])
        self.chest, measures = (seen.chest, seen.measures) if seen else (None, None)
        moves = disturbance.moves(seen.artefact) if seen else []
        # Among that many smears, some would pass for breaths.
        confirmed_s = [] if fault is Reason.DAMAGED else confirmed_s
        quiet_s = self._clock.update(time_s, confirmed_s, [] if fault else moves)
        if self._clock.held_s:
            self._estimator.handled(len(moves) / GRID_HZ)
        moving = len(moves) > _CALM_S * GRID_HZ
        if moving:
            self._disturbed_s = time_s
        hidden = moving or bool(fault) or int(disturbance.chest.sum()) > GRID_HZ // 2
        fresh = bool(breaths_s) and time_s - breaths_s[-1] <= self._pause_s + _STALE_S
        rate = seen.rate if seen and fresh and not (moving or fault) else None
        if measures and not rate:
            mover = moves[-1][1] if moving else Cause.PICTURE
            why = fault or (mover.value if hidden else measures.withheld_by or "stale")
            measures = measures._replace(withheld_by=str(why))
        starting = rate is None and time_s - self._start_s < RECOVERY_S
        scale = second.latest.magnification if second else 1
        reading = Reading(
            time_s,
            self._state(quiet_s, fault, moving, hidden, starting),
            resp_rate=rate,
            resp_quality=seen.quality if seen and rate else 0.0,
            resp_reason=None if rate else fault or self._reason(time_s, quiet_s, measures, scale),
            since_breath_s=quiet_s,
            hidden_s=self._hidden_for(time_s, hidden, quiet_s),
            breath_wave=tuple(seen.wave.tolist()) if seen and not hidden else (),
            events=self._pauses.update(time_s, breaths_s, hidden),
            held_s=self._clock.held_s,
            active=self._clock.active and not fault,
            breaths_s=self._settled(time_s, breaths_s),
            measures=measures,
        )
        return self._published.apply(reading, second) if self._published else reading

    def _state(
        self, quiet_s: float, fault: Reason | None, moving: bool, hidden: bool, starting: bool
    ) -> State:
        states = {
            State.NO_PICTURE: fault is Reason.NO_PICTURE,
            State.APNEA: quiet_s >= self._apnea_s,
            State.MOVING: (moving or self._clock.holding) and not fault,
            State.CANNOT_SEE: hidden and (bool(fault) or quiet_s > self._pause_s),
            State.STARTING: starting,
            State.PAUSE: quiet_s > self._pause_s,
        }
        return next((state for state, holds in states.items() if holds), State.BREATHING)

    def _reason(self, time_s: float, quiet_s: float, seen: Measures | None, scale: float) -> Reason:
        unseen = seen is not None and not seen.usual_px
        reasons = {
            Reason.MOVING: time_s - self._disturbed_s < RECOVERY_S / 2,
            Reason.STARTING: time_s - self._start_s < RECOVERY_S,
            Reason.NO_TEXTURE: seen and unseen and seen.structure < 0.5,
            Reason.TOO_NOISY: seen and seen.noise_px > (seen.usual_px or self._small_px * scale),
            Reason.NO_BREATHS: quiet_s > self._pause_s,
        }
        return next((reason for reason, holds in reasons.items() if holds), Reason.WEAK_SIGNAL)

    def _settled(self, time_s: float, breaths_s: list[float]) -> tuple[float, ...]:
        """Each breath once, though its crest may be placed a little differently each second."""
        after_s = self._reported_s + 30 / self._settings.age.resp_band[1]
        settled = tuple(each for each in breaths_s if after_s < each <= time_s - SETTLED_S)
        self._reported_s = max((self._reported_s, *settled))
        return settled

    def _hidden_for(self, time_s: float, hidden: bool, quiet_s: float) -> float:
        """Only a breath ends the hiding, or a long lull once the apnea alarm has taken over."""
        breath_s, apnea = self._clock.breath_s, quiet_s >= self._apnea_s
        lull_s = time_s - self._last_hidden_s
        if hidden or (self._clock.held_s and not apnea):
            self._last_hidden_s = time_s
            if self._hidden_from_s is None:
                self._hidden_from_s = time_s - 1 if apnea else breath_s
        elif breath_s > self._last_hidden_s - 1 or (apnea and lull_s > RECOVERY_S):
            self._hidden_from_s = None
        return 0.0 if self._hidden_from_s is None else time_s - max(self._hidden_from_s, breath_s)
