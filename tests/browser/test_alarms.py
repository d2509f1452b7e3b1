import re
import signal
import time

import pytest
from playwright.sync_api import expect

from tests.rig.tabletop import Tabletop
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings

# One worker takes them all, and starts one browser.
pytestmark = pytest.mark.xdist_group("alarms")

# Notes when the page first shows each of these words, by its own clock.
WATCH_FOR = """(words) => {
  window.shown = {};
  new MutationObserver(() => {
    const text = document.querySelector("#banner").textContent;
    for (const word of words) if (text.includes(word)) window.shown[word] ??= Date.now();
  }).observe(document.body, { childList: true, subtree: true });
}"""


def sounds(page, priority):
    expect(page.locator("body")).to_have_attribute("data-sounding", priority)
    until(lambda: page.evaluate("isLoud()") == bool(priority))


def shown_and_sounded_s(page, word):
    return page.evaluate("(word) => Math.max(shown[word], soundBegan)", word) / 1000


def test_an_apnea_shows_and_sounds_in_2_s_and_one_answer_holds_everywhere(
    screen, make_ward, camera, hook
):
    ward = make_ward(settings(camera.url, hook=hook, alarms={"apnea_s": 10})).start()
    station = screen(ward)
    bedside = screen(ward, "/beds/cot-1/bedside", (800, 600))
    expect(station.locator(".heart .rate")).to_have_text(re.compile(r"1[34]\d"))
    until(ward.is_well)
    ward.act("acknowledge")
    expect(station.locator("#summary")).to_have_text("No alarms")
    station.evaluate(WATCH_FOR, ["Apnea"])
    camera.breathing = False
    expect(station.locator(".status")).to_contain_text(re.compile(r"Pause \d+ s"))
    sounds(station, "high")
    (row,) = until(
        lambda: ward.rows("SELECT * FROM alarms WHERE kind = 'apnea' AND end_ms IS NULL")
    )
    delay_s = shown_and_sounded_s(station, "Apnea") - row["start_ms"] / 1000
    print(f"shown and sounding {delay_s:.2f} s after it was raised")
    assert delay_s < 2
    expect(station.locator(".resp .rate")).to_have_text("--")
    sounds(bedside, "high")

    station.click("#pause")
    expect(bedside.locator("#pause")).to_have_text(re.compile(r"Muted [12]:\d\d"))
    sounds(bedside, "")
    until(lambda: not hook.sounding())
    bedside.click("#pause")
    sounds(station, "high")

    camera.breathing = True
    expect(station.locator(".status")).to_contain_text("Apnea ended")
    expect(bedside.locator(".tile button")).to_be_enabled()
    bedside.locator(".tile button").focus()
    bedside.keyboard.press("Enter")
    expect(station.locator("#summary")).to_have_text("No alarms")
    sounds(station, "")
    until(lambda: not hook.sounding())

    station.click(".tile")
    station.locator("#event-rows tr", has_text="Apnea").first.get_by_text("Show").click()
    expect(station.locator("#strip svg[role=img]")).to_have_count(3)


def test_a_screen_that_loses_the_server_blanks_and_sounds_in_5_s(screen, make_ward):
    ward = make_ward(settings("simulated:calm")).start()
    page = screen(ward)
    # Stopped, the server keeps its connections open and says nothing. Killed, it refuses them.
    for number in (signal.SIGSTOP, signal.SIGKILL):
        expect(page.locator(".resp .rate")).to_have_text(re.compile(r"\d"))
        expect(page.locator("#summary")).to_have_text("No alarms")
        page.evaluate(WATCH_FOR, ["NO CONNECTION"])
        processes = ward.processes()
        for process in processes:
            process.send_signal(number)
        lost = time.time()
        expect(page.locator("#summary")).to_contain_text("NO CONNECTION")
        assert page.locator(".rate").all_text_contents() == ["--", "--"]
        sounds(page, "high")
        delay_s = shown_and_sounded_s(page, "NO CONNECTION") - lost
        print(f"the loss showed and sounded after {delay_s:.2f} s")
        assert delay_s < 5
        if number == signal.SIGSTOP:
            for process in processes:
                process.resume()


def test_blocked_sound_is_shown_and_once_allowed_a_hidden_tab_still_sounds(plain_tab, make_ward):
    ward = make_ward(settings(ABSENT)).start()
    ward.act("standby", minutes=10)
    page = plain_tab(ward.url)
    until(lambda: page.evaluate("document.querySelector('.status').textContent.includes('care')"))
    assert page.evaluate("sound.textContent").startswith("SOUND IS OFF")
    page.press_a_key()
    until(lambda: page.evaluate("sound.textContent") == "Sound on")
    page.hide()
    until(lambda: page.evaluate("document.hidden"))
    assert not page.evaluate("isLoud()")
    ward.act("resume")
    until(lambda: page.evaluate("isLoud()"), 5)
    ward.act("standby", minutes=10)
    until(lambda: page.evaluate("document.body.dataset.sounding") == "")
    ward.process.kill()
    lost = time.time()
    until(lambda: page.evaluate("isLoud() && document.body.dataset.sounding === 'high'"))
    assert page.evaluate("soundBegan") / 1000 - lost < 5
    assert page.evaluate("document.hidden")


def test_ten_tabs_all_follow_the_ward(screen, make_ward):
    ward = make_ward(settings(ABSENT)).start()
    ward.act("standby", minutes=10)
    tabs = [screen(ward, size=(480, 400), click=False)]
    tabs += [screen(ward, beside=tabs[0].context, click=False) for _ in range(9)]
    ward.act("resume")
    for tab in tabs:
        expect(tab.locator(".chip")).to_contain_text("Camera lost")
    tabs[-1].click(".tile button")
    ward.act("admit", name="Simulated A")
    for tab in tabs:
        expect(tab.locator(".tile .patient")).to_have_text("Simulated A")
    until(lambda: ward.rows("SELECT * FROM audit WHERE action = 'acknowledge'"))


def test_a_tile_tells_what_stands_behind_a_blank_until_a_nurse_answers(screen, made_ward):
    table = Tabletop(1).run(45)
    for second in range(48):
        table.run(1, breathing=second % 12 == 0, resp=None, heart=70)
    ward = made_ward(table.restart(2).run(5, picture=False))
    page = screen(ward, click=False)
    expect(page.locator(".tile .heart .reason")).to_have_text("Pulse lost at 70")
    expect(page.locator(".tile .resp .reason")).to_have_text("Counting breaths")
    page.locator(".tile button").click()
    expect(page.locator(".tile .heart .reason")).to_have_text("Measuring")
