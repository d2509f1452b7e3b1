"""Frames from a live source, always fresh: what cannot be handled in time is dropped."""

import threading
import time
from collections.abc import Iterator
from queue import Empty, SimpleQueue

import av

from monitor.video.frame import Frame
from monitor.video.sources import Arrival, CameraError, explain

# A picture that has waited this long is not analysed.
MAX_WAIT_S = 0.5
# Nor is one that the network held up for this long.
MAX_AGE_S = 1.5
# At this wait, decoding itself is too slow, and skips to the next key frame.
MAX_DECODE_WAIT_S = 1.5
# Pictures closer together than this came in a burst, and their times mean nothing.
MIN_STEP_S = 0.002
# For when FFmpeg's own time limits fail.
SILENCE_S = 20.0


class LiveFrames:
    """One thread only receives, so that arrival times are true and no backlog hides upstream.

    Iterating ends with CameraError.
    """

    def __init__(self, arrivals: Iterator[Arrival]) -> None:
        self.received = self.dropped = self.received_bytes = 0
        self._queue: SimpleQueue[Arrival | Exception] = SimpleQueue()
        self._closed = False
        threading.Thread(target=self._receive, args=(arrivals,), daemon=True).start()

    def _receive(self, arrivals: Iterator[Arrival]) -> None:
        try:
            for arrival in arrivals:
                if self._closed:
                    return
                self._queue.put(arrival)
        except Exception as error:
            self._queue.put(error)

    def close(self) -> None:
        self._closed = True

    def _next(self) -> Arrival | Exception:
        try:
            return self._queue.get(timeout=SILENCE_S)
        except Empty:
            return TimeoutError()

    def __iter__(self) -> Iterator[Frame]:
        skipping, last_s = False, -float("inf")
        while isinstance(arrival := self._next(), Arrival):
            self.received += 1
            self.received_bytes += arrival.size_bytes
            now_s = time.monotonic()
            wait_s = now_s - arrival.arrived_s
            late = wait_s > MAX_WAIT_S or now_s - arrival.time_s > MAX_AGE_S
            skipping = wait_s > MAX_DECODE_WAIT_S or (skipping and not arrival.key)
            self.dropped += late or skipping
            if skipping or (late and arrival.alone):
                continue
            try:
                pictures = arrival.decode()
            except av.FFmpegError:
                self.dropped += not late
                continue
            if pictures and not late and arrival.time_s - last_s >= MIN_STEP_S:
                last_s = arrival.time_s
                yield Frame.from_av(pictures[-1], arrival.time_s)
        if isinstance(arrival, CameraError):
            raise arrival
        raise CameraError(explain(arrival))
