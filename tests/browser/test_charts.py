"""The charts are given known numbers, and are read against their own axes."""

from datetime import UTC, datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.test_shift import look, press
from tests.rig.waiting import until
from tests.rig.ward import ABSENT, settings

# One worker takes them all, and starts one browser.
pytestmark = pytest.mark.xdist_group("nursing")

MINUTE_MS = 60_000
# 02:30 in Oslo. Half an hour later, summer time ends and the clocks go back to 02:00.
START_MS = round(1000 * datetime(2026, 10, 25, 0, 30, tzinfo=UTC).timestamp())
APNEA_MS = START_MS + 45 * MINUTE_MS
# Each label of an axis, and where it stands.
LABELS = "(all, along) => all.map((each) => [each.textContent, Number(each.getAttribute(along))])"


def an_hour():
    """A point a minute. Minutes 10 to 19 are blank, but for minute 15. Minute 45 has a dip."""
    blank = [10 <= minute < 20 and minute != 15 for minute in range(60)]
    trend = {
        "step_ms": MINUTE_MS,
        "time_ms": [START_MS + minute * MINUTE_MS for minute in range(60)],
        "unwatched_s": [60 * (10 <= minute < 15) for minute in range(60)],
    }
    for rate, mean in (("heart", 140), ("resp", 45)):
        for part, value in (("min", mean - 5), ("mean", mean), ("max", mean + 5)):
            trend[f"{rate}_{part}"] = [None if each else value for each in blank]
    trend |= {f"spo2_{part}": [None] * 60 for part in ("min", "mean", "max")}
    trend["heart_min"][45] = 61
    trend["episodes"] = [{"start_ms": APNEA_MS, "end_ms": APNEA_MS + 20_000}]
    return trend


def an_apnea():
    """It lasts 20 s. The waves run from a minute before it, and have a gap from 40 to 50 s."""
    span = {"start_ms": APNEA_MS, "end_ms": APNEA_MS + 20_000}
    event = {"id": "a", "stay": "s", "kind": "apnea", "label": "Apnea", "priority": "high", **span}
    offsets_ms = range(-60_000, 80_001, 40)
    waves = {"time_ms": [APNEA_MS + each for each in offsets_ms]}
    for name, value in {"breath": 0.2, "pulse": 0.5, "heart_rate": 140, "resp_rate": 45}.items():
        waves[name] = [None if 40_000 < each < 50_000 else value for each in offsets_ms]
    for name in ("spo2", "contact_heart_rate", "contact_resp_rate"):
        waves[name] = [None] * len(offsets_ms)
    return {
        "events": [event | {"episode": span, "counted": True, "length": "20 s"}],
        "older": None,
    }, waves


def labels(plot, axis):
    return plot.locator(f".{axis} text").evaluate_all(LABELS, "y" if axis == "values" else "x")


def times(plot):
    return [text for text, _ in labels(plot, "times")]


def boxes(plot, selector):
    return plot.locator(selector).evaluate_all(
        "(all) => all.map((each) => each.getBBox()).map(({ x, y, width, height }) =>"
        "({ left: x, right: x + width, top: y, bottom: y + height }))"
    )


def value_at(plot, y):
    values, places = np.array(labels(plot, "values"), float).T
    return np.polyval(np.polyfit(places, values, 1), y)


def on_screen(plot, label, nth=0):
    """The point above a label of the time axis, halfway up the chart."""
    plot.scroll_into_view_if_needed()
    text = plot.get_by_text(label, exact=True).nth(nth).bounding_box()
    return text["x"] + text["width"] / 2, text["y"] - 50


def pieces(plot):
    return plot.locator(".line").first.get_attribute("d").count("M")


def check_the_trend(page):
    heart, readout = page.locator("#heart-trend .plot"), page.locator("#heart-trend .readout b")
    expect(heart.get_by_role("img", name="Heart rate")).to_be_visible()
    summer, winter = range(30, 60, 5), range(0, 35, 5)
    assert [each for each in times(heart) if each != "25 Oct"] == [
        f"02:{minute:02}" for minute in (*summer, *winter)
    ]
    minute_px = labels(heart, "times")[-1][1] / 60

    (line,), (bars,) = boxes(heart, ".line"), boxes(heart, ".bars")
    assert value_at(heart, line["top"]) == pytest.approx(140, abs=0.1)
    assert value_at(heart, bars["bottom"]) == pytest.approx(61, abs=1.5)
    limits = [value_at(heart, each["top"]) for each in boxes(heart, ".limit")]
    assert limits == pytest.approx([100, 200], abs=0.1)
    assert pieces(heart) == 3
    unwatched = [each["left"] / minute_px for each in boxes(heart, ".unwatched")]
    assert unwatched == pytest.approx([10, 11, 12, 13, 14], abs=0.01)
    (episode,) = boxes(heart, ".episode")
    assert episode["left"] / minute_px == pytest.approx(45, abs=0.01)

    for label, words in (
        ("02:15", ["25 Oct, 02:15:30", "140", "61", "145"]),
        ("02:40", ["25 Oct, 02:40:30", "--", "--", "--"]),
    ):
        x, y = on_screen(heart, label)
        page.mouse.move(x + minute_px / 2, y)
        expect(readout).to_have_text(words)
    page.mouse.move(0, 0)
    expect(readout).to_have_text(["--"] * 4)


def check_the_waves(page):
    press(page, "Show")
    plots = page.locator("#strip .plot")
    expect(plots).to_have_count(3)
    chest, rates = plots.nth(1), plots.first
    places = dict(labels(chest, "times"))
    (shade,) = boxes(chest, ".event")
    second_px = (places["02:15:30"] - places["02:15:00"]) / 30
    assert [shade["left"], shade["right"]] == pytest.approx(
        [places["02:15:00"], places["02:15:00"] + 20 * second_px], abs=0.1
    )
    assert [pieces(plot) for plot in plots.all()] == [2, 2, 2]
    drawn = [value_at(rates, each["top"]) for each in boxes(rates, ".line")]
    assert drawn == pytest.approx([140, 45], abs=0.1)

    whole = times(rates)
    from_x, y = on_screen(chest, "02:15:00")
    page.mouse.move(from_x - second_px / 2, y)
    page.mouse.down()
    page.mouse.move(from_x + 10.5 * second_px, y)
    for part in (".cursor", ".chosen"):
        expect(plots.locator(part)).to_have_count(3)
    look(page, "drag")
    page.mouse.up()
    assert [each for each in times(rates) if each != "25 Oct"] == [
        f"02:15:{second:02}" for second in range(11)
    ]
    chest.dblclick()
    assert times(rates) == whole
    press(page, "Close")


def test_the_charts_show_a_dip_a_gap_and_an_apnea_at_the_ward_s_time(screen, make_ward):
    ward = make_ward(settings(ABSENT, timezone="Europe/Oslo")).start()
    page = screen(ward, timezone_id="Asia/Tokyo", has_touch=True)
    events, waves = an_apnea()
    page.route("**/trend?*", lambda route: route.fulfill(json=an_hour()))
    page.route("**/events?*", lambda route: route.fulfill(json=events))
    page.route("**/waves?*", lambda route: route.fulfill(json=waves))
    page.goto(ward.url + "/beds/cot-1")
    check_the_trend(page)
    check_the_waves(page)

    # On a phone it is drawn again with fewer labels, and a touch reads it.
    page.set_viewport_size({"width": 390, "height": 800})
    heart = page.locator("#heart-trend .plot")
    until(lambda: times(heart) == ["02:30", "25 Oct", "02:00", "02:30"])
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.touchscreen.tap(*on_screen(heart, "02:00"))
    expect(page.locator("#heart-trend .readout")).to_contain_text("Mean: 140")

    # Long trends are marked at the ward's own midnight, also where that is not on the hour in UTC.
    ticks = page.evaluate(
        "async (values) => (await import('/static/ticks.js')).timeTicks(...values)",
        [START_MS, START_MS + 2 * 24 * 60 * MINUTE_MS, 3, "Asia/Kathmandu"],
    )
    assert [
        (each["label"], datetime.fromtimestamp(each["timeMs"] / 1000, UTC)) for each in ticks
    ] == [
        ("26 Oct", datetime(2026, 10, 25, 18, 15, tzinfo=UTC)),
        ("27 Oct", datetime(2026, 10, 26, 18, 15, tzinfo=UTC)),
    ]
