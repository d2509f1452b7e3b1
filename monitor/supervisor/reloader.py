"""Reads the YAML again on a thread, so that a slow disk cannot delay the supervisor's loop."""

import threading
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from monitor.config.document import read_document
from monitor.config.load import ward_from
from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.processes.messages import Reload
from monitor.supervisor import last_good


class ReadSettings(NamedTuple):
    asked: Reload
    outcome: Config | InputError
    copy: bytes = b""
    """What to keep as the last good settings, if the ward accepts these."""


class Reloader:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._finished: deque[ReadSettings] = deque()

    def begin(self, asked: Reload, running: Config) -> None:
        threading.Thread(target=self._read, args=(asked, running), daemon=True).start()

    def finished(self) -> Iterator[ReadSettings]:
        """What has been read since the last call."""
        while self._finished:
            yield self._finished.popleft()

    def _read(self, asked: Reload, running: Config) -> None:
        try:
            document = read_document(self._path)
            config = ward_from(document, running)
            self._finished.append(ReadSettings(asked, config, last_good.copy_of(document)))
        except InputError as error:
            self._finished.append(ReadSettings(asked, error))
