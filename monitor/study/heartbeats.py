"""The beats in one block of an ECG or a pulse wave, and where that wave is only noise.

Noise is told by the shape of the wave and never by its rhythm, so that a slow or an irregular
heart is still read.
"""

import numpy as np
from scipy import ndimage, signal

from monitor.sensing.sample import Floats
from monitor.study.blocks import Block
from monitor.vitals.filters import Flags
from monitor.vitals.series import runs

Indices = np.typing.NDArray[np.intp]
"""(beats,): the numbers of samples in a block, rising."""

_QRS_BAND_HZ = (15.0, 35.0)
"""Above a T wave, which may be taller than the R wave but is slower, and below mains hum."""
_QRS_S = 0.06
"""The slope's energy is averaged over about one QRS complex."""
_R_AROUND_S = 2.5
"""An R peak is compared with the tallest in this long, which holds a beat at 24/min."""
_R_SHARE = 0.3
"""It must reach this share of that one's energy."""
_GAP_MULTIPLE = 1.66
"""An interval this many times the usual one may hide a beat. One missed beat makes 2."""
_USUAL_AMONG = 21
"""An R peak, or its interval, is compared with this many around it."""
_WIDE_BAND_HZ = (5.0, 20.0)
"""A long interval is searched again in this band, which holds a wide ventricular beat."""
_SEARCH_BACK_SHARE = 0.15
"""A beat found there has this share of the energy of the fainter beat beside it."""
_T_WAVE_S = 0.42
"""It comes after the T wave, which lasts this long at 60/min, and by Bazett's rule otherwise."""
_DWARFED_SHARE = 0.01
"""A peak with under this share of the usual energy may be noise on a line with no signal."""
_WANDER_SHARE = 0.6
"""A baseline that wanders by this share of the R wave in a long interval may hide beats."""
_LEAST_CONTRAST = 8.0
"""R peaks have this many times the energy that lies between them. Peaks of noise have about 4."""
_BETWEEN = np.linspace(0.3, 0.7, 9)
"""Where that energy is sampled, as shares of the interval."""

_PULSE_AROUND_S = 5.0
"""A pulse is compared with the wave's range in this long."""
_PULSE_SHARE = 0.35
"""It must reach this share of that range, which a dicrotic wave does not."""
_FAINT_SHARE = 0.05
"""A crest of this share may be a pulse that a jolt nearby has dwarfed."""
_LEAST_LIKENESS = 0.8
"""Successive pulses are this alike, where 1 is the same shape and height."""
_SHAPE = np.linspace(-0.6, 0.4, 21)
"""Where a pulse's shape is sampled, in intervals from its crest."""

_SOONEST_SHARE = 0.8
"""No beat follows another within this share of the profile's shortest interval."""
_JUDGED_TOGETHER = 11
"""Intervals whose median is judged, so that one odd beat is not taken for noise."""
_FEWEST_CLEAR = 12
"""Next to noise, fewer clear intervals than this in a row are chance."""
_DOUBTFUL_INTERVALS = 3
"""This many intervals on each side of noise are left out with it."""


def r_peaks(block: Block, low_hz: float, high_hz: float) -> tuple[Indices, Flags]:
    """The samples at which the heart beats, and (samples,) flags of noise.

    1. Keep the band of the QRS complex, and take the energy of its slope.
    2. Take the peaks that are tall for their surroundings.
    3. Search long intervals again for a fainter or a wider beat.
    4. Call it noise where the wave is not quiet between the tall peaks.
    5. Leave out where the amplifier was overloaded.
    """
    energy = _energy(block, _QRS_BAND_HZ)
    least = _R_SHARE * ndimage.maximum_filter1d(energy, block.samples(_R_AROUND_S))
    tall = _peaks(block, energy, least, low_hz, high_hz)
    between = (tall[:-1, None] + np.diff(tall)[:, None] * _BETWEEN).astype(np.intp)
    lower_peak = np.minimum(energy[tall[:-1]], energy[tall[1:]])
    clear = lower_peak > _LEAST_CONTRAST * energy[between].mean(axis=1)
    wide = _energy(block, _WIDE_BAND_HZ)
    at = _with_missed(block, tall, wide, low_hz, high_hz)
    noise = _flagged(block, tall, _noisy(clear))
    return at, noise | _flagged(block, at, _blinded(block, at, wide))


def pulses(block: Block, low_hz: float, high_hz: float) -> tuple[Indices, Flags]:
    """The samples at which a pulse crests, and (samples,) flags of noise.

    1. Keep the band of the heart's rates.
    2. Take the crests that are tall for their surroundings.
    3. Call it noise where one pulse does not rise and fall like the next.
    4. Leave out a long interval in which a jolt may have hidden pulses: its two ends are unlike,
       or it holds more faint crests than the one of a dicrotic wave.
    """
    wave = block.filtered(low_hz, high_hz)
    around = block.samples(_PULSE_AROUND_S)
    spread = ndimage.maximum_filter1d(wave, around) - ndimage.minimum_filter1d(wave, around)
    at = _peaks(block, wave, _PULSE_SHARE * spread, low_hz, high_hz)
    # Crests are placed between samples, since a pulse may have only a few.
    slope, samples = np.gradient(wave), np.arange(len(wave))
    crests = at - slope[at] / (wave[at - 1] - 2 * wave[at] + wave[at + 1] - np.finfo(float).tiny)
    usual = ndimage.median_filter(np.diff(at), _JUDGED_TOGETHER)
    offsets = usual[:, None] * _SHAPE
    one = np.interp(crests[:-1, None] + offsets, samples, slope)
    following = np.interp(crests[1:, None] + offsets, samples, slope)
    shared, total = 2 * (one * following).sum(axis=1), (one**2 + following**2).sum(axis=1)
    alike = shared > _LEAST_LIKENESS * total
    faint = _peaks(block, wave, _FAINT_SHARE * spread, low_hz, high_hz)
    skipped = np.diff(np.searchsorted(faint, at)) - 1
    hidden = (np.diff(at) > _GAP_MULTIPLE * usual) & (~alike | (skipped > 1))
    return at, _flagged(block, at, _noisy(alike) | hidden)


def _peaks(block: Block, wave: Floats, least: Floats, low_hz: float, high_hz: float) -> Indices:
    apart, reach = block.samples(_SOONEST_SHARE / high_hz), block.samples(2 / low_hz)
    return np.asarray(signal.find_peaks(wave, prominence=least, distance=apart, wlen=reach)[0])


def _energy(block: Block, band_hz: tuple[float, float]) -> Floats:
    slope = np.gradient(block.filtered(*band_hz, order=3))
    return np.asarray(ndimage.uniform_filter1d(slope**2, block.samples(_QRS_S)))


def _usual(at: Indices) -> Indices:
    """(intervals,): the lower quartile of those around each, which missed beats do not lengthen."""
    return np.asarray(ndimage.percentile_filter(np.diff(at), 25, _USUAL_AMONG))


def _with_missed(
    block: Block, at: Indices, energy: Floats, low_hz: float, high_hz: float
) -> Indices:
    """The beats `at`, and any more that `energy`, (samples,), shows in their long intervals.

    The first search misses a ventricular beat, which is too wide for its band, and the beats near a
    jolt, which are small beside it.
    """
    usual = _usual(at)
    others = _peaks(block, energy, np.zeros(len(energy)), low_hz, high_hz)
    found = at.tolist()
    for n in np.flatnonzero(np.diff(at) > _GAP_MULTIPLE * usual):
        t_wave = block.samples(_T_WAVE_S * np.sqrt(usual[n] / block.rate_hz))
        least = _SEARCH_BACK_SHARE * min(energy[at[n]], energy[at[n + 1]])
        last, latest = at[n], at[n + 1] - t_wave
        for beat in others[slice(*np.searchsorted(others, [last, latest]))]:
            if beat - last > t_wave and energy[beat] > least:
                found.append(last := beat)
    return np.sort(np.array(found, np.intp))


def _blinded(block: Block, at: Indices, energy: Floats) -> Flags:
    """(intervals,): those in which an amplifier that was overloaded may have hidden beats."""
    dwarfed = energy[at] < _DWARFED_SHARE * ndimage.percentile_filter(energy[at], 75, _USUAL_AMONG)
    blinded = dwarfed[:-1] | dwarfed[1:]
    reach = block.samples(_QRS_S)
    for n in np.flatnonzero(np.diff(at) > _GAP_MULTIPLE * _usual(at)):
        height = min(np.ptp(block.wave[max(k - reach, 0) : k + reach]) for k in at[n : n + 2])
        low, high = np.percentile(block.wave[at[n] : at[n + 1]], [25, 75])
        blinded[n] |= high - low > _WANDER_SHARE * height
    return np.asarray(blinded)


def _noisy(clear: Flags) -> Flags:
    """Which intervals lie in noise, given which look like a heart's. Both are (intervals,)."""
    noisy = ndimage.median_filter((~clear).astype(np.uint8), _JUDGED_TOGETHER) > 0
    if noisy.any():
        for start, stop in runs(~noisy):
            noisy[start:stop] = stop - start < _FEWEST_CLEAR
        noisy = ndimage.binary_dilation(noisy, iterations=_DOUBTFUL_INTERVALS)
    return np.asarray(noisy)


def _flagged(block: Block, at: Indices, intervals: Flags) -> Flags:
    """(samples,) flags that cover the flagged intervals between the beats `at`."""
    flags = np.zeros(len(block.wave), bool)
    for start, stop in runs(intervals):
        flags[at[start] : at[stop] + 1] = True
    return flags
