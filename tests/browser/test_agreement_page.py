"""The pages that lay the camera beside the contact monitor."""

import pytest
from playwright.sync_api import expect

from tests.rig.known_night import KnownNight
from tests.rig.tabletop import Tabletop


def test_a_doctor_finds_a_miss_and_its_waveforms_on_a_phone(screen, made_ward):
    night = KnownNight()
    ward, stay = made_ward(night.table).with_database(), night.table.bed()["stay"]
    false = [row for row in night.table.rows("alarms") if row["kind"] == "bradycardia"][1]
    verdict = {"id": false["id"], "time_ms": 1, "user_name": "n", "verdict": "false", "note": ""}
    night.table.records.append(("verdicts", verdict))
    page = screen(ward.show(night.table), f"/stays/{stay}/agreement", size=(360, 740), click=False)
    expect(page.locator("h1")).to_contain_text("Simulated Zed")
    expect(page.locator("#bradycardia-figures tr", has_text="disagrees")).to_contain_text("1 false")
    missed = page.locator("#apnea-list tr", has_text="Missed").get_by_role("link")
    expect(missed).to_have_attribute("href", f"/stays/{stay}?at={night.began_ms['obstructive']}")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.get_by_role("link", name="All beds").click()
    expect(page.locator("#bradycardia-list tbody tr")).to_have_count(6)
    assert "Zed" not in page.locator("main").inner_text()
    page.get_by_label("Last day").fill("2030-01-01")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("#compared")).to_contain_text("No reading of that time")
    assert "copy is for printing" in ward.get("/agreement", paper="")


@pytest.mark.parametrize(
    ("query", "said"), [({"to": "soon"}, "must be a day"), ({"from": "2020-01-01"}, "1 to 31 days")]
)
def test_days_that_cannot_be_shown_are_refused(made_ward, query, said):
    with pytest.raises(AssertionError, match=said):
        made_ward(Tabletop(1).run(1)).with_database().get("/agreement", **query)
