"""Forgetting the stored days that a record changes. `history.keeper` works them out again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, select

from monitor.store.records import Row
from monitor.store.tables import alarms, days, events
from monitor.store.units import HOUR_MS

REACH_MS = 140_000
"""A record can change an episode that lies up to this far from it."""
_VERDICT_REACH_MS = HOUR_MS
"""A verdict on a part changes its whole episode, which may have begun this much earlier."""
_NEVER_MS = 2**62
"""Later than any time, and still within a database's integers."""

_FORGET = delete(days).where(
    days.c.stay == bindparam("of"),
    days.c.until_ms > bindparam("from_ms"),
    days.c.start_ms < bindparam("to_ms"),
)


class _Touched(NamedTuple):
    stay: str | None
    from_ms: int
    to_ms: int


def _forget(connection: Connection, touched: Iterable[_Touched]) -> None:
    by_stay: dict[str, list[_Touched]] = defaultdict(list)
    for each in touched:
        if each.stay:
            by_stay[each.stay].append(each)
    values = []
    for stay, spans in by_stay.items():
        # Those that lie near one another are joined, and the days between the others are left.
        to_ms = -_NEVER_MS
        for each in sorted(spans):
            if each.from_ms - REACH_MS > to_ms:
                values.append({"of": stay, "from_ms": each.from_ms - REACH_MS, "to_ms": 0})
            values[-1]["to_ms"] = to_ms = max(to_ms, each.to_ms + REACH_MS)
    if values:
        connection.execute(_FORGET, values)


def _by_verdicts(connection: Connection, verdicts: Iterable[Row]) -> Iterator[_Touched]:
    for verdict in verdicts:
        for c in (alarms.c, events.c):
            query = select(c.stay, c.start_ms).where(c.id == verdict["id"])
            for stay, start_ms in connection.execute(query).all():
                yield _Touched(stay, start_ms - _VERDICT_REACH_MS, start_ms + _VERDICT_REACH_MS)


def forget_days(
    connection: Connection,
    readings: Iterable[Row],
    happenings: Iterable[Row],
    verdicts: Iterable[Row],
) -> None:
    """Those that these rows touch. `happenings` are alarms and events."""
    touched = [_Touched(row["stay"], row["time_ms"], row["time_ms"]) for row in readings]
    touched += [
        _Touched(row["stay"], row["start_ms"], max(row["start_ms"], row["end_ms"] or 0))
        for row in happenings
    ]
    _forget(connection, [*touched, *_by_verdicts(connection, verdicts)])


def forget_days_since(connection: Connection, stay: str, since_ms: int = 0) -> None:
    _forget(connection, [_Touched(stay, since_ms, _NEVER_MS)])
