"""Running another program for an output: the sound player, or an engineer's command."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from monitor.alarms.outputs.base import OutputError

_POLL_S = 0.1
"""A program is cut short within this time of being no longer wanted."""
_KEPT_BYTES = 2000
"""This much of the end of a program's standard error is kept: enough for its last few lines."""
_STDERR_WAIT_S = 0.5
"""The rest of that is waited for this long. A child that outlives the program can hold it back."""

_running: set[int] = set()
"""The process groups of the programs that are running."""


class ProgramError(OutputError):
    """A program ended with an error. `stderr` is the end of what it wrote, if that was kept."""

    def __init__(self, program: str, status: int, stderr: str) -> None:
        super().__init__(f"{program} ended with status {status}")
        self.stderr = stderr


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
                if status := process.wait(_POLL_S):
                    listener.join(_STDERR_WAIT_S)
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
