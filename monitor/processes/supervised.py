"""What every child process does: greet the supervisor, listen to it, and end when it is gone."""

import faulthandler
import gc
import logging
import os
import select
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import NoReturn, TypeVar

from monitor.logs import redact, start_logging
from monitor.processes.link import Link
from monitor.processes.messages import Hello, Log, Message, Ping, Title

log = logging.getLogger(__name__)

ORPHANED_AFTER_S = 10.0
"""A child ends if it hears nothing for this long. The supervisor pings it every second."""
_POLL_MS = 500
"""The longest that the listening thread sleeps."""
_CONGESTED_POLL_MS = 20
"""The same while messages are waiting to be sent."""
_TITLE_BYTES = 15
"""Linux keeps this much of a process's name."""
_COLLECT_AFTER_OBJECTS = 50_000
"""The garbage collector runs after this many new objects, so that one large message does not start
it."""

M = TypeVar("M", bound=Message)


class _ToSupervisor(logging.Handler):
    def __init__(self, link: Link) -> None:
        super().__init__()
        self._link = link
        self.setFormatter(logging.Formatter())

    def emit(self, record: logging.LogRecord) -> None:
        text = redact(self.format(record))
        self._link.send(Log(record.levelno, text))


def set_title(title: str) -> None:
    """The name that `ps` and `top` show."""
    with suppress(OSError):
        Path("/proc/self/comm").write_bytes(title.encode()[:_TITLE_BYTES])


class Supervised:
    """A child's end of its link."""

    def __init__(self, descriptor: int) -> None:
        # A service manager may signal every process. The supervisor ends them, in order.
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)
        faulthandler.enable()
        gc.enable()
        self.before_ending: Callable[[], None] = lambda: None
        """Whichever thread ends the process calls this first. It must not take long."""
        self.link = Link(socket.socket(fileno=descriptor))
        start_logging(_ToSupervisor(self.link))
        self.link.send(Hello(os.getpid()))
        self._inbox: SimpleQueue[Message] = SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        set_title(self.expect(Title).text)

    def expect(self, kind: type[M]) -> M:
        """Wait for the next message, which must be of this kind."""
        message = self._inbox.get()
        assert isinstance(message, kind), type(message)
        return message

    def _listen(self) -> NoReturn:
        heard_s = time.monotonic()
        poll = select.poll()
        poll.register(self.link, select.POLLIN)
        try:
            while not self.link.broken and time.monotonic() - heard_s < ORPHANED_AFTER_S:
                poll.poll(_CONGESTED_POLL_MS if self.link.congested else _POLL_MS)
                self.link.flush()
                for message in self.link.receive():
                    heard_s = time.monotonic()
                    if not isinstance(message, Ping):
                        self._inbox.put(message)
        except Exception:
            log.exception("A message from the supervisor could not be read")
        finally:
            self._end(0)

    def _end(self, status: int) -> NoReturn:
        try:
            self.before_ending()
        finally:
            os._exit(status)

    def handle(self, handler: Callable[[Message], None]) -> None:
        """Pass each further message to `handler`, on a thread of its own."""

        def forever() -> None:
            while True:
                handler(self._inbox.get())

        self.beside(forever)

    def beside(self, work: Callable[[], None]) -> None:
        """Do the work on a thread whose end, or failure, ends the process."""
        threading.Thread(target=self.run, args=(work,), daemon=True).start()

    @classmethod
    def main(cls, work: Callable[["Supervised"], None]) -> NoReturn:
        """The entry point of a module that the supervisor has spawned."""
        # The collector need never look through the libraries' own objects.
        gc.freeze()
        gc.set_threshold(_COLLECT_AFTER_OBJECTS)
        supervised = cls(int(sys.argv[1]))
        supervised.run(lambda: work(supervised))

    def run(self, work: Callable[[], None]) -> NoReturn:
        """Do the work and end the process, whatever its other threads are blocked in."""
        try:
            work()
        except BaseException:
            log.exception("The process failed")
            self._end(1)
        self._end(0)
