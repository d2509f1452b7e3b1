"""The ward's time: seconds that only go forward, across restarts too, and how they map to UTC."""

import secrets
import time
from contextlib import suppress
from pathlib import Path

from monitor.ward.saved import SavedMoment

# NTP slews both clocks alike, so a difference this large between them is a step.
STEP_S = 0.5
# UTC that has leapt ahead by more than the first is believed once it has stood for the second.
LEAP_S, BELIEVED_AFTER_S = 86_400.0, 7 * 86_400.0


def _boot() -> str:
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return ""


class Clock:
    def __init__(self, last: SavedMoment | None = None) -> None:
        self._boot = _boot()
        monotonic_s, utc_s = time.monotonic(), time.time()
        # Ward time less monotonic time, which is what the camera processes use.
        self.base_s = 0.0
        self._leap_s = self._leapt_s = 0.0
        if last:
            same_boot = self._boot and self._boot == last.boot
            down_s = monotonic_s - last.monotonic_s if same_boot else utc_s - last.utc_s
            self.base_s = last.ward_s + max(0.0, down_s) - monotonic_s
            self._leap_s, self._leapt_s = last.leap_s, self.now_s() - last.leap_age_s
            # Across a boot, nothing but UTC vouches for the time that has passed.
            self._leap(utc_s - last.utc_s - (down_s if same_boot else 0))
        self._to_utc_s = utc_s - monotonic_s - self.base_s
        self.epoch = secrets.randbits(31)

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
        """UTC, less any leap that may yet prove false. Only by this is anything deleted."""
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
        # Being put off the processor between the two clocks would look like a step.
        if abs(step_s) < STEP_S or after_s - before_s > 0.01:
            return 0.0
        self._to_utc_s += step_s
        self._leap(step_s)
        self.epoch = secrets.randbits(31)
        return step_s
