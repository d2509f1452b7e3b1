"""What a screen shows of several alarms at once, from wards in simulated time."""

import re

import pytest
from playwright.sync_api import expect

from tests.hospital.test_central import Hospital
from tests.rig.alarming import APNEA, busy_night, play, recovered_and_slow
from tests.rig.tabletop import Tabletop
from tests.rig.waiting import until

# One worker takes them all, and starts one browser.
pytestmark = pytest.mark.xdist_group("alarms")

# Width and height of each screen, in CSS pixels.
WALL = (1920, 1080)
TABLET = (820, 1180)
PHONE = (360, 740)
RED = "rgb(211, 19, 27)"
# The alarms' words that are shown, and reach beyond the page or a box that holds them.
CUT_OFF = """() => [...document.querySelectorAll(".chip b, .chip span, .words > *, .reason.alarm")]
  .filter((words) => words.textContent && words.checkVisibility({ visibilityProperty: true }))
  .filter((words) => {
    const range = new Range();
    range.selectNodeContents(words);
    const text = range.getBoundingClientRect();
    return [".chip", "#alarm-list:not(.open)", ".status", ".face", "body"].some((holder) => {
      const box = words.closest(holder)?.getBoundingClientRect();
      return box && Math.max(box.left - text.left, text.right - box.right,
                             box.top - text.top, text.bottom - box.bottom) > 2;
    });
  }).map((words) => words.textContent)"""


def resize(page, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")


def test_what_goes_on_leads_and_is_filled_and_what_has_ended_is_hollow(screen, made_ward):
    page = screen(made_ward(busy_night()), size=WALL, click=False)
    expect(page.locator(".chip").first).to_contain_text(re.compile("cot-2. Heart rate low"))
    expect(page.locator(".status .words")).to_have_text(
        [
            "!!! Apnea ended",
            "!!! Heart rate low + Apnea ended",
            "!!! Heart rate low + Apnea 25 s",
            "!!! Camera lost + Apnea ended",
            "!! Breathing fast",
            "Pause 9 s + Apnea ended",
            "!! Heart rate low",
            "Breathing",
        ]
    )
    for recovered, sick in (
        (".chip >> nth=-1", ".chip >> nth=0"),
        (".status >> nth=0", ".status >> nth=1"),
    ):
        expect(page.locator(sick)).to_have_css("background-color", RED)
        expect(page.locator(recovered)).to_have_css("background-color", "rgb(6, 9, 12)")


def test_an_ended_apnea_sounds_as_red_behind_a_yellow_alarm(screen, made_ward):
    table = play(play(Tabletop().run(45), 25, {1: APNEA}), 12, {2: {"heart": 90}})
    page = screen(made_ward(table))
    expect(page.locator(".chip").first).to_have_attribute("data-priority", "medium")
    expect(page.locator("body")).to_have_attribute("data-sounding", "high")


def test_no_alarm_s_words_are_cut_off_with_32_beds_on_any_screen(screen, made_ward):
    table = busy_night(32)
    table.ward.refusal = "A long sentence that tells the engineer which line is wrong. " * 2
    table.ward.beds["cot-3"].saved.unconfirmed = True
    table.ward.tick(table.now, {}, {"cot-3": "The webhook does not answer."})
    page = screen(made_ward(table), click=False)
    expect(page.locator(".chip")).to_have_count(13)
    for size in (WALL, TABLET, PHONE):
        resize(page, size)
        assert page.evaluate(CUT_OFF) == [], size
        left_out = 13 - page.locator(".chip:visible").count()
        expect(page.locator("#more")).to_have_text(f"+{left_out} more")
        page.click("#more")
        expect(page.locator(".chip:visible")).to_have_count(13)
        expect(page.locator(".chip span:visible")).to_contain_text("A long sentence")
        assert page.evaluate(CUT_OFF) == [], size
        page.click("#more")


def test_a_lost_node_s_last_alarms_are_named_in_full_on_a_phone(screen, made_ward):
    station = Hospital().run(45).run(25, breathing=False, heart=70).run(6, silent=["a1"])
    page = screen(made_ward(station), size=PHONE, click=False)
    expect(page.locator(".status").first).to_contain_text("No contact Was: Apnea, Heart rate low")
    assert page.evaluate(CUT_OFF) == []


def test_the_bedside_view_fills_a_phone_either_way_up(screen, made_ward):
    page = screen(made_ward(recovered_and_slow()), "/beds/cot-2/bedside", PHONE, click=False)
    expect(page.locator(".status")).to_contain_text("Heart rate low")
    for size in (PHONE[::-1], PHONE):
        resize(page, size)
        assert page.evaluate(CUT_OFF) == []
    gap = "document.querySelector('footer').offsetTop - tiles.offsetTop - tiles.offsetHeight"
    until(lambda: page.evaluate(gap) < 70)
    assert page.evaluate("document.documentElement.scrollHeight") == PHONE[1]
