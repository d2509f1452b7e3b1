"""What is to be sent as HL7. It is queued in the transaction that stores it, so none is missed."""

import json
from collections.abc import Collection, Iterable, Iterator
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import Connection, exists, func, select, update

from monitor.store.records import Record, Row
from monitor.store.tables import hl7_queue, stays
from monitor.store.write import insert_into

# A message is remembered for this long, so that a record which comes again is not sent again.
REMEMBERED_MS = 7 * 86_400_000
# A refused message waits twice as long each time, from the first of these to the second.
RETRY_MS = (2000, 3_600_000)
# Readings are under 1.5 s apart, so one falls within this of each interval's start.
_FIRST_MS = 2000
_FACTS = {
    "readings": ("bed", "heart_rate", "resp_rate", "simulated"),
    "alarms": ("bed", "kind", "priority", "rate", "simulated"),
}
_PHASES = {"start": "start_ms", "escalate": "risen_ms", "end": "end_ms"}
_PHASES |= {"update": "end_ms", "reset": "reset_ms"}
KINDS = ("reading", *_PHASES)
_c = hl7_queue.c
_WAITING = _c.done_ms == 0


def _entries(records: Iterable[Record], every_ms: int) -> Iterator[Row]:
    for table, row in records:
        if table == "readings" and row["time_ms"] % every_ms < _FIRST_MS:
            about = f"{row['stay']} {row['time_ms'] // every_ms * every_ms}"
            alarm, times_ms = None, {"reading": row["time_ms"]}
        elif table == "alarms" and row.get("stay"):
            about = alarm = row["id"]
            times_ms = {phase: row.get(name) for phase, name in _PHASES.items()}
            del times_ms["end" if row.get("latched") else "update"]
            row = row | {"priority": row.get("risen_to", row["priority"])}
        else:
            continue
        facts = json.dumps({name: row.get(name) for name in _FACTS[table]})
        shared = {"stay": row["stay"], "alarm": alarm, "facts": facts}
        for kind, time_ms in times_ms.items():
            if time_ms is not None:
                step = f"{kind} {row['priority']}" if kind == "escalate" else kind
                key = sha256(f"{step} {about}".encode()).hexdigest()[:20]
                yield shared | {"id": key, "kind": kind, "time_ms": time_ms}


def enqueue(connection: Connection, records: Iterable[Record], every_s: int) -> None:
    """Queue each alarm's start, rises and end, and each stay's first reading in each interval."""
    new = {"refusals": 0, "due_ms": 0, "done_ms": 0}
    if rows := [row | new for row in _entries(records, 1000 * every_s)]:
        add = insert_into(connection.dialect.name, hl7_queue).on_conflict_do_nothing()
        connection.execute(add, rows)


def next_due(connection: Connection, now_ms: int, passed: Collection[str] = ()) -> Row | None:
    """With its patient, and none of the `passed`. Alarms come first, each one's in their order."""
    other = hl7_queue.alias()
    earlier = (other.c.kind == "start") | (other.c.time_ms < _c.time_ms)
    held = exists().where(other.c.done_ms == 0, other.c.kind.in_(("start", "escalate", "update")))
    held = held.where(other.c.alarm == _c.alarm, earlier)
    alarms = _c.kind.in_(_PHASES) & ((_c.kind == "start") | ~held)
    # A stay's own row may come a moment after its first readings, which then wait for it.
    query = select(hl7_queue, stays.c.name, stays.c.record_number).where(stays.c.id == _c.stay)
    query = (
        query.where(_WAITING, _c.due_ms <= now_ms, _c.id.not_in(passed))
        .order_by(_c.time_ms)
        .limit(1)
    )
    with connection.begin():
        for wanted in (alarms, _c.kind == "reading"):
            if row := connection.execute(query.where(wanted)).mappings().first():
                return {**row, "facts": json.loads(row["facts"])}
    return None


class Outcome(NamedTuple):
    """Of one try at sending a message, which had been refused this often before."""

    id: str
    refusals: int
    time_ms: int
    refused: bool


def settle(connection: Connection, outcomes: Iterable[Outcome]) -> None:
    """To settle a try twice changes nothing."""
    with connection.begin():
        for key, refusals, time_ms, refused in outcomes:
            wait_ms = min(RETRY_MS[0] << min(refusals, 20), RETRY_MS[1])
            again = {"refusals": refusals + 1, "due_ms": time_ms + wait_ms}
            change = update(hl7_queue).where(_c.id == key, _c.refusals == refusals, _WAITING)
            connection.execute(
                change.values(again if refused else {"done_ms": time_ms, "facts": "{}"})
            )


def unsettled(connection: Connection, outcomes: Collection[Outcome]) -> list[Outcome]:
    query = select(_c.id, _c.refusals).where(_WAITING, _c.id.in_([each.id for each in outcomes]))
    with connection.begin():
        waiting = set(map(tuple, connection.execute(query)))
    return [each for each in outcomes if each[:2] in waiting]


def hurry(connection: Connection) -> None:
    """Make the refused messages due at once."""
    with connection.begin():
        connection.execute(update(hl7_queue).where(_WAITING, _c.due_ms > 0).values(due_ms=0))


def count(connection: Connection) -> tuple[int, int]:
    """How many wait, and how many of those were refused."""
    counts = select(func.count(), func.count(func.nullif(_c.refusals, 0))).where(_WAITING)
    with connection.begin():
        waiting, refused = connection.execute(counts).one()
    return waiting, refused
