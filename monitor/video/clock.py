"""When each frame of a live stream was taken, on the monotonic clock."""

from collections import deque

DRIFT = 0.002
"""Two quartz clocks drift apart by far less than this share."""
BEHIND_S = 0.5
"""A timestamp is behind when its frame arrives this much later than the quickest have."""
PATIENCE_S = 2.0
"""Timestamps that stay behind for this long are not telling the time. A burst after a stall of the
network is behind as well, but catches up at once."""
LONGEST_BEHIND_S = 5.0
"""Bursts that never catch up are given this long, in all."""
FALSE_PACE = 0.3
"""Timestamps are false if they run at under this share of the clock, and also claim more than
FASTEST_FPS. Any others may be true, in a stream that is delivered too slowly."""
FASTEST_FPS = 120
"""A cot's camera takes no more frames a second than this."""
LONGEST_BURST_S = 2.0
"""Frames with no timestamps are spread over a burst of up to this long."""
_RATE_OVER_S = 8.0
"""They are spread at their mean rate over this long."""
_BURSTS_OVER_S = 3.0
"""A burst's length is remembered for this long."""
_LEAD_FADES_S = 12.0
"""A lead over the mean rate fades with this time constant."""


class Spacing:
    """Times for frames that have no timestamps, from their arrivals.

    1. The usual step between frames is measured.
    2. Frames that come quicker than that are in a burst, and build up a lead over the usual rate.
    3. The longest recent lead is the most by which a frame may have been held up.
    4. Each frame is timed one step after the last, but within that much before its arrival.
    """

    def __init__(self) -> None:
        self._arrivals_s: deque[float] = deque()
        # The time and the lead of each recent arrival that no later one has outdone.
        self._leads: deque[tuple[float, float]] = deque()
        self._lead_s, self._time_s = 0.0, -float("inf")

    def time_of(self, arrived_s: float) -> float:
        arrivals_s = self._arrivals_s
        while arrivals_s and arrivals_s[0] < arrived_s - _RATE_OVER_S:
            arrivals_s.popleft()
        step_s = 0.0
        if half := len(arrivals_s) // 2:
            # This goes by the means of two halves, which a burst at either end hardly moves.
            times_s = list(arrivals_s)[-2 * half :]
            step_s = (sum(times_s[half:]) - sum(times_s[:half])) / half**2
            lead_s = max(self._lead_s + step_s - (arrived_s - arrivals_s[-1]), 0)
            self._lead_s = min(lead_s * (1 - step_s / _LEAD_FADES_S), LONGEST_BURST_S)
        arrivals_s.append(arrived_s)
        earliest_s = arrived_s - self._longest_lead_s(arrived_s)
        self._time_s = min(max(self._time_s + step_s, earliest_s), arrived_s)
        return self._time_s

    def _longest_lead_s(self, arrived_s: float) -> float:
        """The running maximum of the lead, which this arrival is added to."""
        leads = self._leads
        while leads and leads[-1][1] <= self._lead_s:
            leads.pop()
        leads.append((arrived_s, self._lead_s))
        while leads[0][0] < arrived_s - _BURSTS_OVER_S:
            leads.popleft()
        return leads[0][1]


class FrameClock:
    """Gives each frame a time on the clock of its arrival: never later than that, and never back.

    Timestamps keep the true spacing that a network jitters, so they are used while they hold. Once
    `pace` is set they have fallen behind, running at that share of the clock, and nothing here can
    tell slow delivery from a slow clock. Nor can a new connection: a relay that is fed too slowly
    keeps its backlog, and goes on just as a slow clock does. Any time given after that may be of a
    stale picture.
    """

    def __init__(self, *, trusted: bool = True) -> None:
        self.trusted = trusted
        self.pace: float | None = None
        self._spacing = Spacing()
        # What is added to a timestamp to bring it to our clock: the least delay of late.
        self._offset_s: float | None = None
        # The last frame's timestamp, its arrival, and the time that it was given.
        self._stamp_s = self._arrived_s = self._time_s = -float("inf")
        # The arrival and the timestamp of the last frame that was not behind.
        self._agreed_s, self._agreed_stamp_s = -float("inf"), 0.0
        self._frames_behind = 0
        # The timestamps must have caught up by then.
        self._due_s = 0.0

    def time_of(self, stamp_s: float | None, arrived_s: float) -> float:
        if self.trusted and stamp_s is not None:
            time_s = self._by_stamp(stamp_s, arrived_s)
        else:
            time_s = self._spacing.time_of(arrived_s)
        self._arrived_s, self._time_s = arrived_s, max(time_s, self._time_s)
        return self._time_s

    def _by_stamp(self, stamp_s: float, arrived_s: float) -> float:
        delay_s, gap_s = arrived_s - stamp_s, arrived_s - self._arrived_s
        if self._offset_s is None or stamp_s <= self._stamp_s:
            self._offset_s = delay_s
        else:
            self._offset_s = min(self._offset_s + DRIFT * gap_s, delay_s)
        self._frames_behind += 1
        if delay_s - self._offset_s <= BEHIND_S:
            self._agreed_s, self._agreed_stamp_s = arrived_s, stamp_s
            self._due_s, self._frames_behind = arrived_s + PATIENCE_S, 0
        elif gap_s > BEHIND_S:
            # Nothing came for a while, so the wait for the burst to catch up starts now.
            self._due_s = max(self._due_s, arrived_s + PATIENCE_S / 2)
        if arrived_s > min(self._due_s, self._agreed_s + LONGEST_BEHIND_S):
            self.trusted, self.pace = False, self._pace(stamp_s, arrived_s)
        self._stamp_s = stamp_s
        return stamp_s + self._offset_s

    def _pace(self, stamp_s: float, arrived_s: float) -> float | None:
        """How fast the timestamps have run since they were last not behind, as a share of the
        clock. None if they must be false."""
        frames = self._frames_behind
        if self._arrived_s > self._agreed_s:
            # This frame may be the first of a burst, which is the most delayed. So it is left out.
            stamp_s, arrived_s, frames = self._stamp_s, self._arrived_s, frames - 1
        stamped_s = stamp_s - self._agreed_stamp_s
        pace = stamped_s / (arrived_s - self._agreed_s)
        are_false = pace < FALSE_PACE and frames > FASTEST_FPS * stamped_s
        return None if are_false else pace
