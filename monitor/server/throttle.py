"""Slows the guessing of passwords."""

import threading

# Tries that cost nothing: of one name from one address, and of any name from one address. No name
# is locked everywhere, or anyone could keep a nurse out.
FREE_FOR_NAME = 5
FREE_FOR_ADDRESS = 20
FIRST_WAIT_S = 15.0
LONGEST_WAIT_S = 300.0
FORGET_S = 3600.0


class Throttle:
    def __init__(self) -> None:
        self._tries: dict[tuple[str, ...], tuple[int, float]] = {}
        self._lock = threading.Lock()

    def admit(self, address: str, name: str, now_s: float) -> float:
        """Count a try and return 0, or return the seconds to wait before the next is allowed."""
        free = {(address, name): FREE_FOR_NAME, (address,): FREE_FOR_ADDRESS}
        with self._lock:
            self._tries = {k: v for k, v in self._tries.items() if now_s - v[1] < FORGET_S}
            wait_s = 0.0
            for key, allowed in free.items():
                tries, last_s = self._tries.get(key, (0, now_s))
                if tries >= allowed:
                    due_s = min(FIRST_WAIT_S * 2 ** min(tries - allowed, 10), LONGEST_WAIT_S)
                    wait_s = max(wait_s, last_s + due_s - now_s)
            if not wait_s:
                for key in free:
                    self._tries[key] = (self._tries.get(key, (0, now_s))[0] + 1, now_s)
            return wait_s

    def forgive(self, address: str, name: str) -> None:
        """The password was right, so this name's tries no longer count against the address."""
        with self._lock:
            own = self._tries.pop((address, name), (0, 0.0))[0]
            tries, last_s = self._tries.get((address,), (0, 0.0))
            self._tries[address,] = (max(0, tries - own), last_s)
