"""A camera process's keeping of clips. It writes on a thread that nothing waits for."""

import logging
import time
from queue import SimpleQueue
from threading import Timer

import av

from monitor.runtime.messages import AllowClips, KeepClip
from monitor.video.clip import Ring, write_clip
from monitor.video.decoder import Picture
from monitor.video.sources import Arrival

log = logging.getLogger(__name__)

BEFORE_S, AFTER_S = 60.0, 30.0
# Room for a key frame before the start.
_KEY_FRAME_S = 10.0


class Clipper:
    def __init__(self) -> None:
        self._allowed = AllowClips(())
        self._ring: Ring | None = None
        self._due: SimpleQueue[tuple[KeepClip, Ring]] = SimpleQueue()

    def allow(self, allowed: AllowClips) -> None:
        """Nothing from before a change in who is in view goes into a clip after it."""
        if allowed != self._allowed:
            ring = Ring(_KEY_FRAME_S + BEFORE_S + AFTER_S) if allowed.consents else None
            self._allowed, self._ring = allowed, ring

    def see(self, arrival: Arrival, pictures: list[Picture]) -> None:
        try:
            if (ring := self._ring) and arrival.packet and arrival.stream:
                ring.add(arrival.packet, arrival.stream, arrival.time_s)
            elif ring and pictures:
                ring.add_picture(pictures[-1].decoded, arrival.time_s)
        except Exception:
            self._ring = None
            log.exception("Clips cannot be kept of this camera")

    def keep(self, clip: KeepClip) -> None:
        """It is written at once and again when whole, in case the camera fails meanwhile."""
        if ring := self._ring:
            self._due.put((clip, ring))
            later = Timer(
                clip.alarm_s + AFTER_S + 1 - time.monotonic(), self._due.put, [(clip, ring)]
            )
            later.daemon = True
            later.start()

    def write_for_ever(self) -> None:
        while True:
            clip, ring = self._due.get()
            packets = ring.between(clip.alarm_s - BEFORE_S, clip.alarm_s + AFTER_S)
            if not packets or ring is not self._ring:
                continue
            try:
                clip.path.parent.mkdir(mode=0o700, exist_ok=True)
                write_clip(
                    clip.path,
                    packets,
                    clip.about | {"alarm_s": round(clip.alarm_s - packets[0].time_s, 1)},
                )
            except (OSError, ValueError, av.FFmpegError) as error:
                log.error("A clip could not be written: %s", getattr(error, "strerror", error))
