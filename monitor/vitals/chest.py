"""The breathing half of an Observation: breaths, movements, and the rate or why it is blank."""

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.vitals.breathing.estimator import BreathEstimator, ChestSecond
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
"""A second with no more movement than this still shows its rate."""
_REPORTED_FOR_S = 2.5 * SETTLED_S
"""Clear breaths are reported until they are this old. An older movement that was rejected at the
time must not be reported as a breath now."""
_SMALL_BREATH_SHARE = 0.65
"""A picture is too noisy when it would hide this infant's breaths or, if none has been seen, a
small breath. In noise, one of 0.15 px reads as about this share of the default `floor_px`."""
_LEAST_STRUCTURE = 0.5
"""With less structure than this, more of the region's detail is the codec's than the scene's."""
_UNSETTLES_WITHIN_S = {Cause.BODY: 20.0, Cause.HAND: 6.0}
"""A movement that begins this soon after a breath may leave the infant lying otherwise, so that its
breaths look shallower. A later one comes in an apnea, where the heartbeat must not count."""
_BRIEF_HANDLING_S = 9.0
"""Until this long after the last breath, a hand does not change the depth that is expected."""


class ChestVitals:
    """Each second:

    1. Run the breath detector, and find the movements.
    2. Tell the detector of a movement that may change how deep the breaths look.
    3. Gather the signs by which the watch keeps the apnea clock.
    4. Show the rate, or give the reason for a blank.

    After `observe`, `chest`, `signs`, `rate` and `breathing_sign` are those of the latest second.
    """

    def __init__(self, settings: WatchSettings, start_s: float) -> None:
        self._settings, self._pause_s = settings, settings.age.pause_s
        self._small_px = _SMALL_BREATH_SHARE * settings.breathing.floor_px
        self._clear_breath_s = start_s
        """The time of the last clear breath."""
        self._unsettled = False
        """Whether a movement since that breath may have left the infant lying otherwise."""
        self._moved_s = -np.inf
        """The last second that a movement spoilt."""
        self._damaged_s = -np.inf
        """The last second in which the picture was damaged."""
        self._settled_s = -np.inf
        """The time of the last breath that was reported as certain."""
        self.signs, self.rate = ChestSigns(), Rate.blank(Reason.STARTING)
        self.breathing_sign: BreathingSign | None = None
        self.start_afresh(start_s)

    def start_afresh(self, time_s: float) -> None:
        """Forget what the detector has learnt, for a picture of another size."""
        self._start_s, self._estimator = time_s, BreathEstimator(self._settings)
        published = self._settings.breathing.method == "meinich-bache"
        self._published = UnsignedPhaseRate(self._settings) if published else None
        self.chest: ChestSecond | None = None

    @property
    def intruded(self) -> Flags | None:
        """(tiles,): those in which a hose or a patting hand moves. None if there are none."""
        tiles = self._estimator.intruded
        return tiles if tiles.any() else None

    def observe(
        self,
        time_s: float,
        second: GridSecond | None,
        disturbance: Disturbance,
        fault: Reason | None,
    ) -> tuple[Rate, ChestSigns, Measures | None]:
        """`second` is None if no picture has come yet. `fault` is that of the whole picture."""
        if second is None:
            self.chest, self.signs = None, ChestSigns(hidden=True, starting=True)
            self.rate = Rate.blank(Reason.NO_PICTURE)
            return self.rate, self.signs, None
        unusable = disturbance.chest | (fault is Reason.LOW_FRAME_RATE)
        seen = self._estimator.update(
            second, Disturbed(unusable, disturbance.torn, disturbance.arm_in_cot)
        )
        self.chest = seen.chest
        movements = disturbance.movements(seen.artefact)
        moving = sum(each.end_s - each.start_s for each in movements) > _LEAST_MOVEMENT_S + 1e-6
        if moving:
            self._moved_s = time_s
        hidden = moving or bool(fault) or int(disturbance.chest.sum()) > GRID_HZ // 2
        fresh = bool(seen.times_s) and time_s - seen.times_s[-1] <= self._pause_s + _STALE_S
        per_min = seen.rate if fresh and not (moving or fault) else None
        signs = ChestSigns(
            movements=() if fault else movements,
            moving=moving,
            hidden=hidden,
            starting=per_min is None and time_s - self._start_s < RECOVERY_S,
            intruded=self.intruded is not None,
        )

        # In a damaged picture, some of the many smears would pass for breaths. The detector goes
        # on listing them after the damage has ended, or the pictures have stopped.
        if fault is Reason.DAMAGED:
            self._damaged_s = time_s
        clear_s = [each for each in seen.confirmed_s if each > self._damaged_s]
        self.signs = self._with_breaths(signs, time_s, clear_s, seen.times_s)
        self._note_handling(time_s, signs.movements)
        since_breath_s = time_s - self._clear_breath_s
        goes_on = per_min is not None and since_breath_s <= self._pause_s
        self.breathing_sign = BreathingSign(
            since_breath_s, lately=goes_on or bool(self.signs.settled_breaths_s)
        )

        wave, measures = () if hidden else tuple(seen.wave.tolist()), seen.measures
        if per_min is None:
            reason = fault or self._reason(time_s, measures, second.latest.magnification)
            self.rate = Rate(None, 0.0, reason, wave)
            measures = measures._replace(withheld_by=str(fault or _withheld_by(signs, measures)))
        else:
            self.rate = Rate(per_min, seen.quality, None, wave)
        if self._published:
            self.rate = self._published.rate(self.rate, second, spoilt=hidden)
        return self.rate, self.signs, measures

    def _with_breaths(
        self, signs: ChestSigns, time_s: float, clear_s: list[float], breaths_s: list[float]
    ) -> ChestSigns:
        """Add the breaths to the signs, and whether they have paused. A pause begins only while
        the chest is in sight, and only a clear breath ends it."""
        breathed = self._note_clear_breaths(clear_s)
        still_s = time_s - max(self._clear_breath_s, self._moved_s)
        pauses = still_s > self._pause_s and not (signs.hidden or signs.starting)
        settled_s = tuple(each for each in self._pending(breaths_s) if each <= time_s - SETTLED_S)
        self._settled_s = max((self._settled_s, *settled_s))
        return signs._replace(
            clear_breaths_s=tuple(each for each in clear_s if each > time_s - _REPORTED_FOR_S),
            settled_breaths_s=settled_s,
            pending_breaths_s=self._pending(breaths_s),
            paused=pauses or (self.signs.paused and not breathed),
        )

    def _note_clear_breaths(self, clear_s: list[float]) -> bool:
        """Whether there is a new one, and not just the last one timed a little differently."""
        before_s = self._clear_breath_s
        self._clear_breath_s = max([before_s, *clear_s])
        breathed = self._clear_breath_s - before_s > self._estimator.closest_breaths_s
        self._unsettled &= not breathed
        return breathed

    def _pending(self, breaths_s: list[float]) -> tuple[float, ...]:
        """Those not yet reported as certain. A crest may be timed differently each second."""
        after_s = self._settled_s + self._estimator.closest_breaths_s
        return tuple(each for each in breaths_s if each > after_s)

    def _note_handling(self, time_s: float, movements: tuple[Movement, ...]) -> None:
        """Tell the detector of the movements after which breaths may look shallower."""
        for cause, start_s, end_s in movements:
            self._unsettled |= start_s - self._clear_breath_s <= _UNSETTLES_WITHIN_S[cause]
            brief = cause is Cause.HAND and time_s - self._clear_breath_s <= _BRIEF_HANDLING_S
            if self._unsettled and not brief:
                self._estimator.handled(end_s - start_s)

    def _reason(self, time_s: float, measures: Measures, magnification: float) -> Reason:
        """Why the rate is blank in a picture with no fault: the first reason that holds."""
        smallest_px = measures.usual_px or self._small_px * magnification
        reasons = {
            Reason.MOVING: time_s - self._moved_s < RECOVERY_S / 2,
            Reason.STARTING: time_s - self._start_s < RECOVERY_S,
            Reason.NO_TEXTURE: not measures.usual_px and measures.structure < _LEAST_STRUCTURE,
            Reason.TOO_NOISY: measures.noise_px > smallest_px,
            Reason.NO_BREATHS: time_s - self._clear_breath_s > self._pause_s,
        }
        return next((reason for reason, holds in reasons.items() if holds), Reason.WEAK_SIGNAL)


def _withheld_by(signs: ChestSigns, measures: Measures) -> str:
    """For engineers: the name of what withheld the rate in a picture with no fault."""
    if signs.moving:
        return signs.movements[-1].cause
    if signs.hidden:
        return Cause.PICTURE
    return measures.withheld_by or "stale"
