"""Pauses between breaths, and periodic breathing. They are noted, and never alarm."""

from monitor.vitals.observation import SETTLED_S, ChestSigns
from monitor.vitals.reading import Event

_PERIODIC_PAUSES = 3
"""This many pauses in a run make periodic breathing."""
_PERIODIC_GAP_S = 20.0
"""This long without a pause ends the run."""


class Pauses:
    def __init__(self) -> None:
        self._last_breath_s: float | None = None
        self._run: list[Event] = []
        """The first pause of the present run, and as many of its last as it takes to judge it."""

    def update(self, now_s: float, chest: ChestSigns, pause_s: float) -> list[Event]:
        """The events that have just ended. A gap of more than `pause_s` is a pause."""
        return self._new_pauses(now_s, chest, pause_s) + self._end_of_run(now_s)

    def _new_pauses(self, now_s: float, chest: ChestSigns, pause_s: float) -> list[Event]:
        pauses = []
        for time_s in chest.settled_breaths_s:
            # A breath that is reported this late may come from before a movement.
            if time_s <= now_s - 2 * SETTLED_S:
                continue
            if self._last_breath_s is not None and time_s - self._last_breath_s > pause_s:
                pauses.append(Event("pause", self._last_breath_s, time_s))
            self._last_breath_s = time_s
        if chest.hidden or chest.starting:
            self._last_breath_s = None
        self._run += pauses
        return pauses

    def _end_of_run(self, now_s: float) -> list[Event]:
        events = []
        breathed_s = now_s if self._last_breath_s is None else self._last_breath_s
        if self._run and breathed_s - self._run[-1].end_s >= _PERIODIC_GAP_S:
            if len(self._run) >= _PERIODIC_PAUSES:
                start_s, end_s = self._run[0].start_s, self._run[-1].end_s
                events.append(Event("periodic_breathing", start_s, end_s))
            self._run.clear()
        del self._run[1 : -_PERIODIC_PAUSES + 1]
        return events
