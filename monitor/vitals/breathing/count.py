"""Finds the breaths in a wave."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.series import GRID_HZ, Flags, middle

# A stroke must stand this far above what the tiles do apart from the breathing's pattern. A key
# frame or a change of light moves every tile its own way, and reaches about 3 by chance.
_MIN_COHERENCE, _FIRM_COHERENCE = 2.5, 4.5
# This is enough within a sustained swing.
_SUSTAINED_COHERENCE = 2.0
# The margin that so many strokes in a row need to end a pause. One blip of noise makes two strokes,
# and enlarges the drift beside it to a third.
_PROOF = {2: 1.6, 3: 1.3, 4: 1.0}
# A breath whose interval is this many times the one before may be the noise of a pause just begun.
_LATE = 1.5
# A steady run has this many strokes, and its longest period is at most this many of its shortest.
_RUN, _UNEVEN = 6, 1.5
# From the middle of the rise to the crest, as a share of the time that its middle half takes.
_TO_CREST = 1.5
# A stroke counts in full once this share of it is left without the shake. Some is there by chance.
_OWN_SHARE = 2 / 3


class Stroke(NamedTuple):
    """One rise or fall. Times are in seconds from the wave's start."""

    time_s: float
    rises: bool
    size: float
    # The time that its middle half takes.
    takes_s: float
    # From 1 up it is firm: proof of breathing by itself.
    margin: float
    # Its margin if it is one of a steady run.
    run_margin: float


class Bars(NamedTuple):
    """For each point of a wave, the size from which a stroke there is noticed, and is firm."""

    least: Floats
    firm: Floats
    firm_in_run: Floats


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
        last = values[points[-1]]
        onward = value - last if last > values[points[-2]] else last - value
        if onward > 0:
            points[-1] = at
        elif -onward > need:
            points.append(at)
    return [bends[at] for at in points]


def strokes(
    wave: Floats, shaken: Floats, bars: Bars, tiles: Floats, direction: Floats, sustained: Flags
) -> list[Stroke]:
    """The rises and falls of `wave` that the tiles make together.

    `shaken` is the part of the wave that follows the camera's shake.
    """
    values = wave.tolist()
    found, spans = [], []
    for start, end in pairwise(_turning_points(wave, bars.least)):
        size = values[end] - values[start]
        done = [(value - values[start]) / size for value in values[start : end + 1]]
        # A slow drift may come before or after the stroke itself, so time it from its middle.
        half = next(at for at, part in enumerate(done) if part > 0.5)
        first = next(at for at in range(half, -1, -1) if done[at] <= 0.25)
        last = next(at for at in range(half, len(done)) if done[at] > 0.75) - 1
        half_s = (start + half - (done[half] - 0.5) / (done[half] - done[half - 1])) / GRID_HZ
        own = abs(size) * min(1 - float(shaken[end] - shaken[start]) / size, 1)
        margin = min(abs(size), own / _OWN_SHARE) / float(bars.firm[start + half])
        in_run = own / float(bars.firm_in_run[start + half])
        found.append(Stroke(half_s, size > 0, abs(size), (last - first) / GRID_HZ, margin, in_run))
        reach = max(last - first, 2)
        spans.append((max(start + first - reach, start), min(start + last + reach + 1, end)))
    if not found:
        return []
    starts, ends = np.transpose(spans)
    changes = tiles[ends] - tiles[starts]
    along = changes @ direction
    apart = 1.48 * middle(np.abs(changes - along[:, None] * direction))
    coherence = (np.abs(along) / (apart + 1e-12)).tolist()
    kept = []
    for stroke, together in zip(found, coherence, strict=True):
        backed = sustained[round(stroke.time_s * GRID_HZ)] and together >= _SUSTAINED_COHERENCE
        if backed or together >= _MIN_COHERENCE:
            proof = max(together / _FIRM_COHERENCE, float(backed))
            margin, in_run = min(stroke.margin, proof), min(stroke.run_margin, proof)
            kept.append(stroke._replace(margin=margin, run_margin=in_run))
    return kept


def _is_steady(run: list[Stroke], longest_s: float) -> bool:
    periods_s = [b.time_s - a.time_s for a, b in zip(run, run[2:], strict=False)]
    return (
        all(stroke.run_margin >= 1 for stroke in run)
        and all(a.rises != b.rises for a, b in pairwise(run))
        and max(periods_s) <= min(_UNEVEN * min(periods_s), longest_s)
    )


def _firmer_in_runs(found: list[Stroke], longest_s: float) -> list[Stroke]:
    if all(stroke.run_margin <= stroke.margin for stroke in found):
        return found
    steady: set[int] = set()
    for first in range(len(found) - _RUN + 1):
        if _is_steady(found[first : first + _RUN], longest_s):
            steady.update(range(first, first + _RUN))
    return [
        stroke._replace(margin=max(stroke.margin, stroke.run_margin)) if at in steady else stroke
        for at, stroke in enumerate(found)
    ]


def _proves(run: list[Stroke], longest_s: float) -> bool:
    """Whether the first of these strokes comes back, and they are enough to end a pause."""
    if len(run) < 2 or run[0].rises == run[1].rises:
        return False
    return any(
        min(stroke.margin for stroke in run[:count]) >= margin
        and run[count - 1].time_s - run[0].time_s <= longest_s * max(count - 1, 2) / 2
        for count, margin in _PROOF.items()
        if count <= len(run)
    )


def breaths(found: list[Stroke], longest_s: float, pause_s: float, upright: bool) -> list[Breath]:
    """A breath for each stroke inwards that is quick enough and has a stroke back beside it.

    A firm one in a run counts as soon as it rises, if it is on time or deep. One that ends a pause
    must also fall again, and be deep or be followed by another, since it would cancel an alarm. A
    faint one counts only between firm ones: it mends the rate, and never touches the apnea clock.
    """
    found = _firmer_in_runs([each for each in found if each.takes_s <= longest_s / 4], longest_s)
    counted: list[Breath] = []
    faint: list[Breath] = []
    before_s = last_s = -np.inf
    for at, stroke in enumerate(found):
        if stroke.rises != upright:
            continue
        time_s = stroke.time_s + (_TO_CREST * stroke.takes_s if upright else 0)
        breath = Breath(time_s, stroke.size, stroke.margin)
        in_run = time_s - last_s <= pause_s and found[at - 1].rises != upright
        if not in_run:
            faint.clear()
        late = in_run and time_s - last_s > _LATE * (last_s - before_s)
        goes_on = in_run and not faint and stroke.margin >= (_PROOF[2] if late else 1)
        if goes_on or _proves(found[at : at + max(_PROOF)], longest_s):
            counted += [*faint, breath]
            faint.clear()
        elif in_run:
            faint.append(breath)
        before_s, last_s = [-np.inf, -np.inf, *(each.time_s for each in counted + faint)][-2:]
    return counted
