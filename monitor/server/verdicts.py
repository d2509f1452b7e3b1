"""The newest verdict on each alarm, though the database is a moment behind."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from threading import Lock

from flask import abort, current_app

from monitor.history import contact
from monitor.server.site import site
from monitor.store import queries
from monitor.store.records import Row
from monitor.store.rows import is_alarm

REMEMBERED_S = 600.0
"""A verdict that was passed on is in the database well within this time."""
TURN_S = 2.0
"""How long one verdict waits for another to be saved."""

_JUDGED_EVENTS = ("missed_apnea", *contact.KINDS)
_UNJUDGED: Row = {"verdict": None, "resolution": None, "note": "", "judged_by": None}


@dataclass
class _Given:
    verdict: Row
    # While the database shows one of these, it has not caught up.
    replaced: list[Row]
    time_s: float


def _content(verdict: Row) -> Row:
    """Without its author, whom a node knows by a longer name than its station does."""
    return verdict | {"judged_by": None}


class Verdicts:
    def __init__(self) -> None:
        self._given: dict[str, _Given] = {}
        self._lock = Lock()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Nobody else's verdict comes between looking at the newest and replacing it."""
        if not self._lock.acquire(timeout=TURN_S):
            abort(503, "The server is busy. Try again in a moment.")
        try:
            yield
        finally:
            self._lock.release()

    def newest(self, alarm: str, stored: Row) -> Row:
        given = self._given.get(alarm)
        recent = given and time.monotonic() - given.time_s < REMEMBERED_S
        behind = given and recent and _content(stored) in map(_content, given.replaced)
        return given.verdict if given and behind else stored

    def remember(self, alarm: str, verdict: Row, replaced: Row) -> None:
        now_s = time.monotonic()
        kept = {key: old for key, old in self._given.items() if now_s - old.time_s < REMEMBERED_S}
        earlier = kept[alarm].replaced if alarm in kept else []
        self._given = kept | {alarm: _Given(verdict, [*earlier, replaced], now_s)}


def recent_verdicts() -> Verdicts:
    found: Verdicts = current_app.extensions.setdefault("verdicts", Verdicts())
    return found


def judged(alarm: str) -> Row | None:
    """An alarm or event that can be judged, with its `patient`'s name and `current` verdict."""
    with site().database() as connection:
        row = queries.happening(connection, alarm)
        if not row or not (is_alarm(row) or row["kind"] in _JUDGED_EVENTS):
            return None
        stay = queries.stay(connection, row["stay"]) if row["stay"] else None
    stored = {name: row.get(name) for name in _UNJUDGED} if row["verdict"] else _UNJUDGED
    current = recent_verdicts().newest(alarm, stored)
    return {**row, "patient": stay["name"] if stay else None, "current": current}
