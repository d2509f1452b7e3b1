"""A nurse enters a birth and writes notes, on a ward whose time zone is not the browser's."""

from playwright.sync_api import expect

from tests.browser.test_forms import PHONE, spills
from tests.browser.test_shift import look, press
from tests.rig.tabletop import START_MS, Tabletop

ZONE = {"timezone": "Asia/Kolkata"}
MARKUP = "<img src=x> Caffeine stopped"


def enter(page, button, **fields):
    for name, value in fields.items():
        page.fill(f"dialog[open] [name={name}]", value)
    press(page, button)


def stored(page, ward):
    expect(page.locator("dialog[open]")).to_have_count(0)
    ward.play(ward.show)
    page.evaluate("document.dispatchEvent(new Event('charted'))")


def test_the_age_stands_beside_the_patient_and_a_plain_admit_sends_nothing_new(made_ward, screen):
    ward = made_ward(Tabletop(**ZONE).run(5))
    page = screen(ward, "/beds/cot-1", PHONE, click=False)
    press(page, "Admit")
    look(page, "admit-phone")
    enter(page, "Admit patient", name="Simulated A")
    expect(page.locator("#patient")).to_have_text("Simulated A")
    assert ward.requests[-1].values.keys() == {"name", "record_number", "stay"}
    expect(page.locator("#age")).to_be_hidden()

    press(page, "Birth and age")
    enter(page, "Save it", birth_date="2029-11-21", weeks="28", days="3")
    expect(page.locator("#age")).to_have_text(
        "Postmenstrual age 34+2 weeks. Day 42 of life. Born on 2029-11-21 at 28+3 weeks."
    )
    press(page, "Discharge")
    press(page, "Discharge patient")
    press(page, "Admit")
    expect(page.locator("dialog[open] [name=birth_date]")).to_have_value("")
    enter(page, "Admit patient", name="Simulated B", birth_date="2030-01-01", weeks="30")
    expect(page.locator("#age")).to_contain_text("Postmenstrual age 30+0 weeks. Day 1 of life.")


def test_a_note_is_written_corrected_and_withdrawn_after_the_discharge(made_ward, screen):
    table = Tabletop(**ZONE).act("admit", name="Simulated A").run(300)
    ward, stay = made_ward(table).with_database().show(table), table.bed()["stay"]
    page = screen(ward, "/beds/cot-1", click=False, timezone_id="America/New_York")
    notes, error = page.locator("#notes li"), page.locator("dialog[open] .error")
    press(page, "Add a note")
    enter(page, "Save it", text=MARKUP, time="2030-01-01T05:00")
    expect(error).to_contain_text("before this patient came")
    enter(page, "Save it", time="2030-01-01T05:32")
    stored(page, ward)
    expect(notes).to_have_text([f"2030-01-01 05:32{MARKUP} by localCorrect"])
    [row] = table.rows("events")
    assert row["start_ms"] == START_MS + 120_000
    look(page, "notes")

    press(page, "Correct")
    which = {"note": row["id"], "of_stay": stay, "was_time_ms": row["start_ms"]}
    ward.play(lambda table: ward.show(table.act("correct-note", text="Theirs", **which)))
    enter(page, "Save it", text="Caffeine halved")
    expect(error).to_contain_text('Not done yet. This note has just been changed to "Theirs"')
    look(page, "note-form")
    press(page, "Save it")
    stored(page, ward)
    expect(notes).to_contain_text(["05:32Caffeine halved"])

    ward.play(lambda table: ward.show(table.act("discharge")))
    expect(notes).to_have_count(0)
    page.set_viewport_size({"width": PHONE[0], "height": PHONE[1]})
    page.goto(f"{ward.url}/stays/{stay}")
    press(page, "Add a note")
    enter(page, "Save it", text="W" * 100)
    stored(page, ward)
    expect(notes).to_have_count(2)
    look(page, "notes-phone")
    assert spills(page) == []
    press(page, "Correct")
    look(page, "note-form-phone")
    press(page, "Withdraw it")
    stored(page, ward)
    expect(notes).to_contain_text(["Caffeine halved"])
    expect(notes).to_have_count(1)
