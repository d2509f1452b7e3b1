import re

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from monitor.store.records import pack_wave
from tests.rig.openapi import Described
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings, station_settings

UNIT_B = "Unit <b> & #2"
WAVE = [0.0, 1.0, -2.5, 2**-20, 1000.0]


def test_a_station_shows_wards_apart_and_a_screen_can_keep_to_one(screen, make_ward, broker):
    station = make_ward(station_settings(broker)).start()
    one = make_ward(settings("simulated:calm", ward="Unit A", mqtt=broker.login("room-1"))).start()
    two = make_ward(settings(ABSENT, ward=UNIT_B, mqtt=broker.login("room-2"))).start()
    whole, only_b = screen(station), screen(station)
    expect(whole.locator("h2.ward a")).to_have_text(["Unit A", UNIT_B])
    expect(whole.locator(".tile .bed")).to_have_text(["cot-1", "cot-1"])
    only_b.get_by_role("link", name=UNIT_B, exact=True).click()
    expect(only_b.locator("#ward-name")).to_have_text(f"{UNIT_B} only")
    expect(only_b.locator(".tile")).to_have_count(1)
    breaths = whole.locator('[data-bed="room-1:cot-1"] .resp .rate')
    expect(breaths).to_have_text(re.compile(r"\d"))
    unpack = "async (text) => (await import('/static/sweep.js')).unpack(text)"
    assert whole.evaluate(unpack, pack_wave(WAVE)) == WAVE
    whole.set_viewport_size({"width": 1920, "height": 1080})
    until(lambda: whole.locator(".tile").first.bounding_box()["height"] > 300)
    assert whole.evaluate("document.documentElement.scrollHeight") == 1080
    whole.set_viewport_size({"width": 390, "height": 844})

    one.kill()
    expect(whole.locator(".chip", has_text="room-1")).to_contain_text("No contact")
    expect(breaths).to_have_text("--")
    Described(station).call("/beds")
    assert not [v for v in Axe().run(whole).response["violations"] if v["impact"] != "minor"]
    expect(only_b.locator(".chip")).to_have_text([re.compile("cot-1. Camera lost")])
    only_b.click("#pause")
    until(lambda: two.bed()["audio_pause_s"])
    assert station.alarms("room-1:cot-1")["node_lost"]["sounding"]
    expect(whole.locator("body")).to_have_attribute("data-sounding", "high")
    whole.locator('[data-bed="room-1:cot-1"] button').click()
    expect(whole.locator("body")).to_have_attribute("data-sounding", "")

    only_b.click(".tile")
    only_b.get_by_role("button", name="Admit", exact=True).click()
    only_b.fill('[name="name"]', "Simulated B")
    only_b.get_by_role("button", name="Admit patient").click()
    expect(only_b.locator("#patient")).to_have_text("Simulated B")
    expect(only_b.locator("#ward-name")).to_have_text(f"{UNIT_B} only")
    whole.locator(".tile").first.click()
    expect(whole.locator(".status")).to_contain_text("No contact")
    expect(whole.get_by_role("button", name="Standby")).to_be_disabled()
