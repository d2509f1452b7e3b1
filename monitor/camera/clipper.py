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

BEFORE_S = 60.0
"""A clip begins this long before its alarm."""
AFTER_S = 30.0
"""It ends this long after."""
_KEY_FRAME_S = 10.0
"""This much more is kept, since a clip must begin at a key frame."""
SHARED_WITHIN_S = 30.0
"""A bed's alarms that come this soon after the first, as a bradycardia does, share its clip."""


@dataclass
class _Clip:
    path: Path
    ring: Ring
    asked: list[KeepClip]
    """The request for each of its alarms, in order."""
    replaces: list[Path] = field(default_factory=list)
    """Its files under earlier names, which are deleted once it is written under this one."""
    superseded: bool = False
    """A longer clip has taken its place."""


class Clipper:
    """Keeps the last packets while consent stands, and writes a clip of them for each alarm."""

    def __init__(self) -> None:
        self._allowed = AllowClips(())
        self._ring: Ring | None = None
        self._due: SimpleQueue[_Clip] = SimpleQueue()
        # Each bed's newest clip.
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
        """The clip is written at once and again when whole, in case the camera fails meanwhile."""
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
