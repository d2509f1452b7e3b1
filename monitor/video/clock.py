"""A live stream's timestamps, trusted only as far as the monotonic clock agrees."""

# Two quartz clocks drift apart by far less than this share.
DRIFT = 0.002
# Timestamps that stay this far behind the clock, for this long, are not telling the time. A burst
# after a hiccup of the network is behind as well, but catches up at once.
BEHIND_S = 0.5
PATIENCE_S = 2.0


class FrameClock:
    """Gives each frame a time on the clock of its arrival: never later than that, and never back.

    Timestamps keep the true spacing that a network jitters, so they are used while they hold.
    """

    def __init__(self, *, trusted: bool = True) -> None:
        self.trusted = trusted
        self._offset_s: float | None = None
        self._stamp_s = self._arrived_s = self._agreed_s = self._time_s = -float("inf")

    def time_of(self, stamp_s: float | None, arrived_s: float) -> float:
        time_s = arrived_s
        if self.trusted and stamp_s is not None:
            delay_s = arrived_s - stamp_s
            if self._offset_s is None or stamp_s <= self._stamp_s:
                self._offset_s = delay_s
            else:
                allowed_s = DRIFT * (arrived_s - self._arrived_s)
                self._offset_s = min(self._offset_s + allowed_s, delay_s)
            if delay_s - self._offset_s <= BEHIND_S:
                self._agreed_s = arrived_s
            elif arrived_s - self._arrived_s > BEHIND_S:
                # Nothing came for a while, so the wait for the burst to catch up starts now.
                self._agreed_s = max(self._agreed_s, arrived_s - PATIENCE_S / 2)
            self.trusted = arrived_s - self._agreed_s <= PATIENCE_S
            time_s, self._stamp_s = stamp_s + self._offset_s, stamp_s
        self._arrived_s, self._time_s = arrived_s, max(time_s, self._time_s)
        return self._time_s
