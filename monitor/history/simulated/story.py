"""What happens in a simulated stay. The figures are made up, and describe no real infant.

A preterm infant has fewer episodes day by day. Caffeine is stopped, they come back for two days,
and the last days have none that is significant by the default rule.
"""

from dataclasses import dataclass, field
from datetime import datetime, timedelta, tzinfo
from random import Random

from monitor.history.stay import MOST_DAYS
from monitor.store.queries import Span
from monitor.store.rows import StayRow
from monitor.store.units import DAY_MS, MINUTE_MS
from monitor.ward.notes import Note

NURSE = "simulated nurse"
CAFFEINE_STOPPED = "Caffeine stopped (simulated)"
APNEA_ALARM_S = 20
"""A preterm infant's default apnea time."""
HEART_ALARM_S = 2
"""The default delay of a bradycardia's alarm."""
FEWEST_DAYS = 7
"""The story needs this many."""

_SLOT_MS = 10 * MINUTE_MS
"""One thing at most happens in each slot, so no two episodes are joined."""
_EPISODE_MS = 3 * MINUTE_MS
"""The readings around an episode. It begins in the second of these minutes."""
_LAST_MS = 120 * MINUTE_MS
"""Nothing happens in the last hours. They have readings, of which short trends are made."""
_CARE_EVERY_MS = 240 * MINUTE_MS
"""The time from one standby for care to the next."""
_POOR_NIGHT_HOURS = range(6)
_AGE_AT_ADMISSION_DAYS = 2
_CAFFEINE_UNTIL_DAYS = 34 * 7
"""The postmenstrual age at which it is stopped."""
_LEAST_GESTATION_DAYS = 24 * 7
_FIRST_EPISODES = 8
"""On the first day. They fall to `_FEW_EPISODES` by the time that caffeine is stopped."""
_FEW_EPISODES = 1
_REBOUND_EPISODES = 6
"""On each of the `_REBOUND_DAYS` after caffeine is stopped."""
_REBOUND_DAYS = 2
_MOST_QUIET_DAYS = 6
_KINDS = {"apnea": 6, "bradycardia": 2, "desaturation": 2}
"""How often each kind of episode comes, against the others."""
_VERDICTS = {"true": 11, None: 5, "unsure": 1, "false": 3}
"""The same of each verdict."""


@dataclass(frozen=True)
class SimulatedDip:
    """A time for which the heart rate or the saturation is under its limit."""

    span: Span
    lowest: int


@dataclass(frozen=True)
class SimulatedEpisode:
    id: str
    """That of the alarm or event which leads it. So are the next two."""
    kind: str
    verdict: str | None
    stimulated: bool
    around: Span
    """The whole minutes that have its readings."""
    apnea: Span | None
    """From the last breath to the next."""
    bradycardia: SimulatedDip | None
    desaturation: SimulatedDip | None

    @property
    def span(self) -> Span:
        """As it is charted. A bradycardia counts from its alarm, to the first normal second."""
        if self.apnea:
            return self.apnea
        if self.bradycardia:
            return alarm_span(self.bradycardia)
        assert self.desaturation
        return self.desaturation.span

    @property
    def raised_ms(self) -> int:
        """This decides on which day it counts."""
        return self.span.start_ms + (1000 * APNEA_ALARM_S if self.kind == "apnea" else 0)

    @property
    def length_s(self) -> int:
        return self.span.length_ms // 1000


def alarm_span(bradycardia: SimulatedDip) -> Span:
    low = bradycardia.span
    return Span(low.start_ms + 1000 * (1 + HEART_ALARM_S), low.end_ms + 1000)


@dataclass
class StayTruth:
    """Each list is oldest first."""

    stay: StayRow
    span: Span
    last_hours: Span
    notes: list[Note] = field(default_factory=list)
    episodes: list[SimulatedEpisode] = field(default_factory=list)
    pauses: list[Span] = field(default_factory=list)
    """Those of periodic breathing too, but not the apneas."""
    periodic: list[Span] = field(default_factory=list)
    standbys: list[Span] = field(default_factory=list)
    camera_lost: list[Span] = field(default_factory=list)
    not_running: list[Span] = field(default_factory=list)

    def watched_s(self, span: Span) -> int:
        """For how much of it the breathing was watched."""
        blind = (*self.standbys, *self.camera_lost, *self.not_running)
        blind_ms = sum(each.cut_to(span).length_ms for each in blind)
        return (self.span.cut_to(span).length_ms - blind_ms) // 1000

    @property
    def last_significant(self) -> SimulatedEpisode:
        """By the default rule. It is the last true apnea, and only mild or false ones follow."""
        return [each for each in self.episodes if each.apnea and each.verdict == "true"][-1]


class _Teller:
    def __init__(self, truth: StayTruth, days: int, seed: int, zone: tzinfo) -> None:
        self._truth, self._days, self._zone = truth, days, zone
        self._ids = Random(f"{truth.stay['id']} {seed}")
        self._chance = Random(seed)
        self._quiet_from = days - min(days // 4, _MOST_QUIET_DAYS)
        self._caffeine_day = min(self._quiet_from * 3 // 4, self._quiet_from - _REBOUND_DAYS - 2)

    def _id(self) -> str:
        return self._ids.randbytes(16).hex()

    def tell(self) -> None:
        truth = self._truth
        admitted = datetime.fromtimestamp(truth.span.start_ms / 1000, self._zone).date()
        gestation_days = _CAFFEINE_UNTIL_DAYS - self._caffeine_day - _AGE_AT_ADMISSION_DAYS
        truth.stay["birth_date"] = (admitted - timedelta(_AGE_AT_ADMISSION_DAYS)).isoformat()
        truth.stay["gestation_days"] = max(gestation_days, _LEAST_GESTATION_DAYS)
        stopped_ms = truth.span.start_ms + self._caffeine_day * DAY_MS
        truth.notes.append(Note(self._id(), stopped_ms, CAFFEINE_STOPPED, NURSE))
        for day in range(self._days):
            self._tell_day(day)
        truth.pauses.sort(key=lambda each: each.start_ms)

    def _episodes_on(self, day: int) -> int:
        if day < self._caffeine_day:
            left = 1 - day / self._caffeine_day
            return _FEW_EPISODES + round((_FIRST_EPISODES - _FEW_EPISODES) * left)
        in_rebound = 0 < day - self._caffeine_day <= _REBOUND_DAYS
        return _REBOUND_EPISODES if in_rebound else _FEW_EPISODES

    def _tell_day(self, day: int) -> None:
        """`day` counts whole 24 hours from the admission."""
        free, count = self._free_slots(day), self._episodes_on(day)
        self._chance.shuffle(free)
        for nth, slot_ms in enumerate(sorted(free[:count])):
            self._truth.episodes.append(self._episode(day, nth, slot_ms))
        spells = 2 + 3 * count
        for slot_ms in sorted(free[count : count + spells]):
            self._breathe_periodically(slot_ms)
        for slot_ms in free[count + spells : count + 2 * spells]:
            self._pause(slot_ms + MINUTE_MS)

    def _free_slots(self, day: int) -> list[int]:
        """The start of each that is left, once care and a poor night have had theirs."""
        truth, free = self._truth, []
        poor = {1: truth.not_running, self._caffeine_day - 1: truth.camera_lost}.get(day)
        start_ms = truth.span.start_ms + day * DAY_MS
        end_ms = min(start_ms + DAY_MS, truth.last_hours.start_ms)
        for slot_ms in range(start_ms, end_ms, _SLOT_MS):
            hour = datetime.fromtimestamp(slot_ms / 1000, self._zone).hour
            if poor is not None and hour in _POOR_NIGHT_HOURS:
                goes_on = poor and poor[-1].end_ms == slot_ms
                poor.append(Span(poor.pop().start_ms if goes_on else slot_ms, slot_ms + _SLOT_MS))
            elif (slot_ms - start_ms) % _CARE_EVERY_MS == _SLOT_MS:
                truth.standbys.append(Span(slot_ms, slot_ms + _SLOT_MS))
            else:
                free.append(slot_ms)
        return free

    def _lasting(self, start_ms: int, least_s: int, most_s: int) -> Span:
        return Span(start_ms, start_ms + 1000 * self._chance.randint(least_s, most_s))

    def _pause(self, start_ms: int) -> int:
        """Returns its end."""
        self._truth.pauses.append(self._lasting(start_ms, 5, 9))
        return self._truth.pauses[-1].end_ms

    def _breathe_periodically(self, slot_ms: int) -> None:
        start_ms = slot_ms + MINUTE_MS
        end_ms = self._pause(start_ms)
        for _ in range(self._chance.randint(4, 14)):
            end_ms = self._pause(self._lasting(end_ms, 10, 16).end_ms)
        self._truth.periodic.append(Span(start_ms, end_ms))

    def _kind_and_verdict(self, day: int, nth: int) -> tuple[str, str | None]:
        if day >= self._quiet_from:
            return ("apnea", "false") if day % 2 else ("bradycardia", "true")
        if day == self._quiet_from - 1:
            return "apnea", "true"
        if (day, nth) == (self._caffeine_day + 1, 0):
            return "missed_apnea", "true"
        [kind] = self._chance.choices(list(_KINDS), list(_KINDS.values()))
        [verdict] = self._chance.choices(list(_VERDICTS), list(_VERDICTS.values()))
        # The camera and the oximeter agree on each bradycardia, so nobody would call one false.
        return kind, "true" if (kind, verdict) == ("bradycardia", "false") else verdict

    def _episode(self, day: int, nth: int, slot_ms: int) -> SimulatedEpisode:
        chance, (kind, verdict) = self._chance, self._kind_and_verdict(day, nth)
        around = Span(slot_ms + MINUTE_MS, slot_ms + MINUTE_MS + _EPISODE_MS)
        onset_ms = around.start_ms + MINUTE_MS + 1000 * chance.randrange(10)
        longest_s = 26 + 2 * self._episodes_on(day)
        apnea = self._lasting(onset_ms, 23, longest_s) if "apnea" in kind else None
        # A false apnea is one that only the camera had, and a missed one sounded no alarm.
        brings_dips = kind == "apnea" and verdict != "false"
        dips_ms = onset_ms + (1000 * APNEA_ALARM_S if apnea else 0)
        bradycardia = desaturation = None
        if kind == "bradycardia" or (brings_dips and chance.random() < 0.6):
            lowest = chance.randint(86, 96) if day >= self._quiet_from else chance.randint(58, 92)
            bradycardia = SimulatedDip(self._lasting(dips_ms, 10, 20), lowest)
        if kind == "desaturation" or (brings_dips and chance.random() < 0.5):
            desaturation = SimulatedDip(
                self._lasting(dips_ms + 4000, 12, 25), chance.randint(66, 77)
            )
        stimulated = bool(apnea and verdict == "true" and apnea.length_ms > 32_000)
        return SimulatedEpisode(
            self._id(), kind, verdict, stimulated, around, apnea, bradycardia, desaturation
        )


def make_up(
    days: int, end_ms: int, *, seed: int, bed: str, name: str, stay_id: str | None, zone: tzinfo
) -> StayTruth:
    if not FEWEST_DAYS <= days <= MOST_DAYS:
        raise ValueError(f"A simulated stay lasts from {FEWEST_DAYS} to {MOST_DAYS} days.")
    last_minute_ms = end_ms // MINUTE_MS * MINUTE_MS
    span = Span(last_minute_ms - days * DAY_MS, end_ms // 1000 * 1000)
    stay_id = stay_id or Random(f"{bed} {end_ms} {seed}").randbytes(16).hex()
    stay: StayRow = {
        "id": stay_id,
        "bed": bed,
        "name": name,
        "record_number": None,
        "simulated": True,
        "start_ms": span.start_ms,
    }
    last_hours = Span(last_minute_ms - _LAST_MS, span.end_ms)
    truth = StayTruth(stay, span, last_hours)
    _Teller(truth, days, seed, zone).tell()
    return truth
