"""The thread that keeps one output showing its signal."""

import logging
import threading
import time

from monitor.alarms.outputs.base import Output, OutputError, Signal

log = logging.getLogger(__name__)

RETRY_S = 2.0
"""An output that failed is tried again after this long."""
STUCK_S = 30.0
"""An output that takes longer than this is stuck. Each one's own time limit is shorter."""


class Worker:
    """Drives one output from its own thread, so that a slow one delays nothing else."""

    def __init__(self, output: Output, signal: Signal) -> None:
        self.output, self._signal = output, signal
        self._wake = threading.Event()
        self._error: str | None = None
        self._busy_from_s: float | None = None
        self._retiring = self._abandoned = False
        self._thread = threading.Thread(target=self._run, name=output.name, daemon=True)
        self._thread.start()

    @property
    def error(self) -> str | None:
        busy_from_s = self._busy_from_s
        if busy_from_s is not None and time.monotonic() - busy_from_s > STUCK_S:
            return "it does not answer"
        return self._error

    def show(self, signal: Signal) -> None:
        if signal != self._signal:
            self._signal = signal
            self._wake.set()

    def repeat(self) -> None:
        """Send the present signal again, without waiting until it is due."""
        self._wake.set()

    @property
    def has_ended(self) -> bool:
        return not self._thread.is_alive()

    def retire(self) -> None:
        """Switch the output off and end."""
        self._signal, self._retiring = Signal(self._signal.event, bed=self._signal.bed), True
        self._wake.set()

    def abandon(self) -> None:
        """End, and leave a relay as it is. Stopping the monitor must not switch an alarm off."""
        self._abandoned = True
        self._wake.set()

    def join(self) -> None:
        self._thread.join(1)

    def _run(self) -> None:
        while True:
            self._wake.clear()
            if self._abandoned:
                return
            is_last = self._retiring
            wait_s = self._send(self._signal)
            if is_last:
                return
            self._wake.wait(wait_s)

    def _send(self, signal: Signal) -> float:
        self._busy_from_s = time.monotonic()
        try:
            wait_s = self.output.send(signal, lambda: self._abandoned or self._signal != signal)
        except Exception as error:
            why = str(error) if isinstance(error, OutputError) else type(error).__name__
            if why != self._error:
                log.error("The %s failed: %s", self.output.name, why)
            self._error, wait_s = why, RETRY_S
        else:
            self._error = None
        self._busy_from_s = None
        return wait_s
