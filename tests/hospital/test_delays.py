"""A node's and a station's processes at the broker, in simulated time, on a played network."""

from contextlib import suppress

import pytest

from monitor.central import node_process, station_process
from monitor.central.wire import Stamp, decode
from monitor.config.ward import Config
from monitor.processes.messages import Act, Connect, Snapshot
from monitor.ward.actions import Request
from monitor.ward.snapshot import snapshot_of
from tests.rig.child import PlayedSupervisor
from tests.rig.tabletop import Tabletop

NODE = "room-1"
ANOTHER_RUN = "0" * 32


class AsleepError(Exception):
    """Ends one turn of a loop that would go on for ever."""


class Clock:
    """Stands in for the module `time` of one machine."""

    def __init__(self, now_s):
        self.now_s = now_s

    def monotonic(self):
        return self.now_s

    def sleep(self, _):
        raise AsleepError


class Wire:
    """Stands in for `Broker`. What is sent waits until the test delivers it."""

    error = None

    def __init__(self, _settings, _node, _kinds, on_packet):
        self.waiting, self._on_packet = [], on_packet

    def send(self, _node, packet):
        self.waiting.append(packet)

    def take(self):
        waiting, self.waiting = self.waiting, []
        return waiting

    def deliver(self, packets):
        for packet in packets:
            self._on_packet(NODE, decode(type(packet), packet.model_dump_json().encode()))


class Network:
    """The two machines' clocks are far apart."""

    def __init__(self, monkeypatch, folder):
        self._node_clock, self._station_clock = Clock(90_000.0), Clock(500.0)
        for process, clock in (
            (node_process, self._node_clock),
            (station_process, self._station_clock),
        ):
            monkeypatch.setattr(process, "time", clock)
            monkeypatch.setattr(process, "Broker", Wire)

        def supervisor(name, **more):
            login = {"host": "127.0.0.1", "username": name}
            config = Config(mqtt=login, data_dir=folder / name, **more)
            return PlayedSupervisor(Connect(config, False, config.database_path))

        self._at_node, self._at_station = supervisor(NODE), supervisor("station", nodes=[NODE])
        self._node = node_process._Node(self._at_node)
        self._station = station_process._Station(self._at_station)
        self._table = Tabletop(beds=1).run(5)

    def wait(self, seconds):
        self._node_clock.now_s += seconds
        self._station_clock.now_s += seconds
        return self

    def beat(self):
        """The station's beat reaches the node. Returns what it holds against the node."""
        with suppress(AsleepError):
            self._station.beat()
        (beat,) = self._station.broker.take()
        self._node.broker.deliver([beat])
        return beat.problem

    def beds(self):
        """The node's message with its beds as they are now."""
        self.wait(0.5).beat()
        view = snapshot_of(self._table.ward, self._table.now)
        self._node.from_supervisor(Snapshot(self._node_clock.now_s, view))
        (live,) = self._node.broker.take()
        return live

    def is_shown(self, live):
        self._station.broker.deliver([live])
        return any(isinstance(message, Snapshot) for message in self._at_station.receive())

    def standby(self, number):
        """The station's message for a nurse who has just asked for one, and waits 2 s."""
        assert self.is_shown(self.beds())
        request = Request("standby", "cot-1", {"minutes": 10}, "night")
        self._station.from_supervisor(Act(number, self._station_clock.now_s + 2, request, NODE))
        (action,) = self._station.broker.take()
        return action

    def carried_out(self, *actions):
        """The requests that the node passes to its ward."""
        self._node.broker.deliver(actions)
        return [act.request for act in self._at_node.receive()]


@pytest.fixture
def network(monkeypatch, tmp_path):
    return Network(monkeypatch, tmp_path)


def test_beds_that_the_network_held_up_are_not_shown(network):
    delayed, held_up = network.beds(), network.beds()
    assert network.wait(4).is_shown(delayed)
    assert not network.wait(2).is_shown(held_up)
    assert "come too late" in network.beat()
    assert network.is_shown(network.beds())
    assert network.beat() is None


def test_beds_that_were_overtaken_or_meant_for_an_earlier_station_are_not_shown(network):
    older, newer = network.beds(), network.beds()
    assert [network.is_shown(each) for each in (newer, older, newer)] == [True, False, False]
    live = network.beds()
    earlier_station = Stamp(run=ANOTHER_RUN, time_s=live.not_before.time_s)
    assert not network.is_shown(live.model_copy(update={"not_before": earlier_station}))


def test_a_standby_from_the_station_is_carried_out_once_and_only_in_time(network):
    in_time = network.standby(1)
    assert network.wait(1.5).carried_out(in_time, in_time) == [
        Request("standby", "cot-1", {"minutes": 10}, "night (station)")
    ]
    held_up = network.standby(2)
    assert network.wait(2.5).carried_out(in_time, held_up) == []


def test_a_standby_from_before_a_node_s_restart_is_not_carried_out(network):
    action = network.standby(1)
    before = Stamp(run=ANOTHER_RUN, time_s=action.expires.time_s)
    assert network.carried_out(action.model_copy(update={"expires": before})) == []
