"""A birth date and a gestational age are optional, can be corrected, and stay with the infant."""

from datetime import date

import pytest

from monitor.errors import InputError
from monitor.history.age import day_of_life, postmenstrual_days, weeks_and_days
from monitor.ward.actions.guard import ChangedMeanwhileError
from tests.hospital.test_once import Linked
from tests.rig.tabletop import Tabletop

BORN = {"birth_date": "2029-12-20", "gestation_days": 28 * 7 + 3}
UNKNOWN = dict.fromkeys(BORN)


def audited(table):
    return [row["detail"] for row in table.rows("audit") if row["action"] == "birth"]


def test_they_outlast_a_correction_a_move_an_undone_discharge_and_a_restart():
    table = Tabletop().act("admit", name="Simulated A", **BORN)
    table.act("correct", name="Simulated B", record_number=None).act("move", to="cot-2")
    table.act("discharge", "cot-2")
    assert table.bed()["birth"] == table.bed("cot-2")["birth"] == UNKNOWN
    bed = table.act("undo-discharge", "cot-2").restart(5).bed("cot-2")
    assert (bed["birth"], bed["patient"]) == (BORN, {"name": "Simulated B", "record_number": None})
    [row] = [row for row in table.rows("stays") if row["id"] == bed["stay"]]
    assert BORN.items() <= row.items()
    assert audited(table) == ["birth_date, gestation_days unset to 199"]


def test_they_are_entered_later_and_an_old_form_overwrites_nothing():
    table = Tabletop().act("admit", name="Simulated A").act("birth", **BORN)
    with pytest.raises(ChangedMeanwhileError):
        table.act("birth", gestation_days=200, if_unchanged={"birth": UNKNOWN})
    table.act("birth", **BORN | {"gestation_days": 200}, if_unchanged={"birth": BORN})
    assert table.rows("stays")[-1]["gestation_days"] == 200
    assert audited(table)[1:] == ["gestation_days 199 to 200"]


def test_entering_them_does_not_confirm_who_is_in_the_bed():
    table = Tabletop().act("admit", name="Simulated A").restart(3600).act("birth", **BORN)
    assert "confirm_patient" in table.alarms()
    assert BORN.items() <= table.act("confirm").rows("stays")[-1].items()


@pytest.mark.parametrize("action", ["admit", "birth"])
@pytest.mark.parametrize(
    ("values", "why"),
    [
        ({"birth_date": "2030-01-01"}, "in the future"),
        ({"birth_date": "2019-12-20", "gestation_days": 199}, "more than 2 years ago"),
        ({"birth_date": "0029-12-20"}, "more than 120 years ago"),
        ({"birth_date": "2029-02-30"}, "birth_date is not a date"),
        ({"gestation_days": 28}, r"from 22\+0 to 44\+6 weeks"),
        ({"gestation_days": 45 * 7}, r"from 22\+0 to 44\+6 weeks"),
    ],
)
def test_what_cannot_be_true_is_refused(action, values, why):
    # It is still 31 December there.
    table = Tabletop(timezone="America/New_York").act("admit", name="Simulated A")
    bed, more = ("cot-2", {"name": "Simulated B"}) if action == "admit" else ("cot-1", {})
    before = table.bed(bed)
    with pytest.raises(InputError, match=why):
        table.act(action, bed, **values, **more)
    assert table.bed(bed) == before


def test_a_node_of_an_earlier_release_still_admits_and_the_rest_is_explained():
    station = Linked(Tabletop())
    hear = station.station.hear

    def hear_an_old_node(name, live, now_s):
        hear(name, live | {"beds": [bed | {"birth": None} for bed in live["beds"]]}, now_s)

    station.station.hear = hear_an_old_node
    for action, values in (("admit", BORN | {"name": "A"}), ("birth", {}), ("note", {"text": "A"})):
        with pytest.raises(InputError, match="room runs an earlier release"):
            station.act(action, **values)
    assert station.act("admit", name="Simulated A") == 200
    assert [request.values for request in station.sent] == [{"name": "Simulated A"}]
    station.station.hear = hear
    assert station.act("birth", **BORN) == station.act("note", text="Caffeine stopped") == 200
    assert station.node.bed()["birth"] == BORN


def test_the_ages_of_an_infant_born_at_28_weeks_and_3_days():
    assert day_of_life(BORN, date(2029, 12, 20)) == 1
    assert weeks_and_days(postmenstrual_days(BORN, date(2030, 1, 30))) == "34+2"
    assert postmenstrual_days(BORN, date(2029, 12, 19)) is None
    assert postmenstrual_days(BORN | {"gestation_days": None}, date(2030, 1, 30)) is None
    assert day_of_life(UNKNOWN, date(2030, 1, 30)) is None
