"""What is saved and sent keeps the form that other releases read."""

import json

import pytest

from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.kinds import KINDS
from monitor.central.wire import Live, UnreadableError, decode
from monitor.contact.values import Blank
from monitor.vitals.reading import Reason, State
from monitor.ward.saved import SavedWard
from monitor.ward.snapshot import snapshot_of
from tests.rig.tabletop import Tabletop

STAMP = {"run": "0" * 32, "time_s": 1.0}


def live_with(table=None, **changes):
    table = table or Tabletop(beds=1).run(2)
    live = snapshot_of(table.ward, table.now) | {"v": 1, "sent": STAMP, "not_before": STAMP}
    live["beds"][0] |= changes
    return decode(Live, json.dumps(live).encode())


def test_a_field_of_a_later_release_is_dropped_from_a_nodes_bed():
    (bed,) = live_with(heart_rate=141, later_field=1).beds
    assert (bed["heart_rate"], "later_field" in bed) == (141, False)


@pytest.mark.parametrize(
    "change", [{"id": "cot/1"}, {"limits": None}, {"regions": None}, {"age_s": float("inf")}]
)
def test_a_bed_that_no_node_could_have_is_refused(change):
    with pytest.raises(UnreadableError):
        live_with(**change)


def test_no_kind_of_alarm_cuts_a_node_off_from_its_station():
    table = Tabletop(beds=1).run(2)
    findings = {kind: Finding(Priority.LOW, "") for kind in KINDS}
    table.ward.recorder.update(findings, table.now, 60.0)
    assert {alarm["kind"] for alarm in live_with(table).ward["alarms"]} == set(KINDS)


def test_no_state_or_reason_cuts_a_node_off_from_its_station():
    table = Tabletop(beds=1).run(2)
    no_values = dict.fromkeys(("spo2", "heart_rate", "resp_rate"))
    changes = [
        *({"state": state} for state in State),
        *({"heart_reason": reason, "resp_reason": reason} for reason in Reason),
        *({"contact": no_values | {"reason": blank}} for blank in Blank),
    ]
    for change in changes:
        (bed,) = live_with(table, **change).beds
        assert {field: bed[field] for field in change} == change


def test_a_latched_alarm_is_saved_flat_and_is_still_reset_after_a_restart():
    table = Tabletop(beds=1).run(20).run(15, heart=70).run(30)
    state = json.loads(table.save().model_dump_json())
    (row,) = state["beds"]["cot-1"]["alarms"]["rows"].values()
    assert (row["kind"], row["rate"], row["latched"]) == ("bradycardia", 70, True)
    row["later_column"] = state["beds"]["cot-1"]["stay"]["later_column"] = 1
    table.restart(1, SavedWard.model_validate(state)).act("acknowledge")
    (alarm,), (stay,) = table.rows("alarms"), table.rows("stays")
    assert alarm["reset_ms"] > alarm["end_ms"]
    assert (alarm["rate"], alarm["later_column"], stay["later_column"]) == (70, 1, 1)
