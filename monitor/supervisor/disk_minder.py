"""The supervisor's thread that deletes clips and looks at the disk. The loop only reads what it
has found. It runs with clips off too, for any that remain."""

import logging
import threading

from monitor.alarms.conditions import Finding, Priority
from monitor.config.ward import Config
from monitor.processes.clock import Clock
from monitor.processes.health import DiskHealth
from monitor.store import clips
from monitor.store.disk import Disk, disk_of
from monitor.store.last_backup import LastBackup, last_backup
from monitor.ward.ward import Ward

log = logging.getLogger(__name__)

EVERY_S = 2.0
"""The time between two looks at the disk."""
LAST_SWEEP_S = 1.0
"""A stop waits this long for the clips of a consent that was just withdrawn to go."""

_LOW = Finding(Priority.LOW, "Recording will stop when the disk is full. Tell the engineer.")


class DiskMinder:
    def __init__(self, ward: Ward, clock: Clock) -> None:
        self._ward, self._clock, self._wake = ward, clock, threading.Event()
        self._closing = False
        self.error: str | None = None
        """Why clips cannot be deleted."""
        self._disk: Disk | None = None
        # A restart must not end the alarm, and then raise it anew.
        self._is_low = "disk_low" in ward.recorder.board.active
        self._clip_room_bytes: int | None = None
        """What all clips may take, if the disk leaves them less than `clips.max_mb`."""
        self._last_backup: LastBackup | None = None
        self._thread = threading.Thread(target=self._run, name="disk", daemon=True)
        self._thread.start()
        self.hurry()

    @property
    def faults(self) -> dict[str, Finding]:
        return {"disk_low": _LOW} if self._is_low else {}

    @property
    def has_room_for_clips(self) -> bool:
        return self._clip_room_bytes != 0

    def health(self) -> DiskHealth:
        disk = self._disk
        return {
            "disk_free_bytes": disk.free_bytes if disk else None,
            "disk_needed_bytes": disk.needed_bytes if disk else None,
            "clip_room_bytes": self._clip_room_bytes,
            "last_backup": self._last_backup,
        }

    def hurry(self) -> None:
        """Sweep now, since a consent may just have been withdrawn."""
        self._wake.set()

    def _run(self) -> None:
        last = False
        while not last:
            self._wake.wait(EVERY_S)
            self._wake.clear()
            last, config = self._closing, self._ward.config
            self._sweep(config)
            # After the sweep, since the room that clips give back counts.
            self._disk = self._look(config)
            if self._disk:
                self._is_low = self._disk.is_low(was_low=self._is_low)
            self._last_backup = last_backup(config.data_dir)

    def _look(self, config: Config) -> Disk | None:
        """None if the data folder cannot be reached. The alarm for that is `not_recording`."""
        beds_of_nodes = sum(len(node.beds) for node in list(self._ward.saved.nodes.values()))
        try:
            return disk_of(config, beds_of_nodes)
        except OSError:
            return None

    def _sweep(self, config: Config) -> None:
        now_ms, disk = self._clock.believed_ms(self._clock.now_s()), self._look(config)
        try:
            room_bytes = clips.short_room(config.data_dir, config.clips, disk) if disk else None
            self._note_room(room_bytes if config.clips.enabled else None)
            withdrawn = set(self._ward.saved.withdrawn)
            clips.sweep(config.data_dir, config.clips, withdrawn, now_ms, room_bytes)
            self.error = None
        except OSError as error:
            if not self.error:
                log.error("Clips cannot be deleted: %s", error.strerror)
            self.error = error.strerror

    def _note_room(self, room_bytes: int | None) -> None:
        if room_bytes == 0 and self.has_room_for_clips:
            log.warning("The records need all the room on the disk, so no clips are kept.")
        elif room_bytes and self._clip_room_bytes is None:
            log.warning("The disk has no room for `clips.max_mb`. The oldest clips give way.")
        self._clip_room_bytes = room_bytes

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(LAST_SWEEP_S)
