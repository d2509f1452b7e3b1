"""Finds a camera that takes few pictures, and repeats each to fill its stream.

Many do so in dim light, and so does a relay that is set to a fixed rate. A heart that beats faster
than half the rate of the new pictures then reads as a slower one.
"""

from collections import deque

import numpy as np

from monitor.sensing.compiled import compiled_for
from monitor.sensing.parameters import PARAMETERS as P
from monitor.sensing.sample import Floats, Repeating
from monitor.video.frame import Frame, Plane

_GRID_HZ = 120
"""The frames' changes are put on an even grid of this rate, for the Fourier transform."""
_FFT_SIZE = 2048
_RATES_HZ = np.fft.rfftfreq(_FFT_SIZE, 1 / _GRID_HZ)


@compiled_for("(Array(u1, 2, 'C', True), u8, f4[:, ::1])")
def _change(rows: Plane, run_px: int, means: Floats) -> float:
    """The summed change, in grey levels, of the means of runs of pixels since the last call.

    rows: (rows, pixels). means: (rows, runs), which it replaces with the new ones.
    """
    change = 0.0
    for row in range(len(means)):
        for run in range(means.shape[1]):
            first, total = np.uintp(run) * run_px, np.uint32(0)
            for pixel in range(run_px):
                total += rows[row, first + np.uintp(pixel)]
            mean = np.float32(total) / np.float32(run_px)
            change += abs(mean - means[row, run])
            means[row, run] = mean
    return change


class Repeats:
    """For frames of one size.

    1. Each frame's change from the one before is measured.
    2. New pictures make that change rise and fall in a steady rhythm, even when an encoder smears
       them over the repeats. Its depth is the Fourier amplitude over the mean: 1 for exact repeats.
    3. The rhythm must be one of peaks. One of dips is a stream with a repeat now and then.
    """

    def __init__(self) -> None:
        self.found: Repeating | None = None
        # Each frame's time, its change, and the count of frames since a key frame.
        self._frames: deque[tuple[float, float, int]] = deque()
        self._means: Floats = np.empty((0, 0), np.float32)
        self._compared = np.empty(0, int)
        self._since_key = 0
        self._judged_s = -np.inf

    def add(self, frame: Frame) -> None:
        first = not self._means.size
        if first:
            self._compared = np.arange(0, frame.height, max(frame.height // P.repeat_rows, 1))
            self._means = np.zeros(
                (len(self._compared), frame.width // P.repeat_run_px), np.float32
            )
        rows = np.ascontiguousarray(frame.y[self._compared // frame.reduction])
        change = _change(rows, P.repeat_run_px // frame.reduction, self._means)
        self._since_key = 0 if frame.key else self._since_key + 1
        if not first:
            self._frames.append((frame.time_s, change, self._since_key))
        while self._frames and self._frames[0][0] < frame.time_s - P.repeat_window_s:
            self._frames.popleft()
        due = frame.time_s - self._judged_s >= P.repeat_every_s
        window_s = frame.time_s - self._frames[0][0] if self._frames else 0.0
        if due and window_s >= P.repeat_shortest_window_s:
            self._judged_s, self.found = frame.time_s, _repeating(np.array(self._frames))


def _repeating(frames: Floats) -> Repeating | None:
    """`frames`: (frames, 3), as `Repeats` keeps them."""
    times_s, changes, since_key = frames.T
    fps = (len(frames) - 1) / (times_s[-1] - times_s[0])
    keys_hz = fps / (since_key.max() + 1)
    # In MJPEG every frame is a key frame, and none is left out.
    if since_key.any():
        kept = since_key > P.after_key_frames
        times_s, changes = times_s[kept], changes[kept]
    if len(changes) < fps or not changes.any():
        return None
    changes = np.minimum(changes, np.percentile(changes, P.largest_change_percentile)) + 1e-9

    rate_hz, depth = _rhythm(times_s, changes, P.rhythm_from_hz, fps / 2)
    if depth < P.clear_depth:
        rate_hz, depth = _rhythm(times_s, changes, P.shallow_slowest_hz, fps / 2)
        repeats_share = np.mean(changes < P.repeat_change_share * changes.mean())
        if depth < P.shallow_depth or repeats_share < P.least_repeats_share:
            return None
    follows_keys = abs(rate_hz - keys_hz) < P.same_rate_share * keys_hz
    if follows_keys or not P.slowest_repeat_hz <= rate_hz <= P.fast_enough_hz:
        return None
    return Repeating(rate_hz, certain=depth >= P.certain_depth)


def _rhythm(times_s: Floats, changes: Floats, low_hz: float, high_hz: float) -> tuple[float, float]:
    """The rate and the depth of the fundamental rhythm of peaks. Both arrays are (frames,)."""
    ticks = np.round((times_s - times_s[0]) * _GRID_HZ).astype(int)
    shares = (changes - changes.mean()) / changes.sum()
    spectrum = np.fft.rfft(np.bincount(ticks, shares), _FFT_SIZE)
    # The spectrum must hold the second harmonic too.
    sought = (low_hz <= _RATES_HZ) & (min(high_hz, _GRID_HZ / 4 - 1) >= _RATES_HZ)
    depths = np.abs(spectrum) * sought
    # Start from the slowest rate that is deep enough, and climb to the top of its peak.
    at = int(np.argmax(depths >= P.harmonic_share * depths.max()))
    while depths[at + 1] > depths[at]:
        at += 1
    # The second harmonic crests together with the first for peaks, and against it for dips.
    in_step = (spectrum[2 * at] * np.conj(spectrum[at]) ** 2).real
    dips = in_step < -P.dips_share * depths[at] ** 3
    return float(_RATES_HZ[at]), 0.0 if dips else float(depths[at])
