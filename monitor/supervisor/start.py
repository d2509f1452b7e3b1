"""Starting a ward. Only a second instance, or having no settings at all, keeps it from watching."""

import logging
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from logging.handlers import QueueHandler, QueueListener
from pathlib import Path
from queue import Full, Queue

from monitor.config.document import read_document
from monitor.config.load import ward_from
from monitor.errors import InputError
from monitor.logs import start_logging, stderr_handler
from monitor.supervisor.data_folder import DataFolder
from monitor.supervisor.last_good import copy_of, last_good
from monitor.supervisor.loop import Supervisor
from monitor.ward.reload import Choice, choose_config

log = logging.getLogger(__name__)

_MOST_WAITING_LOG_LINES = 10_000
"""Further lines are dropped while this many wait to be written."""


def _read_settings(path: Path) -> tuple[Choice, bytes | None]:
    """The file's settings with a copy to keep, or the last good ones if it cannot be read."""
    try:
        document = read_document(path)
        return Choice(ward_from(document), None), copy_of(document)
    except InputError as error:
        if (config := last_good(path, None)) is None:
            raise
        return Choice(config, str(error)), None


def run_ward(path: Path, on_ready: Callable[[str], None], *, reloads: bool = True) -> None:
    """`on_ready` gets the page's address once it is served. Without `reloads`, SIGHUP stops it."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    choice, copy = _read_settings(path)
    # Everything written from here on is about patients.
    os.umask(0o077)
    with _queued_logging(), closing(DataFolder(choice.config.data_dir)) as folder:
        saved = folder.load()
        last_run = None if choice.refusal else last_good(path, folder.path)
        if not choice.refusal:
            choice = choose_config(choice.config, last_run, saved)
        if choice.refusal:
            log.error("The settings were refused, and the last good ones run:\n%s", choice.refusal)
        supervisor = Supervisor(path.absolute(), choice, folder, saved)
        if last_run:
            supervisor.audit_changes_since(last_run)
        if copy and not choice.refusal:
            supervisor.keep_as_last_good(copy)
        _obey_signals(supervisor, reloads=reloads)
        supervisor.run(on_ready)


def _obey_signals(supervisor: Supervisor, *, reloads: bool) -> None:
    def stop(*_: object) -> None:
        supervisor.stopping = True

    def reload(*_: object) -> None:
        supervisor.reload_wanted = True

    signal.signal(signal.SIGINT, stop)
    signal.signal(signal.SIGTERM, stop)
    signal.signal(signal.SIGHUP, reload if reloads else stop)


class _DroppingHandler(QueueHandler):
    def enqueue(self, record: logging.LogRecord) -> None:
        with suppress(Full):
            self.queue.put_nowait(record)


@contextmanager
def _queued_logging() -> Iterator[None]:
    """A terminal that is held, or a pipe that nobody reads, must not stop the alarms."""
    queue: Queue[logging.LogRecord] = Queue(_MOST_WAITING_LOG_LINES)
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
