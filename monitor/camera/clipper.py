"""A camera process's keeping of clips. It writes on a thread that nothing waits for."""

import logging
import time
from dataclasses import dataclass, field
from pathlib import Path
from queue import SimpleQueue
from threading import Timer

import av

from monitor.processes.messages import AllowClips, KeepClip
from monitor.store import clips
from monitor.video.clip import Ring, write_clip
from monitor.video.decoder import DecodedPicture
from monitor.video.sources import FrameArrival

log = logging.getLogger(__name__)

BEFORE_S, AFTER_S = 60.0, 30.0
# Room for a key frame before the start.
_KEY_FRAME_S = 10.0
SHARED_WITHIN_S = 30.0
"""A bed's alarms that come this soon after the first, as a bradycardia does, share its clip."""


@dataclass
class _Clip:
    path: Path
    ring: Ring
    # What was asked for each of its alarms, the first first.
    asked: list[KeepClip]
    # Its files under earlier names, which go once it is written under this one.
    replaces: list[Path] = field(default_factory=list)
    superseded: bool = False


class Clipper:
    def __init__(self) -> None:
        self._allowed = AllowClips(())
        self._ring: Ring | None = None
        self._due: SimpleQueue[_Clip] = SimpleQueue()
        # Each bed's newest.
        self._newest: dict[str, _Clip] = {}

    def allow(self, allowed: AllowClips) -> None:
        """Nothing from before a change in who is in view goes into a clip after it."""
        if allowed != self._allowed:
            length_s = _KEY_FRAME_S + BEFORE_S + SHARED_WITHIN_S + AFTER_S
            self._ring = Ring(length_s) if allowed.consents else None
            self._allowed, self._newest = allowed, {}

    def see(self, arrival: FrameArrival, pictures: list[DecodedPicture]) -> None:
        try:
            if (ring := self._ring) and arrival.packet and arrival.stream:
                ring.add(arrival.packet, arrival.stream, arrival.time_s)
            elif ring and pictures:
                ring.add_picture(pictures[-1].decoded, arrival.time_s)
        except Exception:
            self._ring = None
            log.exception("Clips cannot be kept of this camera")

    def keep(self, asked: KeepClip) -> None:
        """It is written at once and again when whole, in case the camera fails meanwhile."""
        if ring := self._ring:
            bed = asked.about["bed"]
            clip = self._shared(self._newest.get(bed), asked) or _Clip(asked.path, ring, [asked])
            self._newest[bed] = clip
            self._due.put(clip)
            later = Timer(asked.alarm_s + AFTER_S + 1 - time.monotonic(), self._due.put, [clip])
            later.daemon = True
            later.start()

    def _shared(self, last: _Clip | None, asked: KeepClip) -> _Clip | None:
        """The last clip, made longer to hold this alarm too."""
        if last is None or asked.alarm_s - last.asked[0].alarm_s > SHARED_WITHIN_S:
            return None
        if (path := clips.shared_path(last.path, asked.path)) is None:
            return None
        last.superseded = True
        return _Clip(path, last.ring, [*last.asked, asked], [*last.replaces, last.path])

    def write_for_ever(self) -> None:
        while True:
            self.write_next()

    def write_next(self) -> None:
        clip = self._due.get()
        first, last = clip.asked[0], clip.asked[-1]
        packets = clip.ring.between(first.alarm_s - BEFORE_S, last.alarm_s + AFTER_S)

        def allowed() -> bool:
            return clip.ring is self._ring

        if clip.superseded or not packets or not allowed():
            return
        times_s = [round(each.alarm_s - packets[0].time_s, 1) for each in clip.asked]
        by_alarm = dict(zip(clips.alarms_of(clip.path), times_s, strict=True))
        about = first.about | {"alarm_s": times_s[0], "alarms_s": by_alarm}
        try:
            clip.path.parent.mkdir(mode=0o700, exist_ok=True)
            if write_clip(clip.path, packets, about, allowed):
                for path in clip.replaces:
                    path.unlink(missing_ok=True)
        except (OSError, ValueError, av.FFmpegError) as error:
            log.error("A clip could not be written: %s", getattr(error, "strerror", error))
