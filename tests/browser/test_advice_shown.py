"""Advice on the picture, from snapshots that are made in simulated time."""

import pytest
from playwright.sync_api import expect

from monitor.vitals.reading import Reason
from tests.server.test_advice import POOR, Cot

# One worker takes them all, and starts one browser.
pytestmark = pytest.mark.xdist_group("alarms")


def test_advice_shows_in_brief_and_in_full_and_an_apnea_is_given_no_excuse(screen, made_ward):
    ward = made_ward(Cot().run(20, **POOR))
    page = screen(ward, "/beds/cot-1", (390, 800), click=False)
    briefs = page.locator(".tile .advice")
    expect(briefs).to_have_text(["Pulse needs light", "Something on chest"])
    expect(page.locator("#advice li")).to_contain_text(["can hide an apnea", "Night vision"])
    expect(page.locator("#advice")).to_be_visible()

    ward.play(lambda cot: cot.run(25, breathing=False, no_resp=Reason.TOO_NOISY, **POOR))
    expect(page.locator(".tile .status")).to_contain_text("Apnea")
    expect(page.locator(".tile .resp .reason")).to_have_text("No breaths seen")
    expect(briefs).to_have_text(["", ""])
    expect(page.locator("#advice")).to_be_hidden()

    ward.table = Cot().run(10, heart=70).run(8, heart=None)
    expect(page.locator(".tile .heart .reason.alarm")).to_have_text("Pulse lost at 70")
