"""Starting a ward: take its data folder and its port, then run the supervisor until a signal."""

import errno
import fcntl
import logging
import os
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from logging.handlers import QueueHandler, QueueListener
from pathlib import Path
from queue import Full, Queue

from monitor.config.load import load_to_start
from monitor.config.ward import WebSettings
from monitor.errors import InputError
from monitor.logs import start_logging, stderr_handler
from monitor.ward.supervisor import Supervisor


def run_ward(path: Path, on_ready: Callable[[str], None], *, reloads: bool = True) -> None:
    """`on_ready` gets the page's address once it is served. Without `reloads`, SIGHUP stops it."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    config = load_to_start(path)
    # Everything written from here on is about patients.
    os.umask(0o077)
    with _locked(config.data_dir), _listen(config.web) as listener, _queued_logging():
        supervisor = Supervisor(path.absolute(), config, listener)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: setattr(supervisor, "stopping", True))
        wish = "reload_wanted" if reloads else "stopping"
        signal.signal(signal.SIGHUP, lambda *_: setattr(supervisor, wish, True))
        host, port = listener.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        supervisor.run(lambda: on_ready(f"http://{f'[{host}]' if ':' in host else host}:{port}/"))


def is_running(data_dir: Path) -> bool:
    try:
        with (data_dir / "lock").open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except FileNotFoundError:
        return False
    except OSError:
        return True
    return False


@contextmanager
def _locked(data_dir: Path) -> Iterator[None]:
    try:
        data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        file = (data_dir / "lock").open("a")
    except OSError as error:
        raise InputError(
            f"The data folder {data_dir} cannot be written ({error.strerror}). "
            "Set `data_dir` to a folder that this user owns."
        ) from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another Cotwatch is running on the data folder {data_dir}. "
                "Stop it, or give this one its own `data_dir`."
            ) from None
        yield


def _listen(web: WebSettings) -> socket.socket:
    """The supervisor holds the port, so that it outlives any one web process."""
    family = socket.AF_INET6 if ":" in web.host else socket.AF_INET
    try:
        return socket.create_server((web.host, web.port), family=family, backlog=256)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {web.port} is in use, perhaps by another Cotwatch. "
                "Stop that, or choose another port."
            ) from None
        raise InputError(
            f"The page cannot be served on {web.host}, port {web.port} ({error.strerror}). "
            "Check `web.host` and `web.port`."
        ) from None


class _DroppingHandler(QueueHandler):
    def enqueue(self, record: logging.LogRecord) -> None:
        with suppress(Full):
            self.queue.put_nowait(record)


@contextmanager
def _queued_logging() -> Iterator[None]:
    """A terminal that is held, or a pipe that nobody reads, must not stop the alarms."""
    queue: Queue[logging.LogRecord] = Queue(10_000)
    handler = _DroppingHandler(queue)
    handler.setFormatter(logging.Formatter())
    start_logging(handler)
    listener = QueueListener(queue, stderr_handler())
    listener.start()
    try:
        yield
    finally:
        with suppress(Full):
            listener.stop()
