"""Which output shows what: every bed's alarms, wired to the outputs that its settings name."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from monitor.alarms.board import RANK, WARD, Alarm, Board, highest
from monitor.alarms.conditions import Priority
from monitor.alarms.outputs.base import Output, Signal
from monitor.alarms.outputs.hooks import File, outputs_of
from monitor.alarms.outputs.program import end_programs
from monitor.alarms.outputs.speaker import Speaker
from monitor.alarms.outputs.worker import Worker
from monitor.config.bed import BedSettings
from monitor.config.ward import HeartbeatSettings


class Wire(NamedTuple):
    """One output, with the bed and the event that it shows. A speaker's bed is WARD."""

    bed: str
    event: str
    output: Output


def wires_of(posts: Iterable[BedSettings], heartbeat: HeartbeatSettings) -> list[Wire]:
    """Each wire once. `posts` holds the settings of everything that has outputs of its own."""
    wires = []
    for bed in posts:
        if bed.outputs.speaker:
            wires.append(Wire(WARD, "alarm", Speaker(bed.outputs.speaker_device)))
        wires += [Wire(bed.id, "alarm", output) for output in outputs_of(bed.outputs)]
        wires += [Wire(bed.id, "escalation", output) for output in outputs_of(bed.escalation)]
    beats = outputs_of(heartbeat)
    if heartbeat.file:
        beats.append(File(heartbeat.file))
    return list(dict.fromkeys([*wires, *(Wire(WARD, "heartbeat", output) for output in beats)]))


class Panel:
    def __init__(self, posts: list[BedSettings], heartbeat: HeartbeatSettings) -> None:
        self._retiring: list[Worker] = []
        self._workers: dict[Wire, Worker] = {}
        self._beats = 0
        self._next_beat_s = -float("inf")
        self.configure(posts, heartbeat)

    def configure(self, posts: list[BedSettings], heartbeat: HeartbeatSettings) -> None:
        self._beds = {bed.id: bed for bed in posts}
        self._beat_every_s = heartbeat.every_s
        self._wires = wires_of(posts, heartbeat)
        for wire in self._workers.keys() - self._wires:
            self._retiring.append(self._workers.pop(wire))
            self._retiring[-1].retire()

    def show(self, boards: Mapping[str, Board], testing: set[str], now_s: float) -> None:
        """Bring every output up to date, without waiting for any.

        `boards` holds each bed's, and the ward's under WARD. `testing` holds the beds whose alarm
        a nurse is testing.
        """
        self._forget_retired()
        if now_s >= self._next_beat_s:
            self._beats, self._next_beat_s = self._beats + 1, now_s + self._beat_every_s
        for wire in self._wires:
            signal = self._signal_for(wire, boards, testing)
            if wire in self._workers:
                self._workers[wire].show(signal)
            else:
                self._workers[wire] = Worker(wire.output, signal)

    def _forget_retired(self) -> None:
        if ended := [worker for worker in self._retiring if worker.has_ended]:
            self._retiring = [worker for worker in self._retiring if worker not in ended]
            # A retired output's last "off" may have reached a relay that another has switched on.
            for worker in self._workers.values():
                worker.repeat()

    def _signal_for(self, wire: Wire, boards: Mapping[str, Board], testing: set[str]) -> Signal:
        if wire.event == "heartbeat":
            return Signal(wire.event, on=self._beats % 2 == 1)
        if isinstance(wire.output, Speaker):
            return self._for_speaker(wire.output, boards, testing)
        alarms = boards[wire.bed].alarms.values()
        return _for_hook(wire, self._beds[wire.bed], alarms, wire.bed in testing)

    def _for_speaker(
        self, speaker: Speaker, boards: Mapping[str, Board], testing: set[str]
    ) -> Signal:
        """The highest priority that sounds among this speaker's beds and the ward's own alarms."""
        beds = [
            bed.id
            for bed in self._beds.values()
            if bed.outputs.speaker and bed.outputs.speaker_device == speaker.device
        ]
        priority = highest(
            Priority.HIGH if bed in testing else boards[bed].sounding for bed in (WARD, *beds)
        )
        return Signal(on=priority is not None, priority=priority)

    def failures(self) -> dict[str, str]:
        """What has failed, by bed."""
        found: dict[str, str] = {}
        for wire, worker in self._workers.items():
            if error := worker.error:
                text = f"The {wire.event} {wire.output.name} failed: {error}."
                found[wire.bed] = f"{found.get(wire.bed, '')} {text}".strip()
        return found

    def close(self) -> None:
        for worker in (*self._workers.values(), *self._retiring):
            worker.abandon()
        end_programs()
        for worker in self._workers.values():
            worker.join()


def _for_hook(wire: Wire, bed: BedSettings, alarms: Iterable[Alarm], testing: bool) -> Signal:
    sounding = [alarm for alarm in alarms if alarm.sounding]
    if wire.event == "escalation":
        shown = [alarm for alarm in sounding if alarm.escalated]
    else:
        least = RANK[Priority(bed.outputs.min_priority)]
        shown = [alarm for alarm in sounding if RANK[alarm.urgency] >= least]
    if testing and not shown:
        return Signal(wire.event, True, bed.id, Priority.HIGH, ("test",))
    priority = highest(alarm.urgency for alarm in shown)
    return Signal(wire.event, bool(shown), bed.id, priority, tuple(alarm.kind for alarm in shown))
