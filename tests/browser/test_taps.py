"""A tap does what the finger aimed at, and does it once."""

import pytest
from playwright.sync_api import expect

from tests.rig.alarming import APNEA, BRADYCARDIA, play
from tests.rig.tabletop import Tabletop

# One worker takes them all, and starts one browser.
pytestmark = pytest.mark.xdist_group("alarms")

# Taps the button's place again, in the moment at which the page has changed under it. A driver's
# own second tap could come too late on a busy machine. `changed` is an expression.
TAP_AGAIN = """(button, changed) => {
  const { x, y, width, height } = button.getBoundingClientRect();
  const [clientX, clientY] = [x + width / 2, y + height / 2];
  const hasChanged = new Function(`return ${changed}`);
  window.secondTap = new Promise((done) => {
    const watcher = new MutationObserver(() => {
      if (!hasChanged()) return;
      watcher.disconnect();
      const tap = { bubbles: true, cancelable: true, detail: 1, clientX, clientY };
      const under = document.elementFromPoint(clientX, clientY);
      const ignored = !under.dispatchEvent(new MouseEvent("click", tap));
      done({ on: under.textContent, ignored });
    });
    watcher.observe(document.body, { subtree: true, childList: true, attributes: true });
  });
}"""


def two_apneas():
    return play(Tabletop().run(45), 25, {1: APNEA, 2: APNEA})


def aim_at(page, selector, changed):
    button = page.locator(selector).first
    expect(button).to_be_enabled()
    button.evaluate(TAP_AGAIN, changed)
    return button


def done(ward):
    return [(request.action, request.bed) for request in ward.requests]


def test_a_double_tap_answers_one_baby_and_keeps_a_mute(screen, made_ward):
    ward = made_ward(two_apneas())
    page = screen(ward, size=(390, 800), click=False, bypass_csp=True)
    aim_at(page, ".chip button", "banner.textContent.includes('acknowledged')").click()
    assert page.evaluate("secondTap") == {"on": "Acknowledge", "ignored": True}
    aim_at(page, "#pause", "pause.textContent.includes('Muted')").click()
    assert page.evaluate("secondTap") == {"on": "Muted 2:00", "ignored": True}
    # A press that is meant still works, and two quick ones send one request.
    page.dblclick("#pause")
    expect(page.locator("#pause")).to_have_text("Mute")
    assert done(ward) == [("acknowledge", "cot-1"), ("pause-audio", None), ("resume-audio", None)]
    assert ward.table.sounding("cot-2") == {"apnea": "high"}


def test_a_double_tap_on_a_tile_s_acknowledge_opens_no_page(screen, made_ward):
    page = screen(made_ward(two_apneas()), click=False)
    button = page.locator(".tile button").first
    # As when the answer comes between the two taps.
    button.evaluate("(it) => it.addEventListener('click', () => (it.style.visibility = 'hidden'))")
    page.evaluate("navigation.addEventListener('navigate', () => (window.stays = false))")
    page.evaluate("window.stays = true")
    button.dblclick()
    assert page.evaluate("window.stays")


def test_the_bed_s_page_answers_no_unseen_alarm_and_keeps_a_mute(screen, made_ward):
    ward = made_ward(two_apneas())
    page = screen(ward, "/beds/cot-1", click=False, bypass_csp=True)
    aim_at(page, ".tile button", "tiles.textContent.includes('Heart rate low')")
    ward.play(lambda table: play(table, 8, {1: APNEA | BRADYCARDIA}))
    assert page.evaluate("secondTap") == {"on": "Acknowledge", "ignored": True}
    aim_at(page, "[data-do=pause-audio]", "tiles.textContent.includes('Muted')").click()
    assert page.evaluate("secondTap") == {"on": "Unmute", "ignored": True}
    assert done(ward) == [("pause-audio", "cot-1")]
