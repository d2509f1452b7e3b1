"""A wave's half-cycles, and the sequential test that decides which of them are breaths."""

from itertools import pairwise
from math import log2
from statistics import median
from typing import NamedTuple

import numpy as np

from monitor.sensing.sample import Floats
from monitor.vitals.breathing.band import Band
from monitor.vitals.breathing.parameters import PARAMETERS as P
from monitor.vitals.series import GRID_HZ


class HalfCycle(NamedTuple):
    """One rise or fall of the wave. One that is inwards, and counted, is a breath."""

    # Its middle, in seconds from the wave's start, and the time that its middle half takes.
    middle_s: float
    takes_s: float
    rises: bool
    # The grid points between which it is measured.
    start: int
    end: int
    size_px: float = 0.0
    # Its size over what all else could have made.
    score: float = 0.0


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


def half_cycles(wave: Floats, least: Floats, band: Band) -> list[HalfCycle]:
    """The rises and falls of at least `least` that are no slower than the slowest breath's."""
    values, found = wave.tolist(), []
    for start, end in pairwise(_turning_points(wave, least)):
        size = values[end] - values[start]
        done = (wave[start : end + 1] - values[start]) / size
        # A slow drift may come before or after it, so it is timed and measured from its middle.
        half = int(np.argmax(done > 0.5))
        first = half - int(np.argmax(done[half::-1] <= 0.25))
        last = half + int(np.argmax(done[half:] > 0.75)) - 1
        middle = start + half - float((done[half] - 0.5) / (done[half] - done[half - 1]))
        reach = max(last - first, 2)
        span = max(start + first - reach, start), min(start + last + reach + 1, end)
        found.append(HalfCycle(middle / GRID_HZ, (last - first) / GRID_HZ, size > 0, *span))
    return [each for each in found if each.takes_s <= band.longest_s / 4]


def _off_beat(times_s: list[float], band: Band) -> float:
    """In octaves, how much longer the last period of these half-cycles is than those before."""
    periods_s = [b - a for a, b in zip(times_s, times_s[2:], strict=False)]
    # Until there is a whole period, the first half of one stands in for it.
    latest_s = periods_s[-1:] or [2 * (time_s - times_s[0]) for time_s in times_s[1:]]
    if latest_s and latest_s[0] < band.shortest_s - 1 / GRID_HZ:
        return -P.most_bits - P.doubt_bits - log2(P.uneven)
    return log2(periods_s[-1] / median(periods_s[-7:-1])) if len(periods_s) > 1 else 0.0


def counted(
    cycles: list[HalfCycle], band: Band, threshold: float, known: bool
) -> tuple[list[HalfCycle], float]:
    """The half-cycles that are breathing, and the most evidence that a run of them reached.

    This is Page's CUSUM test. Each half-cycle adds the logarithm of its score, within bounds, less
    what it is off the beat or unlike the one before. A run counts, from its beginning, whenever
    the sum reaches the threshold. So a blip is never enough, and a faint breath counts only between
    good ones.
    """
    kept: list[HalfCycle] = []
    run: list[HalfCycle] = []
    evidence = most = 0.0
    sure = 0
    for cycle in cycles:
        off_beat = _off_beat([each.middle_s for each in (*run, cycle)], band)
        goes_on = evidence > 0 and run[-1].rises != cycle.rises and off_beat <= log2(P.breaks)
        if not goes_on or cycle.middle_s - run[-1].middle_s > band.longest_s:
            evidence, run, sure, off_beat = 0.0, [], 0, 0.0
        run.append(cycle)
        sizes = [max(each.size_px, P.least_px) for each in run[-2:]]
        slack_px = known * P.slack * sizes[-1] / max(cycle.score, 1)
        evidence -= max(log2(max(sizes) / (min(sizes) + slack_px) / P.unequal), 0)
        evidence += min(log2(max(cycle.score, 2**-P.doubt_bits)), P.most_bits)
        evidence -= max(abs(off_beat) - log2(P.uneven), 0)
        most = max(most, evidence)
        if evidence >= threshold:
            kept, sure, evidence = kept + run[sure:], len(run), threshold
    return kept, most
