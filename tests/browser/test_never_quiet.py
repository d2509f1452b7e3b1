"""No ordinary use of a screen silences an alarm, hides it, or keeps it from being answered."""

import pytest
from playwright.sync_api import expect

from monitor.store.accounts import Accounts
from tests.rig.cameras import CHEST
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
    for path in ("/", "/beds/cot-1"):
        page.goto(ward.url + path)
        expect(page.locator(".chip")).to_have_count(8)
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


def test_an_iphone_is_kept_awake_and_a_long_alarm_can_be_answered_on_it(screen, make_ward):
    ward = make_ward(settings(ABSENT))
    ward.data.mkdir()
    (ward.data / "state.json").write_text("damaged")
    ward.start().act("standby", minutes=10)
    page = screen(ward, size=(390, 844), click=False)
    page.add_init_script(IOS)
    page.reload()
    expect(page.locator("#may-sleep")).to_be_visible()
    page.click("#clock")
    expect(page.locator("#may-sleep")).to_be_hidden()
    assert page.evaluate("navigator.audioSession.type") == "playback"
    expect(page.locator(".chip")).to_contain_text(["Set them again"])
    expect(page.locator(".chip button").first).to_be_in_viewport(ratio=1)
