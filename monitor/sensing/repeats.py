"""Finds a camera that takes few pictures, and repeats each to fill its stream.

Many do so in dim light, and so does a relay that is set to a fixed rate. A heart that beats faster
than half the rate of the new pictures then reads as a slower one.
"""

from collections import deque

import numpy as np

from monitor.sensing.compiled import compiled_for
from monitor.sensing.sample import Floats, Repeating
from monitor.video.frame import Frame, Plane

_ROWS = 30
"""Rows of each frame that are compared."""
_RUN_PX = 16
"""Each row is averaged in runs of this many pixels, since an encoder refines mostly fine detail."""
_WINDOW_S = 8.0
_SHORTEST_WINDOW_S = 2.9
_JUDGED_EVERY_S = 1.0
_SLOWEST_HZ = 1.5
"""A slower rhythm is a burnt-in clock's, or that of the key frames of an earlier encoding."""
_SOUGHT_FROM_HZ = 0.4
_FAST_ENOUGH_HZ = 9.5
"""This many new pictures a second show any heart rate truly."""
_CERTAIN_DEPTH = 0.8
"""With a rhythm this deep, next to nothing changes between the new pictures."""
_PLAIN_DEPTH = 0.5
"""The rhythms that an encoder makes in a live picture are shallower than this."""
_FAINT_DEPTH = 0.16
"""This is enough if the rhythm is fast, and some frames are plainly repeats."""
_FAINT_SLOWEST_HZ = 4.5
"""A slower rhythm that is faint may be a harmonic of the key frames."""
_REPEAT_SHARE = 0.25
"""A frame is plainly a repeat if it changes by less than this share of the mean."""
_LEAST_REPEATS_SHARE = 0.05
_SAME_RATE_SHARE = 0.15
"""Two rates that differ by less than this share are the same."""
_HARMONIC_SHARE = 0.7
"""Of the rates that have this share of the deepest rhythm, the slowest is the fundamental."""
_DIPS_SHARE = 0.3
"""Dips give a second harmonic of at least this share of the fundamental."""
_AFTER_KEY_FRAMES = 2
"""A key frame and so many after it are left out. They change whether they are new or not."""
_LARGEST_PERCENTILE = 96
"""Larger changes, such as a hand makes, are cut down to this."""
_GRID_HZ = 120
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
            self._compared = np.arange(0, frame.height, max(frame.height // _ROWS, 1))
            self._means = np.zeros((len(self._compared), frame.width // _RUN_PX), np.float32)
        rows = np.ascontiguousarray(frame.y[self._compared // frame.reduction])
        change = _change(rows, _RUN_PX // frame.reduction, self._means)
        self._since_key = 0 if frame.key else self._since_key + 1
        if not first:
            self._frames.append((frame.time_s, change, self._since_key))
        while self._frames and self._frames[0][0] < frame.time_s - _WINDOW_S:
            self._frames.popleft()
        due = frame.time_s - self._judged_s >= _JUDGED_EVERY_S
        if due and self._frames and frame.time_s - self._frames[0][0] >= _SHORTEST_WINDOW_S:
            self._judged_s, self.found = frame.time_s, _repeating(np.array(self._frames))


def _repeating(frames: Floats) -> Repeating | None:
    """`frames`: (frames, 3), as `Repeats` keeps them."""
    times_s, changes, since_key = frames.T
    fps = (len(frames) - 1) / (times_s[-1] - times_s[0])
    keys_hz = fps / (since_key.max() + 1)
    # In MJPEG every frame is a key frame, and none is left out.
    if since_key.any():
        kept = since_key > _AFTER_KEY_FRAMES
        times_s, changes = times_s[kept], changes[kept]
    if len(changes) < fps or not changes.any():
        return None
    changes = np.minimum(changes, np.percentile(changes, _LARGEST_PERCENTILE)) + 1e-9

    rate_hz, depth = _rhythm(times_s, changes, _SOUGHT_FROM_HZ, fps / 2)
    if depth < _PLAIN_DEPTH:
        rate_hz, depth = _rhythm(times_s, changes, _FAINT_SLOWEST_HZ, fps / 2)
        repeats_share = np.mean(changes < _REPEAT_SHARE * changes.mean())
        if depth < _FAINT_DEPTH or repeats_share < _LEAST_REPEATS_SHARE:
            return None
    follows_keys = abs(rate_hz - keys_hz) < _SAME_RATE_SHARE * keys_hz
    if follows_keys or not _SLOWEST_HZ <= rate_hz <= _FAST_ENOUGH_HZ:
        return None
    return Repeating(rate_hz, certain=depth >= _CERTAIN_DEPTH)


def _rhythm(times_s: Floats, changes: Floats, low_hz: float, high_hz: float) -> tuple[float, float]:
    """The rate and the depth of the fundamental rhythm of peaks. Both arrays are (frames,)."""
    ticks = np.round((times_s - times_s[0]) * _GRID_HZ).astype(int)
    shares = (changes - changes.mean()) / changes.sum()
    spectrum = np.fft.rfft(np.bincount(ticks, shares), _FFT_SIZE)
    # The spectrum must hold the second harmonic too.
    sought = (low_hz <= _RATES_HZ) & (min(high_hz, _GRID_HZ / 4 - 1) >= _RATES_HZ)
    depths = np.abs(spectrum) * sought
    at = int(np.argmax(depths >= _HARMONIC_SHARE * depths.max()))
    while depths[at + 1] > depths[at]:
        at += 1
    # The second harmonic crests together with the first for peaks, and against it for dips.
    in_step = (spectrum[2 * at] * np.conj(spectrum[at]) ** 2).real
    dips = in_step < -_DIPS_SHARE * depths[at] ** 3
    return float(_RATES_HZ[at]), 0.0 if dips else float(depths[at])
