"""The supervisor's thread that deletes clips. It runs with clips off too, for any that remain."""

import logging
import threading

from monitor.runtime.clock import Clock
from monitor.store.clips import sweep
from monitor.ward.ward import Ward

log = logging.getLogger(__name__)

EVERY_S = 2.0


class ClipSweeper:
    def __init__(self, ward: Ward, clock: Clock) -> None:
        self._ward, self._clock, self._closed = ward, clock, threading.Event()
        self.error: str | None = None
        threading.Thread(target=self._run, name="clips", daemon=True).start()

    def _run(self) -> None:
        while not self._closed.wait(EVERY_S):
            config, now_ms = self._ward.config, self._clock.believed_ms(self._clock.now_s())
            try:
                sweep(config.data_dir, config.clips, set(self._ward.saved.withdrawn), now_ms)
                self.error = None
            except OSError as error:
                if not self.error:
                    log.error("Clips cannot be deleted: %s", error.strerror)
                self.error = error.strerror

    def close(self) -> None:
        self._closed.set()
