"""What every view has to hand."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from threading import Lock, Semaphore

from flask import abort, current_app
from sqlalchemy import Connection, Engine
from sqlalchemy.exc import DataError, DBAPIError

from monitor.config.significant import SignificantSettings
from monitor.config.ward import FhirSettings, WebSettings
from monitor.errors import InputError
from monitor.server.supervisor import SupervisorClient
from monitor.server.throttle import Throttle
from monitor.store.accounts import Accounts

THREADS = 32
"""The web server answers this many requests at once."""
DOWNLOADS_AT_ONCE = 8
"""Each holds a thread for as long as its reader takes."""
# Slow work may hold only some of the threads, so that the live view always gets one.
_SLOW_AT_ONCE = {
    "history": 8,
    "export": 2,
    "password": 4,
    "picture": 4,
    "download": DOWNLOADS_AT_ONCE,
}
# A live picture, or a search in pages, is many requests. It is audited once in this time.
LOOK_AUDIT_S = 300.0


@dataclass
class Site:
    web: WebSettings
    data_dir: Path
    supervisor: SupervisorClient
    accounts: Accounts
    engine: Engine
    fhir: FhirSettings = field(default_factory=FhirSettings)
    significant: SignificantSettings = field(default_factory=SignificantSettings)
    throttle: Throttle = field(default_factory=Throttle)
    # When each user's look at each stay was last audited.
    _looked_s: dict[tuple[str, ...], float] = field(default_factory=dict)
    _slots: dict[str, Semaphore] = field(
        default_factory=lambda: {name: Semaphore(n) for name, n in _SLOW_AT_ONCE.items()}
    )
    _making_download: Lock = field(default_factory=Lock)

    def audit_look(self, user: str, action: str, stay: str, **more: str) -> None:
        look, now_s = (user, action, stay, *more.values()), time.monotonic()
        if now_s - self._looked_s.get(look, -LOOK_AUDIT_S) >= LOOK_AUDIT_S:
            self._looked_s[look] = now_s
            self.supervisor.audit(user, action, stay=stay, **more)

    @contextmanager
    def slot(self, work: str) -> Iterator[None]:
        if not self._slots[work].acquire(timeout=0.1):
            abort(503, "The server is busy. Try again in a moment.")
        try:
            yield
        finally:
            self._slots[work].release()

    def in_turn(self, parts: Iterator[str]) -> Iterator[str]:
        """A download's parts. Downloads take turns to make one, so that together they slow the
        live view no more than one does. None has the turn while it waits for its reader."""
        while True:
            with self._making_download:
                part = next(parts, None)
            if part is None:
                return
            yield part

    @contextmanager
    def database(self) -> Iterator[Connection]:
        try:
            with self.slot("history"), self.engine.connect() as connection:
                yield connection
        except DataError:
            abort(400, "The request holds a character or a number that cannot be looked up.")
        except (DBAPIError, InputError):
            abort(503, "The database cannot be read just now. Alarms are not affected.")


def site() -> Site:
    found: Site = current_app.extensions["cotwatch"]
    return found
