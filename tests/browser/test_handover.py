"""The handover on paper."""

import re

import pytest

from tests.rig.tabletop import Tabletop


@pytest.mark.parametrize(("beds", "least_pt"), [(2, 10), (16, 7)])
def test_the_handover_takes_one_sheet_in_type_that_suits_the_ward(
    browser, closing, made_ward, beds, least_pt
):
    table = Tabletop(beds).run(15)
    for seconds, breathing in [(25, False), (15, True)] * 3:
        for _ in range(seconds):
            table.second({bed: {"breathing": breathing} for bed in table.ward.beds})
    ward, page = made_ward(table).with_database().show(table), closing(browser.new_page())
    page.add_init_script("window.print = () => {}")
    page.goto(f"{ward.url}/handover?paper")
    page.emulate_media(media="print")
    size = page.locator(".handover").evaluate("(table) => getComputedStyle(table).fontSize")
    assert round(0.75 * float(size.removesuffix("px"))) >= least_pt
    assert page.get_by_text("3 episodes").count() == beds
    paper = page.pdf(format="A4", margin=dict.fromkeys(("top", "bottom", "left", "right"), "1cm"))
    assert len(re.findall(rb"/Type\s*/Page\b", paper)) == 1
