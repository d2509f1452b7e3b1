"""The apnea clock. There is one for each bed, and it outlives any camera process."""

from monitor.alarms.memory import Memory
from monitor.config.profiles import Profile
from monitor.vitals.observation import RECOVERY_S, SETTLED_S, Cause, ChestSigns, Movement

_HAND_ARRIVES_WITHIN_S = 6.0
"""A hand leaves the clock running if the chest has lain still for longer than this since the last
breath. Time under an earlier hand, or in the infant's own movement, is not counted as still."""
_AFTER_HAND_S = 11.0
"""While a hand hides a chest that was breathing, the clock waits this far short of the alarm. That
is long enough to see the next breath after a normal pause."""
SAME_BREATH_S = 0.2
"""Two crests that lie closer than this belong to one breath, whose time was estimated twice. It is
half a breath at 150 a minute."""


class ApneaClock:
    """Counts the seconds since the last clear breath, or since the start if none was seen.

    Only a breath resets it. A "hold" is time that it leaves out. Each second, `take`:

    1. finds the last clear breath. The camera may withdraw a breath until it is `SETTLED_S` old,
       and the clock then counts from the breath before;
    2. notes the movements since then. A lull too short to show a breath is part of its movement;
    3. adds up the holds. The infant's own movement holds the clock while it lasts. A hand that
       finds the infant breathing lets it run to `_AFTER_HAND_S` short of the alarm, and holds it
       there. Anything else leaves it running;
    4. notes for how long the chest has been hidden, for the alarm `cannot_see`.

    Once it has reached the apnea time, no further movement holds it.

    It does not always run evenly. It jumps forward when a breath is withdrawn, or when a lull
    proves long enough to count. It goes back to where a hand holds it if a second hand comes
    before the chest has lain still for `_HAND_ARRIVES_WITHIN_S` in all.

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
        self._settled_breath_s = breath_s
        """The last breath that can no longer be withdrawn."""
        self._carried_hold_s = held_s
        """The holds since that breath whose movements are forgotten, as after a restart."""
        self._movements: list[Movement] = []
        """Those since that breath, in order."""
        self._memory.breath_s, self._memory.held_s = breath_s + held_s, held_s

    def start_at(self, time_s: float) -> None:
        """Set it to 0, for a bed that was never watched and still waits for its first picture."""
        self._start(time_s)

    def stand_still(self, seconds: float) -> None:
        """Let this time pass uncounted, in a bed whose breathing is not to be watched."""
        self._start(self.last_breath_s + seconds, self.held_s)

    @property
    def held_s(self) -> float:
        """How much of the time since the last breath it leaves out."""
        return self._memory.held_s

    def at(self, time_s: float) -> float:
        """The seconds that it shows at that time."""
        return max(time_s - self._memory.breath_s, 0.0)

    def hidden_s(self, time_s: float) -> float:
        """For how long movement, or a fault of the picture, has kept breaths from being seen."""
        if self._hidden_from_s is None:
            return 0.0
        return time_s - max(self._hidden_from_s, self.last_breath_s)

    def take(self, time_s: float, chest: ChestSigns, apnea_s: float, age: Profile) -> bool:
        """Take the second that ends at `time_s`. Returns whether it shows a new breath."""
        breath_before_s, held_before_s = self.last_breath_s, self.held_s
        self._find_last_breath(time_s, chest)

        slowest_breath_s = 60 / age.resp_band[0]
        at_start_of_second_s = time_s - 1 - self.last_breath_s - held_before_s
        # Once the apnea time is up, no movement holds the clock.
        if at_start_of_second_s < apnea_s:
            for movement in chest.movements:
                self._add(movement, slowest_breath_s)

        hand_holds_at_s = max(apnea_s - _AFTER_HAND_S, age.pause_s)
        self._add_up_holds(time_s, hand_holds_at_s, slowest_breath_s)
        self.holding = self.held_s > held_before_s

        self._time_hiding(time_s, chest.hidden, overdue=self.at(time_s) >= apnea_s)
        return self.last_breath_s > breath_before_s + SAME_BREATH_S

    def _find_last_breath(self, time_s: float, chest: ChestSigns) -> None:
        settled_s = [each for each in chest.clear_breaths_s if each <= time_s - SETTLED_S]
        if chest.starting:
            # The analysis that saw the last breath has gone, and cannot withdraw it now.
            settled_s.append(self.last_breath_s)
        if max(settled_s, default=-float("inf")) > self._settled_breath_s + SAME_BREATH_S:
            self._carried_hold_s = 0.0
        self._settled_breath_s = max([self._settled_breath_s, *settled_s])
        self.last_breath_s = max([self._settled_breath_s, *chest.clear_breaths_s])
        self._movements = [each for each in self._movements if each.end_s > self._settled_breath_s]

    def _movement_goes_on(self, time_s: float, slowest_breath_s: float) -> bool:
        """Whether the lull since the last movement is still too short to have shown a breath.

        That takes half of the slowest breath. After a long movement the infant lies differently,
        and it takes up to a whole one.
        """
        if not self._movements:
            return False
        _, start_s, end_s = self._movements[-1]
        needed_s = min(max(end_s - start_s, slowest_breath_s / 2), slowest_breath_s)
        return end_s > self.last_breath_s and time_s - end_s < needed_s

    def _add(self, movement: Movement, slowest_breath_s: float) -> None:
        """Note a movement. If only a short lull lies before it, it is stretched over that lull."""
        if not self._movement_goes_on(movement.start_s, slowest_breath_s):
            self._movements.append(movement)
        elif (last := self._movements[-1]).cause is movement.cause:
            self._movements[-1] = last._replace(end_s=movement.end_s)
        else:
            self._movements.append(movement._replace(start_s=last.end_s))

    def _add_up_holds(self, now_s: float, hand_holds_at_s: float, slowest_breath_s: float) -> None:
        """They are added up afresh each second, because the last breath may have changed.

        `hand_holds_at_s` is the reading at which the clock waits while a hand hides the chest.
        """
        breath_s = self.last_breath_s
        no_newer_breath = breath_s <= self._settled_breath_s + SAME_BREATH_S
        own_hold_s = self._carried_hold_s if no_newer_breath else 0.0
        hand_hold_s = 0.0
        # For how long the chest has lain still since the breath. The loop adds up the gaps between
        # the listed movements. A carried hold lies in those gaps, but was movement, so it is
        # subtracted first.
        still_s = -own_hold_s
        end_s = breath_s
        for movement in (each for each in self._movements if each.end_s > breath_s):
            start_s = max(movement.start_s, breath_s)
            still_s += start_s - end_s
            is_last = movement is self._movements[-1]
            goes_on = is_last and self._movement_goes_on(now_s, slowest_breath_s)
            end_s = now_s if goes_on else movement.end_s
            if movement.cause is Cause.BODY:
                own_hold_s += end_s - start_s
            elif still_s <= _HAND_ARRIVES_WITHIN_S:
                would_show_s = end_s - breath_s - own_hold_s
                hand_hold_s = max(hand_hold_s, would_show_s - hand_holds_at_s)
        self._memory.held_s = own_hold_s + hand_hold_s
        self._memory.breath_s = breath_s + self._memory.held_s
        self.active = own_hold_s > (now_s - breath_s) / 2

    def _time_hiding(self, time_s: float, hidden: bool, overdue: bool) -> None:
        """Only a breath ends the hiding, or a long clear view once the apnea time is `overdue`."""
        if hidden or (self.held_s and not overdue):
            self._last_hidden_s = time_s
            if self._hidden_from_s is None:
                self._hidden_from_s = time_s - 1 if overdue else self.last_breath_s
            return
        has_breathed = self.last_breath_s > self._last_hidden_s - 1
        long_in_view = time_s - self._last_hidden_s > RECOVERY_S
        if has_breathed or (overdue and long_in_view):
            self._hidden_from_s = None
