"""Frames from a live source, always fresh: what cannot be handled in time is dropped."""

import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from itertools import takewhile
from queue import Empty, SimpleQueue

import av

from monitor.video.decoder import DecodedPicture
from monitor.video.faults import CameraError, explain
from monitor.video.frame import Damage, Frame
from monitor.video.limits import FrameRateLimit
from monitor.video.sources import FrameArrival

# Pictures are handled in runs of this long. One at a time, each would find the processor's caches
# filled by other cameras. A second is a whole number of runs, so that no reading waits for one.
RUN_S = 0.2
# A picture that has waited this long for the processor is not analysed.
MAX_WAIT_S = 0.5
# Nor is one that the network held up for this long. Wi-Fi can deliver in bursts 2 s apart.
MAX_AGE_S = 2.5
# At this wait, decoding itself is too slow, and skips to the next key frame.
MAX_DECODE_WAIT_S = 1.5
# A picture that follows the last by less than this share of the usual step came in a burst that
# no clock could spread.
BURST_SHARE = 0.25
# For when FFmpeg's own time limits fail, or nothing that comes can be used.
SILENCE_S = 20.0
# Closing waits this long for the camera to be told. One that has gone silent is not waited for.
CLOSING_S = 1.0
_UNUSABLE = (
    "Data comes from the camera, but no picture that can be used. Set a key frame each second, "
    "and lower the bit rate or mend the network."
)


def in_runs(arrivals: Iterator[FrameArrival], phase_s: float) -> Iterator[list[FrameArrival]]:
    """One of each second's runs ends with its first picture from `phase_s` on."""
    run: list[FrameArrival] = []
    ends_s = -float("inf")
    try:
        for arrival in arrivals:
            run.append(arrival)
            if arrival.time_s >= ends_s or arrival.arrived_s - run[0].arrived_s > 2 * RUN_S:
                ends_s = arrival.time_s + RUN_S - (arrival.time_s - phase_s) % RUN_S
                yield run
                run = []
    except Exception:
        yield run
        raise
    if run:
        yield run


class Overload:
    """Whether pictures keep waiting for the processor, though not yet long enough to be dropped.

    One stall, or one burst from the network, is no overload.
    """

    _WAIT_S, _SECONDS, _AMONG_S = MAX_WAIT_S / 2, 4, 6
    # Long enough that the heart rate does not come and go from moment to moment.
    _HOLD_S = 30

    def __init__(self) -> None:
        self._seconds: deque[int] = deque(maxlen=self._SECONDS)
        self._until_s = -float("inf")

    def holds(self, now_s: float, wait_s: float) -> bool:
        if wait_s > self._WAIT_S and int(now_s) not in self._seconds:
            self._seconds.append(int(now_s))
            if len(self._seconds) == self._SECONDS and now_s - self._seconds[0] < self._AMONG_S:
                self._until_s = now_s + self._HOLD_S
        return now_s < self._until_s


class LiveFrames:
    """One thread only receives, so that arrival times are true and no backlog hides upstream.

    `phase_s` is when its readers' seconds end. Iterating ends with CameraError.
    """

    def __init__(self, arrivals: Iterator[FrameArrival], phase_s: float = 0.0) -> None:
        self.received = self.dropped = self.received_bytes = 0
        # Pictures that lost data on the way, and the longest that any was held up.
        self.damaged, self.most_delay_s = 0, 0.0
        self._queue: SimpleQueue[list[FrameArrival] | Exception] = SimpleQueue()
        self._closed = False
        # Is shown each arrival that is not skipped, with its pictures.
        self.tap: Callable[[FrameArrival, list[DecodedPicture]], None] = lambda *_: None
        self._receiver = threading.Thread(
            target=self._receive, args=(arrivals, phase_s), daemon=True
        )
        self._receiver.start()

    def _receive(self, arrivals: Iterator[FrameArrival], phase_s: float) -> None:
        try:
            for run in in_runs(takewhile(lambda _: not self._closed, arrivals), phase_s):
                self._queue.put(run)
        except Exception as error:
            self._queue.put(error)
        finally:
            # Only this thread may close the connection, since it reads from it.
            if isinstance(arrivals, Generator):
                arrivals.close()

    def close(self) -> None:
        """End the connection. For any thread."""
        self._closed = True
        self._receiver.join(CLOSING_S)

    def _arrivals(self) -> Iterator[tuple[FrameArrival, float]]:
        """Each with the time from which it counts as waiting. A run has until the next."""
        while True:
            try:
                run = self._queue.get(timeout=SILENCE_S)
            except Empty:
                run = TimeoutError()
            if isinstance(run, Exception):
                raise run if isinstance(run, CameraError) else CameraError(explain(run))
            yield from ((each, max(each.arrived_s + RUN_S, run[-1].arrived_s)) for each in run)

    def __iter__(self) -> Iterator[Frame]:
        skipping, last_s, usual_step_s = False, -float("inf"), 1 / 120
        overload, asked_s = Overload(), time.monotonic()
        limit = FrameRateLimit("Set the camera to 25, or give a file its true rate as `fps`.")
        for arrival, due_s in self._arrivals():
            limit.count(arrival.time_s)
            if arrival.arrived_s - asked_s > SILENCE_S:
                raise CameraError(_UNUSABLE)
            self.received += 1
            self.received_bytes += arrival.size_bytes
            self.most_delay_s = max(self.most_delay_s, arrival.arrived_s - arrival.time_s)
            now_s = time.monotonic()
            wait_s = now_s - due_s
            overloaded = overload.holds(now_s, wait_s)
            step_s, last_s = arrival.time_s - last_s, arrival.time_s
            late = wait_s > MAX_WAIT_S or now_s - arrival.time_s > MAX_AGE_S
            late = late or step_s <= BURST_SHARE * usual_step_s
            usual_step_s += 0.02 * (min(max(step_s, 0.0), 0.2) - usual_step_s)
            skipping = wait_s > MAX_DECODE_WAIT_S or (skipping and not arrival.key)
            self.dropped += late or skipping
            if skipping or (late and arrival.alone):
                continue
            try:
                pictures = arrival.decode()
            except av.FFmpegError:
                self.dropped += not late
                self.damaged += 1
                continue
            self.damaged += arrival.lost or any(each.damage is Damage.HIT for each in pictures)
            self.tap(arrival, pictures)
            if pictures and not late:
                frame = pictures[-1].at(arrival.time_s)
                yield replace(frame, overloaded=True) if overloaded else frame
                asked_s = time.monotonic()
