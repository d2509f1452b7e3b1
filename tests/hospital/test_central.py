"""The station's rules, on a clock that the test turns."""

import pytest

from monitor.central.station import OutOfContactError, Station
from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.ward.actions import Request
from monitor.ward.saved import SavedWard
from monitor.ward.snapshot import snapshot_of
from monitor.ward.ward import Ward
from tests.rig.tabletop import Tabletop, TurnedClock


class Hospital:
    def __init__(self):
        self.nodes = {name: Tabletop(ward=f"Unit {name[0]}") for name in ("a1", "a2", "b1")}
        self.now, self.sent, self.replies = 0.0, [], []
        self.start(SavedWard())

    def start(self, saved):
        self.ward = Ward(Config(nodes=tuple(self.nodes)), saved, TurnedClock(), self.now)
        reply = lambda *answer: self.replies.append(answer)  # noqa: E731
        self.central = Station(self.ward, lambda *sent: self.sent.append(sent), reply, self.now)

    def run(self, seconds, silent=(), **how):
        for _ in range(seconds):
            self.now += 1
            for name, node in self.nodes.items():
                live = snapshot_of(node.run(1, **how).ward, self.now)
                if name not in silent:
                    self.central.hear(name, live, self.now)
            self.central.tick(self.now, None, {})
        return self

    def view(self):
        snapshot = self.central.snapshot(self.now)
        beds = zip(snapshot["beds"], snapshot["extras"], strict=True)
        return snapshot["ward"], {bed["id"]: bed | extras for bed, extras in beds}

    def act(self, action, bed=None, ward=None, **values):
        self.sent.clear()
        self.central.act(Request(action, bed, values, "night", ward), 1, self.now + 2, self.now)
        return [node for node, *_ in self.sent]

    def answer(self, node, error=None):
        self.central.answered(node, 1, 400 if error else 200, error)


def test_a_node_lost_in_an_apnea_is_as_urgent_and_names_it():
    station = Hospital().run(5).run(21, breathing=False)
    (apnea,) = station.view()[1]["a1:cot-1"]["alarms"]
    _, beds = station.run(6, silent=["a1"], breathing=False).view()
    assert [(a["kind"], a["priority"]) for a in beds["a1:cot-1"]["alarms"]] == [
        ("node_lost", "high")
    ]
    assert beds["a1:cot-1"]["last_alarms"] == ["Apnea"]
    assert [beds[name]["heart_rate"] for name in ("a1:cot-2", "a2:cot-2")] == [None, 140]
    # The apnea cannot be answered from here, and no nurse is told that it was.
    for bed in ("a1:cot-1", None):
        with pytest.raises(OutOfContactError):
            station.act("acknowledge", bed, alarms=[apnea["id"]])


def test_a_restarted_station_still_shows_the_beds_that_it_has_lost():
    station = Hospital()
    station.nodes["b1"].act("admit", name="Simulated B")
    station.run(2).run(6, silent=["b1"])
    station.start(SavedWard.model_validate_json(station.ward.saved.model_dump_json()))
    ward, beds = station.run(1, silent=["a2", "b1"]).view()
    assert [(a["kind"], a["node"]) for a in ward["alarms"]] == [("node_lost", "b1")]
    assert beds["b1:cot-1"]["patient"]["name"] == "Simulated B"
    assert [beds[f"{name}:cot-1"]["heart_rate"] for name in station.nodes] == [140, None, None]
    assert len(station.run(9, silent=["a2", "b1"]).view()[0]["alarms"]) == 2


def test_a_node_that_was_never_heard_alarms_and_escalates():
    ward, beds = Hospital().run(10, silent=["b1"]).run(60, silent=["b1"]).view()
    assert [(a["node"], a["escalated"]) for a in ward["alarms"]] == [("b1", True)]
    assert len(beds) == 4


def test_a_pause_reaches_one_ward_and_is_done_only_when_all_its_nodes_say_so():
    station = Hospital().run(2)
    assert station.act("pause-audio", ward="Unit a") == ["a1", "a2"]
    station.answer("a1"), station.answer("b1")
    assert station.replies == []
    station.run(4)
    assert station.replies == [(1, 503, "a2 did not confirm it. Look at the bed.")]
    assert station.act("pause-audio") == ["a1", "a2", "b1"]
    for node in station.nodes:
        station.answer(node)
    assert station.replies[1:] == [(1, 200, None)]


def test_a_patient_is_moved_within_a_node_only():
    station = Hospital().run(2)
    station.act("move", "a1:cot-1", to="a1:cot-2")
    assert (station.sent[0][1].bed, station.sent[0][1].values) == ("cot-1", {"to": "cot-2"})
    with pytest.raises(InputError, match="discharge them here"):
        station.act("move", "a1:cot-1", to="a2:cot-2")
    for bed in ("a1:cot-9", "cot-1", "c1:cot-1"):
        with pytest.raises(LookupError):
            station.act("resume", bed)


def test_one_record_number_is_not_admitted_at_two_nodes():
    station = Hospital()
    station.nodes["b1"].act("admit", name="Simulated B", record_number="ab 12")
    with pytest.raises(InputError, match="admitted to b1:cot-1"):
        station.run(2).act("admit", "a1:cot-1", name="Simulated A", record_number="AB12")
    # A patient who is brought from a room that is lost can still be admitted.
    station.run(6, silent=["b1"])
    assert station.act("admit", "a1:cot-1", name="Simulated B", record_number="AB12") == ["a1"]
