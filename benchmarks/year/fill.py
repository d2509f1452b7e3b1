"""A year of a ward in its database: one simulated hour, copied to every hour of every stay."""

from typing import NamedTuple

from sqlalchemy import BigInteger, Column, Connection, MetaData, Table, Text, func, insert, select

from monitor.store import tables
from monitor.store.records import Record, new_id
from monitor.store.write import store
from tests.rig.tabletop import START_MS, Tabletop

HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS
YEAR_DAYS = 365
EARLIER_STAY_DAYS = 30
NAME = "Simulated Yearling"
RECORD_NUMBER = "SIM-77"
"""Each stay's has its own digits after this."""
_PAUSES = 20
"""In the hour, besides the apnea's own. That is 504 a day."""
_EPISODE_MS = (60_000, 240_000)
"""The whole minutes of the hour that its episode lies in."""
_EPISODE_READING_DAYS = 8
"""The readings of episodes are there for so many of the last days."""
_OLD_READING_DAYS = 2
"""Each bed has all the readings of the year's first days too, for pruning to delete."""
_TAG = 12
"""So many characters of each copy's id are its slot's."""

_slots = Table(
    "slots",
    MetaData(),
    Column("tag", Text),
    Column("stay", Text),
    Column("bed", Text),
    Column("shift_ms", BigInteger),
    prefixes=["TEMPORARY"],
)


class Stay(NamedTuple):
    id: str
    bed: str
    start_ms: int
    end_ms: int


def _an_hour() -> tuple[str, list[Record]]:
    """An apnea with a bradycardia that is judged true, a lost camera, pauses and a spell of
    periodic breathing. Returns its stay, and its records."""
    wave = {"breath_wave": tuple(n / 50 for n in range(25))}
    table = Tabletop(1).act("admit", name=NAME).run(90, **wave)
    table.run(15, breathing=False).run(12, breathing=False, heart=75).run(10).act("acknowledge")
    table.act("verdict", event=table.rows("alarms")[-1]["id"], verdict="true", note=NAME)
    table.run(200, **wave).run(8, picture=False).run(30, **wave)
    for n in range(_PAUSES):
        table.run(6, breathing=False).run(10 if n < 3 else 150, **wave)
    table.run(3599 - round(table.now), **wave)
    return table.bed()["stay"], table.records


def with_earlier(present: Stay, year_from_ms: int) -> list[Stay]:
    """The bed's stays since then."""
    step_ms = EARLIER_STAY_DAYS * DAY_MS
    ends_ms = range(present.start_ms, year_from_ms, -step_ms)
    earlier = [Stay(new_id(), present.bed, max(e - step_ms, year_from_ms), e) for e in ends_ms]
    return [*reversed(earlier), present]


def _copy(connection: Connection, table: Table, *where: object) -> None:
    def copied(column: Column) -> object:
        if column.name == "id":
            return _slots.c.tag + func.substr(column, _TAG + 1)
        if column.name in ("stay", "bed"):
            return _slots.c[column.name]
        return column + _slots.c.shift_ms if column.name.endswith("_ms") else column

    hour = Table(f"hour_{table.name}", MetaData(), autoload_with=connection)
    query = select(*(copied(hour.c[each.name]) for each in table.c))
    query = query.select_from(_slots.join(hour, _slots.c.shift_ms.is_not(None)))
    query = query.where(*(condition(hour.c) for condition in where)).order_by(_slots.c.tag)
    connection.execute(insert(table).from_select(list(table.c), query))


def fill(connection: Connection, stays: list[Stay], now_ms: int) -> None:
    """The stays begin and end on whole hours. Those that end at `now_ms` are in the database."""
    template, records = _an_hour()
    copied = [tables.metadata.tables[name] for name in ("minutes", "alarms", "events", "audit")]
    with connection.begin():
        store(connection, [each for each in records if each.table != "stays"])
        for table in (*copied, tables.verdicts, tables.readings):
            whose = f"WHERE stay = '{template}'" if "stay" in table.c else ""
            connection.exec_driver_sql(
                f"CREATE TEMPORARY TABLE hour_{table.name} AS SELECT * FROM {table.name} {whose}"
            )
            connection.exec_driver_sql(f"DELETE FROM {table.name} {whose}")
        _slots.create(connection)
        hours = ((s, ms) for s in stays for ms in range(s.start_ms, s.end_ms, HOUR_MS))
        slots = [
            {"tag": f"{n:0{_TAG}x}", "stay": s.id, "bed": s.bed, "shift_ms": ms - START_MS}
            for n, (s, ms) in enumerate(hours)
        ]
        connection.execute(insert(_slots), slots)
        ended = [
            s._asdict() | {"name": NAME, "record_number": f"{RECORD_NUMBER}{n}", "simulated": True}
            for n, s in enumerate(stays)
            if s.end_ms < now_ms
        ]
        connection.execute(insert(tables.stays), ended)
        for table in (*copied, tables.verdicts):
            _copy(connection, table)
        days_ago = (now_ms - START_MS - _slots.c.shift_ms) / DAY_MS
        from_ms, to_ms = (START_MS + each for each in _EPISODE_MS)
        recent = days_ago <= _EPISODE_READING_DAYS
        _copy(connection, tables.readings, lambda c: recent & c.time_ms.between(from_ms, to_ms))
        _copy(connection, tables.readings, lambda _: days_ago > YEAR_DAYS - _OLD_READING_DAYS)
