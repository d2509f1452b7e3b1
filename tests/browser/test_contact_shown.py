"""The contact monitor on the screens, from wards in simulated time."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from monitor.contact.values import Blank
from monitor.vitals.reading import WAVE_HZ
from tests.browser.test_charts import boxes, labels, value_at
from tests.browser.test_shift import look, press
from tests.browser.test_sickest_first import CUT_OFF, PHONE, RED, WALL, resize
from tests.hospital.test_central import Hospital
from tests.rig.alarming import APNEA, BRADYCARDIA, play
from tests.rig.tabletop import OXIMETER, START_MS, Tabletop, oximeter

# One worker takes them all, and starts one browser.
pytestmark = pytest.mark.xdist_group("alarms")

ALARMING = OXIMETER | {"contact_alarms": {"desaturation": True, "pulse": True}}
BREATH_PX = tuple(0.3 * np.sin(2 * np.pi * np.arange(WAVE_HZ) / WAVE_HZ))
WELL = {"contact": oximeter(96, 150), "breath_wave": BREATH_PX}
LOW = {"contact": oximeter(68, 75)}
SENSOR_OFF = {"contact": oximeter(Blank.SENSOR_OFF, Blank.SENSOR_OFF)}
WEEKS_S = 3 * 7 * 86_400
# The strips that have more in them than they have room for.
OVERFULL = """() => [...document.querySelectorAll(".tile .contact:not([hidden])")]
  .filter((it) => it.scrollWidth > it.clientWidth || it.scrollHeight > it.clientHeight + 2)
  .map((it) => it.innerText)"""


def says(strip, words):
    expect(strip).to_have_text(f"Contact monitor {words}", use_inner_text=True)


def is_accessible(page):
    found = Axe().run(page).response["violations"]
    assert [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] != "minor"] == []


def two_episodes():
    """An apnea from 150 s, with SpO2 low from 165 to 195 s. From 450 s, an obstructive one."""
    table = Tabletop(cot_1=OXIMETER).run(150, **WELL).run(15, **APNEA, **WELL)
    table.run(15, **APNEA, **LOW).run(15, **LOW).run(255, **WELL)
    return table.run(20, contact=oximeter(74, 150)).run(30, **WELL)


def seconds_shaded(plot, selector):
    """From and to, in seconds since the ward started, as read from the time axis."""
    minutes = {text: x for text, x in labels(plot, "times") if text.endswith(":00")}
    (first, first_x), (_, next_x) = list(minutes.items())[:2]
    first_s, second_px = 60 * int(first[3:5]), (next_x - first_x) / 60
    (box,) = boxes(plot, selector)
    return [first_s + (box[side] - first_x) / second_px for side in ("left", "right")]


def test_spo2_is_the_contact_monitor_s_and_blanks_with_its_reason(screen, made_ward):
    ward = made_ward(Tabletop(cot_1=ALARMING).run(30, **WELL))
    page = screen(ward)
    strip, without = page.locator(".tile .contact").all()
    says(strip, "SpO₂ % 96")
    expect(page.locator(".heart .rate").first).to_have_text("140")
    expect(without).to_be_hidden()
    is_accessible(page)
    place = strip.bounding_box()
    ward.play(lambda table: table.run(2, **SENSOR_OFF))
    says(strip, "Sensor off baby SpO₂ % --")
    assert strip.bounding_box() == place

    ward.play(lambda table: table.run(15, **LOW))
    says(strip, "Pulse 75 SpO₂ % 68")
    expect(strip.locator("b").last).to_have_css("background-color", RED)
    expect(page.locator(".heart .rate").first).to_have_class("rate")
    expect(page.locator(".status").first).to_contain_text("Desaturation")
    expect(page.locator("body")).to_have_attribute("data-sounding", "high")
    look(page, "contact-alarm", whole=False)
    ward.close()
    says(strip, "No data SpO₂ % --")
    expect(without).to_be_hidden()
    ward.start()


def test_the_bedside_view_names_a_lost_sensor_beside_the_ecg_s_rate(screen, made_ward):
    report = oximeter(Blank.SENSOR_OFF, Blank.SENSOR_OFF, ecg_rate=151, resp_rate=52)
    table = Tabletop(cot_1=OXIMETER).run(5, contact=report)
    page = screen(made_ward(table), "/beds/cot-1/bedside", PHONE, click=False)
    says(page.locator(".tile .contact"), "Breaths 52 Pulse 151 Sensor off baby SpO₂ % --")
    look(page, "contact-bedside", whole=False)
    for size in (PHONE, PHONE[::-1]):
        resize(page, size)
        assert page.evaluate(OVERFULL) == [], size
    resize(page, PHONE)
    page.get_by_role("link", name="Standby, limits and history").click()
    says(page.locator(".now .contact"), "Pulse 151 Sensor off baby SpO₂ % --")
    assert page.evaluate(OVERFULL) == []


def test_a_station_blanks_the_spo2_of_a_node_that_it_has_lost(screen, made_ward):
    station = Hospital()
    station.nodes["a1"] = Tabletop(cot_1=OXIMETER, ward="Unit a")
    ward = made_ward(station.run(5, **WELL))
    strip = screen(ward, click=False).locator(".tile .contact").first
    says(strip, "SpO₂ % 96")
    ward.play(lambda station: station.run(6, silent=["a1"], **WELL))
    says(strip, "No data SpO₂ % --")


@pytest.mark.parametrize("beds", [6, 16, 32])
def test_the_strip_fits_a_full_ward_on_a_wall_and_a_phone(screen, made_ward, beds):
    table = Tabletop(beds)
    for camera in table.yaml["cameras"][:-1]:
        camera["beds"][0].update(ALARMING)
    table.reload().act("admit", "cot-4", name="Simulated infant", record_number="1")
    well = dict.fromkeys(range(1, beds), WELL)
    unwell = {1: APNEA | BRADYCARDIA | LOW, 2: SENSOR_OFF, 3: {}, 5: LOW}
    play(play(table, 10, well), 25, well | unwell | {4: {"contact": oximeter(96, 150, "2")}})
    page = screen(made_ward(table), size=WALL, click=False)
    expect(page.locator(".contact:visible")).to_have_count(beds - 1)
    expect(page.locator(".why:visible")).to_have_text(
        ["Sensor off baby", "Not connected", "Other record number"]
    )
    assert page.evaluate("document.documentElement.scrollHeight") == WALL[1]
    look(page, f"contact-{beds}-beds")
    look(page, f"contact-{beds}-beds", whole=False)
    for size in (WALL, PHONE):
        resize(page, size)
        assert page.evaluate(OVERFULL) + page.evaluate(CUT_OFF) == [], size


def test_a_doctor_sees_how_low_the_saturation_went_and_a_nurse_judges_it(screen, made_ward):
    table = two_episodes().run(1, contact=oximeter(96, 150, resp_rate=52))
    ward = made_ward(table).with_database().show(table)
    page = screen(ward, "/beds/cot-1", click=False)
    says(page.locator(".tile .contact"), "Breaths 52 Pulse 150 SpO₂ % 96")
    expect(page.locator("#details")).not_to_contain_text("oxygen")
    agreement = page.get_by_role("link", name="Agreement with the contact monitor")
    expect(agreement).to_have_attribute("href", f"/stays/{table.bed()['stay']}/agreement")
    trend = page.locator("#spo2-trend .plot")
    expect(trend.get_by_role("img", name="from the contact monitor")).to_be_visible()
    assert value_at(trend, boxes(trend, ".bars")[0]["bottom"]) == pytest.approx(68, abs=0.5)
    look(page, "contact-bed")
    look(page, "contact-bed", whole=False)
    expect(trend.locator(".episode")).to_have_count(2)

    page.locator("#event-rows tr", has_text="Apnea").get_by_text("Show").click()
    plots = page.locator("#strip .plot")
    expect(plots).to_have_count(4)
    look(page, "contact-strip", whole=False)
    rates, spo2, chest, _ = plots.all()
    expect(page.locator("#strip .key").nth(2)).to_have_text("Heart, contact monitor")
    lowest = [(rates, ".line.heart"), (rates, ".line.contact"), (spo2, ".line")]
    drawn = [value_at(plot, boxes(plot, line)[0]["bottom"]) for plot, line in lowest]
    assert drawn == pytest.approx([140, 75, 68], abs=0.1)
    assert seconds_shaded(chest, ".event") == pytest.approx([150, 181], abs=1.5)
    assert seconds_shaded(spo2, ".part") == pytest.approx([165, 195], abs=0.1)
    assert seconds_shaded(rates, ".part") == pytest.approx([165, 195], abs=0.1)
    assert seconds_shaded(chest, ".line") == pytest.approx([30, 330], abs=2)
    expect(chest).to_be_in_viewport(ratio=1)
    expect(page.locator("#strip-no-oxygen")).to_be_hidden()
    is_accessible(page)
    press(page, "Close")
    resize(page, PHONE)
    assert page.evaluate(OVERFULL) == []
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE[0]

    obstructive = page.locator("#event-rows tr").first
    expect(obstructive).to_contain_text("Desaturation")
    obstructive.get_by_text("Judge").click()
    press(page, "False")
    expect(page.locator("#verdict [value=false]")).to_have_attribute("aria-pressed", "true")
    ward.show(table)
    expect(obstructive).to_contain_text("Judged false")
    expect(trend.locator(".episode")).to_have_count(1)


def test_with_no_feed_the_page_says_that_oxygen_is_not_measured(screen, made_ward):
    table = Tabletop().run(30).run(25, **APNEA).run(15)
    page = screen(made_ward(table).with_database().show(table), "/beds/cot-1", click=False)
    expect(page.locator("#details")).to_contain_text("does not measure oxygen")
    press(page, "Show")
    expect(page.get_by_text("Oxygen was not measured")).to_be_visible()
    look(page, "no-contact-strip", whole=False)
    expect(
        page.locator(".tile .contact, #spo2-trend, #agreement").locator("visible=true")
    ).to_have_count(0)


def test_a_link_to_a_part_opens_its_episode_weeks_later(screen, made_ward):
    table = two_episodes().restart(WEEKS_S).run(2, **WELL)
    ward, stay = made_ward(table).with_database().show(table), table.bed()["stay"]
    part = next(row for row in table.rows("events") if row["kind"] == "desaturation")
    page = screen(ward, f"/stays/{stay}?show={part['id']}&at={part['start_ms']}", click=False)
    expect(page.locator("#strip-title")).to_contain_text("Apnea")
    spo2 = page.locator("#strip .plot").nth(1)
    assert seconds_shaded(spo2, ".part") == pytest.approx([165, 195], abs=0.1)

    page.goto(f"{ward.url}/stays/{stay}?at={START_MS + 86_400_000}")
    expect(page.get_by_text("No waveforms are stored")).to_be_visible()
    other = table.bed("cot-2")["stay"]
    assert page.request.get(f"{ward.url}/stays/{other}?show={part['id']}").status == 404
    assert page.request.get(f"{ward.url}/stays/{stay}?at=soon").status == 400
