"""The loop that the bedside alarm depends on. It waits for no disk, no network and no child."""

import logging
import select
import threading
import time
from collections.abc import Callable
from pathlib import Path

from monitor.alarms.outputs.panel import Panel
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
from monitor.supervisor.cameras import CameraChild
from monitor.supervisor.data_folder import DataFolder
from monitor.supervisor.disk_minder import DiskMinder
from monitor.supervisor.faults import machine_faults
from monitor.supervisor.feeds import Feeds
from monitor.supervisor.fork_server import ForkServer
from monitor.supervisor.hospital import Hospital
from monitor.supervisor.journal import Journal
from monitor.supervisor.reloader import ReadSettings, Reloader
from monitor.supervisor.services import RecorderService, WebService
from monitor.supervisor.systemd import Notifier
from monitor.ward.reload import NO_CHANGE, Choice, describe_changes
from monitor.ward.saved import SavedWard
from monitor.ward.ward import Ward

log = logging.getLogger(__name__)

TICK_S = 0.05
"""The time from one turn of the loop to the next."""
SNAPSHOT_S = 0.25
"""The web process gets a snapshot this often, and at once when more than a reading has changed."""
SAVE_S = 1.0
"""The state is saved, and systemd's watchdog told of life, at least this often."""
STALL_S = 3.0
"""A turn of the loop that takes this long is recorded as a gap."""
LAST_RECORDS_S = 4.0
"""At a stop, the recorder has this long to store what is in the spool."""
CHILD_END_S = 2.0
"""At a stop, each child is waited for this long."""


class Supervisor:
    """Each turn of its loop:

    1. takes the children's messages, which bring observations and nurses' actions;
    2. restarts any child that has ended or hung;
    3. puts reloaded settings into force;
    4. brings every alarm up to date, and shows the alarms on the bedside outputs;
    5. hands the new records and the state to the thread that writes them;
    6. tells the web process, and the station if there is one.
    """

    def __init__(self, path: Path, choice: Choice, folder: DataFolder, saved: SavedWard) -> None:
        self.stopping = self.reload_wanted = False
        self._reloader, self._notifier = Reloader(path), Notifier()
        config, self._clock = choice.config, Clock(saved.moment)
        now_s = self._turned_s = self._saved_s = self._shown_s = self._clock.now_s()
        self._ward = Ward(config, saved, self._clock, now_s, choice.refusal)
        self._ward.ledger.audit(now_s, "system", "start")
        self._journal = Journal(folder, config.spool_bytes, outbox=config.is_node)
        self._panel = Panel(self._ward.posts, config.heartbeat)
        self._disk = DiskMinder(self._ward, self._clock)
        self._forks = ForkServer()
        self._cameras: dict[str, CameraChild] = {}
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
        self._tend_children(now_s)
        self._mind_reloads(now_s)
        self._sound_alarms(now_s)
        for camera in self._cameras.values():
            camera.mind_clips(self._ward, has_room=self._disk.has_room_for_clips)
        changed = self._journal.add(self._ward.ledger.drain())
        if changed or now_s - self._saved_s >= SAVE_S:
            self._save(now_s)
            self._notifier.tell("WATCHDOG=1")
        self._tell_web(now_s, changed or bool(self._replies))
        self._hospital.tell_station(now_s, changed)

    def _tend_children(self, now_s: float) -> None:
        for child in self._children_but_feeds:
            child.tend(now_s)
        self._feeds.tend(now_s)

    def _mind_reloads(self, now_s: float) -> None:
        if self.reload_wanted:
            self.reload_wanted = False
            self._reloader.begin(Reload(0, float("inf"), "signal"), self._ward.config)
        for read in self._reloader.finished():
            self._replies.append(self._reload(read, now_s))

    def _sound_alarms(self, now_s: float) -> None:
        ward = self._ward
        found = self._hospital.tick(now_s)
        found |= machine_faults(self._journal, self._recorder, self._disk, self._web, now_s)
        ward.tick(now_s, found, self._panel.failures())
        testing = {bed.id for bed in ward.beds.values() if now_s < bed.test_until_s}
        self._panel.show(ward.boards | self._hospital.boards, testing, now_s)

    def _mind_the_clock(self, now_s: float) -> None:
        """Record any stall of this loop, and any step of the machine's clock."""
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
                # A bad message from one child must not stop the alarms of the other beds.
                log.exception("A message from the %s process could not be used", child.name)
                child.restart(now_s, hung=False)

    def _save(self, now_s: float) -> None:
        saved, self._saved_s = self._ward.saved, now_s
        saved.moment, saved.outbox = self._clock.moment(), self._journal.unwritten()
        self._journal.save(saved.model_dump_json().encode())

    def _on_acted(self) -> None:
        self._arrange_cameras()
        self._disk.hurry()

    def _arrange_cameras(self) -> None:
        """Follow the ward's settings. A camera whose source has not changed is left running."""
        before, self._cameras = self._cameras, {}
        for settings in self._ward.config.cameras:
            if settings.id in before and before[settings.id].same_source(settings):
                camera = before.pop(settings.id)
            else:
                camera = CameraChild(settings, self._forks, self._clock)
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
                self._reloader.begin(message, self._ward.config)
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

    def _reload(self, read: ReadSettings, now_s: float) -> Answer:
        ward, before = self._ward, self._ward.config
        try:
            ward.reload(read.outcome, read.asked.user, now_s)
        except InputError as error:
            log.error("The reload was refused, and the old settings stay:\n%s", error)
            return Answer(read.asked.id, 400, ward.refusal)
        config = ward.config
        log.info("Settings reloaded: %s", describe_changes(before, config))
        self.keep_as_last_good(read.copy)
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
        return Answer(read.asked.id)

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
            self._recorder.wait(LAST_RECORDS_S)
        self._recorder.stop()
        self._forks.close(wait_s=CHILD_END_S)
        for service in (self._recorder, *services):
            service.wait(CHILD_END_S)
