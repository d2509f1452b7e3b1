"""When each frame of a live stream was taken, on the monotonic clock."""

from collections import deque

# Two quartz clocks drift apart by far less than this share.
DRIFT = 0.002
# Timestamps that stay this far behind the clock, for this long, are not telling the time. A burst
# after a hiccup of the network is behind as well, but catches up at once.
BEHIND_S = 0.5
PATIENCE_S = 2.0
# Bursts that never catch up are given this long, in all.
LONGEST_BEHIND_S = 5.0
# Timestamps are false if they run at under this share of the clock, and also claim more frames a
# second than a camera takes. Any others may be true, in a stream that is delivered too slowly.
FALSE_PACE, FASTEST_FPS = 0.3, 120
# Frames with no timestamps are spread over a burst of up to this long, at their mean rate of late.
LONGEST_BURST_S = 2.0
_RATE_OVER_S, _BURSTS_OVER_S = 8.0, 3.0


class Spacing:
    """Times for frames that have only their arrivals. Those that come in a burst were taken at the
    usual rate, so the first was as late as recent bursts have been long."""

    def __init__(self) -> None:
        self._arrivals_s: deque[float] = deque()
        # The arrivals that were furthest ahead of the usual rate, and by how much.
        self._peaks: deque[tuple[float, float]] = deque()
        self._ahead_s, self._time_s = 0.0, -float("inf")

    def time_of(self, arrived_s: float) -> float:
        arrivals_s, peaks = self._arrivals_s, self._peaks
        while arrivals_s and arrivals_s[0] < arrived_s - _RATE_OVER_S:
            arrivals_s.popleft()
        step_s = 0.0
        if half := len(arrivals_s) // 2:
            # By the means of two halves, which a burst at either end hardly moves.
            times_s = list(arrivals_s)[-2 * half :]
            step_s = (sum(times_s[half:]) - sum(times_s[:half])) / half**2
            self._ahead_s = max(self._ahead_s + step_s - (arrived_s - arrivals_s[-1]), 0)
            self._ahead_s = min(self._ahead_s * (1 - step_s / _BURSTS_OVER_S / 4), LONGEST_BURST_S)
        arrivals_s.append(arrived_s)
        while peaks and peaks[-1][1] <= self._ahead_s:
            peaks.pop()
        peaks.append((arrived_s, self._ahead_s))
        while peaks[0][0] < arrived_s - _BURSTS_OVER_S:
            peaks.popleft()
        self._time_s = min(max(self._time_s + step_s, arrived_s - peaks[0][1]), arrived_s)
        return self._time_s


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
        self._offset_s: float | None = None
        self._stamp_s = self._arrived_s = self._agreed_s = self._time_s = -float("inf")
        self._agreed_stamp_s, self._due_s, self._frames_behind = 0.0, 0.0, 0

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
        """Of the timestamps since they last agreed with the clock. None if they must be false."""
        # The first frame of a burst is the most delayed, so the pace stops short of it.
        if before := self._arrived_s > self._agreed_s:
            stamp_s, arrived_s = self._stamp_s, self._arrived_s
        stamped_s = stamp_s - self._agreed_stamp_s
        pace = stamped_s / (arrived_s - self._agreed_s)
        false = pace < FALSE_PACE and self._frames_behind - before > FASTEST_FPS * stamped_s
        return None if false else pace
