"""Beats and breaths in a contact monitor's waveforms."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from monitor.config.profiles import Profile
from monitor.sensing.sample import Floats

# A stretch this long with no samples, or with one value, is a lead that has come off.
_DROPOUT_S = 1.0
# Heights are judged against those of the surrounding stretch, as a share.
_STRETCH_S, _R_SHARE, _PULSE_SHARE, _BREATH_SHARE = 5.0, 0.3, 0.35, 0.25
# A gap this many times the interval before it is searched again, at this share of the threshold.
# Meinich-Bache's 2 would not do, since one missed beat makes just that.
_GAP, _SEARCH_BACK = 1.66, 0.6

Places = np.typing.NDArray[np.intp]


class Found(NamedTuple):
    times_s: Floats
    # Times at which there was no signal.
    lost_s: Floats

    def whole(self) -> np.typing.NDArray[np.bool_]:
        """For each interval, whether the signal was there throughout."""
        return np.asarray(np.diff(np.searchsorted(self.lost_s, self.times_s)) == 0)

    def gaps(self, least_s: float) -> list[tuple[float, float]]:
        spans = zip(pairwise(self.times_s.tolist()), self.whole(), strict=True)
        return [(start, end) for (start, end), whole in spans if whole and end - start >= least_s]


def find(kind: str, times_s: Floats, values: Floats, age: Profile) -> Found:
    """The R peaks of an `ecg`, the pulses of a `ppg`, or the crests of a `resp` waveform."""
    known = ~np.isnan(values)
    times_s, values = times_s[known], values[known]
    if len(values) < 30:
        return Found(np.empty(0), np.empty(0))
    rate_hz = min(1 / float(np.median(np.diff(times_s))), 1000)
    grid_s = np.arange(times_s[0], times_s[-1], 1 / rate_hz)
    wave = np.interp(grid_s, times_s, values)
    # A chest at rest may hold one value for as long as an apnea lasts; a dropout reads 0.
    lost = np.ones(len(wave), bool) if kind != "resp" else wave == 0
    reach = round(_DROPOUT_S * rate_hz) | 1
    lost &= ndimage.maximum_filter1d(wave, reach) == ndimage.minimum_filter1d(wave, reach)
    lost |= (
        np.diff(times_s, prepend=times_s[0])[
            np.searchsorted(times_s, grid_s).clip(max=len(times_s) - 1)
        ]
        > _DROPOUT_S
    )
    lost = ndimage.maximum_filter1d(lost, reach)

    low, high = np.divide(age.resp_band if kind == "resp" else age.usual_heart_band, 60)
    band = (5, 15) if kind == "ecg" else (low / 4 if kind == "resp" else low, high)
    edges = np.minimum(band, 0.45 * rate_hz)
    filter_ = signal.butter(2, edges, "bandpass", fs=rate_hz, output="sos")
    wave = signal.sosfiltfilt(filter_, wave, padlen=min(len(wave) - 1, round(rate_hz / band[0])))
    stretch, apart = round(_STRETCH_S * rate_hz), max(round(0.8 * rate_hz / high), 1)
    if kind == "ecg":
        wave = ndimage.uniform_filter1d(np.gradient(wave) ** 2, max(round(0.08 * rate_hz), 1))
        least = _R_SHARE * ndimage.maximum_filter1d(wave, stretch // 2)
    elif kind == "ppg":
        swing = ndimage.maximum_filter1d(wave, stretch) - ndimage.minimum_filter1d(wave, stretch)
        least = _PULSE_SHARE * swing
    else:
        # Against the whole recording, or the noise of an apnea would pass for breaths.
        usual = np.percentile(wave[~lost] if (~lost).any() else wave, [5, 95])
        least = _BREATH_SHARE * (usual[1] - usual[0])
    reach = round(2 * rate_hz / low)
    at, _ = signal.find_peaks(wave, prominence=least, distance=apart, wlen=reach)
    if kind == "ecg":
        faint = signal.find_peaks(wave, prominence=_SEARCH_BACK * least, distance=apart, wlen=reach)
        at = _with_missed(at, faint[0], wave)
    return Found(grid_s[at[~lost[at]]], grid_s[lost])


def _with_missed(at: Places, faint: Places, wave: Floats) -> Places:
    found = at[:2].tolist()
    for beat in at[2:].tolist():
        between = faint[np.searchsorted(faint, found[-1], "right") : np.searchsorted(faint, beat)]
        if len(between) and beat - found[-1] > _GAP * (found[-1] - found[-2]):
            found.append(int(between[wave[between].argmax()]))
        found.append(beat)
    return np.array(found, np.intp)


def rates(found: Found, times_s: Floats, window_s: float) -> tuple[Floats, Floats]:
    """Each whole second, and the mean rate of the whole intervals in the `window_s` before it."""
    seconds = np.arange(np.ceil(times_s[0]), np.floor(times_s[-1]) + 1)
    if len(found.times_s) < 3:
        return seconds, np.full(len(seconds), np.nan)
    whole = found.whole()
    counts = np.cumsum([0, *whole])
    lengths_s = np.cumsum([0, *(np.diff(found.times_s) * whole)])
    first = np.searchsorted(found.times_s, seconds - window_s, "right").clip(max=len(counts) - 1)
    last = (np.searchsorted(found.times_s, seconds, "right") - 1).clip(min=0)
    count = counts[last] - counts[first]
    length_s = np.maximum(lengths_s[last] - lengths_s[first], 1e-9)
    return seconds, np.where(count >= 2, 60 * count / length_s, np.nan)
