"""A tap does one thing, once. These share one ward, in which each test has a cot of its own."""

import re

import av
import numpy as np
import pytest
from playwright.sync_api import expect

from monitor.store import clips
from monitor.video.clip import Ring, write_clip
from tests.browser.test_shift import look, lose_the_answer, press
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, Ward, settings

# One worker takes them all, and starts one ward.
pytestmark = pytest.mark.xdist_group("forms")

PHONE = (360, 740)
COTS = ("twice", "limits", "move", "narrow", "verdict", "clips", "gone", "regions")
ACKNOWLEDGE = """async (alarm) => (await import("/static/verdict.js"))
  .acknowledge(alarm.bed, alarm.bed, [{ ...alarm, label: "Missed apnea" }])"""


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    config = settings(ABSENT, clips={"enabled": True}, timezone="UTC")
    beds = config["cameras"][0]["beds"] = [{"id": name} for name in COTS]
    beds[COTS.index("narrow")] |= {"profile": "infant", "limit_bounds": {"heart_low": [80, 99]}}
    ward = Ward(tmp_path_factory.mktemp("ward"), config).start()
    yield ward
    ward.close()
    assert "Traceback" not in ward.log


@pytest.fixture
def bed_page(screen, ward):
    """Admits a patient to the cot, and opens its page."""

    def open_page(bed, **more):
        ward.act("admit", bed, name=f"Simulated {bed}")
        page = screen(ward, f"/beds/{bed}", click=False, **more)
        expect(page.locator("#patient")).to_have_text(f"Simulated {bed}")
        return page

    return open_page


def missed_apneas(ward, bed):
    query = "SELECT * FROM events WHERE kind = 'missed_apnea' AND bed = ? ORDER BY end_ms"
    return ward.rows(query, bed)


def enter_missed_apneas(ward, bed, count=1):
    for _ in range(count):
        ward.act("missed-apnea", bed, length_s=20)
    until(lambda: len(missed_apneas(ward, bed)) == count)
    return missed_apneas(ward, bed)


def spills(page):
    """Whatever has to be scrolled sideways."""
    wide = "(all) => all.filter((e) => e.scrollWidth > e.clientWidth).map((e) => e.outerHTML)"
    return [html[:80] for html in page.locator("html, .scroll, dialog[open]").evaluate_all(wide)]


def test_a_missed_apnea_is_entered_once_on_a_network_that_loses_the_answer(ward, bed_page):
    page = bed_page("twice")
    press(page, "Missed apnea")
    page.locator("dialog[open] [name=note]").evaluate("(note) => { note.value = 'Cut \\ud83d' }")
    page.route("**/missed-apnea", lose_the_answer, times=1)
    page.dblclick("dialog[open] .main")
    expect(page.locator("dialog[open] .error")).to_contain_text("Not confirmed")
    page.dblclick("dialog[open] .main")
    expect(page.locator("dialog[open]")).to_have_count(0)
    # Records are stored in their order.
    ward.act("confirm", "twice")
    until(lambda: ward.rows("SELECT * FROM audit WHERE action = 'confirm' AND bed = 'twice'"))
    (entered,) = missed_apneas(ward, "twice")
    assert ward.rows("SELECT note FROM verdicts WHERE id = ?", entered["id"]) == [
        {"note": "Cut \ufffd"}
    ]


def test_limits_left_open_keep_what_another_nurse_set(ward, bed_page):
    page = bed_page("limits")
    press(page, "Limits")
    page.fill("[name=heart_high]", "190")
    ward.act("limits", "limits", heart_low=90)
    press(page, "Set limits")
    expect(page.locator("dialog[open] .error")).to_contain_text("Heart rate low is now 90")
    expect(page.locator("dialog[open] .main")).to_be_in_viewport(ratio=1)
    look(page, "limits-changed", whole=False)
    press(page, "Set limits")
    expect(page.locator(".heart .limits")).to_have_text("90\u2013190")


def test_a_move_shows_the_limits_that_it_would_change_and_asks(ward, bed_page):
    page = bed_page("move")
    ward.act("limits", "move", heart_low=75)
    expect(page.locator("#details")).to_contain_text("their own limits")
    press(page, "Move")
    page.select_option("[name=to]", "narrow")
    changes = page.locator("#move-limits")
    expect(changes).to_contain_text("Heart rate low: 75 becomes 80")
    expect(changes).to_contain_text("Heart rate high: 200 becomes 190")
    assert not page.locator("dialog[open] form").evaluate("(form) => form.checkValidity()")
    look(page, "move", whole=False)
    page.check("[name=accept]")
    press(page, "Move patient")
    until(lambda: ward.bed("narrow")["patient"])
    page.goto(f"{ward.url}/beds/narrow/spot-check")
    expect(page.locator("[name=profile]")).to_have_value("infant")


def test_a_verdict_keeps_every_note_and_says_whose_it_is(ward, bed_page):
    page = bed_page("verdict")
    first, second = enter_missed_apneas(ward, "verdict", 2)
    title, note = page.locator("#verdict strong"), page.locator("#verdict input")

    def stored():
        query = "SELECT verdict, resolution, note FROM verdicts WHERE id = ?"
        return tuple(ward.rows(query, first["id"])[0].values())

    def from_another_screen(text):
        ward.act("verdict", "verdict", event=first["id"], verdict="true", note=text)

    page.evaluate(ACKNOWLEDGE, first)
    expect(title).to_have_text(re.compile(r"Missed apnea · \d\d:\d\d:\d\d · Simulated verdict$"))
    from_another_screen("Theirs.")
    press(page, "Stimulated")
    expect(note).to_have_value("Theirs.")
    until(lambda: stored() == ("true", "stimulated", "Theirs."))
    press(page, "Stimulated")
    expect(page.locator("#verdict [aria-pressed=true]")).to_have_text(["True"])

    note.fill("Ours.")
    page.evaluate(ACKNOWLEDGE, second)
    expect(title).to_contain_text("1 more to judge")
    expect(note).to_have_value("Ours.")
    look(page, "verdict-waiting", whole=False)
    from_another_screen("Theirs again.")
    press(page, "Close")
    expect(page.locator("#toast")).to_contain_text("has just saved")
    expect(note).to_have_value("Theirs again. Ours.")
    press(page, "Close")
    expect(note).to_have_value("")
    until(lambda: stored() == ("true", None, "Theirs again. Ours."))


def test_a_clip_plays_beside_its_waves_until_the_consent_is_withdrawn(ward, bed_page):
    page = bed_page("clips")
    press(page, "Consent to clips")
    press(page, "The parents consent")
    expect(page.locator("#details")).to_contain_text("Consent is recorded")
    (event,), ring = enter_missed_apneas(ward, "clips"), Ring(99)
    for second in range(40):
        ring.add_picture(av.VideoFrame.from_ndarray(np.zeros((48, 64, 3), "u1")), second)
    path = clips.path_for(ward.data, event["id"], [clips.mark_of_stay(event["stay"]) + "0" * 8])
    path.parent.mkdir()
    write_clip(path, ring.between(0, 99), {"alarm_s": 20})
    until(lambda: ward.rows("SELECT * FROM readings WHERE stay = ?", event["stay"]))

    ward.act("discharge", "clips")
    page.goto(f"{ward.url}/stays/{event['stay']}")
    press(page, "Clip")
    expect(page.locator("#clip .alarm-label")).to_have_count(3)
    press(page, "Pause")
    expect(page.locator("#clip [data-play]")).to_have_text("Play")
    mark = page.locator("#clip .alarm-time").first.bounding_box()
    page.mouse.click(mark["x"] + mark["width"] / 2, mark["y"] + mark["height"] / 2)
    expect(page.locator("#clip output")).to_have_text("At the alarm")
    page.click("#clip >> text=Close")

    page.click("#delete-clips")
    look(page, "withdraw", whole=False)
    assert path.exists()
    press(page, "Withdraw and delete clips")
    expect(page.locator("#withdrawn")).to_be_visible()
    assert not path.exists()
    ward.act("undo-discharge", "clips")
    page.goto(f"{ward.url}/beds/clips")
    expect(page.locator("#details")).to_contain_text("No consent to clips")

    # The same button, while the patient is in the cot.
    ward.act("consent", "clips", clips=True)
    expect(page.locator("#details")).to_contain_text("Consent is recorded")
    ward.post(f"/ui/stays/{event['stay']}/delete-clips")
    expect(page.locator("#details")).to_contain_text("No consent to clips")


def test_one_empty_number_deletes_no_region_and_no_label_covers_one(ward, bed_page):
    page = bed_page("regions", size=PHONE)
    drawn = {"face": [200, 100, 80, 80], "chest": [180, 190, 140, 140], "size": [640, 480]}
    ward.act("regions", "regions", **drawn)
    picture = '<svg xmlns="http://www.w3.org/2000/svg" width="640" height="480"/>'
    headers = {"Full-Size": "640x480", "Content-Type": "image/svg+xml"}
    page.route("**/picture", lambda route: route.fulfill(body=picture, headers=headers))
    press(page, "Picture and regions")
    expect(page.locator(".box.face")).to_be_visible()
    face, above, below = (
        page.locator(part).bounding_box() for part in (".box.face", ".face > span", ".chest > span")
    )
    assert above["y"] + above["height"] <= face["y"] + 1 < face["y"] + face["height"] < below["y"]
    assert spills(page) == []
    page.locator("[name=chest]").last.fill("")
    press(page, "Use these regions")
    expect(page.locator("#regions .error")).to_contain_text("A number of the chest is missing")
    assert ward.bed("regions")["regions"] == drawn
    look(page, "regions")
    ward.act("correct", "regions", name="W" * 100)
    expect(page.locator("#picture-patient")).to_have_text("W" * 100)
    assert spills(page) == []


def test_a_reload_whose_answer_is_lost_and_a_verdict_for_the_bed_that_it_took(ward, screen):
    (event,) = enter_missed_apneas(ward, "gone")
    ward.config["cameras"][0]["beds"].remove({"id": "gone"})
    ward.write()
    page = screen(ward, "/system", PHONE, click=False)
    page.route("**/reload", lose_the_answer)
    press(page, "Reload the YAML")
    expect(page.locator("#reload-result")).to_contain_text("the new settings may be in force")
    assert spills(page) == []
    look(page, "system", whole=False)

    path, verdict = "/api/v1/beds/gone/verdict", {"event": event["id"], "verdict": "false"}
    assert "note holds half" in ward.post(path, 400, **verdict, note="\ud800")["error"]
    page.goto(f"{ward.url}/stays/{event['stay']}")
    press(page, "Judge")
    press(page, "False")
    expect(page.locator("#verdict [aria-pressed=true]")).to_have_text(["False"])
    page.goto(f"{ward.url}/system/log")
    assert spills(page) == []
    look(page, "log", whole=False)
