"""What the recorder does between two batches of records: storing days, pruning and measuring."""

import time
from collections.abc import Iterator
from datetime import tzinfo

from sqlalchemy import Connection

from monitor.history.keeper import Keeper, keep_days
from monitor.processes.messages import Prune
from monitor.store.database import is_log_held_up, size_bytes
from monitor.store.retention import pruning

_PRUNE_S = 0.4
"""Pruning gives way to the recording after this long."""
_KEEPER_WAITS_S = 2.0
"""During a long pruning, the keeper gets a turn after this long."""
_MEASURE_EVERY_S = 60.0
"""PostgreSQL looks at all its files to tell its size."""


class Upkeep:
    """Another thread may set `zone` and `wanted` at any time."""

    def __init__(self) -> None:
        self.zone: tzinfo | None = None
        self.wanted: Prune | None = None
        self.is_busy = False
        """Whether its last turn ended with more to prune at once."""
        self.database_bytes: int | None = None
        self._measure_s = 0.0
        self._keeper: Keeper | None = None
        self._keeper_due_s = 0.0
        self._connection: Connection | None = None
        self._begun: Prune | None = None
        self._steps: Iterator[None] | None = None

    def work(self, connection: Connection) -> None:
        """One turn, which takes about a second at most."""
        if time.monotonic() >= self._measure_s:
            self._measure_s = time.monotonic() + _MEASURE_EVERY_S
            self.database_bytes = size_bytes(connection)
        zone, wanted = self.zone, self.wanted
        if zone is None:
            return
        if self._keeper is None or self._keeper.zone != zone or connection is not self._connection:
            self._keeper, self._connection = Keeper(zone), connection
            self._begun, self._steps, self.is_busy = None, None, False
        if not self.is_busy or time.monotonic() >= self._keeper_due_s:
            self._keeper.work(connection)
            self._keeper_due_s = time.monotonic() + _KEEPER_WAITS_S
        if wanted and self._is_due(wanted):
            # An episode is told best from its readings, so its day is stored before they go.
            storing = keep_days(connection, zone, wanted.now_ms)
            self._begun = wanted
            self._steps = pruning(connection, wanted.keep, wanted.now_ms, storing)
        self.is_busy = self._prune_some(connection)

    def _is_due(self, wanted: Prune) -> bool:
        """One that is under way goes on, unless the engineer has changed what is to be kept."""
        if self._begun and self._steps:
            return wanted.keep != self._begun.keep
        return wanted is not self._begun

    def _prune_some(self, connection: Connection) -> bool:
        if self._steps is None or is_log_held_up(connection):
            return False
        until_s = time.monotonic() + _PRUNE_S
        for _ in self._steps:
            if time.monotonic() > until_s:
                return True
        self._steps = None
        return False
