"""The apnea clock, and the pauses that it sees go by."""

from monitor.config.watch import WatchSettings
from monitor.vitals.breathing.estimator import SETTLED_S
from monitor.vitals.disturbance import Cause, Disturbance, Episode
from monitor.vitals.reading import Event

# A hand that arrives later than this into a pause leaves the clock running: doubt cancels nothing.
_HAND_ARRIVES_WITHIN_S = 6.0
# While a hand hides a chest that was breathing, the clock waits this far short of the alarm: long
# enough to see the next breath after a normal pause.
_AFTER_HAND_S = 11.0
_PERIODIC_PAUSES, _PERIODIC_GAP_S = 3, 20.0


class ApneaClock:
    """Counts from the last breath or movement of the body, or from the start if none was seen."""

    def __init__(self, settings: WatchSettings, start_s: float, since_breath_s: float) -> None:
        self._wait_at_s = max(settings.limits.apnea_s - _AFTER_HAND_S, settings.age.pause_s)
        self._settled_s = self._latest_s = start_s - since_breath_s
        self._episode: Episode | None = None
        self._came_in_time = False
        # Whether the present disturbance is a reason not to expect breaths to be seen.
        self.excused = False

    def update(self, now_s: float, breaths_s: list[float], disturbance: Disturbance) -> float:
        """Seconds since the last sign of life."""
        # An old stretch that looks like breath only in hindsight was judged in its time.
        recent = [time_s for time_s in breaths_s if time_s > now_s - 2.5 * SETTLED_S]
        settled = [time_s for time_s in recent if time_s <= now_s - SETTLED_S]
        self._settled_s = max(self._settled_s, disturbance.moved_s, *settled)
        self._latest_s = max([self._settled_s, *recent])
        episode = disturbance.episode
        if episode is not self._episode:
            self._episode = episode
            self._came_in_time = (
                episode is not None and episode.start_s - self._latest_s <= _HAND_ARRIVES_WITHIN_S
            )
        self.excused = False
        if episode and episode.cause is Cause.BODY:
            self.excused = disturbance.moved_s >= episode.start_s
        elif episode and episode.cause is Cause.HAND and self._came_in_time:
            self.excused = True
            self._settled_s = max(self._settled_s, now_s - self._wait_at_s)
        return now_s - max(self._settled_s, self._latest_s)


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
