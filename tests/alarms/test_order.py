"""The sickest baby comes first, in one order that the server decides."""

from monitor.ward.snapshot import snapshot_of
from tests.hospital.test_central import Hospital
from tests.rig.alarming import APNEA, BRADYCARDIA, acknowledge, busy_night, play, recovered_and_slow
from tests.rig.tabletop import Tabletop


def listed(beds):
    """Each bed's own list must be in order too."""
    ranked = {}
    for bed in beds:
        ranks = [alarm["rank"] for alarm in bed["alarms"]]
        assert ranks == sorted(ranks)
        for alarm in bed["alarms"]:
            ended = "" if alarm["active"] else " ended"
            ranked[alarm["rank"]] = f"{bed['id']} {alarm['kind']}{ended}"
    return [ranked[rank] for rank in sorted(ranked)]


def order_of(table, later_s=0.0):
    return listed(snapshot_of(table.ward, table.now + later_s)["beds"])


def test_a_bradycardia_that_goes_on_comes_before_another_baby_s_ended_apnea():
    assert order_of(recovered_and_slow())[0] == "cot-2 bradycardia"


def test_an_acknowledged_apnea_that_goes_on_comes_before_an_ended_one():
    table = play(play(Tabletop().run(45), 25, {1: APNEA}), 25, {2: APNEA})
    assert order_of(acknowledge(table, "cot-2", "apnea")) == ["cot-2 apnea", "cot-1 apnea ended"]


def test_a_busy_night_is_listed_by_what_goes_on_then_colour_then_what_needs_an_answer():
    assert order_of(busy_night())[:7] == [
        "cot-2 bradycardia",
        "cot-3 bradycardia",
        "cot-4 camera_lost",
        "cot-3 apnea",
        "cot-5 resp_high",
        "cot-7 bradycardia",
        "cot-2 apnea ended",
    ]


def test_a_blue_alarm_that_was_seen_to_does_not_hide_an_ended_apnea():
    blank = {2: {"heart": None}}
    table = play(play(Tabletop(), 305, blank), 25, blank | {1: APNEA})
    assert order_of(play(table, 5, blank)) == ["cot-2 no_heart_rate", "cot-1 apnea ended"]
    acknowledge(table, "cot-2", "no_heart_rate")
    assert order_of(table) == ["cot-1 apnea ended", "cot-2 no_heart_rate"]


def test_the_longer_apnea_stays_first_even_by_a_moment():
    table = play(Tabletop().run(45), 25, {1: APNEA, 2: APNEA})
    table.ward.beds["cot-2"].recorder.board.alarms["apnea"].raised_s -= 0.05
    for later_s in (0.0, 0.03, 0.06, 0.09):
        assert order_of(table, later_s) == ["cot-2 apnea", "cot-1 apnea"]


def hear_with_no_ranks(station, name, delay_s=0.0):
    """As from a node of an earlier release, which lists its alarms as they came."""
    node = station.nodes[name]
    live = snapshot_of(node.ward, node.now)
    for bed in live["beds"]:
        bed["alarms"].sort(key=lambda alarm: -alarm["age_s"])
        for alarm in bed["alarms"]:
            del alarm["rank"]
    station.central.hear(name, live, station.now - delay_s)
    station.central.tick(station.now, None, {})


def test_a_station_ranks_the_alarms_of_all_nodes_also_of_earlier_releases():
    station = Hospital().run(45)
    for name, later in (("a1", {}), ("a2", {1: BRADYCARDIA})):
        play(play(station.nodes[name], 25, {1: APNEA}), 12, later)
        hear_with_no_ranks(station, name)
    expected = ["a2:cot-1 bradycardia", "a1:cot-1 apnea ended", "a2:cot-1 apnea ended"]
    assert listed(station.view()[1].values()) == expected
    # The network's delay varies, and must not make two alarms of one age change places.
    hear_with_no_ranks(station, "a2", delay_s=0.4)
    assert listed(station.view()[1].values()) == expected


def test_a_lost_node_has_one_rank_and_its_ended_alarm_is_not_told_as_going_on():
    station = Hospital().run(45).run(25, breathing=False).run(5).run(6, silent=["a1"])
    ward, beds = station.view()
    assert [alarm["rank"] for alarm in ward["alarms"] + beds["a1:cot-2"]["alarms"]] == [1, 1]
    assert beds["a1:cot-1"]["last_alarms"] == ["Apnea ended"]
