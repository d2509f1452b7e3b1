from datetime import UTC
from itertools import product

from monitor.config.ward import RetentionSettings
from monitor.history.keeper import keep_days
from monitor.history.seconds import count_readings
from monitor.store.queries import Span
from monitor.store.retention import prune
from monitor.store.units import DAY_MS
from monitor.store.write import store
from tests.rig.tabletop import START_MS, Tabletop


def test_the_count_is_that_of_the_readings_which_are_left_in_any_span(db):
    table = Tabletop(beds=2).act("admit", name="Simulated A")
    stay = table.run(200).restart(86_400).run(130).restart(86_400).run(70).bed()["stay"]
    times_ms = [row["time_ms"] for row in table.rows("readings") if row["stay"] == stay]
    with db.begin():
        store(db, table.records)
    list(keep_days(db, UTC, START_MS + 3 * DAY_MS))
    ends_ms = [0, START_MS + 60_000, *times_ms[5::97], times_ms[7], START_MS + 2 * DAY_MS, 2**62]
    for cut_ms in (START_MS, START_MS + 90_500, times_ms[250]):
        prune(db, RetentionSettings(readings_days=1), cut_ms + DAY_MS)
        for start_ms, end_ms in product(ends_ms, ends_ms):
            left = sum(max(start_ms, cut_ms) <= ms < end_ms for ms in times_ms)
            assert count_readings(db, None, Span(start_ms, end_ms)) == left
        assert count_readings(db, ["another"], Span(0, 2**62)) == 0
        db.rollback()
