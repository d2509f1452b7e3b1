"""What was recorded between a mistaken discharge and its Undo is the patient's."""

import pytest
from sqlalchemy import func, select

from monitor.store.tables import alarms, events, minutes, readings
from monitor.store.write import store
from tests.rig.tabletop import Tabletop


@pytest.mark.parametrize("goes_on", [False, True])
def test_an_apnea_before_the_undo_is_one_apnea_of_the_patient(db, goes_on):
    table = Tabletop(1).act("admit", name="Simulated A").run(50)
    stay = table.bed()["stay"]
    table.act("discharge").run(5).run(25, breathing=False).run(0 if goes_on else 15)
    nameless, before = table.bed()["stay"], len(table.records)
    table.act("undo-discharge").run(5, breathing=not goes_on).run(15).act("acknowledge")
    # The spool may give any records a second time.
    for records in (table.records[:before], table.records[before:], table.records):
        with db.begin():
            store(db, records)

    def rows(of, whose):
        return db.execute(select(of).where(of.c.stay == whose)).mappings().all()

    assert [rows(of, nameless) for of in (alarms, events, readings, minutes)] == [[]] * 4
    (apnea,) = (row for row in rows(alarms, stay) if row["kind"] == "apnea")
    assert apnea["acknowledged_by"] == "night nurse"
    (pause,) = (row for row in rows(events, stay) if row["kind"] == "pause")
    assert pause["end_ms"] - pause["start_ms"] >= 25_000
    assert len(rows(readings, stay)) == table.now
    assert db.scalar(select(func.sum(minutes.c.seconds))) == table.now


def test_an_infant_who_is_not_breathing_at_the_undo_alarms_without_a_wait_for_arrival():
    table = Tabletop(1).act("admit", name="Simulated A").run(20).act("discharge", empty=True)
    table.run(10, breathing=False).act("undo-discharge").run(21, breathing=False)
    assert "apnea" in table.sounding()
