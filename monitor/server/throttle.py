"""Slows the guessing of passwords."""

import threading

# Wrong tries of one name from one address that cost nothing. No name is locked everywhere, and no
# address for every name, or anyone could keep a nurse out.
FREE_TRIES = 5
# Once an address has made this many wrong tries, each name gets only one free try from it.
CROWDED = 20
# The wait after the free tries. It doubles with each further wrong one.
FIRST_WAIT_S = 15.0
# It never grows beyond this.
LONGEST_WAIT_S = 300.0
# Wrong tries are forgotten this long after the last.
FORGET_S = 3600.0


class Throttle:
    def __init__(self) -> None:
        # By address and name: how many tries, and when the last was.
        self._tries: dict[tuple[str, str], tuple[int, float]] = {}
        self._lock = threading.Lock()

    def admit(self, address: str, name: str, now_s: float) -> float:
        """Count a try and return 0, or return the seconds to wait before the next is allowed."""
        with self._lock:
            self._tries = {
                key: (tries, last_s)
                for key, (tries, last_s) in self._tries.items()
                if now_s - last_s < FORGET_S
            }
            from_here = sum(n for (where, _), (n, _) in self._tries.items() if where == address)
            free = FREE_TRIES if from_here < CROWDED else 1
            tries, last_s = self._tries.get((address, name), (0, now_s))
            if tries >= free:
                due_s = last_s + min(FIRST_WAIT_S * 2 ** min(tries - free, 10), LONGEST_WAIT_S)
                if now_s < due_s:
                    return due_s - now_s
            self._tries[address, name] = (tries + 1, now_s)
            return 0.0

    def forgive(self, address: str, name: str) -> None:
        """The password was right."""
        with self._lock:
            self._tries.pop((address, name), None)
