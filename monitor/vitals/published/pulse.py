"""The published pulse methods. Each is a function from a window of colour to a rate."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.config.profiles import MASK_NAMES
from monitor.config.watch import PulseSettings, WatchSettings
from monitor.sensing.sample import Floats
from monitor.vitals.filters import Flags
from monitor.vitals.published import rbf, stages
from monitor.vitals.published.ica import fastica, jade
from monitor.vitals.pulse.method import FaceSecond, Pulse
from monitor.vitals.series import GRID_HZ, History

WAVE_LAG_POINTS = 8
"""The wave ends this many grid points before its second does, so that it can be filtered."""
_SHORTEST_S = 8.0
"""A method starts on a part of its window, once this much is undisturbed."""
_BRIDGED_S = 1.0
"""Up to this much disturbance in the last two seconds does not restart the window."""
_NYQUIST_SHARE = 0.48
"""The band ends at this share of the sample rate, at most."""
_LEAST_INTERVALS = 3
"""A mean of the beats' own rates needs this many of them."""
_TILTING_DEG_PER_S = 20.0
"""PulseCam drops the beats at which the head tilts faster than this."""
_OUTSIZE_RATIO = 2.5
"""It also drops those that are this many times as high as the median one."""
_NODES_PER_BEAT = 2.2
"""Kopeliovich's network has this many nodes to a beat at the top of the band. Two are the fewest
that can follow it."""
_KOPELIOVICH_PARTS = np.s_[:10]
"""Among the rows of `Window.facial`: Kopeliovich's ten regions."""
_FOREHEAD_PART = 10
"""The row of PulseCam's forehead."""
_POSE_PART = 11
"""The last row. It holds the head's tilt in degrees, and then 1 if the landmarks are lost."""


@dataclass(frozen=True)
class Window:
    """The undisturbed end of the last seconds. Colours are red, green and blue, from 0 to 255."""

    cells: Floats
    """(grid points, cells, 3)"""
    weighted: Floats
    """(grid points, 3): the mean under Gangal's mask."""
    facial: Floats | None
    """(grid points, parts of the face, 3), as in Sample. None with no landmarks."""
    unusable: Flags
    """(grid points,)"""
    band: stages.Band
    settings: PulseSettings

    @property
    def rgb(self) -> Floats:
        """(grid points, 3): the mean of the whole box."""
        return np.asarray(self.cells.mean(axis=1))


class RateFound(NamedTuple):
    rate: float | None
    """Per minute."""
    signal: Floats
    """(grid points,): the signal before any filter, on which the quality is judged."""
    passed_over: stages.Band | None = None
    """The rates at which the method takes no peak for a pulse."""


def _by_spectrum(signal: Floats, window: Window) -> RateFound:
    peak = stages.highest_peak(*stages.spectrum(stages.band_pass(signal, window.band), window.band))
    return RateFound(peak and peak[0], signal)


def _purest(components: Floats, band: stages.Band) -> Floats:
    """The column of (grid points, components) with the most of its power in one spectral peak."""
    shares = [stages.peak_share(*stages.spectrum(each, band)) for each in components.T]
    return components[:, int(np.argmax(shares))]


MIXERS: dict[str, Callable[[Floats, stages.Band], Floats]] = {
    "green": lambda rgb, _: stages.normalised(rgb)[:, 1],
    "green-red": lambda rgb, _: stages.normalised(rgb) @ np.array([-1.0, 1, 0]),
    "pos": lambda rgb, _: stages.pos(rgb),
    "chrom": lambda rgb, band: stages.chrom(rgb, (band[0] / 2, min(band[1] * 2, 27 * GRID_HZ))),
    "fastica": lambda rgb, band: _purest(fastica(stages.standardised(rgb)), band),
    "jade": lambda rgb, band: _purest(jade(stages.standardised(rgb)), band),
}


def mixed(window: Window) -> RateFound:
    """The highest spectral peak of the mix of colours that the method is named after."""
    return _by_spectrum(MIXERS[window.settings.method](window.rgb, window.band), window)


def _weighted(rgb: Floats, red: float, blue: float) -> Floats:
    return np.asarray(rgb @ np.array([[red], [1], [blue]]))


_MEINICH_BACHE: dict[str, Callable[[Floats, PulseSettings], Floats]] = {
    "red": lambda rgb, _: rgb[:, :1],
    "green": lambda rgb, _: rgb[:, 1:2],
    "blue": lambda rgb, _: rgb[:, 2:],
    "best-of-rgb": lambda rgb, _: rgb,
    "ica1": lambda rgb, _: jade(stages.standardised(rgb))[:, :1],
    "ica2": lambda rgb, _: jade(stages.standardised(rgb))[:, 1:2],
    "ica3": lambda rgb, _: jade(stages.standardised(rgb))[:, 2:],
    "best-of-six": lambda rgb, _: np.hstack([rgb, jade(stages.standardised(rgb))]),
    "red-over-green": lambda rgb, _: rgb[:, :1] / (rgb[:, 1:2] + 1e-9),
    "difference": lambda rgb, _: _weighted(rgb, -0.5, -0.5),
    "weighted": lambda rgb, own: _weighted(rgb, own.red_weight, own.blue_weight),
}


def meinich_bache(window: Window) -> RateFound:
    """As in Meinich-Bache's thesis, with JADE's components ordered by strength."""
    own = window.settings
    signals = stages.standardised(_MEINICH_BACHE[own.signal](window.rgb, own))
    half_bin = 30 * GRID_HZ / len(signals)
    lamp = (60 * own.lamp_hz - half_bin, 60 * own.lamp_hz + half_bin) if own.lamp_hz else None
    found = [
        stages.highest_peak(*stages.spectrum(signal, window.band), passing_over=lamp)
        for signal in stages.band_pass(signals, window.band).T
    ]
    best = max(range(len(found)), key=lambda at: (found[at] or (0, 0))[1])
    peak = found[best]
    return RateFound(peak and peak[0], signals[:, best], lamp)


def gangal(window: Window) -> RateFound:
    """Unlike the source: MediaPipe stands in for Viola-Jones, the log transform and dlib. With no
    landmarks, the mask (sensing/masks.py) is the box and the cheeks are its centre. Motion is the
    head's phase motion, scaled for size and frame rate. LOESS spans one beat at the top of the
    band. Misprints in the weights, the cheek and POS are corrected."""
    own, fastest = window.settings, window.band[1]
    signal = MIXERS[own.mixer](window.weighted, window.band)
    smooth = stages.band_pass(signal, window.band) if own.band_pass else signal
    smooth = stages.loess(smooth, span_s=60 / fastest) if own.loess else smooth
    if own.rate_by == "peaks":
        at = stages.peaks(smooth, GRID_HZ / (fastest / 60 + 1), float(smooth.std()))
        intervals_s = stages.intervals_s(smooth, at)
        return RateFound(60 / float(intervals_s.mean()) if len(intervals_s) else None, signal)
    peak = stages.highest_peak(*stages.spectrum(smooth, window.band))
    return RateFound(peak and peak[0], signal)


def _sub_regions(cells: Floats) -> list[Floats]:
    """The whole region and nine overlapping quarters of it."""
    side = round(cells.shape[1] ** 0.5)
    grid, starts = cells.reshape(-1, side, side, 3), range(0, side // 2 + 1, max(side // 4, 1))
    parts = [grid[:, y : y + side // 2, x : x + side // 2] for y in starts for x in starts]
    return [part.mean(axis=(1, 2)) for part in [grid, *parts] if part.size]


def kopeliovich(window: Window) -> RateFound:
    """The source places only the tenth region. Ours turn with the head, or with no landmarks are
    the box and nine quarters of it. Entropy is within the band, and ICA takes the component with
    the purest peak. The Gaussian nodes are fixed and fitted by least squares, 2.2 to a beat, since
    the source's 18 read 180/min as 103. A strong peak at half the rate wins, and no rate is
    clamped. The author's earlier mixer, which is only cited there, is left out."""
    own, band, facial = window.settings, window.band, window.facial
    regions = (
        _sub_regions(window.cells)
        if facial is None
        else facial[:, _KOPELIOVICH_PARTS].swapaxes(0, 1)
    )
    signals = [MIXERS[own.mixer](rgb, band) for rgb in regions]
    if own.region_rule == "average":
        signal = np.mean(signals, axis=0)
    elif own.region_rule == "snr":
        signal = _purest(np.column_stack(signals), band)
    else:
        signal = min(signals, key=lambda each: stages.entropy(stages.spectrum(each, band)[1]))
    if own.rbf == "none":
        peak = stages.highest_peak(*stages.spectrum(signal, band))
        return RateFound(peak and peak[0], signal)
    nodes_in_10_s = own.rbf_nodes or _NODES_PER_BEAT * band[1] / 6
    nodes = round(nodes_in_10_s * len(signal) / (10 * GRID_HZ))
    smooth = (rbf.trained if own.rbf == "trained" else rbf.fitted)(np.diff(signal), max(nodes, 2))
    rates, power = stages.spectrum(smooth, band)
    peak = stages.highest_peak(rates, power)
    # Differencing favours the second harmonic, which would hide a bradycardia.
    if peak and np.interp(peak[0] / 2, rates, power, left=0) > peak[1] / 4:
        return RateFound(peak[0] / 2, signal)
    return RateFound(peak and peak[0], signal)


def _mean_rate(intervals_s: Floats, band: stages.Band) -> float | None:
    rates = 60 / intervals_s
    rates = rates[(rates >= band[0]) & (rates <= band[1])]
    return float(rates.mean()) if len(rates) >= _LEAST_INTERVALS else None


def pulsecam(window: Window) -> RateFound:
    """With no landmarks, the box stands for the forehead. San Fabián's thresholds are unpublished:
    ours drop beats at lost landmarks, a tilt of over 20°/s, a disturbance, or 2.5 times the usual
    size."""
    rgb, unusable = window.rgb, window.unusable
    if (facial := window.facial) is not None:
        rgb, (tilt_deg, lost, _) = facial[:, _FOREHEAD_PART], facial[:, _POSE_PART].T
        tilting = np.abs(np.gradient(tilt_deg)) * GRID_HZ > _TILTING_DEG_PER_S
        unusable = unusable | (lost > 0) | tilting
    signal = stages.pos(rgb)
    wave, apart = stages.band_pass(signal, window.band), 0.8 * 60 * GRID_HZ / window.band[1]
    at = stages.peaks(wave, apart, float(wave.std()))
    if not len(at):
        return RateFound(None, signal)
    sound = (wave[at] < _OUTSIZE_RATIO * np.median(np.abs(wave[at]))) & ~unusable[at]
    intervals_s = stages.intervals_s(wave, at)
    return RateFound(_mean_rate(intervals_s[sound[1:] & sound[:-1]], window.band), signal)


def gonultas(window: Window) -> RateFound:
    """The Gaussian's width and the plausible rates come from the age profile."""
    signal = window.rgb[:, ("red", "green", "blue").index(window.settings.channel)]
    wave = stages.gaussian(signal, 0.3 * 60 / window.band[1])
    intervals_s = stages.intervals_s(wave, stages.peaks(wave))
    return RateFound(_mean_rate(intervals_s, window.band), signal)


class Recipe(NamedTuple):
    find: Callable[[Window], RateFound]
    window_s: float
    rejects: bool = False
    """Whether it leaves out disturbed beats by itself, and need not wait for a clean window."""


RECIPES = {
    **dict.fromkeys(("green", "green-red", "pos", "chrom"), Recipe(mixed, 10)),
    "meinich-bache": Recipe(meinich_bache, 15),
    "gangal": Recipe(gangal, 10),
    "kopeliovich": Recipe(kopeliovich, 10),
    "pulsecam": Recipe(pulsecam, 30, rejects=True),
    "gonultas": Recipe(gonultas, 10),
}


class PublishedPulse:
    """Runs a recipe each second on the undisturbed end of its window."""

    def __init__(self, settings: WatchSettings) -> None:
        self._settings, self._band = settings.pulse, settings.age.usual_heart_band
        self._recipe = RECIPES[settings.pulse.method]
        window_s = settings.pulse.window_s or self._recipe.window_s
        self._shortest_points = min(window_s, _SHORTEST_S) * GRID_HZ - GRID_HZ // 2
        self._cells, self._weighted = History(window_s), History(window_s)
        self._facial, self._unusable = History(window_s), History(window_s, fill=1)
        self._clean_points = 0

    def update(self, face: FaceSecond) -> Pulse:
        self._remember(face)
        window = self._clean_window(face)
        if window is None:
            return Pulse()
        band = window.band
        if band[1] < 2 * band[0] or not np.ptp(window.rgb, axis=0).any():
            return Pulse()
        rate, signal, passed_over = self._recipe.find(window)
        if not rate or not band[0] <= rate <= band[1]:
            return Pulse()
        quality = stages.self_quality(signal, rate, band, passed_over)
        if quality < self._settings.min_quality:
            return Pulse(None, quality)
        wave = stages.band_pass(signal, band)
        latest = wave[-GRID_HZ - WAVE_LAG_POINTS : -WAVE_LAG_POINTS]
        return Pulse(rate, quality, latest / (2 * wave.std() + 1e-30))

    def _remember(self, face: FaceSecond) -> None:
        by_mask = face.weighted_skin.reshape(GRID_HZ, -1, 3)
        mask = MASK_NAMES.index(self._settings.mask)
        self._cells.push(face.skin)
        self._weighted.push(by_mask[:, mask] if by_mask.size else face.skin.mean(1))
        self._facial.push(face.facial.reshape(GRID_HZ, -1, 3))
        self._unusable.push(face.unusable)

    def _clean_window(self, face: FaceSecond) -> Window | None:
        """The seconds since the last disturbance. None during one, or if they are too few."""
        unusable = self._unusable.rows > 0
        broken = unusable[-2 * GRID_HZ :].sum() > _BRIDGED_S * GRID_HZ and face.unusable.any()
        if broken and not (self._recipe.rejects and self._clean_points >= self._shortest_points):
            self._clean_points = 0
            return None
        self._clean_points = min(self._clean_points + GRID_HZ, len(unusable))
        if self._clean_points < self._shortest_points or broken:
            return None
        clean = np.s_[-self._clean_points :]
        cells, weighted, facial = (
            each.rows[clean].astype(float) for each in (self._cells, self._weighted, self._facial)
        )
        has_landmarks = facial.size and facial[:, -1, 1].mean() < 0.5
        band = self._band[0], min(self._band[1], _NYQUIST_SHARE * 60 * face.sample_rate)
        parts = facial if has_landmarks else None
        return Window(cells, weighted, parts, unusable[clean], band, self._settings)
