"""The default method: evidence chooses among patches, colours and rates, or finds no pulse."""

import cmath
from collections import deque

import numpy as np

from monitor.config.watch import WatchSettings
from monitor.sensing.sample import Floats
from monitor.vitals.pulse.causes import Causes
from monitor.vitals.pulse.colour import WINDOW_S, Colour
from monitor.vitals.pulse.look import RATE_STEP, Look, rates_in
from monitor.vitals.pulse.method import Face, Pulse
from monitor.vitals.pulse.throb import Throb
from monitor.vitals.pulse.track import Guess, Tracker
from monitor.vitals.series import GRID_HZ, baseline, smoothed

# For this many seconds after the first look, noise and cancelling are still being learnt, so the
# past is weighed anew each second. Nothing is shown in the first of them.
_YOUNG_S, _TOO_YOUNG_S = 6, 3
# There is a pulse once the chance of none has fallen this low, and until it is this high again:
# while a rate is shown, and while none is.
_FOUND, _LOST = 0.015, (0.5, 0.12)
# While young, a plain line is believed sooner. Only a plain one is taken for a new pulse within
# this share of twice the breathing rate.
_PLAIN_SNR, _FOUND_EARLY, _NEAR_DOUBLE = 13.0, 0.25, 0.08
# What has not breathed for this long may be a doll, and needs a line stronger than shake can make.
_LIFELESS_S, _DOLL_SNR = 60, 25.0
# A line this strong at half the rate, and this share of the rate's own, may be the real pulse.
_HALF_RATE_SNR, _HALF_RATE_SHARE = 7.0, 0.08
# The belief in a rate that is needed to show it, and to go on showing it.
_SURE, _STILL_SURE = 0.75, 0.55
# In a pause, a normal rate that lingers after a fall would reassure. Once it has been blank this
# long, it must be found as surely as another.
_SURE_IN_PAUSE, _LOST_IN_PAUSE_S = 0.7, 5
# While a faint pulse is lost, noise can hold the belief for a while at some other rate.
_SURE_OF_ANOTHER = 0.93
# Belief remembers. The rate must also stand above the noise now, in the colour or in the chest.
_MIN_SNR, _MIN_THROB_SNR = 1.5, 0.4
# A slow rate sounds an alarm, and is where breathing and key frames leave their traces. Unless a
# pulse was shown this recently and could have fallen to it, it needs a line this strong.
_FALL_S, _DEEPEST_FALL, _SLOW_SNR = 25, 0.55, 14.0
# To begin, it needs this belief that the pulse is no faster, and no faster line with these odds.
_SURELY_SLOW, _RIVAL_ODDS = 0.96, 3.0
# A line this much faster is another one.
_APART = 35.0
# The beats of this share of the window are counted, unless the rate was off by this share then.
_COUNTED, _ALIKE = 0.78, 0.2
_WAVE_LAG = 8


class _Beats:
    """The mean rate, from how far the believed phase has turned. It is finer than the belief's."""

    def __init__(self, seconds: int) -> None:
        self._rates: deque[float] = deque(maxlen=seconds)
        self._last: Guess | None = None

    def add(self, guess: Guess | None) -> None:
        if guess is None or guess.sure < _STILL_SURE:
            self._rates.clear()
            guess = None
        elif self._last and abs(self._last.rate - guess.rate) < _ALIKE * guess.rate:
            rate = (guess.rate + self._last.rate) / 2
            more = guess.phase * self._last.phase.conjugate() / cmath.rect(1, rate * np.pi / 30)
            self._rates.append(rate + cmath.phase(more) * 30 / np.pi)
        self._last = guess

    def rate(self, guess: Guess) -> float:
        alike = [each for each in self._rates if abs(each - guess.rate) < _ALIKE * guess.rate]
        return sum(alike) / len(alike) if len(alike) > 1 else guess.rate


class AutoPulse:
    def __init__(self, settings: WatchSettings) -> None:
        self._age, self._min_quality = settings.age, settings.pulse.min_quality
        self._rates, self._slow = rates_in(self._age.heart_band), self._age.limits.heart_low
        self._causes, self._colour = Causes(WINDOW_S), Colour(self._age)
        self._throb = Throb(self._age)
        self._tracker: Tracker | None = None
        self._beats = _Beats(
            round(_COUNTED * (settings.pulse.window_s or self._age.pulse_window_s))
        )
        self._heard_s, self._found, self._breathless_s = 0, False, _LIFELESS_S
        self._shown, self._blank_s = 0.0, _FALL_S

    def _listen(self, face: Face) -> tuple[list[Look], Look | None]:
        self._causes.push(face, self._breathless_s > _LIFELESS_S)
        throb = self._throb.look(face.chest, self._causes) if face.chest else None
        seconds = WINDOW_S - 1 if self._heard_s < _YOUNG_S else 1
        return self._colour.looks(face, self._causes, seconds), throb

    def update(self, face: Face) -> Pulse:
        looks, throb = self._listen(face)
        breathing = face.resp_rate is not None
        self._breathless_s = 0 if breathing or not face.chest else self._breathless_s + 1
        if looks and self._heard_s < _YOUNG_S:
            self._tracker = Tracker(self._age, looks[0].trust.shape[1], bool(face.chest))
            self._beats.add(None)
        self._heard_s += bool(looks)
        pulse = Pulse()
        if tracker := self._tracker:
            for late in looks[:-1]:
                self._beats.add(tracker.update(late, None, face.paused, breathing))
            guess = tracker.update(looks[-1] if looks else None, throb, face.paused, breathing)
            self._beats.add(guess if looks else None)
            self._found &= tracker.colourless < _LOST[self._blank_s > 0]
            if looks and self._heard_s > _TOO_YOUNG_S and guess.sure >= _STILL_SURE:
                clear = float(throb.trust[guess.near].mean()) if throb else 0.0
                pulse = self._judge(tracker, guess, face, tracker.throb_snr * clear)
        self._blank_s = 0 if pulse.rate else self._blank_s + 1
        self._shown = pulse.rate or self._shown
        return pulse

    def _judge(self, tracker: Tracker, guess: Guess, face: Face, throb_snr: float) -> Pulse:
        where = tracker.belief[guess.near].sum(axis=(0, 1))[: len(self._colour.snr)] / guess.sure
        snrs, rate = where @ self._colour.snr, self._beats.rate(guess)
        snr, half = float(snrs[guess.near].max()), np.interp(rate / 2, self._rates, snrs, left=0)
        # While young, a very strong line bends the noise that the looks are weighed by.
        peak = self._rates[snrs.argmax()]
        astray = self._heard_s <= _YOUNG_S and abs(peak - rate) > 2 * RATE_STEP
        self._found = self._found or self._finds(tracker, rate, snr, face.resp_rate)
        if (
            not self._found
            or guess.sure < self._sure_enough(rate, face.paused)
            or (snr < _MIN_SNR and throb_snr < _MIN_THROB_SNR)
            or astray
            or half > max(_HALF_RATE_SNR, _HALF_RATE_SHARE * snr)
            or not self._rates[1] + 1 < guess.rate < self._rates[-2]
            or (rate < self._slow and not self._surely_slow(tracker, rate, snr))
        ):
            return Pulse(None, guess.sure / 2)
        strength = max(snr + WINDOW_S * throb_snr, 1)
        quality = min(0.5 + 0.5 * guess.sure * (strength - 1) / (strength + 1), 1.0)
        if quality < self._min_quality:
            return Pulse(None, quality)
        steps = self._colour.candidates.steps
        return Pulse(rate, quality, _wave(steps.reshape(len(steps), -1)[:, where.argmax()], rate))

    def _sure_enough(self, rate: float, paused: bool) -> float:
        if rate >= self._slow:
            if self._shown and self._blank_s and abs(rate - self._shown) > _ALIKE * rate:
                return _SURE_OF_ANOTHER
            if paused:
                return _SURE_OF_ANOTHER if self._blank_s >= _LOST_IN_PAUSE_S else _SURE_IN_PAUSE
        return _SURE if self._blank_s else _STILL_SURE

    def _finds(self, tracker: Tracker, rate: float, snr: float, resp_rate: float | None) -> bool:
        doubled = resp_rate and abs(rate / (2 * resp_rate) - 1) < _NEAR_DOUBLE
        if snr < (_DOLL_SNR if self._breathless_s > _LIFELESS_S else _PLAIN_SNR if doubled else 0):
            return False
        early = self._heard_s <= _YOUNG_S and snr > _PLAIN_SNR and not doubled
        return tracker.colourless < (_FOUND_EARLY if early else _FOUND)

    def _surely_slow(self, tracker: Tracker, rate: float, snr: float) -> bool:
        if not self._blank_s and self._shown < self._slow and rate > _DEEPEST_FALL * self._slow:
            return True
        faster = float(tracker.by_rate[self._rates > max(self._slow, rate + _APART)].sum())
        fallen = self._blank_s < _FALL_S and rate > _DEEPEST_FALL * self._slow
        alone = faster < min(1 - _SURELY_SLOW, _RIVAL_ODDS * float(tracker.swerving.sum()))
        return alone and (fallen or snr > _SLOW_SNR)


def _wave(steps: Floats, rate: float) -> Floats:
    """Upward for more blood, which darkens the skin. A little late, so that it can be filtered."""
    level = np.cumsum(steps[-4 * GRID_HZ :])
    wave = baseline(level, 60 / rate) - smoothed(level, 6 / rate)
    return wave[-GRID_HZ - _WAVE_LAG : -_WAVE_LAG] / (2 * float(wave.std()) + 1e-12)
