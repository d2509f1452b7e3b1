import csv
import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from monitor.store.accounts import Accounts
from tests.rig.cameras import CHEST, FACE
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings

# One worker takes them all, and starts one browser.
pytestmark = pytest.mark.xdist_group("nursing")

NAME = "=Simulated <img src=x onerror=alert(1)> 婴儿 رضيع"
PASSWORD = "four simple words here"
PLACES = "[...document.querySelectorAll('.tile')].map((t) => t.getBoundingClientRect().toJSON())"
SPILL = """[document.documentElement].flatMap((page) =>
  [page.scrollWidth - page.clientWidth, page.scrollHeight - page.clientHeight])"""


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def submit(page):
    page.click("dialog[open] .main")
    expect(page.locator("dialog[open]")).to_have_count(0)


def test_regions_drawn_by_mouse_and_by_touch_bring_rates_with_no_restart(screen, make_ward):
    config = settings("simulated:calm")
    config["cameras"][0]["beds"] = [{"id": "cot-1"}]
    ward = make_ward(config).start()
    page = screen(ward, "/beds/cot-1", (600, 900), has_touch=True)
    expect(page.locator(".status")).to_contain_text("Breathing not watched")
    process = ward.child("cam:cam-1")
    press(page, "Picture and regions")
    until(lambda: page.evaluate("document.querySelector('#picture img').naturalWidth") == 640)
    expect(page.locator("#picture img")).to_be_visible()

    def corners(region):
        page.locator("#picture").evaluate("(picture) => picture.scrollIntoView({block: 'center'})")
        box, (x, y, w, h) = page.locator("#picture").bounding_box(), region
        scale = box["width"] / 640
        points = ((x, y), (x + w, y + h))
        return [{"x": box["x"] + scale * x, "y": box["y"] + scale * y} for x, y in points]

    start, end = corners(FACE)
    page.mouse.move(**start)
    page.mouse.down()
    page.mouse.move(**end, steps=3)
    page.mouse.up()
    page.check("[name=drawing][value=chest]")
    start, end = corners(CHEST)
    finger = page.context.new_cdp_session(page)
    for kind, points in (("touchStart", [end]), ("touchMove", [start]), ("touchEnd", [])):
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    expect(page.locator(".box.chest")).to_be_visible()
    press(page, "Use these regions")

    until(lambda: ward.bed()["regions"]["chest"])
    regions = ward.bed()["regions"]
    assert regions["face"] + regions["chest"] == pytest.approx(FACE + CHEST, abs=2)
    expect(page.locator("#face-signal")).to_have_text(re.compile(r"1[34]\d a minute"))
    expect(page.locator("#chest-signal")).to_have_text(re.compile(r"[345]\d a minute"))
    assert process.is_running()
    assert len(until(lambda: ward.rows("SELECT * FROM audit WHERE action = 'view_picture'"))) == 1
    ward.stop()
    kept = b"".join(path.read_bytes() for path in ward.data.rglob("*.*"))
    # The start of a JPEG, as it is and in base64.
    assert b"JFIF" not in kept
    assert b"/9j/4AAQ" not in kept


def test_a_nurse_admits_sets_limits_moves_and_discharges(screen, make_ward):
    ward = make_ward(settings(ABSENT, ABSENT, web={"port": 0}))
    accounts = Accounts(ward.data)
    accounts.add_user("night", "nurse", PASSWORD)
    ward.token = accounts.add_token("tests", "viewer")
    page = screen(ward.start(), "/beds/cot-1", click=False)
    page.fill("[name=name]", "night")
    page.fill("[name=password]", PASSWORD)
    press(page, "Sign in")

    press(page, "Admit")
    page.fill("dialog[open] [name=name]", NAME)
    submit(page)
    expect(page.locator(".tile .patient")).to_have_text(NAME)
    press(page, "Limits")
    page.fill("[name=heart_low]", "85")
    submit(page)
    expect(page.locator(".heart .limits")).to_have_text("85\u2013200")
    press(page, "Standby")
    submit(page)
    expect(page.locator(".status")).to_contain_text(re.compile(r"Standby: care (9|10):\d\d"))
    press(page, "Resume watching")
    expect(page.locator("#event-rows")).to_contain_text("care, set by night")
    expect(page.locator("#heart-trend [role=img]")).to_be_visible()
    with page.expect_download() as download:
        page.click("#events-csv")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        assert {row["patient"] for row in csv.DictReader(file)} == {f"'{NAME}"}

    press(page, "Move")
    page.select_option("[name=to]", "cot-2")
    submit(page)
    expect(page.locator(".status")).to_contain_text("Empty bed")
    page.goto(f"{ward.url}/beds/cot-2")
    expect(page.locator("#event-rows")).to_contain_text("care, set by night")
    # Only a cot with no breath for some seconds waits for its next infant to arrive.
    until(lambda: ward.rows("SELECT * FROM readings WHERE bed = 'cot-2' LIMIT 1 OFFSET 6"))
    press(page, "Discharge")
    submit(page)
    press(page, "Admit")
    page.fill("dialog[open] [name=name]", "Simulated B")
    submit(page)
    expect(page.locator("#patient")).to_have_text("Simulated B")
    expect(page.locator("#event-rows")).to_contain_text("arriving")
    assert "care" not in page.inner_text("#event-rows")
    expect(page.locator(".heart .limits")).to_have_text("100\u2013200")

    page.get_by_text("Earlier patients", exact=True).click()
    page.get_by_role("link", name=NAME).click()
    expect(page.locator("#event-rows")).to_contain_text("care, set by night")
    page.click("#report")
    expect(page.locator("h1")).to_contain_text(NAME)
    expect(page.locator("#count-apnea")).to_have_text("0")
    query = "SELECT action FROM audit WHERE user_name = 'night'"
    done = {"admit", "limits", "standby", "move", "discharge", "export", "report"}
    until(lambda: {row["action"] for row in ward.rows(query)} >= done)

    # A screen whose user is removed says so, loudly.
    page.click("#clock")
    accounts.remove_user("night")
    expect(page.locator("#summary")).to_contain_text("SIGNED OUT")
    expect(page.locator("body")).to_have_attribute("data-sounding", "high")


def big_ward():
    config = settings(*[ABSENT] * 4)
    for n, camera in enumerate(config["cameras"]):
        camera["beds"] = [{"id": f"cot-{8 * n + k + 1}", "chest": CHEST} for k in range(8)]
    return config


def test_1_to_32_beds_fit_a_wall_keep_their_places_and_suit_a_phone(screen, make_ward):
    ward = make_ward(big_ward()).start()
    ward.act("admit", name="Simulated infant with a very long name " * 2)
    wall = screen(ward, size=(1920, 1080), click=False)
    expect(wall.locator(".chip")).to_have_count(32)
    expect(wall.locator(".chip").nth(10)).to_be_in_viewport(ratio=1)
    wall.evaluate("document.querySelector('#alarm-list').scrollLeft = 9999")
    wall.locator(".tile button").first.click()
    expect(wall.locator(".chip").first).to_be_in_viewport(ratio=1)
    alarming = wall.evaluate(PLACES)
    for n in range(32):
        ward.act("standby", f"cot-{n + 1}", minutes=5)
    expect(wall.locator(".chip")).to_have_count(0)
    assert wall.evaluate(PLACES) == alarming

    beds = [bed for camera in ward.config["cameras"] for bed in camera["beds"]]
    for count in (32, 23, 13, 6, 2, 1):
        for n, camera in enumerate(ward.config["cameras"]):
            camera["beds"] = beds[:count][8 * n : 8 * n + 8]
        ward.config["cameras"] = [c for c in ward.config["cameras"] if c["beds"]]
        ward.write()
        ward.post("/api/v1/reload")
        expect(wall.locator(".tile")).to_have_count(count)
        assert wall.evaluate(SPILL) == [0, 0], count
    for path in ("/", "/beds/cot-1", "/beds/cot-1/bedside"):
        phone = screen(ward, path, (360, 740), click=False)
        expect(phone.locator(".status")).to_contain_text("Standby")
        assert phone.evaluate(SPILL)[0] == 0, path
        if path == "/beds/cot-1":
            expect(phone.locator("#event-rows")).to_contain_text("care, set by")
            assert phone.locator("#events .scroll").evaluate(
                "(s) => s.scrollWidth <= s.clientWidth"
            )


def test_axe_finds_nothing_serious(screen, make_ward):
    ward = make_ward(settings(ABSENT, ABSENT, ABSENT, web={"port": 0}))
    accounts = Accounts(ward.data)
    ward.token = accounts.add_token("tests", "nurse")
    page = screen(ward.start(), click=False)

    def check():
        found = Axe().run(page).response["violations"]
        grave = [v for v in found if v["impact"] in ("serious", "critical")]
        assert [(v["id"], v["nodes"][0]["html"]) for v in grave] == [], page.url

    check()
    accounts.add_user("day", "engineer", PASSWORD)
    page.goto(ward.url)
    check()
    page.fill("[name=name]", "day")
    page.fill("[name=password]", PASSWORD)
    press(page, "Sign in")
    stay = ward.act("admit", name="Simulated A")["stay"]
    ward.act("standby", "cot-2", minutes=5)
    ward.act("pause-audio", "cot-3")
    until(lambda: ward.rows("SELECT * FROM readings WHERE stay = ?", stay))
    paths = f"/ /beds/cot-1/bedside /beds/cot-1/stays /stays/{stay}/report /system /system/log"
    for path in (*paths.split(), "/beds/cot-1"):
        page.goto(ward.url + path)
        expect(page.locator(".chip").first).to_be_visible()
        check()
    press(page, "Picture and regions")
    expect(page.locator("#resp-trend [role=img]")).to_be_visible()
    check()
    press(page, "Limits")
    check()
