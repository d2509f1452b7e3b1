"""The supervisor's side of each camera process, and of the fork server that makes them."""

import logging
import socket
import subprocess
from contextlib import suppress
from dataclasses import asdict, dataclass, replace

from monitor.alarms.picture_supply import LOST_AFTER_S, OPENING_S
from monitor.config.camera import CameraSettings
from monitor.config.watch import WatchSettings
from monitor.processes.children import Child, spawn
from monitor.processes.clock import Clock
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
from monitor.vitals.observation import Observation
from monitor.vitals.reading import Reason
from monitor.ward.bed import Bed
from monitor.ward.clips import CLIPPED, consents
from monitor.ward.ward import Ward

log = logging.getLogger(__name__)

# FFmpeg's own time limits cannot be relied on, so a process with no frame for this long is killed.
FIRST_FRAME_S = 12.0
NEXT_FRAME_S = 6.0
# The simulator first has to draw its cot. On a busy machine, each new process would be as slow.
FIRST_DRAWING_S = 120.0
# At the start, a camera that has given no frame in this time is lost.
CONNECTING_S = 4.5
# Just before a bed itself finds that no picture has come, so that its alarm gives the true cause.
LOADING_S = OPENING_S - 0.5
# The wait after a refused login doubles up to this.
LONGEST_WAIT_S = 600.0
# A stream that fell behind may have a slow clock, which scales its rates. It shows none until a
# connection has kept up for this long, which a clock that is 4 % slow cannot.
DOUBT_S = 15.0
# An RTSP camera that is not told of the end goes on sending for a minute, and takes few viewers.
TEARDOWN_S = 1.5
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


class ForkServer:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._requests: socket.socket | None = None

    def fork(self, end: socket.socket) -> None:
        if self._requests is None or self._process is None or self._process.poll() is not None:
            self.close()
            self._requests, theirs = socket.socketpair()
            self._requests.setblocking(False)
            with theirs:
                self._process = spawn("monitor.camera.forkserver", [theirs])
        socket.send_fds(self._requests, [b"!"], [end.fileno()])

    def close(self, wait_s: float = 0.0) -> None:
        """With time to wait, it first sees its children out. They do not need it to live."""
        if self._requests:
            self._requests.close()
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(wait_s)
            self._process.kill()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(wait_s)
        self._requests = None


@dataclass
class CameraStats:
    frames: int = 0
    dropped: int = 0
    damaged: int = 0
    fps: float = 0.0
    # From the end of a second to its reading's arrival at the supervisor.
    lag_s: float = 0.0
    # When the first frame since the last connection was taken.
    connected_ms: int | None = None


class Camera(Child):
    def __init__(self, settings: CameraSettings, forks: ForkServer, clock: Clock) -> None:
        super().__init__(f"cam:{settings.id}")
        self.settings, self.stats = settings, CameraStats()
        self.grace_s = TEARDOWN_S if settings.kind == "rtsp" else 0.0
        self._forks, self._clock = forks, clock
        self._beds: dict[str, Bed] = {}
        self._told: object = None
        self._consents: tuple[str, ...] = ()
        # Answers to requests for a picture, to be passed on to the web process.
        self.replies: list[Answer] = []
        self._began_s: float | None = None
        self._why: str | None = None
        self._logged: str | None = None
        self._waited_s = self._connected_s = 0.0
        self._in_doubt = False

    def try_now(self) -> None:
        """End any long wait, since whoever reloads may just have mended its cause."""
        if self._waited_s:
            self._waited_s, self.next_try_s = 0.0, -float("inf")

    def same_source(self, settings: CameraSettings) -> bool:
        return settings.model_dump(exclude={"beds"}) == self.settings.model_dump(exclude={"beds"})

    def assign(self, beds: list[Bed]) -> None:
        """Tell the process of its beds, if anything about them has changed."""
        self._beds = {bed.id: bed for bed in beds}
        if (
            told := [(bed.settings, bed.limits, bed.regions, bed.saved.layout) for bed in beds]
        ) != self._told:
            self._told = told
            self.send(Assign(self._assignments()))

    def _assignments(self) -> list[Assignment]:
        return [assignment_of(bed) for bed in self._beds.values()]

    def mind_clips(self, ward: Ward, *, has_room: bool) -> None:
        if (marks := consents(ward, self.settings.id)) != self._consents and self.pid:
            self._consents = marks
            self.send(AllowClips(marks))
        for bed in self._beds.values():
            while bed.recorder.fresh:
                if (alarm := bed.recorder.fresh.popleft()).kind in CLIPPED and marks and has_room:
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
        self._in_doubt &= seen.time_s - self._connected_s < DOUBT_S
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
