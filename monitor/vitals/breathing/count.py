"""A wave's half-cycles, and the sequential test that decides which of them are breaths."""

from itertools import pairwise
from math import log2
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.sensing.compiled import compiled_for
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


@compiled_for("(f4[::1], f4[::1])")
def _turning_points(wave: Floats, least: Floats) -> NDArray[np.intp]:
    """Alternate troughs and crests with at least `least` between them; the last may be open."""
    points, count, low, high = np.empty(len(wave), np.intp), 0, 0, 0
    for at in range(len(wave)):
        value = wave[at]
        if 0 < at < len(wave) - 1 and (value > wave[at - 1]) == (wave[at + 1] > value):
            continue
        if not count:
            low, high = (at if value < wave[low] else low), (at if value > wave[high] else high)
            if wave[high] - wave[low] > least[at]:
                points[0], points[1], count = min(low, high), max(low, high), 2
            continue
        last = wave[points[count - 1]]
        onward = value - last if last > wave[points[count - 2]] else last - value
        if onward > 0:
            points[count - 1] = at
        elif -onward > least[at]:
            points[count], count = at, count + 1
    return points[:count]


@compiled_for("(f4[::1], i8, i8)")
def _timed(wave: Floats, start: int, end: int) -> tuple[float, int, int, int]:
    """A half-cycle's middle, the points that its middle half takes, and those that it is measured
    between. A slow drift may come before or after it, so all these go by its middle."""
    base, size, half = wave[start], wave[end] - wave[start], start + 1
    while half < end and (wave[half] - base) / size <= 0.5:
        half += 1
    first, last = half - 1, half
    while first > start and (wave[first] - base) / size > 0.25:
        first -= 1
    while last < end and (wave[last] - base) / size <= 0.75:
        last += 1
    middle = half - (wave[half] - base - size / 2) / (wave[half] - wave[half - 1])
    reach = max(last - 1 - first, 2)
    return middle, last - 1 - first, max(first - reach, start), min(last + reach, end)


def half_cycles(wave: Floats, least: Floats, band: Band) -> list[HalfCycle]:
    """The rises and falls of at least `least` that are no slower than the slowest breath's."""
    wave, least = (np.ascontiguousarray(each, np.float32) for each in (wave, least))
    found = []
    for start, end in pairwise(_turning_points(wave, least).tolist()):
        middle, takes, *span = _timed(wave, start, end)
        if takes / GRID_HZ <= band.longest_s / 4:
            rises = bool(wave[end] > wave[start])
            found.append(HalfCycle(middle / GRID_HZ, takes / GRID_HZ, rises, *span))
    return found


def without_jerks(cycles: list[HalfCycle], band: Band) -> list[HalfCycle]:
    """Less each pair of half-cycles that is far too short for a breath, and stands alone. A breath
    may be as short, but then the next follows at once."""
    jerks: set[HalfCycle] = set()
    for out, back in pairwise(cycles):
        length_s = back.middle_s - out.middle_s
        if length_s >= band.jerk_s or out.rises == back.rises:
            continue
        reach_s, least_px = P.alone * length_s, P.calm * min(out.size_px, back.size_px)
        near = (c for c in cycles if out.middle_s - reach_s < c.middle_s < back.middle_s + reach_s)
        if not any(c.size_px >= least_px for c in near if c not in (out, back)):
            jerks |= {out, back}
    return [each for each in cycles if each not in jerks] if jerks else cycles


def _off_beat(times_s: list[float], band: Band) -> float:
    """In octaves, how much longer the last period of these half-cycles is than those before."""
    periods_s = [b - a for a, b in zip(times_s, times_s[2:], strict=False)]
    # Until there is a whole period, the first half of one stands in for it.
    latest_s = periods_s[-1:] or [2 * (time_s - times_s[0]) for time_s in times_s[1:]]
    if latest_s and latest_s[0] < band.shortest_s - 1 / GRID_HZ:
        return -P.most_bits - P.doubt_bits - log2(P.uneven)
    return log2(periods_s[-1] / median(periods_s[-7:-1])) if len(periods_s) > 1 else 0.0


def _weight(run: list[HalfCycle]) -> float:
    """By how long the run's last half-cycles took."""
    if len(run) < 2:
        return 1.0
    last = run[-3:]
    each_s = (last[-1].middle_s - last[0].middle_s) / (len(last) - 1)
    least = 1 if run[-1].score >= P.plain else P.least_weight
    return min(max(each_s / P.half_cycle_s, least), P.most_weight)


def counted(
    cycles: list[HalfCycle], band: Band, threshold: float, known: bool
) -> tuple[list[HalfCycle], float]:
    """The half-cycles that are breathing, and the most evidence that a run of them reached.

    This is Page's CUSUM test. Each half-cycle adds the logarithm of its score, within bounds, less
    what it is off the beat or unlike the one before. A run counts, from its beginning, whenever
    the sum reaches the threshold. So a blip is never enough, and a faint breath counts only between
    good ones.

    Stray half-cycles, which scored and came to nothing, show that something else moves as a breath
    does. Each was a chance to pass, so the threshold rises with them, as by Bonferroni's rule.
    One is no sign of that, since breathing may stop or start with half a breath.
    """
    kept: list[HalfCycle] = []
    run: list[HalfCycle] = []
    evidence = most = 0.0
    sure = strays = 0
    for cycle in cycles:
        off_beat = _off_beat([each.middle_s for each in (*run[-8:], cycle)], band)
        goes_on = evidence > 0 and run[-1].rises != cycle.rises and off_beat <= log2(P.breaks)
        if not goes_on or cycle.middle_s - run[-1].middle_s > band.longest_s:
            strays += 0 if sure else sum(each.score >= 1 for each in run)
            evidence, run, sure, off_beat = 0.0, [], 0, 0.0
        run.append(cycle)
        sizes = [max(each.size_px, P.least_px) for each in run[-2:]]
        slack_px = known * P.slack * sizes[-1] / max(cycle.score, 1)
        weight = _weight(run)
        unequal = P.unequal * max(weight, 1) ** P.slow_unequal
        evidence -= max(log2(max(sizes) / (min(sizes) + slack_px) / unequal), 0)
        bits = min(log2(max(cycle.score, 2**-P.doubt_bits)), P.most_bits)
        evidence += bits if known or bits < 0 else bits * weight
        evidence -= max(abs(off_beat) - log2(P.uneven), 0)
        most = max(most, evidence)
        if evidence >= min(threshold + log2(max(strays, 1)), P.to_acquire):
            kept, sure, evidence, strays = kept + run[sure:], len(run), threshold, 0
    return kept, most
