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

RUN_S = 0.2
"""Pictures are handled in runs of this long. One at a time, each would find the processor's caches
filled by other cameras. A second is a whole number of runs, so that no reading waits for one."""
MAX_WAIT_S = 0.5
"""A picture that has waited this long for the processor is not analysed."""
MAX_AGE_S = 2.5
"""Nor is one that the network held up for this long. Wi-Fi can deliver in bursts 2 s apart."""
MAX_DECODE_WAIT_S = 1.5
"""At this wait, decoding itself is too slow, and skips to the next key frame."""
BURST_SHARE = 0.25
"""A picture that follows the last by less than this share of the usual step is not analysed. It
came in a burst, and its true time is not known."""
_FIRST_STEP_S = 1 / 120
"""The usual step between pictures is taken to be this at first."""
_STEP_LEARNS_SHARE = 0.02
"""It moves this share of the way towards each new step."""
_LONGEST_STEP_S = 0.2
"""A longer step counts as this long."""
_OVERLOAD_WAIT_S = MAX_WAIT_S / 2
"""A second is slow if a picture in it has waited this long."""
_OVERLOAD_SLOW_SECONDS = 4
"""So many slow seconds are an overload, if they lie close together."""
_OVERLOAD_WITHIN_S = 6
"""They must lie within this long."""
_OVERLOAD_HOLD_S = 30
"""An overload lasts this long after that, so that the heart rate does not come and go."""
SILENCE_S = 20.0
"""A camera that gives no usable picture for this long has failed, whatever FFmpeg says."""
CLOSING_S = 1.0
"""Closing waits this long for the camera to be told. One that has gone silent is not waited for."""
_UNUSABLE = (
    "Data comes from the camera, but no picture that can be used. Set a key frame each second, "
    "and lower the bit rate or mend the network."
)


def in_runs(arrivals: Iterator[FrameArrival], phase_s: float) -> Iterator[list[FrameArrival]]:
    """Gathers arrivals into runs of about RUN_S.

    In each second, one run ends with the first picture from `phase_s` past the whole second on.
    """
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

    def __init__(self) -> None:
        self._slow_seconds: deque[int] = deque(maxlen=_OVERLOAD_SLOW_SECONDS)
        self._until_s = -float("inf")

    def holds(self, now_s: float, wait_s: float) -> bool:
        if wait_s > _OVERLOAD_WAIT_S and int(now_s) not in self._slow_seconds:
            self._slow_seconds.append(int(now_s))
            enough = len(self._slow_seconds) == _OVERLOAD_SLOW_SECONDS
            if enough and now_s - self._slow_seconds[0] < _OVERLOAD_WITHIN_S:
                self._until_s = now_s + _OVERLOAD_HOLD_S
        return now_s < self._until_s


class _Bursts:
    """Finds the pictures whose times lie too close to be true."""

    def __init__(self) -> None:
        self._last_s, self._usual_step_s = -float("inf"), _FIRST_STEP_S

    def holds(self, time_s: float) -> bool:
        """Whether the next picture, which has this time, came in a burst."""
        step_s, self._last_s = time_s - self._last_s, time_s
        in_burst = step_s <= BURST_SHARE * self._usual_step_s
        counted_s = min(max(step_s, 0.0), _LONGEST_STEP_S)
        self._usual_step_s += _STEP_LEARNS_SHARE * (counted_s - self._usual_step_s)
        return in_burst


class LiveFrames:
    """A camera's frames, for the thread that iterates over it.

    1. Another thread only receives, so that arrival times are true and no backlog hides upstream.
    2. A picture that is late is not handed on, but is still decoded if later ones depend on it.
    3. If decoding itself falls behind, all is skipped up to the next key frame.

    `phase_s` is when its readers' seconds end. Iterating ends with CameraError.
    """

    def __init__(self, arrivals: Iterator[FrameArrival], phase_s: float = 0.0) -> None:
        self.received = self.dropped = self.received_bytes = 0
        # Pictures that lost data on the way, and the longest that any was held up.
        self.damaged, self.most_delay_s = 0, 0.0
        self._queue: SimpleQueue[list[FrameArrival] | Exception] = SimpleQueue()
        self._closed = False
        # This is called with each arrival that is decoded, and its pictures.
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
        """Each arrival, with the time from which it counts as waiting for the processor.

        That is one run's length after it arrived, or else the end of its run, if that is later.
        """
        while True:
            try:
                run = self._queue.get(timeout=SILENCE_S)
            except Empty:
                run = TimeoutError()
            if isinstance(run, Exception):
                raise run if isinstance(run, CameraError) else CameraError(explain(run))
            yield from ((each, max(each.arrived_s + RUN_S, run[-1].arrived_s)) for each in run)

    def __iter__(self) -> Iterator[Frame]:
        overload, bursts, skipping = Overload(), _Bursts(), False
        asked_s = time.monotonic()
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
            in_burst = bursts.holds(arrival.time_s)
            late = wait_s > MAX_WAIT_S or now_s - arrival.time_s > MAX_AGE_S or in_burst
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
