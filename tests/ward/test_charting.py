"""What nurses and engineers change is recorded truly, in simulated time."""

import pytest

from monitor.errors import InputError
from monitor.store.records import new_id
from tests.rig.tabletop import START_MS, Tabletop


def logged(table, action):
    return [row["detail"] for row in table.rows("audit") if row["action"] == action]


def test_a_spot_check_is_recorded_when_it_was_measured_and_logged_with_its_pulse():
    table = Tabletop().run(10).act("admit", name="Simulated A").run(100)
    table.act("spot-check", heart_rate=132, site="face", seconds_ago=90)
    (row,) = (row for row in table.rows("events") if row["kind"] == "spot_check")
    assert row["start_ms"] == START_MS + 20_000
    assert logged(table, "spot_check") == ["132/min at the face"]
    with pytest.raises(InputError, match="before this patient came"):
        table.act("spot-check", heart_rate=132, site="face", seconds_ago=101)


def test_a_move_to_a_narrower_range_records_the_limits_that_it_changed():
    table = Tabletop(cot_1={"limit_bounds": {"heart_low": [90, 110]}})
    table.act("admit", "cot-2", name="Simulated A").act("limits", "cot-2", heart_low=85)
    stay = table.act("move", "cot-2", to="cot-1").bed()["stay"]
    last = [row for row in table.rows("audit") if row["action"] == "limits"][-1]
    assert (last["stay"], last["detail"]) == (stay, "heart_low 85 to 90 (moved from cot-2)")
    # The limit that nobody has seen since does not come back by itself.
    assert table.act("move", to="cot-2").bed("cot-2")["limits"]["heart_low"] == 90


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_a_limit_that_the_yaml_changes_is_in_the_patients_history(how):
    table = Tabletop(1).act("admit", name="Simulated A").act("limits", heart_high=190)
    table.restart(1).reload()
    table.yaml["cameras"][0]["beds"][0]["alarms"] = {"heart_low": 95, "heart_high": 205}
    table.reload() if how == "reload" else table.restart(1)
    assert logged(table, "limits") == [
        "heart_high 200 to 190",
        "heart_low 100 to 95 (the unit's settings changed)",
    ]
    if how == "reload":
        assert "cot-1.alarms.heart_low 100 to 95;" in logged(table, "reload")[-1]


def test_an_alarm_of_a_bed_that_has_left_the_yaml_can_be_judged():
    table = Tabletop()
    table.yaml["cameras"].pop()
    table.reload().act("verdict", "cot-2", event=new_id(), verdict="false")
    assert [row["verdict"] for row in table.rows("verdicts")] == ["false"]
    with pytest.raises(LookupError):
        table.act("resume", "cot-2")


def test_half_a_character_in_a_refused_yaml_does_not_stop_the_state_being_saved():
    table = Tabletop()
    with pytest.raises(InputError):
        table.ward.reload(InputError("w\ud800rd is not a setting."), "engineer", table.now)
    table.tick()
    table.ward.saved.outbox = table.records
    assert "w\ufffdrd" in table.save().model_dump_json()
