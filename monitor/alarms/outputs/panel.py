"""Which output shows what: every bed's alarms, wired to the outputs that its settings name."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from monitor.alarms.board import RANK, WARD, Alarm, Board, highest
from monitor.alarms.conditions import Priority
from monitor.alarms.outputs.base import Output, Signal, Worker, end_programs
from monitor.alarms.outputs.hooks import File, outputs_of
from monitor.alarms.outputs.speaker import Speaker
from monitor.config.bed import BedSettings
from monitor.config.ward import HeartbeatSettings


class Wire(NamedTuple):
    bed: str
    event: str
    output: Output


def wires_of(posts: Iterable[BedSettings], heartbeat: HeartbeatSettings) -> list[Wire]:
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
        """Bring every output up to date. `boards` holds each bed's, and the ward's under WARD."""
        if ended := [worker for worker in self._retiring if worker.has_ended]:
            # Its last "off" may have reached a relay that another output has since switched on.
            self._retiring = [worker for worker in self._retiring if worker not in ended]
            for worker in self._workers.values():
                worker.repeat()
        if now_s >= self._next_beat_s:
            self._beats, self._next_beat_s = self._beats + 1, now_s + self._beat_every_s
        for wire in self._wires:
            if wire.event == "heartbeat":
                signal = Signal(wire.event, on=self._beats % 2 == 1)
            elif isinstance(wire.output, Speaker):
                signal = self._for_speaker(wire.output, boards, testing)
            else:
                alarms = boards[wire.bed].alarms.values()
                signal = _for_hook(wire, self._beds[wire.bed], alarms, wire.bed in testing)
            if wire in self._workers:
                self._workers[wire].show(signal)
            else:
                self._workers[wire] = Worker(wire.output, signal)

    def _for_speaker(
        self, speaker: Speaker, boards: Mapping[str, Board], testing: set[str]
    ) -> Signal:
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
    least = RANK[Priority(bed.outputs.min_priority)]
    shown = [
        alarm
        for alarm in alarms
        if alarm.sounding
        and (alarm.escalated if wire.event == "escalation" else RANK[alarm.urgency] >= least)
    ]
    if testing and not shown:
        return Signal(wire.event, True, bed.id, Priority.HIGH, ("test",))
    priority = highest(alarm.urgency for alarm in shown)
    return Signal(wire.event, bool(shown), bed.id, priority, tuple(alarm.kind for alarm in shown))
