"""No ordinary use of a screen silences an alarm, hides it, or keeps it from being answered."""

import re

import pytest
from playwright.sync_api import expect

from monitor.store.accounts import Accounts
from tests.hospital.test_central import Hospital
from tests.rig.alarming import APNEA, play
from tests.rig.cameras import CHEST
from tests.rig.tab import VirtualDisplay
from tests.rig.tabletop import Tabletop
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings

# One worker takes them all, and starts one browser.
pytestmark = pytest.mark.xdist_group("alarms")

PASSWORD = "four simple words here"
# As on an iPhone: a wake lock is granted only within a tap, and audio has a session.
IOS = """
navigator.audioSession = { type: "auto" };
Object.defineProperty(navigator, "wakeLock", { value: {
  request: async () => {
    if (!["click", "touchend"].includes(window.event?.type)) throw new Error("not in a tap");
    return { released: false };
  },
}});
"""


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def sounds(page):
    page.keyboard.press("Shift")
    page.click("#banner", position={"x": 2, "y": 20})
    until(lambda: page.evaluate("isLoud()"))


def test_an_alarm_sounds_through_a_sign_out_a_dead_database_and_a_dialog(screen, make_ward):
    config = settings(ABSENT, web={"port": 0})
    config["cameras"][0]["beds"] += [{"id": f"twin-{n}", "chest": CHEST} for n in range(7)]
    ward = make_ward(config)
    accounts = Accounts(ward.data)
    accounts.add_user("night", "nurse", PASSWORD)
    ward.token = accounts.add_token("tests", "nurse")
    stay = ward.start().act("admit", name="Simulated A", record_number="007")["stay"]
    page = screen(ward, "/login", (390, 700), click=False)

    def sign_in():
        expect(page.locator("#summary")).to_contain_text("AN ALARM IS SOUNDING")
        sounds(page)
        assert "Simulated A" not in page.content()
        page.fill("[name=name]", "night")
        page.fill("[name=password]", PASSWORD)
        press(page, "Sign in")

    sign_in()
    page.get_by_text("Sign out").click()
    sign_in()

    # With more alarms than fit, the banner and the first answer stay in view at any scroll.
    for path in ("/", "/beds/cot-1/stays", "/beds/cot-1"):
        page.goto(ward.url + path)
        expect(page.locator(".chip")).to_have_count(8)
        assert page.evaluate("document.documentElement.scrollWidth") == 390, path
        page.evaluate("scrollTo(9999, 9999)")
        for part in ("#banner", "#pause", ".chip button >> nth=0"):
            expect(page.locator(part)).to_be_in_viewport(ratio=1)

    press(page, "Discharge")
    expect(page.locator("dialog[open]")).to_contain_text("Simulated A · 007")
    page.click(".chip button >> nth=0")
    until(lambda: ward.rows("SELECT * FROM audit WHERE action = 'acknowledge'"))
    expect(page.locator("dialog[open]")).to_have_count(1)

    ward.database.rename(ward.data / "away")
    ward.child("web").kill()
    ward.bed()
    assert page.goto(f"{ward.url}/stays/{stay}/report").status == 503
    expect(page.locator(".chip").first).to_be_visible()
    sounds(page)


def test_an_iphone_is_kept_awake_and_a_long_alarm_can_be_answered_on_it(screen, made_ward):
    table = Tabletop(1)
    table.ward.saved.lost = True
    ward = made_ward(table.run(1))
    page = screen(ward, size=(390, 844), click=False)
    page.add_init_script(IOS)
    page.reload()
    expect(page.locator("#may-sleep")).to_be_visible()
    page.click("#clock")
    expect(page.locator("#may-sleep")).to_be_hidden()
    assert page.evaluate("navigator.audioSession.type") == "playback"
    expect(page.locator(".chip")).to_contain_text(["Set them again"])
    expect(page.locator(".chip button").first).to_be_in_viewport(ratio=1)


def test_an_apnea_shows_and_sounds_while_the_print_dialog_is_open(
    plain_tab, made_ward, program, closing
):
    display = closing(VirtualDisplay(program("Xvfb")))
    ward = made_ward(Tabletop(1).run(45)).with_database()
    # The worst case: a browser that puts all pages of a site into one process.
    page = plain_tab(f"{ward.url}/handover", f"--display={display.name}", "--process-per-site")
    until(lambda: page.evaluate("window.summary?.textContent") == "No alarms")
    page.press_a_key()
    page.press_with_control("p")
    until(lambda: "chrome://print/" in page.addresses())

    ward.play(lambda table: play(table, 25, {1: APNEA}))
    until(lambda: page.evaluate("isLoud() && banner.textContent.includes('Apnea')"))
    assert "chrome://print/" in page.addresses()
    assert not page.evaluate("document.hidden")


def test_the_copy_for_the_printer_says_that_it_does_not_alarm(screen, made_ward):
    page = screen(made_ward(Tabletop(1).run(5)).with_database(), "/handover?last_s=28800")
    # With no dialog to answer, the copy stays open.
    page.context.add_init_script("window.print = () => {}")
    with page.context.expect_page() as opened:
        press(page, "Print")
    expect(opened.value.locator(".top")).to_contain_text("It shows and sounds no alarm")
    assert "last_s=28800" in opened.value.url
    assert opened.value.evaluate("opener") is None


def test_a_blind_screen_stays_on_its_page_and_its_mute_can_be_read(screen, made_ward):
    ward = made_ward(play(Tabletop(1).run(45), 25, {1: APNEA}).act("pause-audio"))
    page = screen(ward)
    expect(page.locator("#pause")).to_contain_text("Muted")
    ward.close()
    # From the first poll that fails, and so before the screen has given the ward up.
    expect(page.locator("html")).to_have_class("unreachable")
    page.click(".tile")
    expect(page.locator("#stay-here")).to_be_visible()
    expect(page.locator("#summary")).to_contain_text("NO CONNECTION")
    page.get_by_role("link", name="Handover").click()
    sounds(page)
    assert page.url == f"{ward.url}/"

    light, dark = "rgb(233, 238, 244)", "rgb(6, 9, 12)"
    for words, ink, ground in (("Mute$", light, dark), ("Muted", dark, light)):
        expect(page.locator("#pause")).to_have_text(re.compile(words))
        expect(page.locator("#pause")).to_have_css("color", ink)
        expect(page.locator("#pause")).to_have_css("background-color", ground)
        page.click("#pause")

    ward.start()
    expect(page.locator("#stay-here")).to_be_hidden()
    page.click(".tile")
    expect(page).to_have_url(f"{ward.url}/beds/cot-1")


def test_a_screen_kept_to_one_ward_is_so_again_after_signing_in(screen, made_ward):
    station = made_ward(Hospital().run(5), auth="login")
    station.accounts.add_user("night", "nurse", PASSWORD)
    page = screen(station, "/?ward=Unit+b", click=False)

    def sign_in():
        page.fill("[name=name]", "night")
        page.fill("[name=password]", PASSWORD)
        press(page, "Sign in")
        expect(page.locator("#ward-name")).to_have_text("Unit b only")

    sign_in()
    page.get_by_text("Sign out").click()
    sign_in()
    # The session ends behind the page's back, and a nurse presses Sign out or Sign in.
    again = page.locator("#sign-in").get_attribute("href")
    page.context.clear_cookies()
    page.get_by_text("Sign out").click()
    expect(page).to_have_url(station.url + again)
