"""The loop that the bedside alarm depends on. It waits for no disk, no network and no child."""

import logging
import select
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from monitor.alarms.conditions import Finding, Priority
from monitor.alarms.outputs.panel import Panel
from monitor.config.document import read_document
from monitor.config.load import ward_from
from monitor.config.ward import Config
from monitor.errors import InputError
from monitor.processes.children import Child
from monitor.processes.clock import Clock
from monitor.processes.health import Health
from monitor.processes.messages import (
    Act,
    Answer,
    Audit,
    Finish,
    Message,
    Question,
    Reload,
    ShowPicture,
    Snapshot,
)
from monitor.supervisor import last_good
from monitor.supervisor.cameras import Camera, ForkServer
from monitor.supervisor.data_folder import DataFolder
from monitor.supervisor.disk_minder import DiskMinder
from monitor.supervisor.feeds import Feeds
from monitor.supervisor.hospital import Hospital
from monitor.supervisor.journal import Journal
from monitor.supervisor.services import RecorderService, WebService
from monitor.supervisor.systemd import Notifier
from monitor.ward.reload import NO_CHANGE, Choice, describe_changes
from monitor.ward.saved import SavedWard
from monitor.ward.ward import Ward

log = logging.getLogger(__name__)

TICK_S = 0.05
SNAPSHOT_S = 0.25
# A turn of the loop that takes this long is recorded as a gap.
STALL_S = 3.0


class Supervisor:
    def __init__(self, path: Path, choice: Choice, folder: DataFolder, saved: SavedWard) -> None:
        self.stopping = self.reload_wanted = False
        self._path, self._notifier = path, Notifier()
        config, self._clock = choice.config, Clock(saved.moment)
        now_s = self._turned_s = self._saved_s = self._shown_s = self._clock.now_s()
        self._ward = Ward(config, saved, self._clock, now_s, choice.refusal)
        self._ward.ledger.audit(now_s, "system", "start")
        self._journal = Journal(folder, config.spool_bytes, outbox=config.is_node)
        self._panel = Panel(self._ward.posts, config.heartbeat)
        self._disk = DiskMinder(self._ward, self._clock)
        self._forks = ForkServer()
        self._cameras: dict[str, Camera] = {}
        self._feeds = Feeds(self._ward, self._clock)
        self._recorder = RecorderService(config, self._clock, now_s)
        self._web = WebService(config, self._on_request, now_s)
        self._replies: list[Answer] = []
        self._hospital = Hospital(
            self._ward,
            self._clock,
            self._replies.append,
            self._on_acted,
            self._recorder.send,
            now_s,
        )
        # What came of each reading of the YAML, with its copy, and who asked for it.
        self._reloads: deque[tuple[Config | InputError, bytes, Reload]] = deque()
        self._arrange_cameras()

    def audit_changes_since(self, last_run: Config) -> None:
        """A start puts an edited YAML into force, just as a reload does."""
        if (changes := describe_changes(last_run, self._ward.config)) != NO_CHANGE:
            self._ward.ledger.audit(self._clock.now_s(), "system", "settings_changed", changes)

    def keep_as_last_good(self, copy: bytes) -> None:
        self._journal.keep(last_good.FILE_NAME, copy)

    @property
    def _children(self) -> list[Child]:
        return [*self._children_but_feeds, *self._feeds.children]

    @property
    def _children_but_feeds(self) -> list[Child]:
        return [*self._cameras.values(), self._recorder, self._web, *self._hospital.gateways]

    def run(self, on_ready: Callable[[str], None]) -> None:
        self._notifier.tell("READY=1")
        announced = False
        try:
            while not self.stopping:
                self._turn()
                if self._web.ready and not announced:
                    announced = True
                    threading.Thread(
                        target=on_ready, args=[self._web.port.url], daemon=True
                    ).start()
            self._ward.ledger.audit(self._clock.now_s(), "system", "stop")
        finally:
            self._shut_down()

    def _turn(self) -> None:
        time.sleep(max(0.0, self._turned_s + TICK_S - self._clock.now_s()))
        now_s = self._clock.now_s()
        self._mind_the_clock(now_s)
        self._hear_children(now_s)
        for child in self._children_but_feeds:
            child.tend(now_s)
        self._feeds.tend(now_s)
        if self.reload_wanted:
            self.reload_wanted = False
            self._read_config(Reload(0, float("inf"), "signal"))
        while self._reloads:
            self._reload(*self._reloads.popleft(), now_s)
        ward = self._ward
        found = self._hospital.tick(now_s) | self._machine_faults(now_s)
        ward.tick(now_s, found, self._panel.failures())
        testing = {bed.id for bed in ward.beds.values() if now_s < bed.test_until_s}
        self._panel.show(ward.boards | self._hospital.boards, testing, now_s)
        for camera in self._cameras.values():
            camera.mind_clips(ward, has_room=self._disk.has_room_for_clips)
        changed = self._journal.add(ward.ledger.drain())
        if changed or now_s - self._saved_s >= 1:
            self._save(now_s)
            self._notifier.tell("WATCHDOG=1")
        self._tell_web(now_s, changed or bool(self._replies))
        self._hospital.tell_station(now_s, changed)

    def _mind_the_clock(self, now_s: float) -> None:
        utc_ms = self._clock.utc_ms
        if now_s - self._turned_s > STALL_S:
            log.error("The supervisor stood still for %.0f s.", now_s - self._turned_s)
            gap = ("gap", utc_ms(self._turned_s), utc_ms(now_s), "The monitor stood still")
            self._ward.ledger.note(*gap)
            for bed in self._ward.beds.values():
                bed.note(*gap)
        if step_s := self._clock.follow_step():
            log.warning("The clock stepped by %+.1f s.", step_s)
            self._ward.ledger.note("clock_step", utc_ms(now_s), utc_ms(now_s), f"{step_s:+.1f} s")
        self._turned_s = now_s

    def _hear_children(self, now_s: float) -> None:
        listening = {child.link.fileno(): child for child in self._children if child.link}
        poll = select.poll()
        for descriptor in listening:
            poll.register(descriptor, select.POLLIN)
        for descriptor, _ in poll.poll(0):
            child = listening[descriptor]
            try:
                child.hear(now_s)
            except Exception:
                # One child's nonsense must not cost the other beds their alarms.
                log.exception("A message from the %s process could not be used", child.name)
                child.restart(now_s, hung=False)

    def _machine_faults(self, now_s: float) -> dict[str, Finding]:
        found, journal = self._disk.faults, self._journal
        losing = any(backlog.losing for backlog in journal.backlogs)
        if error := journal.error:
            why = f"The data folder cannot be written ({error})."
        elif error := self._recorder.trouble(now_s):
            why = f"The database cannot be written ({error})."
        elif losing:
            error = why = f"The spool{'' if journal.spool.losing else ' for the station'} is full."
        if error and losing:
            found["not_recording"] = Finding(Priority.MEDIUM, f"{why} Readings are being lost.")
        elif error:
            found["not_recording"] = Finding(Priority.LOW, f"{why} Records are waiting.")
        elif self._disk.error:
            why = f"Clips that are due for deletion remain ({self._disk.error})."
            found["not_recording"] = Finding(Priority.LOW, why)
        if error := self._web.trouble(now_s):
            found["page_down"] = Finding(Priority.LOW, error)
        return found

    def _save(self, now_s: float) -> None:
        saved, self._saved_s = self._ward.saved, now_s
        saved.moment, saved.outbox = self._clock.moment(), self._journal.unwritten()
        self._journal.save(saved.model_dump_json().encode())

    def _on_acted(self) -> None:
        self._arrange_cameras()
        self._disk.hurry()

    def _arrange_cameras(self) -> None:
        before, self._cameras = self._cameras, {}
        for settings in self._ward.config.cameras:
            if settings.id in before and before[settings.id].same_source(settings):
                camera = before.pop(settings.id)
            else:
                camera = Camera(settings, self._forks, self._clock)
            camera.assign([self._ward.beds[bed.id] for bed in settings.beds])
            self._cameras[settings.id] = camera
        for camera in before.values():
            camera.stop()

    def _on_request(self, message: Message, now_s: float) -> None:
        match message:
            case Audit(user, action, detail, bed, stay):
                self._ward.ledger.audit(now_s, user, action, detail, bed, stay)
            case Question(expires_s=expires_s) if time.monotonic() > expires_s:
                log.warning("A request came too late, and was not carried out.")
            case Reload():
                self._read_config(message)
            case ShowPicture():
                self._show_picture(message)
            case Act():
                self._hospital.act(message, now_s)

    def _show_picture(self, asked: ShowPicture) -> None:
        bed = self._ward.beds.get(asked.bed)
        if bed and bed.has_camera and (camera := self._cameras[bed.saved.camera]).pid:
            camera.send(asked)
        else:
            self._replies.append(Answer(asked.id, 503, "No picture is coming from the camera."))

    def _read_config(self, asked: Reload) -> None:
        running = self._ward.config

        def read() -> None:
            try:
                document = read_document(self._path)
                config = ward_from(document, running)
                self._reloads.append((config, last_good.copy_of(document), asked))
            except InputError as error:
                self._reloads.append((error, b"", asked))

        threading.Thread(target=read, daemon=True).start()

    def _reload(self, read: Config | InputError, copy: bytes, asked: Reload, now_s: float) -> None:
        ward, before = self._ward, self._ward.config
        try:
            ward.reload(read, asked.user, now_s)
        except InputError as error:
            log.error("The reload was refused, and the old settings stay:\n%s", error)
            return self._replies.append(Answer(asked.id, 400, ward.refusal))
        config = ward.config
        log.info("Settings reloaded: %s", describe_changes(before, config))
        self.keep_as_last_good(copy)
        self._panel.configure(ward.posts, config.heartbeat)
        self._recorder.configure(config)
        self._web.configure(config)
        self._hospital.configure(now_s)
        self._feeds.arrange()
        for backlog in self._journal.backlogs:
            backlog.limit_bytes = config.spool_bytes
        self._arrange_cameras()
        for camera in self._cameras.values():
            camera.try_now()
        return self._replies.append(Answer(asked.id))

    def _tell_web(self, now_s: float, changed: bool) -> None:
        """The snapshot goes before the replies, so that an action shows as soon as it returns."""
        link = self._web.link
        if changed or (now_s - self._shown_s >= SNAPSHOT_S and link and not link.congested):
            self._shown_s = now_s
            view = self._hospital.snapshot(now_s)
            self._web.send(Snapshot(now_s - self._clock.base_s, view, health=self._health()))
        for replies in (self._replies, *(camera.replies for camera in self._cameras.values())):
            while replies:
                self._web.send(replies.pop(0))

    def _health(self) -> Health:
        journal, hospital, beds = self._journal, self._hospital, self._ward.beds
        return {
            "cameras": {name: camera.stats for name, camera in self._cameras.items()},
            "restarts": {child.name: child.restarts for child in self._children},
            "profiles": {name: bed.settings.profile for name, bed in beds.items()},
            "unwatched_s": {name: bed.unwatched_s for name, bed in beds.items()},
            "alarm_delay_s": {name: bed.alarm_delay_s for name, bed in beds.items()},
            "raised": [recorder.raised for recorder in hospital.recorders],
            "spool_bytes": journal.spool.spooled_bytes + hospital.inbox_bytes,
            "outbox_bytes": journal.outbox.spooled_bytes if journal.outbox else None,
            "records_lost": sum(backlog.lost for backlog in journal.backlogs),
            "database_bytes": self._recorder.database_bytes,
            "hl7_waiting": hospital.hl7_waiting,
            **self._disk.health(),
        }

    def _shut_down(self) -> None:
        self._notifier.tell("STOPPING=1")
        services = [self._web, *self._hospital.gateways, *self._feeds.children]
        for child in (*self._cameras.values(), *services):
            child.stop()
        self._web.port.close()
        self._disk.close()
        self._panel.close()
        self._journal.add(self._ward.ledger.drain())
        self._ward.saved.final = True
        self._save(self._clock.now_s())
        self._journal.close()
        # What the recorder does not store in time stays in the spool for the next start.
        if self._recorder.pid:
            self._recorder.send(Finish())
            self._recorder.wait(4)
        self._recorder.stop()
        self._forks.close(wait_s=2)
        for service in (self._recorder, *services):
            service.wait(2)
