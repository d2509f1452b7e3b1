"""A nurse has the infant found, and answers an empty cot."""

from dataclasses import replace

from playwright.sync_api import expect

from monitor import Region
from monitor.simulate.render import Renderer
from monitor.simulate.scene import Care, Pose, Span
from monitor.simulate.stories import STORIES
from tests.browser.test_shift import look, press
from tests.rig.stream import film
from tests.rig.waiting import until
from tests.rig.ward import settings


def test_regions_are_found_and_accepted(screen, make_ward, camera):
    config = settings(camera.url)
    config["cameras"][0]["beds"] = [{"id": "cot-1"}]
    ward = make_ward(config).start()
    page = screen(ward, "/beds/cot-1")
    press(page, "Picture and regions")
    press(page, "Find the infant")
    expect(page.locator("#found")).to_contain_text("Is this the baby?")
    assert ward.bed()["regions"]["chest"] is None
    look(page, "found")
    press(page, "Use these regions")
    until(lambda: ward.bed()["resp_rate"])
    assert Region(*ward.bed()["regions"]["chest"]).holds(340, 240)


def test_an_empty_cot_takes_one_press_and_is_watched_again_by_itself(screen, make_ward, tmp_path):
    cares = (Care(Span(12, 2), None), Care(Span(27, 2), Pose(0, 130)))
    renderer = Renderer(replace(STORIES["calm"], cares=cares, length_s=90))
    video = film(tmp_path / "cot.ts", (renderer.picture(n / 10) for n in range(500)), fps=10)
    config = settings(str(video))
    ward = make_ward(config).start()
    page = screen(ward, "/beds/cot-1")
    expect(page.locator(".status")).to_contain_text("!! Cot looks empty")
    look(page, "empty")
    press(page, "Standby until back (60 min)")
    until(lambda: ward.bed()["standby"])
    until(lambda: not ward.bed()["standby"] and ward.bed()["resp_rate"])
    assert Region(*ward.bed()["regions"]["chest"]).holds(340, 370)
    assert not ward.rows("SELECT * FROM alarms WHERE kind = 'apnea'")
    expect(page.locator("#events")).to_contain_text("Regions moved")
