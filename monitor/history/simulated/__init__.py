"""A made-up stay of days or weeks, written straight into a database, for the demo and for tests.

`story` decides what happens, which is the truth. `rows` writes that down as a ward would have.
"""

from datetime import UTC, tzinfo

from sqlalchemy import Connection, insert

from monitor.history.simulated import rows
from monitor.history.simulated.story import SimulatedEpisode, StayTruth, make_up
from monitor.store.records import Record
from monitor.store.tables import minutes, readings
from monitor.store.write import store, sum_up

__all__ = ["SimulatedEpisode", "StayTruth", "write_stay"]


def write_stay(
    connection: Connection,
    days: int,
    end_ms: int,
    *,
    seed: int = 0,
    bed: str = "cot-1",
    name: str = "Simulated infant",
    stay_id: str | None = None,
    zone: tzinfo = UTC,
) -> StayTruth:
    """A stay that began `days` before `end_ms`, and has not ended. The caller commits it.

    With `stay_id`, it replaces that stay's row, and so becomes the past of a bed's occupant.
    """
    truth = make_up(days, end_ms, seed=seed, bed=bed, name=name, stay_id=stay_id, zone=zone)
    seconds = rows.readings(truth)
    connection.execute(insert(minutes), rows.minutes(truth))
    connection.execute(insert(readings), seconds)
    sum_up(connection, seconds)
    store(connection, [Record("stays", dict(truth.stay)), *rows.happenings(truth)])
    return truth
