"""A doctor's ward round, on a simulated stay of 60 days whose events are known."""

import re
from contextlib import closing
from datetime import UTC, datetime

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from monitor.history.keeper import keep_days
from monitor.history.simulated import write_stay
from monitor.store.queries import Span
from monitor.store.records import Record
from monitor.store.units import DAY_MS
from monitor.store.write import store
from monitor.ward.notes import Note
from tests.browser.test_shift import look, press
from tests.rig.made_ward import MadeWard
from tests.rig.tabletop import START_MS, Tabletop

# One worker takes them all, and makes up one stay.
pytestmark = pytest.mark.xdist_group("round")

# The ward's clock stands just after midnight, so today is the one that begins here.
TODAY_MS = START_MS
MARGINS = dict.fromkeys(("top", "bottom", "left", "right"), "1cm")


@pytest.fixture(scope="module")
def stay(tmp_path_factory):
    table = Tabletop(1, timezone="UTC").act("admit", name="Simulated infant").run(15)
    with closing(MadeWard(tmp_path_factory.mktemp("round"), table).with_database()) as ward:
        with ward.database() as connection:
            with connection.begin():
                truth = write_stay(connection, 60, START_MS + 15_000, stay_id=table.bed()["stay"])
            list(keep_days(connection, UTC, truth.span.end_ms))
        yield ward, truth


def date_of(time_ms):
    return datetime.fromtimestamp(time_ms / 1000, UTC).date()


def true_apneas(truth, from_ms):
    """In the 7 days from then, as the page should tell them."""
    week = Span(from_ms, from_ms + 7 * DAY_MS)
    inside = [each for each in truth.episodes if week.start_ms <= each.raised_ms < week.end_ms]
    count = sum(bool(each.apnea) and each.verdict != "false" for each in inside)
    days = truth.watched_s(week) / 86_400
    return f"{count / days:.1f} a day {count} in {days:.1f} days watched"


def apneas_in(card):
    return card.locator("tr", has_text="Apneas").locator("td")


def assert_accessible(page):
    assert [each["id"] for each in Axe().run(page).response["violations"]] == []


def test_two_presses_answer_the_three_questions(stay, screen):
    ward, truth = stay
    page, last = screen(ward), truth.last_significant
    days_since = f"{(truth.span.end_ms - last.span.end_ms) // DAY_MS} days"
    page.click(".tile .bed")
    expect(page.locator("#since-figure")).to_have_text(days_since)
    look(page, "bed")
    page.get_by_text("Whole stay, day by day").click()

    expect(page.locator("h1")).to_contain_text("Whole stay: Simulated infant Simulated")
    expect(page.locator("#since-figure")).to_have_text(days_since)
    expect(page.locator("#since-event")).to_contain_text(f"apnea of {last.length_s} s")
    since = Span(last.span.end_ms, truth.span.end_ms)
    blind_h = (since.length_ms / 1000 - truth.watched_s(since)) / 3600
    expect(page.locator("#since-gaps")).to_contain_text(f"not watched for {blind_h:.1f} h")
    weeks = [true_apneas(truth, TODAY_MS - ago * DAY_MS) for ago in (13, 6)]
    expect(apneas_in(page.locator("#week"))).to_have_text(weeks)
    noted_ms = truth.notes[0].time_ms // DAY_MS * DAY_MS
    around = [true_apneas(truth, noted_ms + days * DAY_MS) for days in (-7, 1)]
    expect(apneas_in(page.locator(".notes .card", has_text="Caffeine stopped"))).to_have_text(
        around
    )

    columns = page.locator("#on-screen a")
    expect(columns).to_have_count(61)
    for day, words in enumerate(columns.evaluate_all("(all) => all.map((each) => each.title)")):
        on_it = [e for e in truth.episodes if (e.raised_ms - truth.span.start_ms) // DAY_MS == day]
        for sign in ("apnea", "bradycardia", "desaturation"):
            count = sum(bool(getattr(e, sign)) and e.verdict != "false" for e in on_it)
            assert re.search(rf"{sign.title()}s: {count}\b", words)
    assert "Apneas: 0?" not in columns.nth(-2).get_attribute("title")
    assert re.search(r"Apneas: \d+\?", columns.nth(1).get_attribute("title"))
    assert_accessible(page)
    look(page, "days")

    page.set_viewport_size({"width": 390, "height": 800})
    page.locator("#on-screen").scroll_into_view_if_needed()
    expect(columns.last).to_be_in_viewport()
    expect(columns.first).not_to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    look(page, "days-phone")

    page.click("#since-event")
    expect(page.locator("#strip-facts")).to_contain_text(f"{last.length_s} s")


def test_a_missed_apnea_is_found_weeks_later_and_a_reload_keeps_the_page(stay, screen):
    ward, truth = stay
    [missed] = [each for each in truth.episodes if each.kind == "missed_apnea"]
    day = date_of(missed.raised_ms)
    page = screen(ward, f"/stays/{truth.stay['id']}/days")
    page.click(f"#on-screen a[href*='day={day}']")
    rows = page.locator("#event-rows")
    expect(rows).to_contain_text("Missed apnea")
    expect(page.locator("#events-csv")).to_have_attribute("href", re.compile(f"start={day}T00"))
    marks = [e for e in truth.episodes if date_of(e.raised_ms) == day and e.verdict != "false"]
    expect(page.locator("#heart-trend .episode")).to_have_count(len(marks))
    assert_accessible(page)
    look(page, "day")
    press(page, "Previous day")
    expect(page).to_have_url(re.compile(f"day={date_of(missed.raised_ms - DAY_MS)}"))
    expect(rows).not_to_contain_text("Missed apnea")

    press(page, "All days")
    page.select_option("#event-list", "Missed apneas")
    expect(rows.locator("tr")).to_have_text([re.compile("Missed apnea")])
    page.select_option("#event-list", "Episodes")
    expect(rows.locator("tr")).to_have_count(50)
    newest = rows.text_content()
    press(page, "Older")
    expect(page.locator("#events-note")).to_contain_text("An older page")
    older = rows.text_content()
    page.reload()
    expect(rows).to_have_text(older)
    page.set_viewport_size({"width": 390, "height": 800})
    look(page, "history-phone")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    press(page, "Newer")
    expect(rows).to_have_text(newest)


def test_the_stay_prints_on_one_sheet_however_many_notes_it_has(stay, browser, closing):
    ward, truth = stay
    page, stay_id = closing(browser.new_page()), truth.stay["id"]
    page.add_init_script("window.print = () => {}")
    texts = [f"<b>Simulated</b> note {n} " + "and so on " * 18 for n in range(25)]
    notes = [Note(f"n{n}", TODAY_MS - (55 - n) * DAY_MS, t, "a") for n, t in enumerate(texts)]
    with ward.database() as connection, connection.begin():
        store(connection, [Record("events", note.row(stay_id, "cot-1")) for note in notes])
    page.goto(f"{ward.url}/stays/{stay_id}/days?paper")
    page.emulate_media(media="print")
    expect(page.locator("#on-paper h3", has_text="Apneas")).to_be_visible()
    expect(page.locator(".notes h2").nth(1)).to_contain_text("<b>Simulated</b>")
    for size in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=size, margin=MARGINS))) == 1
