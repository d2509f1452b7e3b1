"""The ward's time: seconds that only go forward, across restarts too, and how they map to UTC."""

import secrets
import time
from contextlib import suppress
from pathlib import Path

from monitor.ward.saved import SavedMoment

STEP_S = 0.5
"""UTC has stepped if it moves this far against the monotonic clock. NTP slews both alike."""
LEAP_S = 86_400.0
"""A step of more than this is a leap, which may be a wrong date."""
BELIEVED_AFTER_S = 7 * 86_400.0
"""Records are deleted by a date that has leapt ahead only once it has stood for this long."""
_READ_WITHIN_S = 0.01
"""The two clocks are compared only if both were read within this time. Otherwise the process was
put off the processor between them, which would look like a step."""


def _boot() -> str:
    """The kernel's id of this boot. Monotonic times can be compared only within one boot."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return ""


class Clock:
    """It carries on from `last`, the moment at which the ward was last saved."""

    def __init__(self, last: SavedMoment | None = None) -> None:
        self._boot = _boot()
        monotonic_s, utc_s = time.monotonic(), time.time()
        self.base_s = 0.0
        """The ward's time less the monotonic time, which is what the child processes use."""
        self._leap_s = 0.0
        """How far UTC has leapt ahead, and is not yet believed."""
        self._leapt_s = 0.0
        """The ward's time of the last leap."""
        if last:
            same_boot = self._boot and self._boot == last.boot
            down_s = monotonic_s - last.monotonic_s if same_boot else utc_s - last.utc_s
            self.base_s = last.ward_s + max(0.0, down_s) - monotonic_s
            self._leap_s, self._leapt_s = last.leap_s, self.now_s() - last.leap_age_s
            # After a reboot only UTC tells how much time has passed, so all of it may be a leap.
            self._leap(utc_s - last.utc_s - (down_s if same_boot else 0))
        self._to_utc_s = utc_s - monotonic_s - self.base_s
        self.epoch = secrets.randbits(31)
        """It changes with each step, to keep apart the readings of a UTC that comes twice."""

    def now_s(self) -> float:
        return time.monotonic() + self.base_s

    def utc_ms(self, ward_s: float) -> int:
        return round(1000 * (ward_s + self._to_utc_s))

    def moment(self) -> SavedMoment:
        now_s = self.now_s()
        utc_s = now_s + self._to_utc_s
        return SavedMoment(
            ward_s=now_s,
            monotonic_s=now_s - self.base_s,
            utc_s=utc_s,
            boot=self._boot,
            leap_s=self._leap_s,
            leap_age_s=now_s - self._leapt_s,
        )

    def believed_ms(self, ward_s: float) -> int:
        """UTC, less any leap that may yet prove false. The age of records is judged by this."""
        if ward_s - self._leapt_s >= BELIEVED_AFTER_S:
            self._leap_s = 0.0
        return self.utc_ms(ward_s - self._leap_s)

    def _leap(self, by_s: float) -> None:
        if abs(by_s) > LEAP_S:
            self._leap_s, self._leapt_s = max(0.0, self._leap_s + by_s), self.now_s()

    def follow_step(self) -> float:
        """If the machine's clock has stepped, follow it and return by how many seconds. Else 0."""
        before_s, utc_s, after_s = self.now_s(), time.time(), self.now_s()
        step_s = utc_s - after_s - self._to_utc_s
        if abs(step_s) < STEP_S or after_s - before_s > _READ_WITHIN_S:
            return 0.0
        self._to_utc_s += step_s
        self._leap(step_s)
        self.epoch = secrets.randbits(31)
        return step_s
