"""The supervisor's side of each camera process: it hands the observations to their beds."""

import logging
import socket
from dataclasses import asdict, replace

from monitor.alarms.picture_supply import LOST_AFTER_S, OPENING_S
from monitor.config.camera import CameraSettings
from monitor.config.watch import WatchSettings
from monitor.processes.children import Child
from monitor.processes.clock import Clock
from monitor.processes.health import CameraStats
from monitor.processes.messages import (
    AllowClips,
    Answer,
    Assign,
    Assignment,
    BadRegion,
    CameraFailed,
    Fitted,
    Frames,
    KeepClip,
    Message,
    Moved,
    Observed,
    WatchCamera,
)
from monitor.store import clips
from monitor.store.records import Row
from monitor.supervisor.fork_server import ForkServer
from monitor.vitals.observation import Observation
from monitor.vitals.reading import Reason
from monitor.ward.bed import Bed
from monitor.ward.clips import CLIPPED, consents
from monitor.ward.ward import Ward

log = logging.getLogger(__name__)

FIRST_FRAME_S = 12.0
"""A process with no first frame in this time is killed. FFmpeg's own limits cannot be relied on."""
NEXT_FRAME_S = 6.0
"""The same for each later frame."""
FIRST_DRAWING_S = 120.0
"""The same for the simulator's first frame. It must draw its cot, and on a busy machine a new
process would be no quicker."""
CONNECTING_S = 4.5
"""At the ward's start, a camera that has given no frame in this time is lost."""
LOADING_S = OPENING_S - 0.5
"""A process that has not started in this time is an alarm. That is just before the bed itself finds
that no picture has come, so that the alarm gives the true cause."""
LONGEST_WAIT_S = 600.0
"""The wait after a refused login doubles each time, up to this."""
DOUBT_S = 15.0
"""A stream that fell behind may have a slow clock, which would scale its rates. So it shows none
until a connection has kept up for this long, which a clock that is 4 % slow cannot do."""
TEARDOWN_S = 1.5
"""The time that a process has to tell an RTSP camera that it is leaving. A camera that is not told
goes on sending for a minute, and it accepts only a few viewers."""

_LOADING = (
    "Not watched yet: the analysis is still loading. After an install this can take a minute."
)


def assignment_of(bed: Bed) -> Assignment:
    own = {name: getattr(bed.settings, name) for name in WatchSettings.model_fields}
    return Assignment(
        bed.id,
        WatchSettings(**own),
        bed.regions,
        bed.saved.followed,
        bed.saved.layout,
        (bed.limits.heart_low, bed.limits.heart_high),
    )


def _settings_of(bed: Bed) -> Row:
    """With the patient's own limits, and nothing about outputs, which may hold a password."""
    own = bed.settings.model_dump(mode="json", include=set(WatchSettings.model_fields))
    return own | {"alarms": asdict(bed.limits)}


def _without_rates(seen: Observation) -> Observation:
    why = Reason.STARTING
    return replace(seen, heart=seen.heart.withheld(why), breathing=seen.breathing.withheld(why))


class CameraChild(Child):
    def __init__(self, settings: CameraSettings, forks: ForkServer, clock: Clock) -> None:
        super().__init__(f"cam:{settings.id}")
        self.settings, self.stats = settings, CameraStats()
        self.grace_s = TEARDOWN_S if settings.kind == "rtsp" else 0.0
        self._forks, self._clock = forks, clock
        self._beds: dict[str, Bed] = {}
        self._told: object = None
        """What the process was last told of its beds, kept only to be compared."""
        self._consents: tuple[str, ...] = ()
        self.replies: list[Answer] = []
        """Answers to requests for a picture, to be passed on to the web process."""
        self._began_s: float | None = None
        """The monotonic time of the very first frame."""
        self._connected_s = 0.0
        """The ward's time of the first frame of this connection."""
        self._why: str | None = None
        """The reason that the process gave for its failure."""
        self._logged: str | None = None
        """The reason that was last logged, so that the log does not repeat it."""
        self._waited_s = 0.0
        """The length of the last long wait, or 0 if a frame has come since."""
        self._in_doubt = False
        """Whether the rates are withheld, for `DOUBT_S`."""

    def try_now(self) -> None:
        """End any long wait, since whoever reloads may just have mended its cause."""
        if self._waited_s:
            self._waited_s, self.next_try_s = 0.0, -float("inf")

    def same_source(self, settings: CameraSettings) -> bool:
        return settings.model_dump(exclude={"beds"}) == self.settings.model_dump(exclude={"beds"})

    def assign(self, beds: list[Bed]) -> None:
        """Tell the process of its beds, if anything about them has changed."""
        self._beds = {bed.id: bed for bed in beds}
        told = [(bed.settings, bed.limits, bed.regions, bed.saved.layout) for bed in beds]
        if told != self._told:
            self._told = told
            self.send(Assign(self._assignments()))

    def _assignments(self) -> list[Assignment]:
        return [assignment_of(bed) for bed in self._beds.values()]

    def mind_clips(self, ward: Ward, *, has_room: bool) -> None:
        """Tell the process whether it may keep video, and of each new alarm that needs a clip."""
        if (marks := consents(ward, self.settings.id)) != self._consents and self.pid:
            self._consents = marks
            self.send(AllowClips(marks))
        for bed in self._beds.values():
            while bed.recorder.fresh:
                alarm = bed.recorder.fresh.popleft()
                if alarm.kind in CLIPPED and marks and has_room:
                    path = clips.path_for(ward.config.data_dir, alarm.id, marks)
                    about = {"bed": bed.id, "kind": alarm.kind, "settings": _settings_of(bed)}
                    self.send(KeepClip(path, alarm.raised_s - self._clock.base_s, about))

    def launch(self, end: socket.socket) -> None:
        self._why, self._consents = None, ()
        self._forks.fork(end)

    def tend(self, now_s: float) -> None:
        super().tend(now_s)
        if self.link and self.pid is None and now_s - self.launched_s >= LOADING_S:
            for bed in self._beds.values():
                bed.watch.lose(now_s, _LOADING)

    def greet(self, now_s: float) -> Message:
        simulated = self.settings.kind == "simulated"
        self.deadline_s = now_s + (FIRST_DRAWING_S if simulated else FIRST_FRAME_S)
        self._expect_picture(now_s, OPENING_S if simulated else CONNECTING_S)
        return WatchCamera(self.settings, self._assignments(), self._began_s)

    def _expect_picture(self, now_s: float, within_s: float) -> None:
        if not self.restarts:
            for bed in self._beds.values():
                bed.expect_picture(now_s, within_s)

    def on_message(self, message: Message, now_s: float) -> None:
        match message:
            case Observed(bed, seen) if bed in self._beds:
                self._take(self._beds[bed], seen.later_by(self._clock.base_s), now_s)
            case BadRegion(bed, why) if bed in self._beds:
                self._beds[bed].watch.lose(now_s, why, "bad_region")
            case Fitted(bed, regions) if bed in self._beds:
                self._beds[bed].fitted(regions)
            case Moved(bed, regions, layout) if bed in self._beds:
                self._beds[bed].follow(regions, layout, now_s)
            case Frames():
                self._count(message, now_s)
            case CameraFailed():
                self._fail(message, now_s)
            case Answer():
                self.replies.append(message)

    def _take(self, bed: Bed, seen: Observation, now_s: float) -> None:
        self.stats.lag_s = now_s - seen.time_s
        if seen.time_s - self._connected_s >= DOUBT_S:
            self._in_doubt = False
        bed.take(_without_rates(seen) if self._in_doubt else seen, now_s)

    def _fail(self, failure: CameraFailed, now_s: float) -> None:
        self._why = failure.why
        self._in_doubt |= failure.fell_behind
        self.restart(now_s, hung=False)
        if failure.final:
            self.next_try_s = float("inf")
        elif failure.wait_s:
            self._waited_s = min(max(2 * self._waited_s, failure.wait_s), LONGEST_WAIT_S)
            self.next_try_s = now_s + self._waited_s

    def _count(self, frames: Frames, now_s: float) -> None:
        stats, self.deadline_s = self.stats, now_s + NEXT_FRAME_S
        if stats.connected_ms is None:
            log.info("%s: pictures are coming.", self.settings.id)
            self._connected_s = frames.time_s + self._clock.base_s
            stats.connected_ms = self._clock.utc_ms(self._connected_s)
            self._began_s, self._logged = self._began_s or frames.time_s, None
            self._waited_s = 0.0
            self._expect_picture(now_s, LOST_AFTER_S)
        stats.frames += frames.count
        stats.dropped += frames.dropped
        stats.damaged += frames.damaged
        stats.fps = frames.fps

    def on_end(self, hung: bool, now_s: float) -> None:
        if hung and self.pid is None:
            # It was never forked, so the fork server is what hangs.
            self._forks.close()
        why = self._why or (
            "No picture is coming from the camera." if hung else "The camera's process ended."
        )
        if why != self._logged:
            log.error("%s: %s", self.settings.id, why)
        self._logged, self.stats.connected_ms, self.stats.fps = why, None, 0.0
        for bed in self._beds.values():
            bed.watch.lose(now_s, why)
