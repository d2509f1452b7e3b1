"""Whether a bed's message tells of the present, or is part of a backlog that is being replayed."""

from collections import deque
from typing import NamedTuple

from monitor.config.contact import LONGEST_INTERVAL_S

TOLERANCE_S = 10.0
"""A message whose age is this near to the usual is on time."""
STEADY_S = 4.0
"""Another age is believed once two messages this far apart have had it."""
_JITTER_S = 2.0
"""Two ages are the same if they differ by no more than this. Stamps are whole seconds."""
_JITTER_SHARE = 0.1
"""They may also differ by this share of the time between the two messages, if that is more."""
_MEMORY_S = 1.5 * LONGEST_INTERVAL_S
"""A message is compared with those that came within this time."""
_MESSAGES_KEPT = 64
"""It is compared with at most this many, the latest."""
_LONGEST_BACKLOG_S = 30 * 86_400.0
"""A first message that seems older than this comes from a wrong clock."""


class _Seen(NamedTuple):
    arrival_s: float
    stamp_s: float
    age_s: float
    is_timely: bool


class Timeliness:
    """A message's age is its arrival less its own time, so it includes the error of both clocks.

    1. The usual age is 0 at first, unless the first message's cannot be that of a backlog.
    2. A message of about the usual age is on time.
    3. An age that holds steady becomes the usual one: a clock is off, or has stepped. In a replay,
       the age falls from one message to the next.
    4. A stamp that is repeated is judged as it was before. If it stays, the clock has stopped, and
       tells nothing.
    """

    def __init__(self) -> None:
        self._usual_age_s: float | None = None
        self._seen: deque[_Seen] = deque(maxlen=_MESSAGES_KEPT)

    def is_timely(self, stamp_s: float | None, utc_s: float, arrival_s: float) -> bool:
        """It arrived at `utc_s` by this machine's UTC, and at `arrival_s` by a monotonic clock."""
        if stamp_s is None:
            return True
        age_s = utc_s - stamp_s
        if self._usual_age_s is None:
            self._usual_age_s = 0 if 0 <= age_s <= _LONGEST_BACKLOG_S else age_s
        recent = [each for each in self._seen if arrival_s - each.arrival_s <= _MEMORY_S]
        earlier = [each for each in recent if arrival_s - each.arrival_s >= STEADY_S]
        if any(_is_same_age(each, age_s, arrival_s) for each in earlier):
            self._usual_age_s = age_s
        has_usual_age = abs(age_s - self._usual_age_s) <= TOLERANCE_S
        repeats_timely_stamp = any(each.stamp_s == stamp_s and each.is_timely for each in recent)
        clock_has_stopped = any(each.stamp_s == stamp_s for each in earlier)
        is_timely = has_usual_age or repeats_timely_stamp or clock_has_stopped
        self._seen.append(_Seen(arrival_s, stamp_s, age_s, is_timely))
        return is_timely


def _is_same_age(earlier: _Seen, age_s: float, arrival_s: float) -> bool:
    jitter_s = max(_JITTER_S, _JITTER_SHARE * (arrival_s - earlier.arrival_s))
    return abs(age_s - earlier.age_s) <= jitter_s
