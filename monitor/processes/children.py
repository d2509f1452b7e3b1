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

BACK_OFF_S = (0.2, 0.5, 1.0, 2.0, 3.0)
"""The waits before each new try. The last is short, so that rates soon follow a camera's return."""
STEADY_S = 30.0
"""After this long alive, a child's next failure counts as its first."""
HELLO_S = 60.0
"""The time that a child has to say `Hello`. Its imports take a few seconds, and far longer on an
overloaded machine."""
STARTING_S = 30.0
"""The time that a service has for its first report. It must import, and perhaps migrate."""
PING_EVERY_S = 1.0
"""A child is pinged this often, so that it can tell when the supervisor has hung."""

_RUN = "import gc, runpy, sys; gc.disable(); runpy.run_module(sys.argv.pop(1), None, '__main__')"
"""Runs a module with the garbage collector off, which would take a fifth of the time for its
imports. `Supervised` turns it on again."""
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1"
)
"""Keeps the numerical libraries from starting a pool of threads in each child."""
_ONE_HEAP = {"MALLOC_ARENA_MAX": "1"}
"""Otherwise each thread has a heap of its own, which costs a camera 3 MB more."""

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
    """Give the process `grace_s` to end by itself, and then kill it."""
    # Once its link is broken the process has ended, and its id may have passed to another.
    if pid and not link.broken:
        has_ended = grace_s > 0 and link.hang_up(grace_s)
        if not has_ended:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
    link.close()


class Child:
    """One child process, which the supervisor's loop calls `hear` and `tend` for on each turn.

    1. `tend` launches it, with one end of a new link.
    2. It says `Hello`, and is sent the first orders that `greet` gives.
    3. Its further messages go to `on_message`, which must keep moving `deadline_s` on.
    4. If its link breaks or the deadline passes, it is killed, and launched again after a wait.
    """

    grace_s = 0.0
    """How long it has to end by itself before it is killed. Nothing waits for that."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.link: Link | None = None
        self.restarts = 0
        self.pid: int | None = None
        """None until it has said `Hello`."""
        self.deadline_s = 0.0
        """If it shows no sign of life by then, it has hung."""
        self.next_try_s = -float("inf")
        """It is not launched before then. Infinity means never."""
        self.launched_s = 0.0
        self._pinged_s = 0.0
        self._failures = 0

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
        """Launch it, restart it or ping it, if one of those is due."""
        if self.link is None:
            if now_s >= self.next_try_s:
                self._start(now_s)
        elif self.link.broken or now_s > self.deadline_s:
            self.restart(now_s, hung=not self.link.broken)
        elif now_s - self._pinged_s >= PING_EVERY_S:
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
        """The sockets that it inherits besides its link."""
        self._processes: list[subprocess.Popen[bytes]] = []

    def launch(self, end: socket.socket) -> None:
        # A process that is stuck on a failed disk does not end when killed, so none is waited for.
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
