"""The apnea clock. There is one for each bed, and it outlives any camera process."""

from monitor.alarms.memory import Memory
from monitor.config.profiles import Profile
from monitor.vitals.observation import RECOVERY_S, SETTLED_S, Cause, ChestSigns, Movement

_HAND_ARRIVES_WITHIN_S = 6.0
"""A hand that arrives later than this into a pause leaves the clock running."""
_AFTER_HAND_S = 11.0
"""While a hand hides a chest that was breathing, the clock waits this far short of the alarm. That
is long enough to see the next breath after a normal pause."""
SAME_BREATH_S = 0.2
"""Hindsight may place a breath's crest a little later. Two crests that lie closer than this are one
breath's. It is half a breath at 150 a minute."""


class ApneaClock:
    """Counts from the last clear breath, or from the start if none was seen.

    Only a breath resets it. The infant's own movement holds it, and so does a lull in that movement
    which is too short to show a breath. A hand that finds the infant breathing holds it too, but
    only from `_AFTER_HAND_S` short of the alarm. Anything else leaves it running.

    It alone writes `breath_s` and `held_s` in the memory.
    """

    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self.holding = False
        """Whether it was held in the latest second."""
        self.active = False
        """Whether the infant's own movement took up most of the time since the last breath."""
        self._hidden_from_s: float | None = None
        self._last_hidden_s = -float("inf")
        self._start(memory.breath_s - memory.held_s, memory.held_s)

    def _start(self, breath_s: float, held_s: float = 0.0) -> None:
        self.last_breath_s = breath_s
        # The last breath that cannot be withdrawn, and the holds after it from before a restart.
        self._settled_s, self._held_before_s = breath_s, held_s
        self._movements: list[Movement] = []
        self._memory.breath_s, self._memory.held_s = breath_s + held_s, held_s

    def start_at(self, time_s: float) -> None:
        """For a bed that was never watched, whose first picture is still to come."""
        self._start(time_s)

    def stand_still(self, seconds: float) -> None:
        """For a bed in which no breathing is to be watched."""
        self._start(self.last_breath_s + seconds, self.held_s)

    @property
    def held_s(self) -> float:
        """How much of the time since the last breath it leaves out."""
        return self._memory.held_s

    def at(self, time_s: float) -> float:
        """Its seconds."""
        return max(time_s - self._memory.breath_s, 0.0)

    def hidden_s(self, time_s: float) -> float:
        """For how long movement, or a fault of the picture, has kept breaths from being seen."""
        if self._hidden_from_s is None:
            return 0.0
        return time_s - max(self._hidden_from_s, self.last_breath_s)

    def take(self, time_s: float, chest: ChestSigns, apnea_s: float, age: Profile) -> bool:
        """One second of the chest. True if it shows a new breath."""
        before_s, held_before_s = self.last_breath_s, self.held_s
        settled_s = [each for each in chest.clear_breaths_s if each <= time_s - SETTLED_S]
        if chest.starting:
            # Whatever saw the last breath has gone, and cannot withdraw it now.
            settled_s.append(before_s)
        if max(settled_s, default=-float("inf")) > self._settled_s + SAME_BREATH_S:
            self._held_before_s = 0.0
        self._settled_s = max([self._settled_s, *settled_s])
        self.last_breath_s = max([self._settled_s, *chest.clear_breaths_s])
        self._movements = [each for each in self._movements if each.end_s > self._settled_s]

        slowest_breath_s = 60 / age.resp_band[0]
        # Once the apnea time is up there is nothing left to hold back.
        if time_s - 1 - self.last_breath_s - held_before_s < apnea_s:
            for movement in chest.movements:
                self._add(movement, slowest_breath_s)
        self._hold(time_s, max(apnea_s - _AFTER_HAND_S, age.pause_s), slowest_breath_s)
        self.holding = self.held_s > held_before_s
        self._mind_hiding(time_s, chest.hidden, overdue=self.at(time_s) >= apnea_s)
        return self.last_breath_s > before_s + SAME_BREATH_S

    def _goes_on(self, time_s: float, slowest_breath_s: float) -> bool:
        """Whether the lull since the last movement is too short to show a breath. After a long
        movement the infant lies otherwise, and that takes longer."""
        if not self._movements:
            return False
        _, start_s, end_s = self._movements[-1]
        needs_s = min(max(end_s - start_s, slowest_breath_s / 2), slowest_breath_s)
        return end_s > self.last_breath_s and time_s - end_s < needs_s

    def _add(self, movement: Movement, slowest_breath_s: float) -> None:
        if not self._goes_on(movement.start_s, slowest_breath_s):
            self._movements.append(movement)
        elif (last := self._movements[-1]).cause is movement.cause:
            self._movements[-1] = last._replace(end_s=movement.end_s)
        else:
            self._movements.append(movement._replace(start_s=last.end_s))

    def _hold(self, now_s: float, wait_at_s: float, slowest_breath_s: float) -> None:
        """Add up the holds since the last breath. A hand's keeps the clock at `wait_at_s`."""
        breath_s = self.last_breath_s
        own_s = self._held_before_s if breath_s <= self._settled_s + SAME_BREATH_S else 0.0
        hand_s, watched_s, end_s = 0.0, -own_s, breath_s
        for each in (each for each in self._movements if each.end_s > breath_s):
            start_s = max(each.start_s, breath_s)
            watched_s += start_s - end_s
            goes_on = each is self._movements[-1] and self._goes_on(now_s, slowest_breath_s)
            end_s = now_s if goes_on else each.end_s
            if each.cause is Cause.BODY:
                own_s += end_s - start_s
            elif watched_s <= _HAND_ARRIVES_WITHIN_S:
                hand_s = max(hand_s, end_s - breath_s - own_s - wait_at_s)
        self._memory.held_s = own_s + hand_s
        self._memory.breath_s = breath_s + self._memory.held_s
        self.active = own_s > (now_s - breath_s) / 2

    def _mind_hiding(self, time_s: float, hidden: bool, overdue: bool) -> None:
        """Only a breath ends the hiding, or a long lull once the apnea alarm has taken over."""
        lull_s = time_s - self._last_hidden_s
        if hidden or (self.held_s and not overdue):
            self._last_hidden_s = time_s
            if self._hidden_from_s is None:
                self._hidden_from_s = time_s - 1 if overdue else self.last_breath_s
        elif self.last_breath_s > self._last_hidden_s - 1 or (overdue and lull_s > RECOVERY_S):
            self._hidden_from_s = None
