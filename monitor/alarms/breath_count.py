"""Whether there is too little breathing, by a count that needs no rate.

An infant who gasps resets the apnea clock with each gasp, and breathes too seldom to show a rate.
"""

from collections import deque
from itertools import pairwise
from statistics import median_low

from monitor.alarms.clock import SAME_BREATH_S
from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.limit import RATE_LOST_AFTER_S
from monitor.alarms.memory import Standing
from monitor.config.profiles import Limits, Profile
from monitor.vitals.observation import SETTLED_S, ChestSigns

NAME = "breath_count"
"""The key of its condition in `standing`. Its alarm's kind is `resp_low`."""
WINDOW_S = 40
"""Breaths are counted over this many seconds in which the chest could be seen. That is over two
cycles of periodic breathing, which is normal."""
_AFTER_APNEA_S = 20
"""The count begins anew after an apnea, whose own alarm has told of it. This many seconds are then
enough, since they begin with a breath and not with a pause."""
_LONE_BREATHS = 2
"""If an apnea ends in no more breaths than this, and a pause follows, the condition is raised at
once. Those breaths were gasps."""
_OLDEST_S = 120.0
"""Seconds from longer ago are left out, however little has been seen since."""
_HYSTERESIS_SHARE = 0.2
"""The count must pass its limit by this share to end the condition."""
_SEEN_OF_A_GAP_S = 3
"""A gap between two breaths is believed once this much of it was seen. It need not be seen whole,
because an infant may twitch with each gasp."""
_SHORT_GAP_S = 2
"""A gap shorter than this is believed even if none of it was seen."""


def _longest_gap_s(limits: Limits, age: Profile) -> float:
    """A longer time from one breath to the next is a pause."""
    return max(age.pause_s, 60 / limits.resp_low)


class BreathCount:
    """1. Keep the last WINDOW_S seconds in which breaths could have been seen.
    2. Count the breaths in them. One that comes within `full_breath_s` of the last counts for that
       share of one, so that a short, quick burst does not make up for a long pause.
    3. There are too few if that is under `breath_count_low`, or if most breaths follow a pause.

    The condition is kept in `standing`. It ends on enough breaths, and never for want of a view.
    """

    def __init__(self, standing: dict[str, Standing]) -> None:
        self._standing = standing
        self._seen_s: deque[float] = deque(maxlen=WINDOW_S)
        """The ends of the seconds that are counted over."""
        self._settled_s: deque[float] = deque()
        """The breaths in those seconds that can no longer be withdrawn."""
        self._breaths_s: list[float] = []
        """The same, followed by the clear breaths that still can."""
        self._in_apnea = False
        self._began_at_apnea = False
        """Whether the count began anew after an apnea, and has not yet filled its window."""

    def see(self, time_s: float, chest: ChestSigns, *, visible: bool, apnea: bool) -> None:
        """Take one second. `apnea` is whether one stands, with no breath yet."""
        self._in_apnea = apnea
        self._move_window(time_s, visible)
        self._gather_breaths(time_s, chest)
        if standing := self._standing.get(NAME):
            lost = not self._seen_s or time_s - self._seen_s[-1] >= RATE_LOST_AFTER_S
            standing.unseen_from_s = (standing.unseen_from_s or time_s) if lost else None

    def _move_window(self, time_s: float, visible: bool) -> None:
        # A second apnea soon after the first is part of breathing too little, and so is counted.
        soon_after_another = self._began_at_apnea and bool(self._seen_s)
        if self._in_apnea and not soon_after_another and not self.is_too_low:
            self._seen_s.clear()
            self._began_at_apnea = True
        elif visible:
            self._seen_s.append(time_s)
        if len(self._seen_s) >= WINDOW_S:
            self._began_at_apnea = False
        while self._seen_s and self._seen_s[0] < time_s - _OLDEST_S:
            self._seen_s.popleft()

    def _gather_breaths(self, time_s: float, chest: ChestSigns) -> None:
        self._settled_s += self._after_the_last(chest.settled_breaths_s)
        from_s = (self._seen_s[0] if self._seen_s else time_s) - 1
        if self._began_at_apnea:
            # The breath that ends an apnea is reported late, so it lies before the window.
            from_s -= SETTLED_S
        while self._settled_s and self._settled_s[0] < from_s:
            self._settled_s.popleft()
        fresh_s = tuple(each for each in chest.clear_breaths_s if each > time_s - SETTLED_S)
        self._breaths_s = [*self._settled_s, *self._after_the_last(fresh_s)]

    def _after_the_last(self, breaths_s: tuple[float, ...]) -> list[float]:
        last_s = self._settled_s[-1] if self._settled_s else -float("inf")
        return [each for each in breaths_s if each > last_s + SAME_BREATH_S]

    def usual_gap_s(self, from_s: float = -float("inf")) -> float | None:
        """The median time from one breath to the next, which pauses hardly move."""
        gaps_s = [b - a for a, b in pairwise(self._breaths_s) if a >= from_s and self._saw(a, b)]
        return median_low(gaps_s) if len(gaps_s) >= 2 else None

    def _saw(self, start_s: float, end_s: float) -> bool:
        """Whether enough of a gap was seen to know that no breaths filled it."""
        needed_s = min(int(end_s - start_s), _SEEN_OF_A_GAP_S)
        if needed_s < _SHORT_GAP_S:
            return True
        return sum(start_s < each <= end_s for each in self._seen_s) >= needed_s

    @property
    def _span_s(self) -> int:
        """The seconds that the count is divided by. It is whole once that many have been seen."""
        return max(len(self._seen_s), _AFTER_APNEA_S if self._began_at_apnea else WINDOW_S)

    def _per_min(self, age: Profile) -> float:
        shares = [min((b - a) / age.full_breath_s, 1) for a, b in pairwise(self._breaths_s)]
        first_breath = 1 if self._breaths_s else 0
        return (first_breath + sum(shares)) * 60 / self._span_s

    @property
    def has_breaths(self) -> bool:
        return bool(self._breaths_s)

    @property
    def is_too_low(self) -> bool:
        """Whether the latest `finding` was that there are too few."""
        return NAME in self._standing

    def breathes_on(self, limits: Limits, age: Profile) -> bool:
        """Whether the last breath followed another with no pause between them."""
        breaths_s = self._breaths_s
        return len(breaths_s) >= 2 and breaths_s[-1] - breaths_s[-2] <= _longest_gap_s(limits, age)

    def _only_gasped(self, longest_gap_s: float) -> bool:
        if not (self._began_at_apnea and 0 < len(self._breaths_s) <= _LONE_BREATHS):
            return False
        seen_since_s = sum(each > self._breaths_s[-1] for each in self._seen_s)
        return seen_since_s > longest_gap_s

    def finding(self, limits: Limits, age: Profile) -> Finding | None:
        """Raise, keep or end the condition, by the seconds that have been seen."""
        longest_gap_s = _longest_gap_s(limits, age)
        per_min, standing = self._per_min(age), self._standing.get(NAME)
        # A nurse may have set this patient's own limit lower still.
        limit = min(limits.breath_count_low, limits.resp_low)
        mostly_pauses = (self.usual_gap_s() or 0) > longest_gap_s
        whole = len(self._seen_s) == self._span_s
        if standing is None:
            counted_too_few = whole and (per_min < limit or mostly_pauses)
            too_few = counted_too_few or self._only_gasped(longest_gap_s)
            if self._in_apnea or not too_few:
                return None
            standing = self._standing[NAME] = Standing(Priority.MEDIUM)
        elif per_min >= limit * (1 + _HYSTERESIS_SHARE) and not mostly_pauses:
            del self._standing[NAME]
            return None
        if not whole:
            return Finding(standing.priority, "Counting breaths")
        margin = 1 + _HYSTERESIS_SHARE if standing.priority is Priority.HIGH else 1
        severe = per_min < min(limits.breath_count_very_low, limit) * margin
        standing.priority = Priority.HIGH if severe else Priority.MEDIUM
        count = len(self._breaths_s)
        breaths = "breath" if count == 1 else "breaths"
        return Finding(standing.priority, f"{count} {breaths} in {self._span_s} s")
