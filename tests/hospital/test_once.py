"""An action happens once and overwrites nothing unseen, at a ward and through a station."""

import json

import pytest

from monitor.central.desk import Desk, repeatable_number
from monitor.central.station import Station
from monitor.config.ward import Config
from monitor.ward.actions import Request
from monitor.ward.actions.guard import ChangedMeanwhileError
from monitor.ward.saved import SavedWard
from monitor.ward.snapshot import snapshot_of
from monitor.ward.ward import Ward
from tests.rig.tabletop import Tabletop, TurnedClock


class Alone:
    def __init__(self, node):
        self.node, self.status = node, None

    def reply(self, number, status, error):
        self.status = status

    def act(self, action, key="", **values):
        request, now_s = Request(action, "cot-1", values, "night"), self.node.now
        number = repeatable_number(request, key) if key else 1
        Desk(self.node.ward).act(request, number, now_s + 2, now_s, self.reply)
        self.node.tick()
        return self.status


class Linked(Alone):
    """A station with one node, `room`. With `losing`, the node's answers do not arrive."""

    def __init__(self, node):
        super().__init__(node)
        self.losing, self.sent = False, []
        self.ward = Ward(Config(nodes=("room",)), SavedWard(), TurnedClock(), node.now)
        self.station = Station(self.ward, self._forward, self.reply, node.now)

    def _forward(self, name, request, number, expires_s):
        def answer(*parts):
            if not self.losing:
                self.station.answered(name, *parts)

        self.sent.append(request)
        Desk(self.node.ward).act(request, number, expires_s, self.node.now, answer)
        self.node.tick()

    def hear(self):
        live = json.loads(json.dumps(snapshot_of(self.node.ward, self.node.now)))
        self.station.hear("room", live, self.node.now)
        self.station.tick(self.node.now, None, {})

    def act(self, action, key="", bed="room:cot-1", **values):
        self.hear()
        request, now_s, self.status = Request(action, bed, values, "night"), self.node.now, None
        number = repeatable_number(request, key) if key else 1
        Desk(self.ward, self.station).act(request, number, now_s + 2, now_s, self.reply)
        return self.status


def admitted():
    return Tabletop().act("admit", name="Simulated A").run(30)


def missed(table):
    return [row for row in table.rows("events") if row["kind"] == "missed_apnea"]


@pytest.mark.parametrize("way", [Alone, Linked])
def test_a_repeat_is_answered_and_not_done_even_after_a_restart(way):
    desk = way(admitted())
    assert desk.act("missed-apnea", "first", length_s=20) == 200
    desk.node.restart(1)
    assert desk.act("missed-apnea", "first", length_s=20) == 200
    assert len(missed(desk.node)) == 1
    for key in ("second", "", ""):
        desk.act("missed-apnea", key, length_s=20)
    assert len(missed(desk.node)) == 4


def test_a_node_whose_answer_was_lost_knows_the_repeat():
    desk = Linked(admitted())
    desk.losing = True
    assert desk.act("missed-apnea", "first", length_s=20) is None
    desk.losing = False
    assert desk.act("missed-apnea", "first", length_s=20) == 200
    assert len(missed(desk.node)) == 1


@pytest.mark.parametrize("way", [Alone, Linked])
@pytest.mark.parametrize(
    ("field", "action", "theirs", "ours"),
    [
        ("limits", "limits", {"heart_low": 90}, {"heart_high": 190}),
        ("patient", "correct", {"name": "Simulated B"}, {"name": "Simulated C"}),
        ("standby", "standby", {"minutes": 5}, {"minutes": 60}),
        ("regions", "regions", {"chest": [0, 0, 99, 99], "size": [640, 480]}, {}),
    ],
)
def test_a_form_left_open_overwrites_no_newer_change(way, field, action, theirs, ours):
    desk = way(admitted())

    def seen():
        return json.loads(json.dumps({field: desk.node.bed()[field]}))

    stale = seen()
    desk.node.act(action, **theirs)
    newer = seen()
    with pytest.raises(ChangedMeanwhileError):
        desk.act(action, if_unchanged=stale, **ours)
    assert seen() == newer
    assert desk.act(action, if_unchanged=newer, **ours) == 200
    assert seen() != newer


def test_a_node_is_sent_no_field_that_an_earlier_release_would_refuse():
    desk = Linked(admitted())
    desk.act("limits", "a key", heart_low=90, if_unchanged={"limits": {"heart_low": 100}})
    assert [request.values for request in desk.sent] == [{"heart_low": 90}]


def test_a_station_takes_a_verdict_for_a_bed_that_no_node_has_now():
    desk = Linked(admitted())
    assert desk.act("verdict", bed="room:cot-9", event="a" * 32, verdict="true") == 200
    assert "verdicts" in [table for table, _ in desk.ward.ledger.drain()]


def test_the_log_names_the_lost_node_whose_alarm_was_answered():
    desk = Linked(admitted())
    desk.hear()
    desk.station.tick(later_s := desk.node.now + 9, None, {})
    for action in ("pause-audio", "acknowledge"):
        desk.station.act(Request(action, None, {}, "night"), 1, later_s + 2, later_s)
    rows = [row for table, row in desk.ward.ledger.drain() if table == "audit"]
    assert [(row["bed"], row["detail"]) for row in rows] == [("room", "node_lost")] * 2
