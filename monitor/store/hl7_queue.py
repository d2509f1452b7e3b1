"""What is to be sent as HL7. It is queued in the transaction that stores it, so none is missed."""

import json
from collections.abc import Collection, Iterable, Iterator
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import Connection, exists, func, select, update

from monitor.store.records import Record, Row
from monitor.store.rows import AlarmRecord
from monitor.store.tables import hl7_queue, stays
from monitor.store.units import DAY_MS, HOUR_MS
from monitor.store.write import insert_into

REMEMBERED_MS = 7 * DAY_MS
"""A message is remembered for this long, so that a record which comes again is not sent again."""
FIRST_RETRY_MS = 2000
"""A refused message waits this long, and twice as long after each further refusal."""
_LONGEST_RETRY_MS = HOUR_MS
"""It never waits longer than this."""
_FIRST_MS = 2000
"""Readings are under 1.5 s apart, so one falls within this of each interval's start."""
_FACTS_OF_A_READING = ("bed", "heart_rate", "resp_rate", "simulated")
_ALARM_PHASES = ("start", "escalate", "end", "update", "reset")
KINDS = ("reading", *_ALARM_PHASES)
_c = hl7_queue.c
_WAITING = _c.done_ms == 0


def _message_id(about: str) -> str:
    """The same each time, so that a record which comes twice is queued once."""
    return sha256(about.encode()).hexdigest()[:20]


def _reading_entry(row: Row, every_ms: int) -> Row:
    interval_ms = row["time_ms"] // every_ms * every_ms
    return {
        "id": _message_id(f"reading {row['stay']} {interval_ms}"),
        "stay": row["stay"],
        "alarm": None,
        "kind": "reading",
        "time_ms": row["time_ms"],
        "facts": json.dumps({name: row.get(name) for name in _FACTS_OF_A_READING}),
    }


def _alarm_entries(flat: Row) -> Iterator[Row]:
    """One for each phase that the alarm has reached."""
    record = AlarmRecord.from_flat(flat)
    row, hl7 = record.row, record.hl7
    priority = hl7.risen_to or row["priority"]
    facts = {"bed": row.get("bed"), "kind": row.get("kind"), "priority": priority, "rate": hl7.rate}
    # A node adds `simulated` to the records that it sends.
    facts["simulated"] = flat.get("simulated")
    times_ms = {
        "start": row.get("start_ms"),
        "escalate": hl7.risen_ms,
        "update" if hl7.latched else "end": row.get("end_ms"),
        "reset": hl7.reset_ms,
    }
    for phase, time_ms in times_ms.items():
        if time_ms is not None:
            # The priority may rise twice, and each rise is a message.
            step = f"{phase} {priority}" if phase == "escalate" else phase
            yield {
                "id": _message_id(f"{step} {row['id']}"),
                "stay": row["stay"],
                "alarm": row["id"],
                "kind": phase,
                "time_ms": time_ms,
                "facts": json.dumps(facts),
            }


def _entries(records: Iterable[Record], every_ms: int) -> Iterator[Row]:
    for table, row in records:
        if table == "readings" and row["time_ms"] % every_ms < _FIRST_MS:
            yield _reading_entry(row, every_ms)
        elif table == "alarms" and row.get("stay"):
            yield from _alarm_entries(row)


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
    alarms = _c.kind.in_(_ALARM_PHASES) & ((_c.kind == "start") | ~held)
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


class SendAttempt(NamedTuple):
    """One try at sending a message. `refusals` is how often it had been refused before."""

    id: str
    refusals: int
    time_ms: int
    refused: bool


def settle(connection: Connection, outcomes: Iterable[SendAttempt]) -> None:
    """To settle a try twice changes nothing."""
    with connection.begin():
        for key, refusals, time_ms, refused in outcomes:
            wait_ms = min(FIRST_RETRY_MS << min(refusals, 20), _LONGEST_RETRY_MS)
            again = {"refusals": refusals + 1, "due_ms": time_ms + wait_ms}
            change = update(hl7_queue).where(_c.id == key, _c.refusals == refusals, _WAITING)
            connection.execute(
                change.values(again if refused else {"done_ms": time_ms, "facts": "{}"})
            )


def unsettled(connection: Connection, outcomes: Collection[SendAttempt]) -> list[SendAttempt]:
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
