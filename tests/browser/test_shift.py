"""One shift of a pilot, as a nurse and an engineer live it."""

import os
import re
from dataclasses import replace
from pathlib import Path

from playwright.sync_api import expect

from monitor.simulate.conditions import with_infant
from monitor.simulate.render import Renderer
from monitor.simulate.scene import Span
from monitor.simulate.stories import STORIES
from monitor.store.clips import by_alarm
from tests.rig.films import command
from tests.rig.stream import film
from tests.rig.waiting import until
from tests.rig.ward import settings

FPS = 15
HEART = ((0, 140), (15, 140), (21, 72), (34, 72), (38, 140))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def fill_in(page, button, **fields):
    press(page, button)
    for name, value in fields.items():
        field = page.locator(f"dialog[open] [name={name}]")
        field.set_checked(value) if isinstance(value, bool) else field.fill(value)
    page.click("dialog[open] .main")
    expect(page.locator("dialog[open]")).to_have_count(0)


def lose_the_answer(route):
    route.fetch()
    route.abort()


def look(page, name, *, whole=True):
    """With SCREENSHOTS set to a folder, pictures are left there for a person to look at.

    Unless the `whole` page is wanted, they show what a desktop and a phone have on the screen.
    """
    if not (folder := os.environ.get("SCREENSHOTS")):
        return
    if whole:
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)
        return
    before = page.viewport_size
    for device, (width, height) in {"desktop": (1280, 720), "phone": (360, 740)}.items():
        page.set_viewport_size({"width": width, "height": height})
        page.screenshot(path=Path(folder) / f"{name}-{device}.png")
    page.set_viewport_size(before)


def test_a_shift_with_episodes_verdicts_a_clip_and_a_handover(screen, make_ward, tmp_path):
    scene = with_infant(STORIES["calm"], pauses=(Span(14, 20), Span(46, 17)), heart_rate=HEART)
    renderer = Renderer(replace(scene, length_s=90))
    video = film(tmp_path / "cot.ts", (renderer.picture(n / FPS) for n in range(70 * FPS)), fps=FPS)
    config = settings(str(video), alarms={"apnea_s": 14}, clips={"enabled": True})
    ward = make_ward(config).start()
    ward.act("admit", name="Simulatde A")
    ward.act("consent", clips=True)
    page = screen(ward, "/beds/cot-1")
    expect(page.locator("#details")).to_contain_text("Clips of this bed's alarms are kept")
    fill_in(page, "Correct name", name="Simulated A")
    fill_in(page, "Limits", heart_high="190")

    expect(page.locator(".status")).to_contain_text(re.compile("Apnea.*Heart rate low"))
    page.click(".tile button")
    for answer in ("True", "Stimulated"):
        press(page, answer)
        expect(page.locator("#verdict [aria-pressed=true]", has_text=answer)).to_be_visible()
    page.fill("#verdict input", "<b>Rubbed</b> the back")
    look(page, "verdict", whole=False)
    page.click("#verdict >> text=Close")
    first = page.locator("#event-rows tr", has_text="Apnea with bradycardia")
    expect(first).to_contain_text(
        re.compile(r"(19|2[01]) s.*[Hh]eart \D*[67]\d.*true, stimulated.*<b>")
    )

    # This fills the time until the second apnea. The first and its bradycardia share one clip.
    first.get_by_text("Clip").click()
    expect(page.locator("#clip output")).to_contain_text("before the alarm")
    expect(page.locator("#clip .alarm-label")).to_have_count(3)
    until(lambda: len(set(by_alarm(ward.data).values())) == 1 < len(by_alarm(ward.data)))
    page.keyboard.press("Escape")
    # A longer one would lie over the first apnea, and be counted with it.
    fill_in(page, "Missed apnea", length_s="5")

    # Waveforms are carried to the next page.
    page.goto(ward.url)
    expect(page.locator(".status")).to_contain_text("Apnea")
    assert page.evaluate("Object.values(JSON.parse(sessionStorage.waves))[0].resp.length") >= 500
    page.locator("#banner .chip", has_text="Apnea").get_by_text("Acknowledge", exact=True).click()
    press(page, "False")
    expect(page.locator("#verdict [aria-pressed=true]")).to_have_text("False")
    until(lambda: page.evaluate("document.body.scrollHeight <= innerHeight"))
    look(page, "wall")
    page.click(".tile", position={"x": 99, "y": 99})
    expect(page.locator("#days")).to_contain_text(re.compile(r"2and 1 false"))
    expect(page.locator("#event-rows")).to_contain_text("Missed apnea")

    first.get_by_text("Clip").click()
    with page.expect_download() as download:
        page.click("#clip >> text=Export")
    download.value.save_as(tmp_path / "clip.mkv")
    assert re.search(r"Alarms:.*apnea", command("analyze", tmp_path / "clip.mkv").stderr)
    expect(page.locator("#clip .alarm-label")).to_have_count(3)
    look(page, "clip", whole=False)
    page.keyboard.press("Escape")
    page.set_viewport_size({"width": 390, "height": 800})
    look(page, "phone")
    fill_in(page, "Withdraw consent")
    until(lambda: not list((ward.data / "clips").iterdir()))

    page.get_by_role("link", name="Handover").click()
    row = page.locator(".handover tbody")
    for words in (
        "Simulated A",
        "Apnea with bradycardia",
        "1 judged false",
        "heart high 200 to 190",
    ):
        expect(row).to_contain_text(words)
    page.set_viewport_size({"width": 720, "height": 1040})
    page.emulate_media(media="print")
    look(page, "paper")
    done = {"correct", "verdict", "missed_apnea", "view_clip", "export_clip", "consent", "handover"}
    until(lambda: done <= {each["action"] for each in ward.rows("SELECT action FROM audit")})
