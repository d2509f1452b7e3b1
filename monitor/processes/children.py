"""The supervisor's hold on a child process: start it, hear it, and start it again for ever."""

import logging
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

from monitor.processes.link import Link
from monitor.processes.messages import Hello, Log, Message, Ping, Title

log = logging.getLogger(__name__)

# Waits before each new try. The last is short, since rates must soon follow a camera's return.
BACK_OFF_S = (0.2, 0.5, 1.0, 2.0, 3.0)
# After this long alive, a child's next failure counts as its first.
STEADY_S = 30.0
# A new interpreter needs a few seconds for its imports, and far more on a starved machine.
HELLO_S = 60.0
STARTING_S = 30.0
"""The time that a service has for its first report. It must import, and perhaps migrate."""
# A fifth of the time for a child's imports would go to the collector. `Supervised` turns it on.
_RUN = "import gc, runpy, sys; gc.disable(); runpy.run_module(sys.argv.pop(1), None, '__main__')"
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1"
)
# Otherwise each thread has a heap of its own, which costs a camera 3 MB more.
_ONE_HEAP = {"MALLOC_ARENA_MAX": "1"}

Listener = Callable[[Message, float], None]
"""Takes a child's message, and the ward's time at which it was heard."""


def spawn(module: str, sockets: Sequence[socket.socket]) -> subprocess.Popen[bytes]:
    """Run a module in a process group of its own, out of reach of the terminal's Ctrl-C."""
    descriptors = [each.fileno() for each in sockets]
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _RUN, module, *map(str, descriptors)],
        stdin=subprocess.DEVNULL,
        pass_fds=descriptors,
        process_group=0,
        env={**os.environ, **_ONE_THREAD, **_ONE_HEAP},
    )


def _end(link: Link, pid: int | None, grace_s: float) -> None:
    # While its link is whole the process lives, so its id has not passed to another.
    if pid and not link.broken and not (grace_s and link.hang_up(grace_s)):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    link.close()


class Child:
    """Subclasses say how it is launched and what its messages mean."""

    grace_s = 0.0
    """How long it has to end by itself before it is killed. Nothing waits for that."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.link: Link | None = None
        self.restarts = 0
        self.pid: int | None = None
        # Unless it has shown life by then, it has hung.
        self.deadline_s = 0.0
        self.next_try_s = -float("inf")
        self._failures = 0
        self.launched_s = self._pinged_s = 0.0

    def launch(self, end: socket.socket) -> None:
        raise NotImplementedError

    def greet(self, now_s: float) -> Message:
        """Its first orders."""
        raise NotImplementedError

    def on_message(self, message: Message, now_s: float) -> None:
        raise NotImplementedError

    def on_end(self, hung: bool, now_s: float) -> None:
        log.error("The %s process %s. Restarting it.", self.name, "hung" if hung else "ended")

    def send(self, message: Message) -> None:
        if self.link and self.pid:
            self.link.send(message)

    def tend(self, now_s: float) -> None:
        if self.link is None:
            if now_s >= self.next_try_s:
                self._start(now_s)
        elif self.link.broken or now_s > self.deadline_s:
            self.restart(now_s, hung=not self.link.broken)
        elif now_s - self._pinged_s >= 1:
            self._pinged_s = now_s
            self.send(Ping())
        else:
            self.link.flush()

    def hear(self, now_s: float) -> None:
        for message in self.link.receive() if self.link else ():
            match message:
                case Hello(pid):
                    self.pid = pid
                    self.send(Title(f"cw-{self.name}"))
                    self.send(self.greet(now_s))
                case Log(level, text):
                    log.log(level, "%s: %s", self.name, text)
                case _:
                    self.on_message(message, now_s)

    def _start(self, now_s: float) -> None:
        self.launched_s, self.deadline_s = now_s, now_s + HELLO_S
        try:
            ours, theirs = socket.socketpair()
            self.link = Link(ours)
            with theirs:
                self.launch(theirs)
        except OSError as error:
            log.error("The %s process cannot be started: %s", self.name, error)
            self.restart(now_s, hung=False)

    def restart(self, now_s: float, *, hung: bool) -> None:
        self._failures = 0 if now_s - self.launched_s > STEADY_S else self._failures + 1
        self.next_try_s = now_s + BACK_OFF_S[min(self._failures, len(BACK_OFF_S) - 1)]
        self.restarts += 1
        self.on_end(hung, now_s)
        self.stop()

    def stop(self) -> None:
        if self.link and self.grace_s:
            threading.Thread(target=_end, args=(self.link, self.pid, self.grace_s)).start()
        elif self.link:
            _end(self.link, self.pid, 0)
        self.link = self.pid = None


class Service(Child):
    """A child that is a new interpreter running `module`."""

    niceness = 0
    """How far its priority is below the supervisor's, from before its imports."""

    def __init__(self, name: str, module: str) -> None:
        super().__init__(name)
        self._module = module
        self.handed: list[socket.socket] = []
        self._processes: list[subprocess.Popen[bytes]] = []

    def launch(self, end: socket.socket) -> None:
        # A process stuck in a dead disk outlasts its kill, so none is ever waited for here.
        self._processes = [process for process in self._processes if process.poll() is None]
        self._processes.append(spawn(self._module, [end, *self.handed]))
        if self.niceness:
            priority = os.getpriority(os.PRIO_PROCESS, 0) + self.niceness
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._processes[-1].pid, priority)

    def stop(self) -> None:
        super().stop()
        for process in self._processes:
            process.kill()

    def wait(self, limit_s: float) -> None:
        for process in self._processes:
            with suppress(subprocess.TimeoutExpired):
                process.wait(limit_s)
