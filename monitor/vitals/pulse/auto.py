"""The default method: evidence chooses among patches, colours and rates, or finds no pulse."""

from collections import deque

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.sensing.sample import Floats
from monitor.vitals.pulse.cancel import MEMORY_S
from monitor.vitals.pulse.candidates import Candidates
from monitor.vitals.pulse.method import Face, Pulse
from monitor.vitals.pulse.spectrum import Spectrum
from monitor.vitals.pulse.track import Tracker
from monitor.vitals.series import GRID_HZ, baseline, smoothed

_RATE_STEP = 2.0
_SHORT_WINDOW_S = 5.0
# Rates within this of the likeliest are the same answer.
_NEAR = 8.0
# There is a pulse once the chance of none has fallen this low, and until it is this high again.
_FOUND, _LOST = 0.003, 0.5
# A line this strong is believed sooner.
_PLAIN_SNR, _PLAINLY_FOUND = 15.0, 0.03
# The belief in it that is needed to show a rate, and to go on showing one that raises no alarm.
_SURE, _STILL_SURE = 0.85, 0.5
# Belief remembers. The rate must also stand this far above the noise now.
_MIN_SNR = 3.2
# A slow rate sounds an alarm, and is where breathing and key frames leave their traces. It needs
# more, and far more unless a pulse was shown this recently and could have fallen to it.
_FALLEN_SNR, _SLOW_SNR, _FALL_S, _DEEPEST_FALL = 7.0, 22.0, 20, 0.55
# A clear line that has faded to this share in the short window is where the pulse was, not where
# it is. How clear it has been is remembered for about this long.
_CLEAR_SNR, _FADED, _CLEAR_MEMORY_S = 7.0, 0.25, 12
# A line this strong at half the rate, and this share of the rate's own, may be the real pulse.
_HALF_RATE_SNR, _HALF_RATE_SHARE = 10.0, 0.08
# The rates of this many seconds are averaged, for a steady and for a lively pulse, unless they
# differ by more than this share. Either way the result is about the mean of the last 10 s.
_AVERAGE_S, _ALIKE = (2, 6), 0.1
# Near the bottom of the band, a strong line tilts the noise under it and its SNR peaks too high.
_SKEWED_BELOW = 1.6
_WAVE_LAG = 8


class AutoPulse:
    def __init__(self, settings: WatchSettings) -> None:
        self._band = low, high = settings.age.heart_band
        self._slow, self._min_quality = settings.age.limits.heart_low, settings.pulse.min_quality
        # The search reaches past the band, so that what lies outside does not pile up inside it.
        self._rates = np.arange(low - 2 * _RATE_STEP, high + 3 * _RATE_STEP, _RATE_STEP)
        self._breath_rates = self._rates <= settings.age.resp_band[1]
        window_s = min(settings.pulse.window_s or settings.age.pulse_window_s, MEMORY_S)
        self._spectra = [
            Spectrum(self._rates, s) for s in (window_s, min(window_s, _SHORT_WINDOW_S))
        ]
        self._candidates = Candidates(self._spectra[0].length)
        self._tracker = Tracker(self._rates, self._slow, settings.age.limits.heart_high)
        self._recent: deque[float] = deque(maxlen=max(_AVERAGE_S))
        self._found = self._shown = False
        self._usual_snr, self._blank_s = 0.0, _FALL_S

    def _snrs(self, face: Face) -> tuple[Floats | None, Floats | None, Floats]:
        """Candidates x rates for the long and the short window, if seen; and the signals."""
        usable = self._candidates.push(face)
        seen = [spectrum.seen(usable) for spectrum in self._spectra]
        if not any(seen):
            return None, None, np.empty(0)
        (steps, doubtful), body = self._candidates.steps(), self._candidates.motion()
        in_reach = self._rates < 0.48 * 60 * face.sample_rate
        snrs: list[Floats | None] = [None, None]
        for at, (spectrum, share) in enumerate(zip(self._spectra, seen, strict=True)):
            if share:
                # Cancelling lags when breathing returns or the infant lies anew. So wherever the
                # body swings at a breathing rate, a line in the colour counts for less.
                swing = np.maximum(spectrum.swing_power(body, share) * self._breath_rates, 1)
                # A slow pulse fills so much of the short spectrum that it would pass for its slope.
                slope = self._spectra[0].slope if at else None
                snrs[at] = spectrum.snr(steps, doubtful, in_reach / swing, share, slope)
        return snrs[0], snrs[1], steps

    def update(self, face: Face) -> Pulse:
        long, short, steps = self._snrs(face)
        self._tracker.update(long, short, face.paused)
        pulse = Pulse()
        if short is None:
            self._recent.clear()
        else:
            pulse = self._judge(short if long is None else long, short, steps)
        self._shown = pulse.rate is not None
        self._blank_s = 0 if self._shown else self._blank_s + 1
        return pulse

    def _least_snr(self, rate: float) -> float:
        if rate >= self._slow:
            return _MIN_SNR
        fallen = self._blank_s < _FALL_S and rate > _DEEPEST_FALL * self._slow
        return _FALLEN_SNR if fallen else _SLOW_SNR

    def _judge(self, long: Floats, short: Floats, steps: Floats) -> Pulse:
        rates, belief = self._rates, self._tracker.belief
        self._found &= self._tracker.absent < _LOST
        by_rate = belief.sum(axis=(0, 1))
        near = np.abs(rates - rates[by_rate.argmax()]) <= _NEAR
        sure = float(by_rate[near].sum())
        if sure < _STILL_SURE:
            self._recent.clear()
            return Pulse()
        rate = float(by_rate[near] @ rates[near]) / sure
        where = belief[:, :, near].sum(axis=2) / sure
        long, short = where.sum(axis=0) @ long, where.sum(axis=0) @ short
        lately, strength = float(short[near].max()), float(np.maximum(long, short)[near].max())
        self._found |= self._tracker.absent < (_PLAINLY_FOUND if strength > _PLAIN_SNR else _FOUND)
        faded = self._usual_snr > _CLEAR_SNR and lately < _FADED * min(
            self._usual_snr, 4 * _CLEAR_SNR
        )
        self._usual_snr += (lately - self._usual_snr) / _CLEAR_MEMORY_S
        if lately > _PLAIN_SNR and rate < _SKEWED_BELOW * self._band[0]:
            rate = self._spectra[1].crest(int(where.sum(axis=0).argmax()), near)
        self._recent.append(rate)
        half = float(np.interp(rate / 2, rates, np.maximum(long, short), left=0))
        quality = min(0.5 + 0.5 * sure * (1 - 2 / max(strength, 2)), 1.0)
        if (
            not self._found
            or sure < (_STILL_SURE if self._shown and rate >= self._slow else _SURE)
            or strength < self._least_snr(rate)
            or faded
            or half > max(_HALF_RATE_SNR, _HALF_RATE_SHARE * strength)
            or not self._band[0] + _RATE_STEP < rate <= self._band[1] + 1
        ):
            return Pulse(None, sure / 2)
        if quality < self._min_quality:
            return Pulse(None, quality)
        seconds = round(float(where.sum(axis=1) @ _AVERAGE_S))
        alike = [each for each in list(self._recent)[-seconds:] if abs(each - rate) < _ALIKE * rate]
        best = steps.reshape(len(steps), -1)[:, where.sum(axis=0).argmax()]
        return Pulse(sum(alike) / len(alike), quality, _wave(best, rate))


def _wave(steps: Floats, rate: float) -> Floats:
    """Upward for more blood, which darkens the skin. A little late, so that it can be filtered."""
    level = np.cumsum(steps[-4 * GRID_HZ :])
    wave = baseline(level, 60 / rate) - smoothed(level, 6 / rate)
    return wave[-GRID_HZ - _WAVE_LAG : -_WAVE_LAG] / (2 * float(wave.std()) + 1e-12)
