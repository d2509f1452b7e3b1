"""What all outputs share: a signal to show, and a thread that keeps trying to show it."""

import logging
import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

from monitor.alarms.conditions import Priority

log = logging.getLogger(__name__)

RETRY_S = 2.0
# An unchanged signal is sent again this often, so that a dead output is found before it is needed.
REFRESH_S = 60.0
# Past every output's own time limit: what takes longer is stuck.
STUCK_S = 30.0
# How much of the end of a program's standard error is kept: enough for its last few lines.
_KEPT_BYTES = 2000
# How long to wait for the rest of it, which a child that outlives the program can hold back.
_LAST_WORDS_S = 0.5


class OutputError(Exception):
    """The output did not do its job. The message holds no address, which may hold a secret."""


class ProgramError(OutputError):
    """A program ended with an error. `stderr` is the end of what it wrote, if that was kept."""

    def __init__(self, program: str, status: int, stderr: str) -> None:
        super().__init__(f"{program} ended with status {status}")
        self.stderr = stderr


@dataclass(frozen=True)
class Signal:
    # alarm, escalation or heartbeat
    event: str = "alarm"
    on: bool = False
    bed: str = ""
    priority: Priority | None = None
    alarms: tuple[str, ...] = ()

    def as_json(self) -> dict[str, object]:
        return {
            "event": self.event,
            "state": "on" if self.on else "off",
            "bed": self.bed,
            "priority": self.priority,
            "alarms": list(self.alarms),
        }


class Output(Protocol):
    """Outputs are frozen dataclasses, so that one that a reload leaves alone is known again."""

    @property
    def name(self) -> str: ...

    def send(self, signal: Signal, outdated: Callable[[], bool]) -> float:
        """Show the signal or raise OutputError. Returns the seconds until it is due again."""


class Worker:
    """Drives one output from its own thread, so that a slow one delays nothing else."""

    def __init__(self, output: Output, signal: Signal) -> None:
        self.output, self._signal = output, signal
        self._wake = threading.Event()
        self._error: str | None = None
        self._busy_from_s: float | None = None
        self._last = self._abandoned = False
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
        self._wake.set()

    @property
    def has_ended(self) -> bool:
        return not self._thread.is_alive()

    def retire(self) -> None:
        """Switch the output off and end."""
        self._signal, self._last = Signal(self._signal.event, bed=self._signal.bed), True
        self._wake.set()

    def abandon(self) -> None:
        """End, leaving a relay as it is: stopping the monitor answers no alarm."""
        self._abandoned = True
        self._wake.set()

    def join(self) -> None:
        self._thread.join(1)

    def _run(self) -> None:
        while True:
            self._wake.clear()
            if self._abandoned:
                return
            last = self._last
            wait_s = self._send(self._signal)
            if last:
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


_running: set[int] = set()


def run_program(
    arguments: Sequence[str],
    limit_s: float,
    *,
    env: Mapping[str, str] | None = None,
    stdin: bytes = b"",
    cut_short: Callable[[], bool] = lambda: False,
    keep_stderr: bool = False,
) -> None:
    """Run a program without a shell. It and its children end at the limit, or when cut short."""
    try:
        process = subprocess.Popen(
            arguments,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE if keep_stderr else subprocess.DEVNULL,
            env=env,
            process_group=0,
        )
    except OSError as error:
        raise OutputError(f"{arguments[0]} cannot be run ({error.strerror})") from None
    _running.add(process.pid)
    # A player takes its input as slowly as it plays, and must be able to be cut short meanwhile.
    threading.Thread(target=_feed, args=(process, stdin), daemon=True).start()
    stderr = bytearray()
    listener = threading.Thread(target=_keep_end, args=(process, stderr), daemon=True)
    listener.start()
    deadline_s = time.monotonic() + limit_s
    try:
        while not cut_short():
            with suppress(subprocess.TimeoutExpired):
                if status := process.wait(0.1):
                    listener.join(_LAST_WORDS_S)
                    raise ProgramError(arguments[0], status, stderr.decode(errors="replace"))
                return
            if time.monotonic() > deadline_s:
                raise OutputError(f"{arguments[0]} did not end within {limit_s:g} s")
    finally:
        _running.discard(process.pid)
        if process.poll() is None:
            _kill(process.pid)
            process.wait()


def _feed(process: subprocess.Popen[bytes], data: bytes) -> None:
    assert process.stdin
    with suppress(OSError), process.stdin:
        process.stdin.write(data)


def _keep_end(process: subprocess.Popen[bytes], kept: bytearray) -> None:
    """It is read as it comes, since a full pipe would stop the program."""
    if process.stderr:
        with process.stderr:
            while more := os.read(process.stderr.fileno(), _KEPT_BYTES):
                kept[:] = (kept + more)[-_KEPT_BYTES:]


def _kill(group: int) -> None:
    with suppress(OSError):
        os.killpg(group, signal.SIGKILL)


def end_programs() -> None:
    for group in list(_running):
        _kill(group)
