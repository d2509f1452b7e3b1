"""Beats and breaths in a contact monitor's waveforms."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import signal

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats
from monitor.study import heartbeats
from monitor.study.blocks import Block, blocks
from monitor.study.lazy import Series
from monitor.vitals.filters import Flags
from monitor.vitals.series import runs

Span = tuple[float, float]

_HEART_FINDERS = {"ecg": heartbeats.r_peaks, "ppg": heartbeats.pulses}
_BREATH_SHARE = 0.25
"""A breath is at least this share of the whole recording's usual depth."""
_SOONEST_BREATH_SHARE = 0.8
"""No breath follows another within this share of the profile's shortest interval."""
_DRIFT_SHARE = 0.25
"""What is slower than this share of the profile's slowest breathing is drift."""
_DEPTH_STEP_S = 0.1
"""The usual depth is taken from samples this far apart."""
_JOIN_S = 0.5
"""Signal that resumes within this long only passed from one block to the next."""


class ReferenceBeats(NamedTuple):
    """The heartbeats or the breaths in one waveform."""

    times_s: Floats
    """(beats,), each within one of `seen_s`."""
    seen_s: list[Span]
    """The stretches that have a signal, in order."""

    def whole(self) -> Flags:
        """(beats - 1,): for each interval, whether the signal was there throughout."""
        starts_s = [start_s for start_s, _ in self.seen_s]
        return np.asarray(np.diff(np.searchsorted(starts_s, self.times_s, "right")) == 0)

    def gaps(self, least_s: float) -> list[Span]:
        """Where there is a signal and no breath. One may reach either end of its stretch."""
        found: list[Span] = []
        for start_s, end_s in self.seen_s:
            inside_s = self.times_s[(self.times_s >= start_s) & (self.times_s <= end_s)].tolist()
            # With no breath at all, nothing shows that the lead was on the chest.
            if inside_s:
                found += pairwise([start_s, *inside_s, end_s])
        return [(start_s, end_s) for start_s, end_s in found if end_s - start_s >= least_s]


def within(spans_s: list[Span], at_s: Floats) -> Flags:
    """Which of these times lie in one of the spans, which are in order and apart."""
    starts_s, ends_s = np.reshape(spans_s, (-1, 2)).T
    return np.asarray(np.searchsorted(starts_s, at_s, "right") > np.searchsorted(ends_s, at_s))


def find(kind: str, times_s: Series, values: Series, age: Profile) -> ReferenceBeats:
    """The R peaks of an `ecg`, the pulses of a `ppg`, or the crests of a `resp` waveform.

    `times_s` and `values` are (rows,), with NaN for a blank value.
    """
    if kind == "resp":
        return _breaths(times_s, values, age)
    low_hz, high_hz = np.divide(age.usual_heart_band, 60)
    beats_s: list[float] = []
    seen_s: list[Span] = []
    for block in blocks(times_s, values):
        at, noise = _HEART_FINDERS[kind](block, low_hz, high_hz)
        seen = block.own & ~noise & ~block.lost(block.flat())
        beats_s += block.times_s[at[seen[at]]].tolist()
        _extend(seen_s, block, seen)
    return ReferenceBeats(np.array(beats_s), seen_s)


def _breaths(times_s: Series, values: Series, age: Profile) -> ReferenceBeats:
    """The crests of a breathing wave.

    1. In each block, keep the band of breathing and note every crest with its depth.
    2. Keep the crests that are deep for the whole recording. Against their own surroundings,
       the noise of an apnea would pass for breaths.
    3. Leave out what may be a lead that came off.
    """
    low_hz, high_hz = np.divide(age.resp_band, 60)
    crests_s: list[float] = []
    depths: list[float] = []
    levels: list[Floats] = []
    seen_s: list[Span] = []
    held_s: list[Span] = []
    for block in blocks(times_s, values):
        flat, wave = block.flat(), block.filtered(_DRIFT_SHARE * low_hz, high_hz)
        # A chest at rest may hold one value for as long as an apnea lasts; a dropout reads 0.
        seen = block.own & ~block.lost(flat & (block.wave == 0))
        apart, reach = block.samples(_SOONEST_BREATH_SHARE / high_hz), block.samples(2 / low_hz)
        at, measured = signal.find_peaks(wave, prominence=0, distance=apart, wlen=reach)
        crests_s += block.times_s[at[seen[at]]].tolist()
        depths += measured["prominences"][seen[at]].tolist()
        levels.append(wave[seen][:: block.samples(_DEPTH_STEP_S)].copy())
        _extend(seen_s, block, seen)
        _extend(held_s, block, seen & block.lost(flat))
    if not crests_s:
        return ReferenceBeats(np.empty(0), [])
    lowest, highest = np.percentile(np.concatenate(levels), [5, 95])
    breaths_s = np.array(crests_s)[np.array(depths) >= _BREATH_SHARE * (highest - lowest)]
    seen_s = _without_held_ends(seen_s, held_s)
    return ReferenceBeats(breaths_s[within(seen_s, breaths_s)], seen_s)


def _without_held_ends(seen_s: list[Span], held_s: list[Span]) -> list[Span]:
    """One value held to the very end of a stretch, or from its start, may be a loose lead."""
    held_until_s, held_since_s = dict(held_s), {end_s: start_s for start_s, end_s in held_s}
    trimmed_s = [(held_until_s.get(a, a), held_since_s.get(b, b)) for a, b in seen_s]
    return [(start_s, end_s) for start_s, end_s in trimmed_s if start_s < end_s]


def _extend(spans_s: list[Span], block: Block, flags: Flags) -> None:
    """Add the block's flagged stretches. The first may carry on the last of the block before."""
    for count, (start, stop) in enumerate(runs(flags)):
        start_s, end_s = float(block.times_s[start]), float(block.times_s[stop - 1])
        if not count and spans_s and start_s - spans_s[-1][1] < _JOIN_S:
            start_s, _ = spans_s.pop()
        spans_s.append((start_s, end_s))


def rates(found: ReferenceBeats, times_s: Floats, window_s: float) -> tuple[Floats, Floats]:
    """Each whole second, and the mean rate of the whole intervals in the `window_s` before it.

    A second with no signal has no rate.
    """
    seconds = np.arange(np.ceil(times_s[0]), np.floor(times_s[-1]) + 1)
    per_min = np.full(len(seconds), np.nan)
    if len(found.times_s) < 3:
        return seconds, per_min
    seen = within(found.seen_s, seconds)
    whole = found.whole()
    counts = np.cumsum([0, *whole])
    lengths_s = np.cumsum([0, *(np.diff(found.times_s) * whole)])
    first = np.searchsorted(found.times_s, seconds[seen] - window_s, "right")
    first = first.clip(max=len(counts) - 1)
    last = (np.searchsorted(found.times_s, seconds[seen], "right") - 1).clip(min=0)
    count = counts[last] - counts[first]
    length_s = np.maximum(lengths_s[last] - lengths_s[first], 1e-9)
    per_min[seen] = np.where(count >= 2, 60 * count / length_s, np.nan)
    return seconds, per_min
