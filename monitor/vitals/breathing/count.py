"""Finds the breaths in a wave."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.series import GRID_HZ, Flags, middle

# A stroke must stand this far above what the tiles do apart from the breathing's pattern. A key
# frame or a change of light moves every tile its own way, and reaches about 3 by chance.
_MIN_COHERENCE = 6.0
# A breath that stands alone in a pause must be this many times the least stroke.
_LONE_BREATH = 1.6
# From the middle of the rise to the crest, as a share of the time that its middle half takes.
_TO_CREST = 1.5


class Stroke(NamedTuple):
    """One rise or fall. Times are in seconds from the wave's start."""

    time_s: float
    rises: bool
    size: float
    # The time that its middle half takes, and its size over the least that would have counted.
    takes_s: float
    margin: float


class Breath(NamedTuple):
    time_s: float
    depth_px: float
    margin: float


def _turning_points(wave: Floats, least: Floats) -> list[int]:
    """Alternate troughs and crests with at least `least` between them; the last may be open."""
    rising = np.diff(wave) > 0
    bends = [0, *(np.flatnonzero(rising[1:] != rising[:-1]) + 1).tolist(), len(wave) - 1]
    values, needs = wave[bends].tolist(), least[bends].tolist()
    points: list[int] = []
    low = high = 0
    for at, (value, need) in enumerate(zip(values, needs, strict=True)):
        if not points:
            low, high = (at if value < values[low] else low), (at if value > values[high] else high)
            if values[high] - values[low] > need:
                points = sorted([low, high])
            continue
        onward = (value - values[points[-1]]) * (
            1 if values[points[-1]] > values[points[-2]] else -1
        )
        if onward > 0:
            points[-1] = at
        elif -onward > need:
            points.append(at)
    return [bends[at] for at in points]


def strokes(wave: Floats, least: Floats, tiles: Floats, direction: Floats) -> list[Stroke]:
    """The rises and falls of `wave` that pass `least` and that the tiles make together."""
    points = _turning_points(wave, least)
    found, quarters = [], []
    for start, end in pairwise(points):
        size = float(wave[end] - wave[start])
        done = (wave[start : end + 1] - wave[start]) / size
        # A slow drift may come before or after the stroke itself: time its steepest stretch.
        first, last = int(np.argmax(done > 0.25)), int(np.argmax(done > 0.75))
        half = int(np.argmax(done > 0.5))
        half_s = (start + half - (done[half] - 0.5) / (done[half] - done[half - 1])) / GRID_HZ
        margin = abs(size) / float(least[start + half])
        found.append(Stroke(float(half_s), size > 0, abs(size), (last - first) / GRID_HZ, margin))
        reach = max(last - first, 2)
        quarters.append((max(start + first - reach, start), min(start + last + reach, end)))
    if not found:
        return []
    starts, ends = np.transpose(quarters)
    changes = tiles[ends] - tiles[starts]
    along = changes @ direction
    apart = 1.48 * middle(np.abs(changes - along[:, None] * direction))
    together = np.abs(along) >= _MIN_COHERENCE * apart
    return [stroke for stroke, kept in zip(found, together, strict=True) if kept]


def breaths(
    found: list[Stroke], unseen: Flags, longest_s: float, pause_s: float, upright: bool
) -> list[Breath]:
    """A breath for each stroke inwards that is quick enough and has a stroke back beside it.

    One in a run counts as soon as it rises. One that ends a pause must also fall again, and be deep
    or be followed by another, since it would cancel an alarm.
    """
    found = [s for s in found if s.takes_s <= longest_s / 4]
    counted: list[Breath] = []
    for at, stroke in enumerate(found):
        if stroke.rises != upright:
            continue
        before = [s for s in found[max(at - 2, 0) : at] if stroke.time_s - s.time_s <= pause_s]
        after = [s for s in found[at + 1 : at + 3] if s.time_s - stroke.time_s <= longest_s]
        returns = bool(after) and after[0].rises != stroke.rises
        in_run = bool(counted) and bool(before) and before[-1].rises != stroke.rises
        deep = returns and min(stroke.margin, after[0].margin) >= _LONE_BREATH
        if in_run or deep or (returns and len(after) == 2):
            crest_s = stroke.time_s + (_TO_CREST * stroke.takes_s if upright else 0)
            counted.append(Breath(crest_s, stroke.size, stroke.margin))
    return counted
