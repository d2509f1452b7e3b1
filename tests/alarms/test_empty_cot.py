"""What the ward makes of an empty cot, and of regions that have moved."""

import pytest
from pydantic import ValidationError

from monitor import Region
from monitor.config.ward import Config
from monitor.ward.bed_regions import Regions
from tests.rig.tabletop import CHEST, Tabletop

GONE = {"breathing": False, "heart": None, "cot_empty": True}


def test_an_empty_cot_is_no_apnea_until_there_is_doubt():
    table = Tabletop().run(5).run(40, **GONE).run(1, picture=False).run(5, **GONE)
    assert table.sounding() == {"cot_empty": "medium"}
    assert table.run(1, breathing=False).sounding() == {"apnea": "high"}
    assert "apnea" in table.run(5, **GONE).sounding()


@pytest.mark.parametrize(("before", "ends"), [(GONE, True), ({}, False)])
def test_a_standby_that_answers_an_empty_cot_ends_when_the_infant_is_back(before, ends):
    table = Tabletop().run(5).run(5, **before).act("standby", reason="out_of_cot", minutes=60)
    assert table.run(100, **GONE).bed()["standby"]
    assert (table.run(6).bed()["standby"] is None) == ends
    assert not table.sounding()


def test_followed_regions_are_shown_and_kept_until_a_person_sets_others():
    table = Tabletop().run(2)
    bed, moved = table.ward.beds["cot-1"], Regions(chest=(9, 9, 99, 99), size=(640, 480))
    bed.follow(moved, layout := bed.saved.layout, table.now)
    assert table.run(1).restart(2).bed()["regions"]["chest"] == moved.chest
    assert [row["detail"] for row in table.rows("events")][:1] == ["chest 9,9,99,99"]
    table.act("regions", **CHEST).ward.beds["cot-1"].follow(moved, layout, table.now)
    assert table.bed()["regions"]["chest"] == Region(*CHEST["chest"])


def test_beds_that_share_a_camera_need_cots_to_be_sought_in():
    def config(*cots):
        beds = [{"id": f"cot-{n}", "chest": "Auto", "cot": cot} for n, cot in enumerate(cots)]
        return Config.model_validate({"cameras": [{"id": "a", "source": "a.mp4", "beds": beds}]})

    assert config([0, 0, 99, 99], [0, 99, 99, 99]).beds[0].chest == "auto"
    for cots, why in (((None, None), "needs a `cot`"), (([0, 0, 99, 99],) * 2, "overlapping")):
        with pytest.raises(ValidationError, match=why):
            config(*cots)
