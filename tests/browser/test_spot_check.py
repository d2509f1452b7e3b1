"""Chromium, with a video file as its camera."""

import re
import time

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from monitor.simulate.render import Renderer
from tests.browser.test_shift import look, lose_the_answer, press
from tests.rig.films import cot
from tests.rig.tab import QUIET
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings

FPS, SECONDS, RATE = 15, 20, 132
# From a press to the supervisor, on a busy machine.
ON_THE_WAY_MS = 2000
# What Safari 16.0 lacks.
OLD_SAFARI = "delete CanvasRenderingContext2D.prototype.reset; delete window.OffscreenCanvas;"


def face():
    renderer = Renderer(cot(SECONDS, infant={"skin_tone": 1, "heart_rate": ((0, RATE),)}))
    for number in range(FPS * SECONDS):
        yield renderer.picture(number / FPS).to_ndarray(format="rgb24")[175:295, 100:260]


def plain(colour, depth):
    rng = np.random.default_rng(0)
    for turn in 2 * np.pi * RATE / 60 * np.arange(FPS * SECONDS) / FPS:
        level = np.multiply(colour, 1 + depth * (np.sin(turn) + 0.2 * np.sin(2 * turn)))
        yield (level + rng.normal(0, 3, (120, 160, 1))).astype("u1")


def as_camera(path, pictures):
    frames = (b"FRAME\n" + cv2.cvtColor(rgb, cv2.COLOR_RGB2YUV_I420).tobytes() for rgb in pictures)
    path.write_bytes(f"YUV4MPEG2 W160 H120 F{FPS}:1 Ip A1:1 C420jpeg\n".encode() + b"".join(frames))
    return path


def test_a_spot_check_reads_a_face_and_a_fingertip_and_no_wall(
    browser, chromium, make_ward, closing, tmp_path
):
    ward = make_ward(settings(ABSENT)).start()
    ward.act("admit", name="Simulated A")
    films = {
        "face": face(),
        "fingertip": plain((190, 30, 25), 0.01),
        "wall": plain((190, 150, 130), 0),
    }
    pages = {}
    for name, pictures in films.items():
        path = as_camera(tmp_path / f"{name}.y4m", pictures)
        fake = ["--use-fake-device-for-media-stream", f"--use-file-for-fake-video-capture={path}"]
        phone = closing(browser.browser_type.launch(executable_path=chromium, args=QUIET + fake))
        page = pages[name] = phone.new_page(viewport={"width": 360, "height": 640})
        page.add_init_script(OLD_SAFARI)
        page.goto(ward.url + "/beds/cot-1/spot-check")
        if name == "wall":
            press(page, "Start")
            expect(page.locator("#result")).to_contain_text("permission")
        page.context.grant_permissions(["camera"])
        page.check(f"[value={name.replace('wall', 'face')}]")
        press(page, "Start")
    expect(pages["wall"].locator("#result")).to_contain_text("Weak signal")
    expect(pages["wall"].locator("#result")).to_be_in_viewport(ratio=1)
    expect(pages["wall"].locator("video")).to_be_in_viewport(ratio=1)
    look(pages["wall"], "spot-measuring", whole=False)
    for name in ("face", "fingertip"):
        expect(result := pages[name].locator("#result")).to_contain_text("Pulse")
        assert int(re.search(r"\d+", result.inner_text())[0]) == pytest.approx(RATE, abs=4)
    expect(pages["wall"].locator("#keep")).to_be_hidden()
    # Save is pressed later, and its first answer is lost.
    page, measured_by_ms = pages["fingertip"], 1000 * time.time()
    expect(page.locator("#keep")).to_be_in_viewport(ratio=0.95)
    look(page, "spot-result", whole=False)
    page.route("**/api/v1/**", lose_the_answer, times=1)
    for outcome in ("Not confirmed", "Saved"):
        press(page, "Save to this patient's record")
        expect(page.locator("#result")).to_contain_text(outcome)
    ward.act("confirm")
    until(lambda: ward.rows("SELECT * FROM audit WHERE action = 'confirm'"))
    (saved,) = ward.rows("SELECT * FROM events WHERE kind = 'spot_check'")
    (pressed,) = ward.rows("SELECT time_ms FROM audit WHERE action = 'spot_check'")
    assert saved["start_ms"] < min(pressed["time_ms"], measured_by_ms + ON_THE_WAY_MS)
    assert re.match(r"13\d/min at the fingertip", saved["detail"])
    assert set(ward.alarms()) == {"camera_lost"}

    # A fault in the script is told as a fault, and not as a missing pulse 40 s later.
    page = pages["face"]
    page.evaluate("delete CanvasRenderingContext2D.prototype.stroke")
    press(page, "Start")
    expect(page.locator("#result")).to_contain_text(re.compile("failed in this browser.*stroke"))
    expect(page.locator("#keep")).to_be_hidden()
    page.evaluate("delete HTMLVideoElement.prototype.requestVideoFrameCallback")
    press(page, "Start")
    expect(page.locator("#result")).to_contain_text("too old for the spot check")

    def with_an_unknown_unit(route):
        route.fulfill(body=route.fetch().text().replace("dvh", "unknown"), content_type="text/css")

    warning = page.get_by_text("may not show or sound alarms")
    expect(warning).to_be_hidden()
    page.route("**/station.css", with_an_unknown_unit)
    page.reload()
    expect(warning).to_be_in_viewport()
