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

_RHYTHM_HALF_CYCLES = 8
"""A half-cycle's period is compared with the periods among this many half-cycles before it."""


class HalfCycle(NamedTuple):
    """One rise or fall of the wave. One that breathes in, and is counted, is a breath."""

    centre_s: float
    """When it is half way, from the wave's start."""
    transit_s: float
    """The time that it takes from a quarter of the way to three quarters."""
    rises: bool
    start: int
    """The grid point from which its size is measured."""
    end: int
    """The grid point to which its size is measured. For a breath, this is the crest."""
    size_px: float = 0.0
    score: float = 0.0
    """Its size over what all other causes could have made."""


@compiled_for("(f4[::1], f4[::1])")
def _turning_points(wave: Floats, least: Floats) -> NDArray[np.intp]:
    """The grid points of alternate troughs and crests that differ by more than `least`.

    Both arrays are (grid points,), in pixels. The last point may be one at which the wave has not
    turned yet.
    """
    points = np.empty(len(wave), np.intp)
    count = lowest = highest = 0
    for at in range(len(wave)):
        value = wave[at]
        # A point on a slope is no turning point.
        if 0 < at < len(wave) - 1 and (value > wave[at - 1]) == (wave[at + 1] > value):
            continue
        if not count:
            lowest = at if value < wave[lowest] else lowest
            highest = at if value > wave[highest] else highest
            if wave[highest] - wave[lowest] > least[at]:
                points[0], points[1] = min(lowest, highest), max(lowest, highest)
                count = 2
            continue
        last = wave[points[count - 1]]
        was_rising = last > wave[points[count - 2]]
        onward = value - last if was_rising else last - value
        if onward > 0:
            points[count - 1] = at
        elif -onward > least[at]:
            points[count] = at
            count += 1
    return points[:count]


@compiled_for("(f4[::1], i8, i8)")
def _timed(wave: Floats, start: int, end: int) -> tuple[float, int, int, int]:
    """The centre, transit, start and end of the half-cycle between two turning points.

    All are in grid points. A slow drift may come before or after the half-cycle, so its start and
    end lie no further from its steep part than that part is long.
    """
    base, size = wave[start], wave[end] - wave[start]
    half = start + 1
    while half < end and (wave[half] - base) / size <= 0.5:
        half += 1
    quarter, three_quarters = half - 1, half
    while quarter > start and (wave[quarter] - base) / size > 0.25:
        quarter -= 1
    while three_quarters < end and (wave[three_quarters] - base) / size <= 0.75:
        three_quarters += 1
    centre = half - (wave[half] - base - size / 2) / (wave[half] - wave[half - 1])
    transit = three_quarters - 1 - quarter
    reach = max(transit, 2)
    return centre, transit, max(quarter - reach, start), min(three_quarters + reach, end)


def half_cycles(wave_px: Floats, least_px: Floats, band: Band) -> list[HalfCycle]:
    """The rises and falls of more than `least_px` that are no slower than the slowest breath's.

    Both arrays are (grid points,). The half-cycles have no size or score yet.
    """
    wave_px, least_px = (np.ascontiguousarray(each, np.float32) for each in (wave_px, least_px))
    found = []
    for turn, next_turn in pairwise(_turning_points(wave_px, least_px).tolist()):
        centre, transit, start, end = _timed(wave_px, turn, next_turn)
        if transit / GRID_HZ <= band.longest_s / 4:
            rises = bool(wave_px[next_turn] > wave_px[turn])
            found.append(HalfCycle(centre / GRID_HZ, transit / GRID_HZ, rises, start, end))
    return found


def without_jerks(cycles: list[HalfCycle], band: Band) -> list[HalfCycle]:
    """Leave out each pair of half-cycles that is far too short for a breath, and stands alone.

    A breath may be as short, but then the next one follows at once.
    """
    jerks: set[HalfCycle] = set()
    for out, back in pairwise(cycles):
        length_s = back.centre_s - out.centre_s
        if length_s >= band.jerk_s or out.rises == back.rises:
            continue
        reach_s = P.jerk_calm_lengths * length_s
        calm_px = P.jerk_calm_share * min(out.size_px, back.size_px)
        near = (c for c in cycles if out.centre_s - reach_s < c.centre_s < back.centre_s + reach_s)
        if not any(c.size_px >= calm_px for c in near if c not in (out, back)):
            jerks |= {out, back}
    return [each for each in cycles if each not in jerks] if jerks else cycles


def counted(
    cycles: list[HalfCycle], band: Band, threshold_bits: float, known: bool
) -> tuple[list[HalfCycle], float]:
    """The half-cycles that are breathing, and the most evidence that a run of them reached.

    `known` is whether they lie along a pattern on which breaths have been counted before.

    This is Page's CUSUM test. For each half-cycle:

    1. Begin a new run, unless it continues the present one.
    2. Add the logarithm of its score to the run's evidence, within bounds.
    3. Subtract a cost if it is off the beat, or differs in size from the one before.
    4. If the evidence reaches the threshold, count the run from its beginning.

    So one blip is never enough, and a faint breath counts only between good ones.

    Stray half-cycles, which scored but were never counted, show that something else moves as a
    breath does. Each was a chance to pass, so the threshold rises with them, as by Bonferroni's
    rule. A single one does not raise it, since breathing may stop or start with half a breath.
    """
    breathing: list[HalfCycle] = []
    run: list[HalfCycle] = []
    evidence_bits = most_bits = 0.0
    counted_of_run = strays = 0
    for cycle in cycles:
        late_octaves = _late_octaves([*run[-_RHYTHM_HALF_CYCLES:], cycle], band)
        if not (evidence_bits > 0 and _follows(cycle, run[-1], late_octaves, band)):
            if not counted_of_run:
                strays += sum(each.score >= 1 for each in run)
            run, counted_of_run = [], 0
            evidence_bits = late_octaves = 0.0
        run.append(cycle)
        weight = _duration_weight(run)
        evidence_bits -= _unequal_size_bits(run, weight, known)
        evidence_bits += _score_bits(cycle, weight, known)
        evidence_bits -= max(abs(late_octaves) - log2(P.uneven_ratio), 0)
        most_bits = max(most_bits, evidence_bits)
        if evidence_bits >= min(threshold_bits + log2(max(strays, 1)), P.to_acquire_bits):
            breathing += run[counted_of_run:]
            counted_of_run, strays = len(run), 0
            # Evidence is not saved up, or it would carry faint half-cycles far into a pause.
            evidence_bits = threshold_bits
    return breathing, most_bits


def _late_octaves(cycles: list[HalfCycle], band: Band) -> float:
    """How much longer the last period is than the median of those before. Negative if shorter."""
    times_s = [each.centre_s for each in cycles]
    periods_s = [b - a for a, b in zip(times_s, times_s[2:], strict=False)]
    # Until there is a whole period, twice the first half of one stands in for it.
    latest_s = periods_s[-1:] or [2 * (time_s - times_s[0]) for time_s in times_s[1:]]
    if latest_s and latest_s[0] < band.shortest_s - 1 / GRID_HZ:
        # A period that is too short for a breath costs more than any score can give.
        return -P.most_bits - P.doubt_bits - log2(P.uneven_ratio)
    return log2(periods_s[-1] / median(periods_s[:-1])) if len(periods_s) > 1 else 0.0


def _follows(cycle: HalfCycle, last: HalfCycle, late_octaves: float, band: Band) -> bool:
    """Whether it goes the other way than the `last` one, and comes soon enough after it."""
    return (
        last.rises != cycle.rises
        and late_octaves <= log2(P.break_ratio)
        and cycle.centre_s - last.centre_s <= band.longest_s
    )


def _duration_weight(run: list[HalfCycle]) -> float:
    """The weight of the run's last half-cycle. It is higher if the last few were slow."""
    if len(run) < 2:
        return 1.0
    last = run[-3:]
    each_s = (last[-1].centre_s - last[0].centre_s) / (len(last) - 1)
    least = 1 if run[-1].score >= P.high_score else P.least_weight
    return min(max(each_s / P.half_cycle_s, least), P.most_weight)


def _score_bits(cycle: HalfCycle, weight: float, known: bool) -> float:
    """The evidence of its score. The weight applies only to evidence in favour of a new pattern."""
    bits = min(log2(max(cycle.score, 2**-P.doubt_bits)), P.most_bits)
    return bits if known or bits < 0 else bits * weight


def _unequal_size_bits(run: list[HalfCycle], weight: float, known: bool) -> float:
    """The cost of the difference in size between the run's last two half-cycles."""
    sizes_px = [max(each.size_px, P.least_px) for each in run[-2:]]
    slack_px = P.slack_share * sizes_px[-1] / max(run[-1].score, 1) if known else 0.0
    allowed_ratio = P.unequal_ratio * max(weight, 1) ** P.slow_unequal_exponent
    return max(log2(max(sizes_px) / (min(sizes_px) + slack_px) / allowed_ratio), 0)
