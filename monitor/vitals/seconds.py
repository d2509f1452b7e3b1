"""One bed's Samples to a Reading for each whole second, wherever its regions go."""

import math
from collections.abc import Iterator
from dataclasses import replace

from monitor.config.watch import WatchSettings
from monitor.sensing.sample import Sample, Whereabouts
from monitor.vitals.bed import BedVitals
from monitor.vitals.reading import Event, Reading, Reason, State

# Timestamps are rounded; one this close to a whole second lies on it.
_EPSILON_S = 1e-4


class Seconds:
    """Those after `start_s`, each ending `phase_s` past a whole second of the samples' clock.

    The other arguments are `BedVitals`'s.
    """

    def __init__(
        self,
        settings: WatchSettings,
        start_s: float,
        *,
        face: bool,
        chest: bool,
        since_breath_s: float = 0.0,
        guarded: bool = True,
        phase_s: float = 0.0,
    ) -> None:
        self._settings, self._guarded, self._phase_s = settings, guarded, phase_s
        self._vitals = BedVitals(
            settings,
            start_s,
            face=face,
            chest=chest,
            since_breath_s=since_breath_s,
            guarded=guarded,
        )
        self._next_s = math.floor(start_s - phase_s + _EPSILON_S) + 1 + phase_s
        # When the apnea clock stood at 0.
        self._breath_s = start_s - since_breath_s
        self._where, self._moved = Whereabouts(None, None), False

    def until(self, time_s: float) -> Iterator[Reading]:
        while self._next_s <= time_s + _EPSILON_S:
            self._next_s += 1
            reading = self._vitals.read(self._next_s - 1)
            self._breath_s = reading.time_s - (reading.since_breath_s or 0)
            yield self._explained(reading)

    def take(self, sample: Sample) -> list[Reading]:
        """The readings of the seconds that ended before it was ready."""
        if where := sample.whereabouts:
            self._where = where._replace(earlier=())
            if where.earlier:
                self._move(where)
        readings = list(self.until(sample.ready_s))
        if sample.frames:
            self._vitals.add(sample)
        return readings

    def _move(self, to: Whereabouts) -> None:
        """Live through the last seconds again. The clock goes on from where it stood."""
        start_s = to.earlier[0].time_s
        again = Seconds(
            self._settings,
            start_s,
            face=bool(to.face),
            chest=bool(to.chest),
            since_breath_s=max(start_s - self._breath_s, 0),
            guarded=self._guarded,
            phase_s=self._phase_s,
        )
        for sample in to.earlier:
            again.take(sample)
        list(again.until(self._next_s - 1))
        self._vitals, self._moved = again._vitals, True

    def _explained(self, reading: Reading) -> Reading:
        where, now_s = self._where, reading.time_s
        if self._moved:
            self._moved, events = False, (*reading.events, Event("regions_moved", now_s, now_s))
            reading = replace(reading, events=events, moved_to=(where.face, where.chest))
        if reading.picture_fault:
            return reading
        if where.empty and not reading.resp_rate:
            why = Reason.COT_EMPTY
            blank = Reading(now_s, State.CANNOT_SEE, heart_reason=why, resp_reason=why)
            clock = {
                name: getattr(reading, name) for name in ("since_breath_s", "held_s", "frame_rate")
            }
            return replace(blank, **clock)
        if "chest" in where.sought and reading.resp_reason is not Reason.MOVING:
            reading = replace(reading, resp_reason=Reason.SEARCHING, breath_wave=())
        if "face" in where.sought:
            why = Reason.NIGHT_VISION if where.monochrome else Reason.SEARCHING
            reading = replace(reading, heart_reason=why)
        return reading
