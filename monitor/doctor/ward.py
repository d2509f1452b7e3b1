"""The whole examination: the data folder, each camera, each feed and each output."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from monitor.alarms.conditions import Priority
from monitor.alarms.outputs.base import OutputError, Signal
from monitor.alarms.outputs.panel import Wire, wires_of
from monitor.alarms.outputs.speaker import Speaker
from monitor.config.doubts import doubts
from monitor.config.service import is_service_config
from monitor.config.ward import Config
from monitor.doctor.camera import examine
from monitor.doctor.feeds import examine_feeds
from monitor.doctor.finding import ReportLine, checked
from monitor.doctor.servers import examine_servers
from monitor.doctor.speaker import examine_speaker, untried_cards
from monitor.errors import InputError
from monitor.processes.clock import Clock
from monitor.store.database import is_on_network_share
from monitor.supervisor.cameras import assignment_of
from monitor.supervisor.data_folder import STATE, is_running
from monitor.ward.saved import SavedWard
from monitor.ward.ward import Ward

ON_S = 1.5
"""Each command and webhook is switched on for this long."""


def examine_ward(
    config: Config, path: Path, only: str | None, seconds: float, folder: Path
) -> Iterator[str | ReportLine]:
    """Headings and lines, as they are found."""
    cameras = [camera for camera in config.cameras if only in (None, camera.id)]
    if only and not cameras:
        known = ", ".join(camera.id for camera in config.cameras) or "a node's, on that node"
        raise InputError(f"There is no camera {only}. Use one of {known}.")
    # A ward is built only so that the regions that nurses drew are used. It is never saved.
    saved, clock = SavedWard(), Clock()
    with suppress(OSError, ValueError):
        saved = SavedWard.model_validate_json((config.data_dir / STATE).read_bytes())
    beds = Ward(config, saved, clock, clock.now_s()).beds
    if found := list(doubts(config, path)):
        yield "Settings"
        yield from (ReportLine(path.name, "valid, but in doubt", doubt) for doubt in found)
    for camera in cameras:
        yield f"Camera {camera.id}"
        assignments = [assignment_of(beds[bed.id]) for bed in camera.beds]
        yield from examine(camera, assignments, seconds, folder / f"doctor-{camera.id}.jpg")
    if only is None:
        yield from examine_feeds(config, seconds)
        yield "Outputs"
        yield from _outputs(config, is_service_config(path))
        yield "Data"
        shared = is_on_network_share(config.data_dir)
        yield checked(
            "Folder", str(config.data_dir), (shared, "SQLite locks up on a network share.")
        )
        yield from examine_servers(config)


def _outputs(config: Config, as_service: bool) -> Iterator[ReportLine]:
    wires = wires_of(config.posts, config.heartbeat)
    for bed in config.beds:
        if not (bed.outputs.speaker or bed.outputs.command or bed.outputs.webhook):
            yield ReportLine(bed.id, "no bedside output", "Set a speaker, a command or a webhook.")
    if is_running(config.data_dir):
        # Switching an output off again could silence a real alarm.
        yield ReportLine("Not tried", "the ward is running; use the test button on each bed's page")
        if any(isinstance(wire.output, Speaker) for wire in wires):
            yield untried_cards()
        return
    for wire in wires:
        name = f"{wire.bed} {wire.event} {wire.output.name}".strip()
        if isinstance(wire.output, Speaker):
            yield from examine_speaker(name, wire.output, as_service)
        else:
            yield _try(name, wire)


def _try(name: str, wire: Wire) -> ReportLine:
    until_s = time.monotonic() + ON_S
    try:
        on = Signal(wire.event, True, wire.bed, Priority.HIGH, ("test",))
        wire.output.send(on, lambda: time.monotonic() > until_s)
        time.sleep(max(0.0, until_s - time.monotonic()))
        wire.output.send(Signal(wire.event, bed=wire.bed), lambda: False)
    except OutputError as error:
        return ReportLine(name, "failed", f"{error}.")
    return ReportLine(name, "switched on and off")
