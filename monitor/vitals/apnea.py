"""The apnea clock, and the pauses that it sees go by."""

from dataclasses import dataclass

from monitor.config.watch import WatchSettings
from monitor.vitals.breathing.estimator import SETTLED_S
from monitor.vitals.disturbance import Cause, Move
from monitor.vitals.reading import Event
from monitor.vitals.series import GRID_HZ

# A hand that arrives later than this into a pause leaves the clock running: doubt cancels nothing.
_HAND_ARRIVES_WITHIN_S = 6.0
# While a hand hides a chest that was breathing, the clock waits this far short of the alarm: long
# enough to see the next breath after a normal pause.
_AFTER_HAND_S = 11.0
_PERIODIC_PAUSES, _PERIODIC_GAP_S = 3, 20.0


@dataclass
class _Movement:
    cause: Cause
    start_s: float
    end_s: float


class ApneaClock:
    """Counts from the last breath, or from the start if none was seen. Only a breath resets it.

    It is held while the infant moves, and through any lull too short to show a breath. A hand that
    finds the infant breathing holds it too, but only from `_AFTER_HAND_S` short of the alarm.
    """

    def __init__(self, settings: WatchSettings, start_s: float, since_breath_s: float) -> None:
        self._apnea_s, self._longest_s = settings.limits.apnea_s, 60 / settings.age.resp_band[0]
        self._wait_at_s = max(self._apnea_s - _AFTER_HAND_S, settings.age.pause_s)
        self._settled_s = self.breath_s = start_s - since_breath_s
        self._movements: list[_Movement] = []
        # How much of the time since the breath the clock leaves out, whether it is held just now,
        # and whether the infant's own movement took up most of that time.
        self.held_s, self.holding, self.active = 0.0, False, False

    def update(self, now_s: float, breaths_s: list[float], moves: list[Move]) -> float:
        """The clock's seconds."""
        # An old stretch that looks like breath only in hindsight was judged in its time.
        recent = [time_s for time_s in breaths_s if time_s > now_s - 2.5 * SETTLED_S]
        settled = [time_s for time_s in recent if time_s <= now_s - SETTLED_S]
        self._settled_s = max([self._settled_s, *settled])
        self.breath_s = max([self._settled_s, *recent])
        self._movements = [each for each in self._movements if each.end_s > self._settled_s]
        # Once the apnea time is up there is nothing left to hold back.
        if now_s - 1 - self.breath_s - self.held_s < self._apnea_s:
            for time_s, cause in moves:
                self._add(time_s, cause)
        before_s = self.held_s
        self._hold(now_s)
        self.holding = self.held_s > before_s
        return max(now_s - self.breath_s - self.held_s, 0.0)

    def _goes_on(self, time_s: float) -> bool:
        """Whether the lull since the last movement is too short to show a breath. After a long
        movement the infant lies otherwise, and that takes longer."""
        if not self._movements:
            return False
        last = self._movements[-1]
        needs_s = min(max(last.end_s - last.start_s, self._longest_s / 2), self._longest_s)
        return last.end_s > self.breath_s and time_s - last.end_s < needs_s

    def _add(self, time_s: float, cause: Cause) -> None:
        if not self._goes_on(time_s):
            self._movements.append(_Movement(cause, time_s - 1 / GRID_HZ, time_s))
        elif self._movements[-1].cause is not cause:
            self._movements.append(_Movement(cause, self._movements[-1].end_s, time_s))
        self._movements[-1].end_s = time_s

    def _hold(self, now_s: float) -> None:
        own_s = hand_s = watched_s = 0.0
        end_s = self.breath_s
        for each in (each for each in self._movements if each.end_s > self.breath_s):
            start_s = max(each.start_s, self.breath_s)
            watched_s += start_s - end_s
            end_s = now_s if each is self._movements[-1] and self._goes_on(now_s) else each.end_s
            if each.cause is Cause.BODY:
                own_s += end_s - start_s
            elif watched_s <= _HAND_ARRIVES_WITHIN_S:
                hand_s = max(hand_s, end_s - self.breath_s - own_s - self._wait_at_s)
        self.held_s, self.active = own_s + hand_s, own_s > (now_s - self.breath_s) / 2


class Pauses:
    """Pauses between breaths, and periodic breathing: three or more of them close together."""

    def __init__(self, settings: WatchSettings) -> None:
        self._pause_s = settings.age.pause_s
        self._last_s: float | None = None
        self._run: list[Event] = []

    def update(self, now_s: float, breaths_s: list[float], hidden: bool) -> tuple[Event, ...]:
        """The events that have just ended."""
        events = []
        for time_s in breaths_s:
            if not now_s - 2 * SETTLED_S < time_s <= now_s - SETTLED_S:
                continue
            if self._last_s is not None and time_s - self._last_s > self._pause_s:
                events.append(Event("pause", self._last_s, time_s))
                self._run.append(events[-1])
            self._last_s = max(time_s, self._last_s or time_s)
        if hidden:
            self._last_s = None
        breathed_s = now_s if self._last_s is None else self._last_s
        if self._run and breathed_s - self._run[-1].end_s >= _PERIODIC_GAP_S:
            if len(self._run) >= _PERIODIC_PAUSES:
                start_s, end_s = self._run[0].start_s, self._run[-1].end_s
                events.append(Event("periodic_breathing", start_s, end_s))
            self._run.clear()
        del self._run[1 : -_PERIODIC_PAUSES + 1]
        return tuple(events)
