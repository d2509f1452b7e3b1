"""Notes are added, corrected and withdrawn through the API, and never touch another row."""

import pytest
from werkzeug.test import Client

from tests.rig.made_ward import MadeWard
from tests.rig.tabletop import START_MS, Tabletop

ADMITTED_MS = START_MS + 30_000


class Unit:
    """An infant who was admitted some minutes ago, and has one note."""

    def __init__(self, ward):
        self.ward, self.table = ward, ward.table
        self.stay = self.table.bed()["stay"]
        self.post("note", text=" Caffeine stopped ")
        self.which = {"note": self.notes()[0]["id"], "of_stay": self.stay}

    def post(self, action, bed="cot-1", status=200, **values):
        with Client(self.ward._serve).post(f"/api/v1/beds/{bed}/{action}", json=values) as answer:
            assert answer.status_code == status, answer.text
            return answer.json

    def notes(self):
        return self.ward.show(self.table).get(f"/api/v1/stays/{self.stay}/notes")["notes"]

    def texts(self):
        return [note["text"] for note in self.notes()]

    def audited(self):
        rows = [row for row in self.table.rows("audit") if row["action"].endswith("note")]
        assert {row["stay"] for row in rows} == {self.stay}
        return [(row["action"], row["detail"]) for row in rows]


@pytest.fixture
def unit(closing, tmp_path):
    table = Tabletop().run(30).act("admit", name="Simulated A").run(240)
    return Unit(closing(MadeWard(tmp_path, table)).with_database())


def test_a_note_is_corrected_after_a_move_and_withdrawn_after_the_discharge(unit):
    unit.table.act("move", to="cot-2")
    unit.post("correct-note", "cot-2", **unit.which, text="Caffeine halved", time_ms=ADMITTED_MS)
    assert unit.notes() == [
        {"id": unit.which["note"], "time_ms": ADMITTED_MS, "text": "Caffeine halved", "by": "local"}
    ]
    unit.ward.show(unit.table.act("discharge", "cot-2").run(120))
    unit.post("note", "cot-2", of_stay=unit.stay, text="Went home")
    unit.post("withdraw-note", "cot-2", **unit.which, was_text="Forged")
    assert unit.texts() == ["Went home"]
    assert unit.audited() == [
        ("note", '"Caffeine stopped", 0 min before'),
        ("correct_note", '"Caffeine stopped", 0 min before, to "Caffeine halved", 4 min before'),
        ("note", '"Went home", 2 min before'),
        ("withdraw_note", '"Caffeine halved", 6 min before'),
    ]


def test_a_note_made_before_a_discharge_is_undone_becomes_the_patient_s(unit):
    unit.table.act("discharge").run(5).act("note", text="Fed").act("undo-discharge")
    assert unit.texts() == ["Caffeine stopped", "Fed"]


def test_a_form_left_open_overwrites_no_change_even_before_that_is_stored(unit):
    seen = {"if_unchanged": {"text": "Caffeine stopped"}}
    unit.post("correct-note", **unit.which, **seen, text="Theirs")
    unit.post("correct-note", **unit.which, **seen, text="Theirs")
    for action, values in (("correct-note", {"text": "Ours"}), ("withdraw-note", {})):
        refusal = unit.post(action, status=409, **unit.which, **seen, **values)
        assert refusal["current"]["text"] == "Theirs"
    assert (unit.texts(), len(unit.audited())) == (["Theirs"], 2)


def test_no_other_row_can_be_overwritten_as_a_note(unit):
    table = unit.table.act("missed-apnea", length_s=20).run(25, breathing=False)
    table.act("note", "cot-2", text="Of another")
    unit.notes()
    before = len(table.records)
    others = [row["id"] for row in table.rows("events") + table.rows("alarms")]
    others.remove(unit.which["note"])
    assert len(others) >= 3
    for key in (*others, "0" * 32):
        unit.post("correct-note", status=404, note=key, of_stay=unit.stay, text="Lost")
        unit.post("withdraw-note", status=404, note=key, of_stay=unit.stay)
    for bed in ("cot-2", "cot-9"):
        unit.post("withdraw-note", bed, 404, **unit.which)
        unit.post("note", bed, 404, of_stay=unit.stay, text="Lost")
    assert len(table.records) == before


def test_a_note_needs_one_line_of_text_and_a_time_in_the_stay(unit):
    for values, why in (
        ({"text": " "}, "text is empty"),
        ({"text": "One\nby another"}, "one line"),
        ({"text": "a" * 101}, "at most 100"),
        ({"text": "Fed", "time_ms": 0}, "before this patient came"),
        ({"text": "Fed", "time_ms": 10**30}, "in the future"),
    ):
        assert why in unit.post("note", status=400, **values)["error"]
        assert why in unit.post("correct-note", status=400, **unit.which, **values)["error"]
    # A form gives the minute of the admission, without its seconds.
    unit.post("note", text="Caffeine begun", time_ms=START_MS)
    assert unit.texts() == ["Caffeine begun", "Caffeine stopped"]
    assert unit.notes()[0]["time_ms"] == ADMITTED_MS
