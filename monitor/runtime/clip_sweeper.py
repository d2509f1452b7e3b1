"""The supervisor's thread that deletes clips. It runs with clips off too, for any that remain."""

import logging
import threading

from monitor.runtime.clock import Clock
from monitor.store.clips import sweep
from monitor.ward.ward import Ward

log = logging.getLogger(__name__)

EVERY_S = 2.0
LAST_SWEEP_S = 1.0
"""A stop waits this long for the clips of a consent that was just withdrawn to go."""


class ClipSweeper:
    def __init__(self, ward: Ward, clock: Clock) -> None:
        self._ward, self._clock, self._wake = ward, clock, threading.Event()
        self._closing = False
        self.error: str | None = None
        self._thread = threading.Thread(target=self._run, name="clips", daemon=True)
        self._thread.start()

    def hurry(self) -> None:
        self._wake.set()

    def _run(self) -> None:
        last = False
        while not last:
            self._wake.wait(EVERY_S)
            self._wake.clear()
            last = self._closing
            self._sweep()

    def _sweep(self) -> None:
        config, now_ms = self._ward.config, self._clock.believed_ms(self._clock.now_s())
        try:
            sweep(config.data_dir, config.clips, set(self._ward.saved.withdrawn), now_ms)
            self.error = None
        except OSError as error:
            if not self.error:
                log.error("Clips cannot be deleted: %s", error.strerror)
            self.error = error.strerror

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(LAST_SWEEP_S)
