"""The default method. It tries many patches of the region in several colours, and lets evidence
choose among them and among rates."""

from collections import deque
from functools import cache

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.sensing.sample import Floats
from monitor.vitals.pulse.cancel import MEMORY_S, Canceller, log_levels
from monitor.vitals.pulse.method import Face, Pulse
from monitor.vitals.pulse.track import Tracker
from monitor.vitals.series import GRID_HZ, History, Steps, baseline, middle, smoothed, widened

_RATE_STEP = 2.0
_BLOOD = np.array([0.33, 0.77, 0.53])
_FIXED = np.array([[-1, 2, -1]], np.float32)
_TEMPER = 0.4
_SNR = 8.0
_LEFT_OVER = 0.1
_SURE = 0.9
_NEAR = 7.0
_MIN_SEEN = 0.6
_MIN_SNR = 3.0
_TAPER = 1.0
_AVERAGE_S = 4
_CAP = 30.0
_WAVE_LAG = 8


@cache
def _patches(cells: int) -> Floats:
    """Patches x cells: soft round patches of two sizes all over the region, and the whole of it."""
    side = round(cells**0.5)
    patches = [np.ones(cells)]
    for count, width in ((5, 1.0), (3, 1.7)) if side > 1 else ():
        middles = np.linspace(width * 0.7, side - 1 - width * 0.7, count)
        bells = np.exp(-0.5 * ((np.arange(side) - middles[:, None]) / width) ** 2)
        patches += [np.outer(down, across).ravel() for down in bells for across in bells]
    return np.array([patch / patch.sum() for patch in patches], np.float32)


class AutoPulse:
    def __init__(self, settings: WatchSettings) -> None:
        low, high = settings.age.heart_band
        self._rates = np.arange(low - 2 * _RATE_STEP, high + 3 * _RATE_STEP, _RATE_STEP)
        self._length = round((settings.pulse.window_s or settings.age.pulse_window_s) * GRID_HZ)
        turns = np.outer(self._rates / 60, np.arange(self._length) / GRID_HZ) * 2 * np.pi
        self._taper = np.hanning(self._length + 2)[1:-1] ** _TAPER
        self._dft = (np.array([np.cos(turns), np.sin(turns)]) * self._taper).astype(np.float32)
        slopes = np.vander(np.log(self._rates), 3)
        self._smooth = (slopes @ np.linalg.pinv(slopes)).astype(np.float32)
        self._colours, self._unusable = Steps(MEMORY_S), History(MEMORY_S, fill=1)
        self._canceller, self._tracker = Canceller(), Tracker(self._rates)
        self._seconds = 0
        self._shape: Floats = np.zeros(1, np.float32)
        self._spread: Floats = np.zeros(1)
        self._recent: deque[float] = deque(maxlen=_AVERAGE_S)

    def update(self, face: Face) -> Pulse:
        patches = _patches(face.skin.shape[1]) @ log_levels(face.skin)
        self._colours.push(patches.reshape(GRID_HZ, -1))
        self._unusable.push(face.unusable)
        self._canceller.push(face)
        usable = ~widened(self._unusable.rows > 0, 0.25)
        seen = float(usable[-self._length :] @ self._taper / self._taper.sum())
        if seen < _MIN_SEEN:
            self._tracker.update(np.full_like(self._tracker.belief, -0.5))
            self._recent.clear()
            return Pulse()
        steps = self._colours.rows * usable[:, None]
        explained = self._canceller.explained(steps, usable)[-self._length :]
        steps = steps[-self._length :] - explained
        # Real and imaginary parts x rates x patches x colours.
        spectra, removed = (
            (self._dft @ part).reshape(2, len(self._rates), -1, 3) for part in (steps, explained)
        )
        self._seconds += 1
        share = 1 / min(self._seconds, 15)
        flat = spectra.reshape(-1, *spectra.shape[2:]).transpose(1, 0, 2)
        spread = flat.transpose(0, 2, 1).astype(float) @ flat
        trace = np.trace(spread, axis1=1, axis2=2)[:, None, None] + 1e-20
        self._spread = self._spread + share * (spread / trace - self._spread)
        inverse = np.linalg.inv(self._spread + 1e-5 * np.eye(3))
        mixes = np.array([_BLOOD, [1, 1, 1]]) @ inverse
        mixes /= np.linalg.norm(mixes, axis=2, keepdims=True)
        mixes = np.concatenate(
            [mixes, np.broadcast_to(_FIXED, (len(mixes), *_FIXED.shape))], 1
        ).astype("f4")

        def power(of: Floats) -> Floats:
            mixed = mixes @ of.reshape(-1, *of.shape[2:]).transpose(1, 2, 0)
            mixed *= mixed
            return np.asarray(mixed[..., : len(self._rates)] + mixed[..., len(self._rates) :])

        strength = power(spectra) + np.float32(1e-16)
        self._shape = self._shape + share * (np.log(strength).mean(axis=0) - self._shape)
        shape = np.exp(self._shape @ self._smooth)
        noise = shape * (middle(strength / shape) / np.log(2))[..., None]
        noise += _LEFT_OVER**2 * power(removed)
        snr = (strength / noise).reshape(-1, len(self._rates))
        snr[:, self._rates > 0.48 * 60 * face.sample_rate] = 0
        self.snr = snr
        soft = _CAP * np.log1p(snr / _CAP)
        self._tracker.update(_TEMPER * (soft * (_SNR / (1 + _SNR)) - np.float32(np.log1p(_SNR))))
        belief = self._tracker.belief
        by_rate = belief.sum(axis=0)
        near = np.abs(self._rates - self._rates[by_rate.argmax()]) <= _NEAR
        sure = float(by_rate[near].sum())
        rate = float(by_rate[near] @ self._rates[near]) / max(sure, 1e-30)
        best = belief[:, near].sum(axis=1)
        now = float(best @ snr[:, near].max(axis=1)) / max(sure, 1e-30)
        self.dbg = (rate, sure, now, int(best.argmax()))
        if sure < 0.5:
            self._recent.clear()
            return Pulse()
        self._recent.append(rate)
        if sure < _SURE or now < _MIN_SNR:
            return Pulse()
        alike = [each for each in self._recent if abs(each - rate) < 0.08 * rate]
        patch, mix = divmod(int(best.argmax()), mixes.shape[1])
        wave = np.cumsum(steps.reshape(len(steps), -1, 3)[:, patch] @ mixes[patch, mix])
        wave = baseline(wave, 60 / rate) - smoothed(wave, 6 / rate)
        wave = wave[-GRID_HZ - _WAVE_LAG : -_WAVE_LAG] / (2 * float(wave.std()) + 1e-12)
        return Pulse(sum(alike) / len(alike), sure, wave)
