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
from monitor.vitals.pulse.method import Face, Pulse
from monitor.vitals.series import GRID_HZ, History

WAVE_LAG = 8
"""The wave ends this many grid points before its second does, so that it can be filtered."""
# A method starts on a part of its window, once this much is undisturbed.
_SHORTEST_S = 8.0
# A disturbance that is shorter than this is bridged.
_BRIDGED_S = 1.0
# PulseCam drops the beats at which the head tilts faster than this, in degrees a second.
_TILTING = 20.0


@dataclass(frozen=True)
class Window:
    # Times x cells x (red, green, blue), and the mean under Gangal's mask.
    cells: Floats
    weighted: Floats
    # Times x the rows of `sensing.masks._parts` x 3, or None with no landmarks.
    facial: Floats | None
    unusable: Flags
    band: stages.Band
    settings: PulseSettings

    @property
    def rgb(self) -> Floats:
        return np.asarray(self.cells.mean(axis=1))


class Found(NamedTuple):
    rate: float | None
    # The signal before any filter, on which the quality is judged.
    signal: Floats
    # The rates at which the method takes no peak for a pulse.
    passed_over: stages.Band | None = None


def _by_spectrum(signal: Floats, window: Window) -> Found:
    peak = stages.highest_peak(*stages.spectrum(stages.band_pass(signal, window.band), window.band))
    return Found(peak and peak[0], signal)


def _purest(components: Floats, band: stages.Band) -> Floats:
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


def mixed(window: Window) -> Found:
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


def meinich_bache(window: Window) -> Found:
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
    return Found(peak and peak[0], signals[:, best], lamp)


def gangal(window: Window) -> Found:
    """Unlike the source: MediaPipe stands in for Viola-Jones, the log transform and dlib. With no
    landmarks, the mask (sensing/masks.py) is the box and the cheeks are its middle. Motion is the
    head's phase motion, scaled for size and frame rate. LOESS spans one beat at the top of the
    band. Misprints in the weights, the cheek and POS are corrected."""
    own, fastest = window.settings, window.band[1]
    signal = MIXERS[own.mixer](window.weighted, window.band)
    smooth = stages.band_pass(signal, window.band) if own.band_pass else signal
    smooth = stages.loess(smooth, span_s=60 / fastest) if own.loess else smooth
    if own.rate_by == "peaks":
        at = stages.peaks(smooth, GRID_HZ / (fastest / 60 + 1), float(smooth.std()))
        intervals_s = stages.intervals_s(smooth, at)
        return Found(60 / float(intervals_s.mean()) if len(intervals_s) else None, signal)
    peak = stages.highest_peak(*stages.spectrum(smooth, window.band))
    return Found(peak and peak[0], signal)


def _sub_regions(cells: Floats) -> list[Floats]:
    """The whole region and nine overlapping quarters of it."""
    side = round(cells.shape[1] ** 0.5)
    grid, starts = cells.reshape(-1, side, side, 3), range(0, side // 2 + 1, max(side // 4, 1))
    parts = [grid[:, y : y + side // 2, x : x + side // 2] for y in starts for x in starts]
    return [part.mean(axis=(1, 2)) for part in [grid, *parts] if part.size]


def kopeliovich(window: Window) -> Found:
    """The source places only the tenth region. Ours turn with the head, or with no landmarks are
    the box and nine quarters of it. Entropy is within the band, and ICA takes the component with
    the purest peak. The Gaussian nodes are fixed and fitted by least squares, 2.2 to a beat, since
    the source's 18 read 180/min as 103. A strong peak at half the rate wins, and no rate is
    clamped. The author's earlier mixer, which is only cited there, is left out."""
    own, band, facial = window.settings, window.band, window.facial
    regions = _sub_regions(window.cells) if facial is None else facial[:, :10].swapaxes(0, 1)
    signals = [MIXERS[own.mixer](rgb, band) for rgb in regions]
    if own.region_rule == "average":
        signal = np.mean(signals, axis=0)
    elif own.region_rule == "snr":
        signal = _purest(np.column_stack(signals), band)
    else:
        signal = min(signals, key=lambda each: stages.entropy(stages.spectrum(each, band)[1]))
    if own.rbf == "none":
        peak = stages.highest_peak(*stages.spectrum(signal, band))
        return Found(peak and peak[0], signal)
    # Two nodes to a beat are the fewest that can follow the top of the band.
    nodes = round((own.rbf_nodes or 2.2 * band[1] / 6) * len(signal) / (10 * GRID_HZ))
    smooth = (rbf.trained if own.rbf == "trained" else rbf.fitted)(np.diff(signal), max(nodes, 2))
    rates, power = stages.spectrum(smooth, band)
    peak = stages.highest_peak(rates, power)
    # Differencing favours the second harmonic, which would hide a bradycardia.
    if peak and np.interp(peak[0] / 2, rates, power, left=0) > peak[1] / 4:
        return Found(peak[0] / 2, signal)
    return Found(peak and peak[0], signal)


def _mean_rate(intervals_s: Floats, band: stages.Band) -> float | None:
    rates = 60 / intervals_s
    rates = rates[(rates >= band[0]) & (rates <= band[1])]
    return float(rates.mean()) if len(rates) >= 3 else None


def pulsecam(window: Window) -> Found:
    """With no landmarks, the box stands for the forehead. San Fabián's thresholds are unpublished:
    ours drop beats at lost landmarks, a tilt of over 20°/s, a disturbance, or 2.5 times the usual
    size."""
    rgb, unusable = window.rgb, window.unusable
    if (facial := window.facial) is not None:
        rgb, (tilt_deg, lost, _) = facial[:, 10], facial[:, 11].T
        unusable = unusable | (lost > 0) | (np.abs(np.gradient(tilt_deg)) * GRID_HZ > _TILTING)
    signal = stages.pos(rgb)
    wave, apart = stages.band_pass(signal, window.band), 0.8 * 60 * GRID_HZ / window.band[1]
    at = stages.peaks(wave, apart, float(wave.std()))
    if not len(at):
        return Found(None, signal)
    sound = (wave[at] < 2.5 * np.median(np.abs(wave[at]))) & ~unusable[at]
    intervals_s = stages.intervals_s(wave, at)
    return Found(_mean_rate(intervals_s[sound[1:] & sound[:-1]], window.band), signal)


def gonultas(window: Window) -> Found:
    """The Gaussian's width and the plausible rates come from the age profile."""
    signal = window.rgb[:, ("red", "green", "blue").index(window.settings.channel)]
    wave = stages.gaussian(signal, 0.3 * 60 / window.band[1])
    intervals_s = stages.intervals_s(wave, stages.peaks(wave))
    return Found(_mean_rate(intervals_s, window.band), signal)


class Recipe(NamedTuple):
    find: Callable[[Window], Found]
    window_s: float
    # Whether it leaves out disturbed beats by itself, and need not wait for a clean window.
    rejects: bool = False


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
        self._shortest = min(window_s, _SHORTEST_S) * GRID_HZ - GRID_HZ // 2
        self._cells, self._weighted = History(window_s), History(window_s)
        self._facial, self._unusable = History(window_s), History(window_s, fill=1)
        self._clean = 0

    def update(self, face: Face) -> Pulse:
        self._cells.push(face.skin)
        masked, mask = (
            face.weighted_skin.reshape(GRID_HZ, -1, 3),
            MASK_NAMES.index(self._settings.mask),
        )
        self._weighted.push(masked[:, mask] if masked.size else face.skin.mean(1))
        self._facial.push(face.facial.reshape(GRID_HZ, -1, 3))
        self._unusable.push(face.unusable)
        unusable = self._unusable.rows > 0
        broken = unusable[-2 * GRID_HZ :].sum() > _BRIDGED_S * GRID_HZ and face.unusable.any()
        if broken and not (self._recipe.rejects and self._clean >= self._shortest):
            self._clean = 0
            return Pulse()
        self._clean = min(self._clean + GRID_HZ, len(unusable))
        if self._clean < self._shortest or broken:
            return Pulse()
        band = (self._band[0], min(self._band[1], 0.48 * 60 * face.sample_rate))
        cells, weighted, facial = (
            h.rows[-self._clean :].astype(float)
            for h in (self._cells, self._weighted, self._facial)
        )
        marked = facial.size and facial[:, -1, 1].mean() < 0.5
        window = Window(
            cells,
            weighted,
            facial if marked else None,
            unusable[-self._clean :],
            band,
            self._settings,
        )
        if band[1] < 2 * band[0] or not np.ptp(window.rgb, axis=0).any():
            return Pulse()
        rate, signal, passed_over = self._recipe.find(window)
        if not rate or not band[0] <= rate <= band[1]:
            return Pulse()
        quality = stages.self_quality(signal, rate, band, passed_over)
        if quality < self._settings.min_quality:
            return Pulse(None, quality)
        wave = stages.band_pass(signal, band)
        latest = wave[-GRID_HZ - WAVE_LAG : -WAVE_LAG]
        return Pulse(rate, quality, latest / (2 * wave.std() + 1e-30))
