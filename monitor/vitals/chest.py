"""The breathing half of an Observation: breaths, movements, and the rate or why it is blank."""

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.vitals.breathing.estimator import BreathEstimator, Breathing, ChestSecond
from monitor.vitals.breathing.motion import Disturbed
from monitor.vitals.disturbance import Disturbance
from monitor.vitals.filters import Flags
from monitor.vitals.observation import RECOVERY_S, SETTLED_S, Cause, ChestSigns, Movement, Rate
from monitor.vitals.picture import BreathingSign
from monitor.vitals.published.breathing import UnsignedPhaseRate
from monitor.vitals.reading import Measures, Reason
from monitor.vitals.series import GRID_HZ, GridSecond

_STALE_S = 2.0
"""A rate is stale once a pause has lasted this much longer than the shortest pause."""
_LEAST_MOVEMENT_S = 0.4
"""A shorter movement is not worth a blank."""
_TOLD_FOR_S = 2.5 * SETTLED_S
"""An older stretch that looks like breath only in hindsight was judged in its time."""
_SMALL_BREATH = 0.65
"""A picture is too noisy when it would swallow this infant's breaths or, if none has been seen, a
small breath. In noise, one of 0.15 px reads as about this share of the default `floor_px`."""
_UNSETTLES_WITHIN_S = {Cause.BODY: 20.0, Cause.HAND: 6.0}
"""A movement that begins this soon after a breath may leave the infant lying otherwise, so that its
breaths look shallower. A later one comes in an apnea, where the heartbeat must not count."""
_BRIEF_HANDLING_S = 9.0
"""A hand changes nothing until this long after the last breath."""


class ChestVitals:
    """After `observe`, `chest`, `signs` and `rate` are those of the latest second."""

    def __init__(self, settings: WatchSettings, start_s: float) -> None:
        self._settings, self._pause_s = settings, settings.age.pause_s
        self._small_px = _SMALL_BREATH * settings.breathing.floor_px
        self._clear_breath_s, self._unsettled = start_s, False
        self._moved_s = self._told_s = -np.inf
        self.signs, self.rate = ChestSigns(), Rate.blank(Reason.STARTING)
        self.breathing_sign: BreathingSign | None = None
        self.start_afresh(start_s)

    def start_afresh(self, time_s: float) -> None:
        """For a picture of another size."""
        self._start_s, self._estimator = time_s, BreathEstimator(self._settings)
        published = self._settings.breathing.method == "meinich-bache"
        self._published = UnsignedPhaseRate(self._settings) if published else None
        self.chest: ChestSecond | None = None

    @property
    def intruded(self) -> Flags | None:
        """The tiles in which a hose or a patting hand moves, if there are any."""
        tiles = self._estimator.intruded
        return tiles if tiles.any() else None

    def observe(
        self,
        time_s: float,
        second: GridSecond | None,
        disturbance: Disturbance,
        fault: Reason | None,
    ) -> tuple[Rate, ChestSigns, Measures | None]:
        if second is None:
            self.chest, self.signs = None, ChestSigns(hidden=True, starting=True)
            self.rate = Rate.blank(Reason.NO_PICTURE)
            return self.rate, self.signs, None
        unusable = disturbance.chest | (fault is Reason.LOW_FRAME_RATE)
        seen = self._estimator.update(
            second, Disturbed(unusable, disturbance.torn, disturbance.arm_in_cot)
        )
        movements = disturbance.movements(seen.artefact)
        moving = sum(each.end_s - each.start_s for each in movements) > _LEAST_MOVEMENT_S + 1e-6
        hidden = moving or bool(fault) or int(disturbance.chest.sum()) > GRID_HZ // 2
        if moving:
            self._moved_s = time_s
        # Among that many smears, some would pass for breaths.
        clear_s = [] if fault is Reason.DAMAGED else seen.confirmed_s
        breathed = self._note_breaths(clear_s)
        self._mind_handling(time_s, () if fault else movements)

        fresh = bool(seen.times_s) and time_s - seen.times_s[-1] <= self._pause_s + _STALE_S
        per_min = seen.rate if fresh and not (moving or fault) else None
        starting = per_min is None and time_s - self._start_s < RECOVERY_S
        still_s = time_s - max(self._clear_breath_s, self._moved_s)
        pauses = still_s > self._pause_s and not (hidden or starting)
        self.chest = seen.chest
        settled_s = self._newly_settled(time_s, seen.times_s)
        self.signs = ChestSigns(
            clear_breaths_s=tuple(each for each in clear_s if each > time_s - _TOLD_FOR_S),
            settled_breaths_s=settled_s,
            pending_breaths_s=self._untold(seen.times_s),
            movements=() if fault else movements,
            moving=moving,
            hidden=hidden,
            starting=starting,
            paused=pauses or (self.signs.paused and not breathed),
            intruded=self.intruded is not None,
        )
        since_breath_s = time_s - self._clear_breath_s
        goes_on = per_min is not None and since_breath_s <= self._pause_s
        self.breathing_sign = BreathingSign(
            since_breath_s, lately=goes_on or bool(self.signs.settled_breaths_s)
        )

        wave, measures = () if hidden else tuple(seen.wave.tolist()), seen.measures
        if per_min is None:
            reason = fault or self._reason(time_s, seen, second.latest.magnification)
            self.rate = Rate(None, 0.0, reason, wave)
            mover = movements[-1].cause if moving else Cause.PICTURE
            why = fault or (mover if hidden else measures.withheld_by or "stale")
            measures = measures._replace(withheld_by=str(why))
        else:
            self.rate = Rate(per_min, seen.quality, None, wave)
        if self._published:
            self.rate = self._published.rate(self.rate, second, spoilt=hidden)
        return self.rate, self.signs, measures

    def _note_breaths(self, clear_s: list[float]) -> bool:
        """Whether there is a new one, and not just the last placed a little differently."""
        before_s = self._clear_breath_s
        self._clear_breath_s = max([before_s, *clear_s])
        breathed = self._clear_breath_s - before_s > self._estimator.closest_breaths_s
        self._unsettled &= not breathed
        return breathed

    def _mind_handling(self, time_s: float, movements: tuple[Movement, ...]) -> None:
        for cause, start_s, end_s in movements:
            self._unsettled |= start_s - self._clear_breath_s <= _UNSETTLES_WITHIN_S[cause]
            brief = cause is Cause.HAND and time_s - self._clear_breath_s <= _BRIEF_HANDLING_S
            if self._unsettled and not brief:
                self._estimator.handled(end_s - start_s)

    def _reason(self, time_s: float, seen: Breathing, magnification: float) -> Reason:
        measures = seen.measures
        smallest_px = measures.usual_px or self._small_px * magnification
        reasons = {
            Reason.MOVING: time_s - self._moved_s < RECOVERY_S / 2,
            Reason.STARTING: time_s - self._start_s < RECOVERY_S,
            Reason.NO_TEXTURE: not measures.usual_px and measures.structure < 0.5,
            Reason.TOO_NOISY: measures.noise_px > smallest_px,
            Reason.NO_BREATHS: time_s - self._clear_breath_s > self._pause_s,
        }
        return next((reason for reason, holds in reasons.items() if holds), Reason.WEAK_SIGNAL)

    def _untold(self, breaths_s: list[float]) -> tuple[float, ...]:
        """Each breath once, though its crest may be placed a little differently each second."""
        after_s = self._told_s + self._estimator.closest_breaths_s
        return tuple(each for each in breaths_s if each > after_s)

    def _newly_settled(self, time_s: float, breaths_s: list[float]) -> tuple[float, ...]:
        settled = tuple(each for each in self._untold(breaths_s) if each <= time_s - SETTLED_S)
        self._told_s = max((self._told_s, *settled))
        return settled
